/**
 * The body of a block of `minutes` or `hours`: measurements. Its JSON has `exits`, `texts`, and the name and scale of each
 * column of the tables that follow, each as a part. A stored number over its scale is the figure. A row is:
 *
 * - In `node`, `seen` and `saturated`: the machine, and each span in which it was sampled, or saturated.
 * - In `targets`: the measurement of a target, by the `key` of its description.
 * - In `causes`: a cause that held in a target, by doubt, by quota, and by whether its seconds formed an episode.
 * - In `runs` and `rivals`: an episode of a cause, and a neighbour that ran meanwhile.
 * - In `needs`, of hours only: a bucket of the requests and limits that a container's minutes needed. It alone follows the
 *   rules of advice. It spares `size` reading a week's minutes, from which it can be made again.
 */
import { PHASES, SETTINGS } from '../../model/advice.js';
import { CAUSES, isExitCause } from '../../model/causes.js';
import type { FigureTable } from '../../model/figures.js';
import { DOUBTS } from '../../model/finding.js';
import {
  CAUSE_FIGURES,
  type CauseSums,
  RUN_FIGURES,
  TARGET_FIGURES,
  type TargetSums,
  emptyCause,
  emptyMeasurement,
} from '../../model/measurement.js';
import { NODE_FIGURES, type Piece, emptyNode } from '../../model/node-measurement.js';
import type { Span } from '../../model/rate.js';
import type { Description } from '../../model/target.js';
import type { Block } from './blocks.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { MAX_CPUS } from './descriptions.js';
import { exitsIn, storeExits, storedExits } from './exits.js';
import { flag, list, object, record, text, within } from './shapes.js';
import { type Column, readTable, writeTable } from './tables.js';

const MAX_ROWS = 2 ** 18;
const MAX_COLUMNS = 256;
/** The scale of a column of text, whose values are places in the head's `texts`. */
const TEXT = 0;

type Scales = Record<string, number>;
type Row = Record<string, unknown>;

const scalesOf = (table: FigureTable): Scales =>
  Object.fromEntries(Object.entries(table).map(([name, { scale = TEXT }]) => [name, scale]));

/** Times are stored in tens of milliseconds from the block's start. `of` is the row that a row belongs to. */
const TIMES: Scales = { start: 0.1, end: 0.1, endedAt: 0.1 };
const SPAN = { start: 0.1, end: 0.1 };
const TABLES = {
  node: scalesOf(NODE_FIGURES),
  seen: SPAN,
  saturated: SPAN,
  targets: { key: 1, ...TIMES, ...scalesOf(TARGET_FIGURES) },
  causes: { of: 1, cause: TEXT, doubt: TEXT, brief: 1, ...SPAN, ...scalesOf(CAUSE_FIGURES) },
  runs: { of: 1, ...SPAN, ...scalesOf(RUN_FIGURES) },
  rivals: { of: 1, key: 1, cpuSeconds: 1000, nearSeconds: 1000 },
  needs: { of: 1, setting: TEXT, phase: TEXT, seconds: 1, cores: 100_000 },
} satisfies Record<string, Scales>;

const USAGE_COLUMNS = { key: 1, ...TIMES, seconds: 1, cpuSeconds: 1 };
const SIZING_COLUMNS = {
  ...USAGE_COLUMNS,
  runtime: TEXT,
  ...{ memoryPeakBytes: 1, memoryPeakBoundBytes: 1, memoryLimitBytes: 1 },
  ...{ memoryResidentBytes: 1, memoryGrowthRate: 1, memoryGrowthSeconds: 1 },
};

type TableName = keyof typeof TABLES;

const head = object({
  hasPods: flag,
  exits: storedExits,
  texts: list(text, MAX_ROWS),
  tables: record(record(within(0, 1e6))),
});

/** The rows of a list that each of these has, with the place of their owner. */
const rowsOf = <Owner, Item extends object>(
  owners: readonly Owner[],
  pick: (owner: Owner) => readonly Item[] | undefined,
) => owners.flatMap((owner, of) => pick(owner)?.map((item) => ({ ...item, of })) ?? []);

