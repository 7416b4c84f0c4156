/** Stored bytes that make no sense, though their checksum may be right. */
export class FormatError extends Error {}

export function unlessMalformed<T>(read: () => T, onMalformed?: () => void): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return void onMalformed?.();
  }
}

/** Whole numbers as LEB128. Shifts stop at 32 bits, so this uses arithmetic. */
export class ByteWriter {
  private bytes = Buffer.allocUnsafe(4096);
  private size = 0;

  uint(value: number): void {
    if (this.size + 8 > this.bytes.length) this.reserve(8);
    let rest = value > 0 ? Math.min(Math.round(value), Number.MAX_SAFE_INTEGER) : 0;
    // The low bits of a whole number survive its cut to 32, and `&` is far quicker than `%` on a double.
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.bytes[this.size++] = 128 | (rest & 127);
    this.bytes[this.size++] = rest;
  }

  /** 0 if absent, else 1 + the zigzag of the value. */
  int(value: number | undefined): void {
    const whole = value === undefined ? NaN : Math.round(value);
    this.uint(Number.isNaN(whole) ? 0 : whole >= 0 ? whole * 2 + 1 : -whole * 2);
  }

  /** Its length, then its bytes. */
  part(bytes: Uint8Array): void {
    this.uint(bytes.length);
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.size);
    this.size += bytes.length;
  }

  json(value: unknown): void {
    if (value === undefined) this.uint(0);
    else this.part(Buffer.from(JSON.stringify(value)));
  }

  /** What was written. The writer starts again, and its next write changes these bytes. */
  take(): Buffer {
    const written = this.bytes.subarray(0, this.size);
    this.size = 0;
    return written;
  }

  private reserve(count: number): void {
    if (this.size + count <= this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes.subarray(0, this.size)], (this.size + count) * 2);
  }
}

/** Reads what `ByteWriter` wrote, and trusts none of it. */
export class ByteReader {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  uint(): number {
    const first = this.bytes[this.at] ?? 128;
    if (first < 128) return (this.at++, first);
    let value = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.bytes[this.at++];
      if (byte === undefined) break;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new FormatError('a number is cut short or too long');
  }

  int(): number | undefined {
    const code = this.uint();
    return code === 0 ? undefined : code & 1 ? (code - 1) / 2 : -code / 2;
  }

  /** Fills a column from the ints that are its changes. Most of all that is read passes through this loop. */
  changes(column: (number | undefined)[]): void {
    const { bytes } = this;
    let { at } = this;
    for (let row = 0, last = 0; row < column.length; row++) {
      let code = bytes[at++] ?? 128;
      if (code >= 128) {
        this.at = at - 1;
        code = this.uint();
        at = this.at;
      }
      if (code === 0) column[row] = undefined;
      else
        column[row] = last +=
          code < 2 ** 30 ? (code & 1 ? code >> 1 : -(code >> 1)) : code % 2 ? (code - 1) / 2 : -code / 2;
    }
    this.at = at;
  }

  skipNumbers(count: number): void {
    for (let left = count; left > 0 && !this.done;) if ((this.bytes[this.at++] ?? 0) < 128) left--;
  }

  count(max: number): number {
    const count = this.uint();
    if (count > max) throw new FormatError(`a count of ${count} is above its limit of ${max}`);
    return count;
  }

  /** Reads a part's length, and gives the place at which it ends. */
  endOfPart(): number {
    const length = this.uint();
    if (this.at + length > this.bytes.length) throw new FormatError('a part is cut short');
    return this.at + length;
  }

  json(): unknown {
    const end = this.endOfPart();
    const text = this.bytes.toString('utf8', this.at, end);
    this.at = end;
    try {
      return text === '' ? undefined : JSON.parse(text);
    } catch {
      throw new FormatError('a part is not JSON');
    }
  }
}
