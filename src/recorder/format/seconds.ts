/**
 * The body of a block of `seconds` or `episodes`: raw counters. Its JSON names each column and its unit, ties the agent's
 * monotonic clock to the wall clock, and lists recent exits. The machine's table follows. Then each target has an int, the
 * change of its key from the one before, and a part: an int for when it ended, its table, and a uint that is 0 for a mere
 * neighbour. If that is 1, a table of thread samples and a part of JSON follow.
 */
import { type Contents, RUNTIMES } from '../../model/threads.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { MAX_CPUS } from './descriptions.js';
import { type StoredExit, storedExits } from './exits.js';
import { type Shape, amount, flag, list, load, object, oneOf, optional, text, time, within } from './shapes.js';
import { type Column, keyedParts, readTable, writeTable } from './tables.js';

/** A stored number times `unit` is microseconds, or a count, or for a thread sample millionths of its figure. */
export interface ColumnName {
  name: string;
  unit: number;
}

export interface SecondsHead {
  /** Tells one start of the agent from another. */
  run: number;
  /** The wall-clock time, and the time since boot, at zero on that agent's monotonic clock. */
  epoch: number;
  uptime: number;
  stepMs: number;
  startedAt: number;
  seesNeighbours: boolean;
  /** Format 1 has it here, and not in the machine's table. */
  load?: [number, number, number];
  /** The first of each is the time. After its named columns the machine has busy, then stolen, time for each CPU. */
  columns: ColumnName[];
  machineColumns: ColumnName[];
  cpuUnit: number;
  /** A thread sample is its end, its length and its busiest thread's place in `threadNames`, then these. */
  threadColumns: ColumnName[];
  exits?: StoredExit[];
}

export interface Details {
  threadNames?: string[];
  contents?: Contents;
  memoryBytes?: number;
  /** Memory readings, as `packMemory` lays them out. */
  memory?: (number | undefined)[][];
}

export interface TargetSeconds {
  key: number;
  /** Monotonic microseconds. */
  endedAt?: number;
  table: Column[];
  /** Absent for a neighbour, of which only some columns are kept. */
  threads?: Column[];
  details?: Details;
}

export interface Seconds {
  head: SecondsHead;
  machine: Column[];
  targets: Iterable<TargetSeconds>;
}

const MAX_ROWS = 4096;
const MAX_COLUMNS = 64;

const names = list(object<ColumnName>({ name: text, unit: within(1, 1e6) }), MAX_COLUMNS);
const head = object<SecondsHead>({
  run: amount,
  epoch: time,
  uptime: time,
  stepMs: within(10, 3_600_000),
  startedAt: time,
  seesNeighbours: flag,
  load,
  columns: names,
  machineColumns: names,
  cpuUnit: within(1, 1e6),
  threadColumns: names,
  exits: storedExits,
});

const details: Shape<Details | undefined> = optional(
  object<Details>({
    threadNames: optional(list(text, MAX_ROWS)),
    contents: optional(
      object({
        runtime: optional(oneOf(RUNTIMES)),
        threads: amount,
        processes: amount,
        pool: optional(object({ name: text, count: amount, of: oneOf(['threads', 'processes']) })),
      }),
    ),
    memoryBytes: optional(amount),
    memory: optional(list(list(optional(amount), MAX_COLUMNS), MAX_ROWS)),
  }),
);

export function encodeSeconds(seconds: Seconds): Buffer {
  const [writer, part] = [new ByteWriter(), new ByteWriter()];
  writer.json(seconds.head);
  writeTable(writer, seconds.machine);
  let lastKey = 0;
  for (const target of seconds.targets) {
    writer.int(target.key - lastKey);
    lastKey = target.key;
    part.int(target.endedAt);
    writeTable(part, target.table);
    part.uint(target.threads ? 1 : 0);
    if (target.threads) {
      writeTable(part, target.threads);
      part.json(target.details);
    }
    writer.part(part.take());
  }
  return writer.take();
}

/** What is read of a neighbour: enough to name it as a suspect, and to take its throttling out of the node's waiting. */
const NEIGHBOUR_COLUMNS = ['at', 'usageSeconds', 'periods', 'throttledPeriods', 'throttledSeconds'];

export const neighbourColumns = (columns: readonly ColumnName[]): boolean[] =>
  columns.map(({ name }) => NEIGHBOUR_COLUMNS.includes(name));

/** A target that is not `detailed` is read as a neighbour, and one of which that is unknown not at all. `targets` can be gone through once. */
export function decodeSeconds(body: Buffer, detailed: (key: number) => boolean | undefined): Seconds {
  const reader = new ByteReader(body);
  const checked = head(reader.json());
  const machine = readTable(reader, MAX_ROWS, MAX_COLUMNS + 2 * MAX_CPUS);
  const kept = neighbourColumns(checked.columns);
  const targets = keyedParts(reader, (key): TargetSeconds | undefined => {
    const whole = detailed(key);
    if (whole === undefined) return undefined;
    const endedAt = reader.int();
    const table = readTable(reader, MAX_ROWS, MAX_COLUMNS, whole ? undefined : kept);
    if (!whole || reader.uint() === 0) return { key, endedAt, table };
    return { key, endedAt, table, threads: readTable(reader, MAX_ROWS, MAX_COLUMNS), details: details(reader.json()) };
  });
  return { head: checked, machine, targets };
}
