/** An absent value is NaN, which keeps the array one of plain doubles that cost no allocation each. */
export type Row = number[];

interface Cursor {
  bytes: Uint8Array;
  size: number;
}

interface Chunk extends Cursor {
  /** The first column of its first row. */
  firstKey: number;
}

const CHUNK_BYTES = 1024;
/** A scan begins at a whole row, so it decodes at most this many that it was not asked for. */
const WHOLE_ROW_EVERY = 16;
const MAX_VALUE_BYTES = 14;
/** The code of a larger change would not be exact as a double. */
const MAX_CHANGE = 2 ** 50;
const [ABSENT, VALUE_FOLLOWS] = [0, 1];

const scratch: Cursor = { bytes: new Uint8Array(CHUNK_BYTES), size: 0 };

/**
 * Rows of integers, kept as the change of each column since the row before, in as few bytes as it needs. A sample
 * takes about 16 bytes this way, and loses nothing. Column 0 is a time and must rise.
 *
 * All numbers are LEB128. A row begins with twice its length in bytes, plus 1 if it is whole. A whole row gives its
 * width next, and follows a row of absent values. Then come codes: `ABSENT`; `VALUE_FOLLOWS`; an even code, for half
 * that many unchanged columns; or an odd one, for a change. Columns after the last code are unchanged.
 */
export class PackedRows {
  private readonly chunks: Chunk[] = [];
  private last: Row = [];
  private sinceWhole = 0;

  push(row: Readonly<Row>, keepFromKey: number): void {
    let chunk = this.chunks.at(-1);
    let isWhole = ++this.sinceWhole >= WHOLE_ROW_EVERY || row.length !== this.last.length;
    encode(row, isWhole ? undefined : this.last);
    if (!chunk || chunk.size + scratch.size + 4 > chunk.bytes.length) {
      encode(row, undefined);
      isWhole = true;
      chunk = this.newChunk(row[0] ?? 0, keepFromKey);
    }
    write(chunk, scratch.size * 2 + Number(isWhole));
    for (let at = 0; at < scratch.size; at++) chunk.bytes[chunk.size++] = scratch.bytes[at] ?? 0;
    if (isWhole) this.sinceWhole = 0;
    if (row.length !== this.last.length) this.last = row.slice();
    else for (let column = 0; column < row.length; column++) this.last[column] = row[column] ?? NaN;
  }

  /**
   * Calls `visit` for the last row at or before `fromKey`, then for each later one up to `toKey`, until it returns
   * false. The row that it gets is reused, and has no more than the first `columns`.
   */
  scan(fromKey: number, toKey: number, visit: (row: Readonly<Row>) => boolean | void, columns = Infinity): void {
    const { chunks } = this;
    const row: Row = [NaN];
    let owesEarlier = false;
    let first = chunks.length - 1;
    while (first > 0 && (chunks[first]?.firstKey ?? 0) > fromKey) first--;
    for (let index = first, chunk = chunks[index]; chunk; chunk = chunks[++index]) {
      const cursor = { bytes: chunk.bytes, size: index === first ? wholeRowBefore(chunk, fromKey) : 0 };
      while (cursor.size < chunk.size) {
        const head = read(cursor);
        const end = cursor.size + (head >>> 1);
        const width = head & 1 ? Math.min(read(cursor), columns) : 0;
        const key = valueOf(cursor, read(cursor), width ? NaN : (row[0] ?? NaN));
        // Only this key tells whether the row just passed is wanted.
        if (key > fromKey && ((owesEarlier && visit(row) === false) || key > toKey)) return;
        for (let column = 0; column < width; column++) row[column] = NaN;
        if (width && row.length > width) row.length = width;
        row[0] = key;
        for (let column = 1; cursor.size < end && column < row.length;) {
          const code = read(cursor);
          if (code > 0 && code < 2 ** 31 && (code & 1) === 0) column += code >>> 1;
          else row[column] = valueOf(cursor, code, row[column++] ?? NaN);
        }
        cursor.size = end;
        owesEarlier = key <= fromKey;
        if (!owesEarlier && visit(row) === false) return;
      }
    }
    if (owesEarlier) visit(row);
  }

  private newChunk(firstKey: number, keepFromKey: number): Chunk {
    let spare: Uint8Array | undefined;
    while ((this.chunks[1]?.firstKey ?? Infinity) <= keepFromKey) spare = this.chunks.shift()?.bytes;
    const size = Math.ceil((scratch.size * 4) / CHUNK_BYTES) * CHUNK_BYTES;
    const chunk = { bytes: spare?.length === size ? spare : new Uint8Array(size), size: 0, firstKey };
    this.chunks.push(chunk);
    return chunk;
  }
}

/** Into `scratch`. With no row `before`, it is a whole one. */
function encode(row: Readonly<Row>, before: Readonly<Row> | undefined): void {
  const room = (row.length + 1) * MAX_VALUE_BYTES;
  if (scratch.bytes.length < room) scratch.bytes = new Uint8Array(room);
  scratch.size = 0;
  if (!before) write(scratch, row.length);
  let unchanged = 0;
  for (let column = 0; column < row.length; column++) {
    const value = row[column] ?? NaN;
    const last = before ? (before[column] ?? NaN) : NaN;
    if (column > 0 && (value === last || (Number.isNaN(value) && Number.isNaN(last)))) {
      unchanged++;
      continue;
    }
    if (unchanged > 0) write(scratch, unchanged * 2);
    unchanged = 0;
    const change = value - (last || 0);
    if (Number.isNaN(value)) write(scratch, ABSENT);
    else if (Math.abs(change) <= MAX_CHANGE) write(scratch, change >= 0 ? change * 4 + 3 : 1 - change * 4);
    else {
      write(scratch, VALUE_FOLLOWS);
      write(scratch, value);
    }
  }
}

function valueOf(cursor: Cursor, code: number, before: number): number {
  if (code <= VALUE_FOLLOWS) return code === ABSENT ? NaN : read(cursor);
  // The remainder of a double is slow, and nearly every code is small.
  const rises = code < 2 ** 31 ? (code & 2) === 2 : code % 4 === 3;
  return (before || 0) + (rises ? (code - 3) / 4 : (1 - code) / 4);
}

/** Where the last whole row at or before that key begins. */
function wholeRowBefore(chunk: Chunk, key: number): number {
  const cursor = { bytes: chunk.bytes, size: 0 };
  let found = 0;
  while (cursor.size < chunk.size && chunk.firstKey < key) {
    const start = cursor.size;
    const head = read(cursor);
    const end = cursor.size + (head >>> 1);
    if (head & 1) {
      read(cursor);
      if (valueOf(cursor, read(cursor), NaN) > key) break;
      found = start;
    }
    cursor.size = end;
  }
  return found;
}

// Bit operators stop at 32 bits, so these two use arithmetic from there on.
function write(cursor: Cursor, value: number): void {
  for (; value >= 2 ** 31; value = Math.floor(value / 128)) cursor.bytes[cursor.size++] = 128 + (value % 128);
  let small = value | 0;
  for (; small >= 128; small >>>= 7) cursor.bytes[cursor.size++] = 128 | (small & 127);
  cursor.bytes[cursor.size++] = small;
}

function read(cursor: Cursor): number {
  const first = cursor.bytes[cursor.size++] ?? 0;
  if (first < 128) return first;
  let value = first - 128;
  for (let scale = 128; ; scale *= 128) {
    const byte = cursor.bytes[cursor.size++] ?? 0;
    value += (byte & 127) * scale;
    if (byte < 128) return value;
  }
}