export function encodePiece({
  start,
  node,
  hasPods,
  exits,
  targets: unsorted,
}: Piece): Pick<Block, 'body' | 'descriptions'> {
  const descriptions = new Map<number, Description>();
  const keyOf = (row: object): number => {
    const { description } = row as { description: Description };
    return descriptions.set(description.key, description) && description.key;
  };
  const isContainer = ({ description }: TargetSums): number => Number(description.target.kind === 'container');
  const targets = unsorted.toSorted((a, b) => isContainer(a) - isContainer(b));
  const causes = rowsOf(targets, ({ sums }) => sums.causes);
  const rivals = rowsOf(causes, (one) => one.rivals);
  const rows: Record<TableName, readonly object[]> = {
    node: [node],
    seen: node.seen,
    saturated: node.saturated,
    targets: targets.map(({ sums }) => sums),
    causes,
    runs: rowsOf(causes, ({ runs }) => runs),
    rivals,
    needs: rowsOf(targets, ({ sums }) => sums.needs),
  };
  const keys: Partial<Record<TableName, Column>> = { targets: targets.map(keyOf), rivals: rivals.map(keyOf) };

  const texts = new Map<unknown, number>();
  const placeOf = (value: unknown): number => texts.get(value) ?? texts.set(value, texts.size).size - 1;
  const tables: Record<string, Scales> = {};
  const [writer, part] = [new ByteWriter(), new ByteWriter()];
  for (const name of Object.keys(TABLES) as TableName[]) {
    const [scales, columns]: [Scales, Column[]] = [{}, []];
    for (const [field, scale] of Object.entries(TABLES[name])) {
      const offset = field in TIMES ? start : 0;
      const column =
        field === 'key'
          ? keys[name]
          : rows[name].map((row) => {
              const value = (row as Row)[field];
              if (value === undefined || Number.isNaN(value)) return undefined;
              return scale === TEXT ? placeOf(value) : Math.round((Number(value) - offset) * scale);
            });
      if (!column?.some((value) => value !== undefined)) continue;
      scales[field] = scale;
      columns.push(column);
    }
    if (columns.length === 0) continue;
    tables[name] = scales;
    writeTable(part, columns);
    writer.part(part.take());
  }
  part.json({ hasPods, exits: storeExits(exits, descriptions), texts: [...texts.keys()], tables });
  const body = Buffer.concat([part.take(), writer.take()]);
  return { body: () => body, descriptions };
}

/** One stored table. Columns that this release does not know are passed over. */
class Table {
  readonly length: number;
  private readonly fields: { name: string; scale: number; offset?: number; column: NonNullable<Column> }[] = [];

  constructor(
    reader: ByteReader | undefined,
    stored: Scales,
    known: Scales,
    private readonly context: { start: number; texts: readonly string[] },
  ) {
    const names = Object.keys(stored);
    const kept = names.map((name) => Object.hasOwn(known, name) && (known[name] === TEXT) === (stored[name] === TEXT));
    const columns = reader ? readTable(reader, MAX_ROWS, MAX_COLUMNS, kept) : [];
    this.length = columns.find(Boolean)?.length ?? 0;
    columns.forEach((column, at) => {
      const name = names[at] ?? '';
      if (column)
        this.fields.push({ name, scale: stored[name] ?? 1, offset: name in TIMES ? context.start : undefined, column });
    });
  }

  /** Takes a column out, for the caller to read. */
  take(name: string): NonNullable<Column> {
    const at = this.fields.findIndex((field) => field.name === name);
    return (at < 0 ? undefined : this.fields.splice(at, 1)[0]?.column) ?? [];
  }

  fill<T extends object>(row: number, into: T): T {
    for (const { name, scale, offset, column } of this.fields) {
      const value = column[row];
      if (value === undefined) continue;
      if (scale === TEXT) (into as Row)[name] = this.context.texts[value];
      else if (offset === undefined) (into as Row)[name] = Math.min(Math.abs(value) / scale, 2 ** 64);
      else (into as Row)[name] = offset + timeOffset(value / scale);
    }
    return into;
  }

