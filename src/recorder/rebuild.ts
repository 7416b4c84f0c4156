/** From blocks of seconds back to series, which the diagnosis reads as it does those in memory. */
import { NODE_SAMPLES, SAMPLES } from '../history/codecs.js';
import type { Row } from '../history/packed-rows.js';
import { SampleBuffer, type Timing } from '../history/samples.js';
import type { NodeSeries, TargetSeries } from '../history/series.js';
import { CPU_MODES, type NodeSample } from '../model/sample.js';
import type { Target } from '../model/target.js';
import type { Pace } from '../util/pace.js';
import type { Block } from './format/blocks.js';
import { unlessMalformed } from './format/bytes.js';
import { type Description, MAX_TARGETS } from './format/descriptions.js';
import { type Column, type SecondsHead, type TargetSeconds, decodeSeconds } from './format/seconds.js';
import {
  ROW_NAMES,
  RebuiltSeries,
  USAGE,
  addThreads,
  continues,
  describe,
  placesOf,
  sound,
  valueIn,
} from './rebuilt-series.js';

export type Wanted = (target: Target) => boolean;

/** More than one query may unpack. */
export class TooLargeError extends Error {}

/** About an hour of 250 pods. */
const MAX_VALUES = 40e6;

/** The blocks of one boot, on the monotonic clock of the last of them. */
export class Rebuilt implements NodeSeries {
  readonly machine: SampleBuffer<NodeSample>;
  readonly stepMs: number;
  readonly startedAt: number;
  readonly seesNeighbours: boolean;
  private readonly timing: Timing;
  private readonly series: RebuiltSeries[] = [];
  private readonly byId = new Map<string, RebuiltSeries>();
  private values = 0;

  constructor(readonly head: SecondsHead) {
    ({ stepMs: this.stepMs, startedAt: this.startedAt, seesNeighbours: this.seesNeighbours } = head);
    this.timing = { stepMs: head.stepMs, keepMs: Infinity };
    this.machine = new SampleBuffer(NODE_SAMPLES, this.timing);
  }

  all(): readonly TargetSeries[] {
    return this.series;
  }

  load(): SecondsHead['load'] {
    return this.head.load;
  }

  add(block: Block, detailed: Wanted): void {
    const isDetailed = (key: number): boolean => {
      const target = block.descriptions.get(key)?.target;
      return target !== undefined && detailed(target);
    };
    const { head, machine, targets } = decodeSeconds(block.body(), isDetailed);
    const shift = Math.round((head.uptime - this.head.uptime) * 1000);
    this.addMachine(machine, head, shift);
    const places = placesOf(ROW_NAMES, head.columns);
    for (const seconds of targets) {
      const description = block.descriptions.get(seconds.key);
      // Around another pod's episode it is only a neighbour, and those rows would hide its own.
      if (!description || (!seconds.threads && block.tier === 'episodes' && isDetailed(seconds.key))) continue;
      this.addTarget(description, seconds, head, places, shift);
    }
  }

  /** What an earlier run saw and the last one did not has ended in between. */
  finish(): void {
    for (const series of this.series) {
      if (series.last) series.samples.push(SAMPLES.unpack(series.last));
      if (series.run !== this.head.run) series.endedAt ??= series.latest?.at;
    }
    const end = ({ endedAt = Number.MAX_VALUE }: TargetSeries): number => endedAt;
    this.series.sort((a, b) => end(a) - end(b));
  }

  private spend(table: readonly Column[] = []): number {
    const rows = table[0]?.length ?? 0;
    this.values += (rows + 1) * Math.max(table.length, ROW_NAMES.length);
    if (this.values > MAX_VALUES || this.series.length > MAX_TARGETS) throw new TooLargeError();
    return rows;
  }

