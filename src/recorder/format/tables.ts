/**
 * Tables of whole numbers, stored column by column, where like values stand together and compress well. A table is a uint
 * each for rows and columns, then each column: 0 if absent; 1 and an int if constant; or 2 and an int for each row, its
 * change from the last value.
 */
import { type ByteReader, type ByteWriter, FormatError } from './bytes.js';
import { MAX_TARGETS } from './descriptions.js';

/** Whole numbers, one for each row. Absent if every one is. */
export type Column = (number | undefined)[] | undefined;

const MAX_TABLE_VALUES = 2 ** 21;
const [ABSENT, CONSTANT, CHANGES] = [0, 1, 2];

function isConstant(column: NonNullable<Column>): boolean {
  for (let row = column.length - 1; row > 0; row--) if (column[row] !== column[0]) return false;
  return true;
}

export function writeTable(writer: ByteWriter, table: Column[]): void {
  writer.uint(table[0]?.length ?? 0);
  writer.uint(table.length);
  for (const column of table) {
    const first = column?.[0];
    if (!column || isConstant(column)) {
      writer.uint(first === undefined ? ABSENT : CONSTANT);
      if (first !== undefined) writer.int(first);
      continue;
    }
    writer.uint(CHANGES);
    let last = 0;
    for (const value of column) {
      writer.int(value === undefined ? undefined : value - last);
      last = value ?? last;
    }
  }
}

/** With `kept`, the other columns are read as absent. */
export function readTable(
  reader: ByteReader,
  maxRows: number,
  maxColumns: number,
  kept?: readonly boolean[],
): Column[] {
  const rows = reader.count(maxRows);
  const table: Column[] = [];
  const columns = reader.count(maxColumns);
  if (rows * columns > MAX_TABLE_VALUES) throw new FormatError('a table is too large');
  while (table.length < columns) {
    const form = reader.count(CHANGES);
    const column: Column = form !== ABSENT && (!kept || kept[table.length]) ? new Array<number>(rows) : undefined;
    if (form === CONSTANT) {
      const value = reader.int();
      column?.fill(value);
    } else if (form === CHANGES && !column) reader.skipNumbers(rows);
    else if (column) {
      reader.changes(column);
    }
    table.push(column);
  }
  return table;
}

/** Calls `next` with the key of each part up to the end of the body, and gives what it returns. */
export function* keyedParts<T>(reader: ByteReader, next: (key: number) => T | undefined): Generator<T> {
  for (let [key, count] = [0, 0]; !reader.done && count < MAX_TARGETS; count++) {
    key += reader.int() ?? 0;
    const end = reader.endOfPart();
    const value = next(key);
    reader.at = end;
    if (value !== undefined) yield value;
  }
}