  /** Calls `visit` for each row whose owner is there. */
  each<Owner>(owners: readonly (Owner | undefined)[], visit: (owner: Owner, row: number) => void): void {
    this.take('of').forEach((of, row) => {
      const owner = owners[of ?? -1];
      if (owner) visit(owner, row);
    });
  }
}

const timeOffset = within(-1e10, 1e10);

export interface PieceFilter {
  wanted: (description: Description) => boolean;
  /** What is read: the CPU time alone; all but the needs; or what `size` needs, which of an hour is those and its memory. */
  detail?: 'usage' | 'causes' | 'needs';
}

export function decodePiece(block: Block, { wanted, detail }: PieceFilter): Piece {
  const body = block.body();
  const reader = new ByteReader(body);
  const { hasPods, exits: storedEnds, texts, tables } = head(reader.json());
  const parts = new Map<string, Buffer>();
  for (const name of Object.keys(tables)) {
    const end = reader.endOfPart();
    parts.set(name, body.subarray(reader.at, end));
    reader.at = end;
  }
  const { start, end, descriptions } = block;
  const span: Span = { start, end };
  const open = (name: TableName, known: Scales = TABLES[name]): Table => {
    const part = parts.get(name);
    return new Table(part && new ByteReader(part), tables[name] ?? {}, known, { start, texts });
  };
  const spans = (table: Table): Span[] =>
    Array.from({ length: table.length }, (_, row) => table.fill(row, { ...span }));
  const node = open('node').fill(0, {
    ...emptyNode(span),
    seen: spans(open('seen')),
    saturated: spans(open('saturated')),
  });
  node.cpuCount &&= Math.min(node.cpuCount, MAX_CPUS);

  const needsAlone = detail === 'needs' && parts.has('needs');
  const stored = open('targets', needsAlone ? SIZING_COLUMNS : detail === 'usage' ? USAGE_COLUMNS : undefined);
  const targets = stored.take('key').map((key, row): TargetSums | undefined => {
    const description = descriptions.get(key ?? -1);
    return description && wanted(description)
      ? { description, sums: stored.fill(row, emptyMeasurement(span)) }
      : undefined;
  });
  const exits = exitsIn(storedEnds, descriptions).filter(({ description }) => wanted(description));
  const piece = { start, end, node, hasPods, exits, targets: targets.filter((one) => one !== undefined) };
  if (piece.targets.length === 0 || detail === 'usage') return piece;

  if (detail !== 'causes') {
    const needs = open('needs');
    needs.each(targets, ({ sums }, row) => {
      const need = needs.fill(row, { setting: SETTINGS[0], phase: PHASES[0], seconds: 0, cores: 0 });
      if (SETTINGS.includes(need.setting) && PHASES.includes(need.phase)) (sums.needs ??= []).push(need);
    });
  }
  if (needsAlone) return piece;

  const causes: (CauseSums | undefined)[] = [];
  const byCause = open('causes');
  byCause.each(targets, ({ sums }, row) => {
    const part = byCause.fill(row, emptyCause({ ...span, cause: 'unknown', brief: false }));
    if (!CAUSES.includes(part.cause) || isExitCause(part.cause) || (part.cause as string) === 'healthy')
      [part.cause, part.doubt] = ['unknown', 'unstated'];
    part.doubt &&= DOUBTS.find((one) => one === part.doubt) ?? 'unstated';
    part.brief = Boolean(part.brief);
    if (part.seconds > 0) sums.causes.push((causes[row] = part));
  });
  if (causes.length === 0) return piece;
  const [runs, rivals] = [open('runs'), open('rivals')];
  runs.each(causes, (part, row) =>
    part.runs.push(runs.fill(row, { ...span, seconds: 0, cpuSeconds: 0, waitedSeconds: 0, harm: 0 })),
  );
  const rivalKeys = rivals.take('key');
  rivals.each(causes, (part, row) => {
    const description = descriptions.get(rivalKeys[row] ?? -1);
    if (description) part.rivals.push(rivals.fill(row, { description, cpuSeconds: 0, nearSeconds: 0 }));
  });
  return piece;
}
