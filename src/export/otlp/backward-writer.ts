const VARINT = 0;
const FIXED64 = 1;
const LENGTH_DELIMITED = 2;

/** Writes protobuf from its end to its start, so that a message's length is known when it is due. Fields are below 16. */
export class BackwardWriter {
  private buffer = Buffer.allocUnsafeSlow(16 << 10);
  /** How much has been written. Note it before the last field of a message, and give it to `wrap` after the first. */
  size = 0;

  /** What was written since then. It is a view, which later writes may overwrite. */
  since(size: number): Uint8Array {
    const { length } = this.buffer;
    return this.buffer.subarray(length - this.size, length - size);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
  }

  /** Writes again what was written between those two sizes. */
  repeat(from: number, to: number): void {
    const at = this.reserve(to - from);
    this.buffer.copyWithin(at, this.buffer.length - to, this.buffer.length - from);
  }

  wrap(field: number, size: number): void {
    this.varint(this.size - size);
    this.tag(field, LENGTH_DELIMITED);
  }

  text(field: number, text: string): void {
    const { size } = this;
    const at = this.reserve(Buffer.byteLength(text));
    this.buffer.write(text, at);
    this.wrap(field, size);
  }

  uint32(field: number, value: number): void {
    this.varint(value);
    this.tag(field, VARINT);
  }

  double(field: number, value: number): void {
    const at = this.reserve(8);
    this.buffer.writeDoubleLE(value, at);
    this.tag(field, FIXED64);
  }

  fixed64(field: number, value: bigint): void {
    const at = this.reserve(8);
    this.buffer.writeBigUInt64LE(BigInt.asUintN(64, value), at);
    this.tag(field, FIXED64);
  }

  private varint(value: number): void {
    const length = Math.ceil((32 - Math.clz32(value || 1)) / 7);
    const at = this.reserve(length);
    for (let index = 0; index < length; index++)
      this.buffer[at + index] = ((value >>> (7 * index)) & 0x7f) | (index < length - 1 ? 0x80 : 0);
  }

  private tag(field: number, type: number): void {
    const at = this.reserve(1);
    this.buffer[at] = (field << 3) | type;
  }

  /** Where those bytes go. It may replace the buffer. */
  private reserve(bytes: number): number {
    if (this.size + bytes > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow((this.size + bytes) * 2);
      larger.set(this.since(0), larger.length - this.size);
      this.buffer = larger;
    }
    this.size += bytes;
    return this.buffer.length - this.size;
  }
}
