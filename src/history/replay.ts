/** From blocks of seconds back to series, which are then measured as those in memory are. */
import { EXIT_MATTERS_MS } from '../model/exit.js';
import { type ExitRecord, recordKey } from '../model/exit-record.js';
import type { Span } from '../model/rate.js';
import { CPU_MODES, type NodeSample } from '../model/sample.js';
import { THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import type { Description, Wanted } from '../model/target.js';
import { type Block, isSameClock } from '../recorder/format/blocks.js';
import { unlessMalformed } from '../recorder/format/bytes.js';
import { exitsIn } from '../recorder/format/exits.js';
import { type Seconds, type SecondsHead, type TargetSeconds, decodeSeconds } from '../recorder/format/seconds.js';
import type { Column } from '../recorder/format/tables.js';
import type { Pace } from '../util/pace.js';
import { NODE_COLUMNS, NODE_SAMPLES } from './codecs.js';
import { SETTLED_MS, Scene, minuteEnd } from './pieces.js';
import { MIN_KEEP_MS } from './recent-minutes.js';
import { ROW_NAMES, RebuiltSeries, placesOf, sound, valueIn } from './rebuilt-series.js';
import { SampleBuffer, type Timing } from './samples.js';
import type { NodeSeries } from './series.js';

export interface ReplayOptions {
  /** Of the other targets only what a neighbour needs is read, or with `alone` nothing. */
  detailed: Wanted;
  alone?: boolean;
  /** One scene for each run of the agent, and not one for each minute. */
  uncut?: boolean;
}

/** More than one question may unpack. */
export class TooLargeError extends Error {}

/** Twenty minutes of 1,100 pods, played through; and two minutes of them, held at once. */
const MAX_VALUES = { played: 100e6, held: 6e6 };
const MAX_SERIES = 10_000;

/** With all that judging its seconds may look at. */
export const withContext = ({ start, end }: Span): Span => ({
  start: start - THREAD_SAMPLE_RANGE_SECONDS.after * 1000 - SETTLED_MS,
  end: end + SETTLED_MS,
});

/** One run of an agent. No rate is taken from one run to the next: what lies between is a gap. */
class Rebuilt implements NodeSeries {
  readonly machine: SampleBuffer<NodeSample>;
  readonly runId: number;
  readonly uptime: number;
  readonly stepMs: number;
  readonly startedAt: number;
  readonly seesNeighbours: boolean;
  private readonly timing: Timing;
  private readonly series = new Map<string, RebuiltSeries>();
  private readonly records = new Map<string, ExitRecord>();
  private values = 0;

  constructor(head: SecondsHead, keepMs: number) {
    ({
      run: this.runId,
      uptime: this.uptime,
      stepMs: this.stepMs,
      startedAt: this.startedAt,
      seesNeighbours: this.seesNeighbours,
    } = head);
    this.timing = { stepMs: head.stepMs, keepMs };
    this.machine = new SampleBuffer(NODE_SAMPLES, this.timing);
  }

  all(): RebuiltSeries[] {
    return [...this.series.values()];
  }

  get exits(): ExitRecord[] {
    return [...this.records.values()];
  }

  addExits({ descriptions, start }: Block, { exits }: SecondsHead): void {
    for (const record of exitsIn(exits, descriptions)) this.records.set(recordKey(record), record);
    for (const [key, { exit }] of this.records)
      if (exit.seenAt < start - this.timing.keepMs - EXIT_MATTERS_MS) this.records.delete(key);
  }

  add({ head, machine, targets }: Seconds, describe: (target: TargetSeconds) => Description | undefined): void {
    this.addMachine(machine, head);
    const places = placesOf(ROW_NAMES, head.columns);
    for (const seconds of targets) {
      const description = describe(seconds);
      if (!description) continue;
      const series = this.series.get(description.target.id) ?? new RebuiltSeries(description, this.timing);
      this.series.set(description.target.id, series);
      this.spend(seconds.table);
      this.spend(seconds.threads);
      series.add(description, seconds, head, places);
    }
  }

  forget(before: number): void {
    for (const [id, { endedAt = Infinity }] of this.series) if (endedAt < before) this.series.delete(id);
  }

  private spend(table: readonly Column[] = []): number {
    const rows = table[0]?.length ?? 0;
    this.values += (rows + 1) * Math.max(table.length, ROW_NAMES.length);
    const max = this.timing.keepMs === Infinity ? MAX_VALUES.held : MAX_VALUES.played;
    if (this.values > max || this.series.size > MAX_SERIES) throw new TooLargeError();
    return rows;
  }

  private addMachine(table: Column[], { machineColumns, cpuUnit, load: ofBlock }: SecondsHead): void {
    const places = placesOf(NODE_COLUMNS, machineColumns);
    const cpus = Math.max(0, table.length - machineColumns.length) >> 1;
    for (let [row, rows] = [0, this.spend(table)]; row < rows; row++) {
      const [key, pressure, runnable, one, five, fifteen, ...modes] = places.map(({ index, unit }) =>
        valueIn(table[index], row, unit),
      );
      const perCpu = (first: number) =>
        table.slice(first, first + cpus).map((column) => sound((valueIn(column, row, cpuUnit) ?? NaN) / 1e6));
      const at = (key ?? NaN) / 1000;
      const seconds = CPU_MODES.map((mode, index) => [mode, sound((modes[index] ?? NaN) / 1e6)]);
      if (!(at > (this.machine.latestAt ?? -Infinity))) continue;
      this.machine.push({
        at,
        pressureSeconds: pressure === undefined ? undefined : pressure / 1e6,
        runnable,
        load: one === undefined ? ofBlock : [one / 100, (five ?? 0) / 100, (fifteen ?? 0) / 100],
        modes: Object.fromEntries(seconds) as NodeSample['modes'],
        busySeconds: perCpu(machineColumns.length),
        stealSeconds: perCpu(machineColumns.length + cpus),
      });
    }
  }
}

/** Plays the blocks back, and gives each minute of the span as soon as it is whole. A block that makes no sense is left out. */
export async function* replay(
  blocks: AsyncIterable<Block> | Iterable<Block>,
  span: Span,
  { detailed, alone, uncut }: ReplayOptions,
  pace: Pace,
): AsyncGenerator<Scene> {
  let run: { series: Rebuilt; epoch: number; at: number; last: Block } | undefined;
  function* scenesUpTo(end: number, isOver: boolean): Generator<Scene> {
    while (run && run.at < Math.min(end, span.end) - 1) {
      const { series, epoch, at } = run;
      const cut = Math.min(span.end, uncut ? Infinity : epoch + minuteEnd(at - epoch, epoch));
      if (cut > end && !isOver) return;
      run.at = Math.min(cut, end);
      yield new Scene(series, { from: at - epoch, to: run.at - epoch, epoch });
      series.forget(run.at - epoch - SETTLED_MS);
    }
  }
  for await (const block of blocks) {
    const is = (key: number): boolean => {
      const target = block.descriptions.get(key)?.target;
      return target !== undefined && detailed(target);
    };
    const seconds = unlessMalformed(
      () => decodeSeconds(block.body(), (key) => is(key) || (alone ? undefined : false)),
      block.onDamage,
    );
    if (!seconds) continue;
    const { head } = seconds;
    const goesOn =
      run?.series.runId === head.run && isSameClock(block, run.last) && block.start - run.last.end < SETTLED_MS / 2;
    if (!run || !goesOn) {
      yield* scenesUpTo(run?.last.end ?? 0, true);
      // What two agents both recorded counts once.
      const from = run && isSameClock(block, run.last) ? run.at : span.start;
      const series = new Rebuilt(head, uncut ? Infinity : MIN_KEEP_MS);
      run = { series, epoch: head.epoch, at: Math.max(from, block.start), last: block };
    }
    const { series } = run;
    series.addExits(block, head);
    // Around another pod's episode a target is only a neighbour, and those rows would hide its own.
    const describe = ({ key, threads }: TargetSeconds) =>
      !threads && block.tier === 'episodes' && is(key) ? undefined : block.descriptions.get(key);
    unlessMalformed(() => series.add(seconds, describe), block.onDamage);
    if (block.end > run.last.end) run.last = block;
    yield* scenesUpTo(block.end - SETTLED_MS, false);
    await pace();
  }
  yield* scenesUpTo(run?.last.end ?? 0, true);
}