  private addMachine(table: Column[], { machineColumns, cpuUnit }: SecondsHead, shift: number): void {
    const places = placesOf(['at', 'pressureSeconds', 'runnable', ...CPU_MODES], machineColumns);
    const cpus = Math.max(0, table.length - machineColumns.length) >> 1;
    for (let [row, rows] = [0, this.spend(table)]; row < rows; row++) {
      const [key, pressure, runnable, ...modes] = places.map(({ index, unit }) => valueIn(table[index], row, unit));
      const perCpu = (first: number) =>
        table.slice(first, first + cpus).map((column) => sound((valueIn(column, row, cpuUnit) ?? NaN) / 1e6));
      const at = ((key ?? NaN) + shift) / 1000;
      if (!(at > (this.machine.latest?.at ?? -Infinity))) continue;
      const seconds = CPU_MODES.map((mode, index) => [mode, sound((modes[index] ?? NaN) / 1e6)]);
      this.machine.push({
        at,
        pressureSeconds: pressure === undefined ? undefined : pressure / 1e6,
        runnable,
        modes: Object.fromEntries(seconds) as NodeSample['modes'],
        busySeconds: perCpu(machineColumns.length),
        stealSeconds: perCpu(machineColumns.length + cpus),
      });
    }
  }

  private addTarget(
    description: Description,
    { table, threads, details, endedAt }: TargetSeconds,
    head: SecondsHead,
    places: ReturnType<typeof placesOf>,
    shift: number,
  ): void {
    let series = this.byId.get(description.target.id);
    // A neighbour's rows end early, which spares packing the columns that it lacks.
    const used = places.slice(0, 1 + places.findLastIndex((place) => table[place.index]));
    const rows = this.spend(table);
    for (let index = 0; index < rows; index++) {
      const row: Row = [];
      for (const place of used) row.push(valueIn(table[place.index], index, place.unit) ?? NaN);
      const key = (row[0] = (row[0] ?? NaN) + shift);
      const usage = row[USAGE] ?? NaN;
      if (Number.isNaN(usage) || !(key > (series?.last?.[0] ?? -Infinity))) continue;
      if (!series || !continues(series, head, usage)) series = this.begin(description.target, series);
      series.run = head.run;
      // The last row goes in as a sample, in `finish`, which makes it the latest.
      const { last } = series;
      if (last && (last[0] ?? 0) - series.keptKey >= this.stepMs * 500) {
        series.samples.pushRow(last);
        series.keptKey = last[0] ?? 0;
      }
      series.last = row;
    }
    if (!series) return;
    if (series.description !== description) describe(series, description, shift / 1000);
    series.endedAt = endedAt === undefined ? undefined : (endedAt + shift) / 1000;
    series.contents = details?.contents ?? series.contents;
    series.memoryBytes = details?.memoryBytes;
    if (threads && this.spend(threads) > 0) addThreads(series, threads, details?.threadNames ?? [], head, shift);
  }

  private begin(target: Target, earlier: RebuiltSeries | undefined): RebuiltSeries {
    const series = new RebuiltSeries(target, this.timing);
    if (earlier) {
      earlier.target = { ...earlier.target, id: `${target.id}#earlier${this.series.length}` };
      earlier.endedAt ??= (earlier.last?.[0] ?? 0) / 1000;
    }
    this.series.push(series);
    this.byId.set(target.id, series);
    return series;
  }
}

/** Of targets that are not `detailed`, only what a neighbour needs is read. A block that makes no sense is left out. */
export async function rebuild(blocks: readonly Block[], detailed: Wanted, pace: Pace): Promise<Rebuilt | undefined> {
  let rebuilt: Rebuilt | undefined;
  for (const block of blocks.toReversed()) {
    rebuilt = unlessMalformed(() => new Rebuilt(decodeSeconds(block.body(), () => false).head));
    if (rebuilt) break;
    await pace();
  }
  for (const block of blocks) {
    unlessMalformed(() => rebuilt?.add(block, detailed));
    await pace();
  }
  rebuilt?.finish();
  return rebuilt;
}
