import { COUNTER_LIST } from '../model/counters.js';
import {
  type Interval,
  type NodeInterval,
  BLANK_INTERVAL,
  intervalBetween,
  intervalsOf,
  nodeIntervalBetween,
} from '../model/rate.js';
import { onlineCpus } from '../model/sample.js';
import { THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import type { Description } from '../model/target.js';
import { type NodeWindow, type TargetWindow, type UsageInterval, gapMsOf } from '../model/window.js';
import type { Row } from './packed-rows.js';
import type { NodeSeries, TargetSeries } from './series.js';

/** Monotonic bounds, and the wall-clock time at monotonic zero. */
export interface Frame {
  from: number;
  to: number;
  epoch: number;
}

/** The intervals of the last few windows that were read. Holding those of every target at once would take megabytes. */
const unpacked = new Map<SeriesWindow, Interval[]>();
const MAX_UNPACKED_INTERVALS = 20_000;
let unpackedIntervals = 0;

/** A diagnosis comes back to one container's thread samples several times in a row. */
let lastThreads: { of: SeriesWindow; threads: TargetWindow['threads'] } | undefined;

function forgetUnpacked(): void {
  unpacked.clear();
  unpackedIntervals = 0;
}

const COLUMNS = COUNTER_LIST.length + 1;
/** By column: the last row, each counter's growth, the microseconds over which that is known, and its highest rate. */
const [before, grown, knownFor, highest] = [0, 0, 0, 0].map(() => new Float64Array(COLUMNS)) as [
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
];

/** One pass over the packed rows, which makes no object for a second. It is all that a calm container costs. */
function sumsOf({ samples, timing }: TargetSeries, { from, to, epoch }: Frame): Pick<TargetWindow, 'whole' | 'peaks'> {
  const [gap, shortest] = [gapMsOf(timing.stepMs) * 1000, timing.stepMs * 500];
  let [start, end] = [Infinity, -Infinity];
  before.fill(NaN);
  for (const sums of [grown, knownFor, highest]) sums.fill(0);
  const visit = (row: Readonly<Row>): void => {
    const [earlier, key] = [before[0] ?? NaN, row[0] ?? NaN];
    const micros = key - earlier;
    const counts = micros > 0 && micros <= gap && (row[1] ?? NaN) >= (before[1] ?? NaN);
    if (counts) [start, end] = [Math.min(start, earlier), key];
    before[0] = key;
    for (let column = 1; column < COLUMNS; column++) {
      const value = row[column] ?? NaN;
      const growth = value - (before[column] ?? NaN);
      before[column] = value;
      if (!counts || !(growth >= 0)) continue;
      grown[column] = (grown[column] ?? 0) + growth;
      knownFor[column] = (knownFor[column] ?? 0) + micros;
      if (micros >= shortest && growth > (highest[column] ?? 0) * micros) highest[column] = growth / micros;
    }
  };
  samples.scanRows(from, to, visit);
  const latestAt = samples.latestAt ?? Infinity;
  if (latestAt > from && latestAt <= to) visit(samples.latestRow);
  if (!knownFor[1]) return {};
  const whole = {
    ...BLANK_INTERVAL,
    start: epoch + start / 1000,
    end: epoch + end / 1000,
    seconds: knownFor[1] / 1e6,
    cores: 0,
  };
  const peaks = { ...whole, seconds: 1 };
  COUNTER_LIST.forEach(({ interval, unit }, index) => {
    const [sum = 0, micros, peak = 0] = [grown[index + 1], knownFor[index + 1], highest[index + 1]];
    if (!micros) return;
    whole[interval] = unit === 'seconds' ? sum / micros : sum;
    peaks[interval] = Math.max(peak, sum / micros) * (unit === 'seconds' ? 1 : 1e6);
  });
  return { whole, peaks };
}

/** A series's history within a frame. Nothing is unpacked until it is asked for. */
export class SeriesWindow implements TargetWindow {
  private sums?: Pick<TargetWindow, 'whole' | 'peaks'>;

  constructor(
    readonly series: TargetSeries,
    private readonly frame: Frame,
  ) {}

  get target(): TargetWindow['target'] {
    return this.series.target;
  }

  get description(): Description {
    return this.series.description;
  }

  get endedAt(): number | undefined {
    return this.series.endedAt && this.frame.epoch + this.series.endedAt;
  }

  get settings(): TargetWindow['settings'] {
    const { from, to, epoch } = this.frame;
    return this.series.settings
      .filter(({ since }, index, all) => since <= to && (all[index + 1]?.since ?? Infinity) > from)
      .map((settings) => ({ ...settings, since: epoch + settings.since }));
  }

  get whole(): Interval | undefined {
    return (this.sums ??= sumsOf(this.series, this.frame)).whole;
  }

  get peaks(): Interval | undefined {
    return this.whole && this.sums?.peaks;
  }

  get intervals(): Interval[] {
    const known = unpacked.get(this);
    if (known) return known;
    const { from, to, epoch } = this.frame;
    const intervals = intervalsOf(this.series.samples.samplesSince(from, to), (a, b) =>
      b.at - a.at > gapMsOf(this.series.timing.stepMs) ? undefined : intervalBetween(a, b, epoch),
    );
    if (unpacked.size === 0) queueMicrotask(forgetUnpacked);
    if (unpackedIntervals > MAX_UNPACKED_INTERVALS) forgetUnpacked();
    unpacked.set(this, intervals);
    unpackedIntervals += intervals.length;
    return intervals;
  }

  get usage(): UsageInterval[] {
    const { from, to, epoch } = this.frame;
    const usage: UsageInterval[] = [];
    const last = { at: NaN, micros: NaN };
    const gapMs = gapMsOf(this.series.timing.stepMs);
    this.series.samples.scanFirstCounter(from, to, (at, micros) => {
      const cores = (micros - last.micros) / (at - last.at) / 1000;
      if (cores >= 0 && at - last.at <= gapMs) usage.push({ start: epoch + last.at, end: epoch + at, cores });
      last.at = at;
      last.micros = micros;
    });
    return usage;
  }

  get threads(): TargetWindow['threads'] {
    if (lastThreads?.of !== this) {
      if (!lastThreads) queueMicrotask(() => (lastThreads = undefined));
      lastThreads = { of: this, threads: this.unpackThreads() };
    }
    return lastThreads.threads;
  }

  private unpackThreads(): TargetWindow['threads'] {
    const { from, to, epoch } = this.frame;
    const { threads } = this.series;
    if (!threads.latest) return [];
    const within = threads.between(from, to, epoch);
    if ((within[0]?.start ?? Infinity) <= epoch + from) return within;
    return [...threads.between(from - THREAD_SAMPLE_RANGE_SECONDS.after * 1000, from, epoch).slice(-1), ...within];
  }

  get memory(): TargetWindow['memory'] {
    return this.series.memory.between(this.frame.from, this.frame.to, this.frame.epoch);
  }

  get contents(): TargetWindow['contents'] {
    return this.series.contents;
  }

  toJSON(): TargetWindow {
    const { target, endedAt, settings, whole, intervals, threads, contents } = this;
    return { target, endedAt, settings, whole, intervals, threads, contents };
  }
}

export interface SampledWindow extends NodeWindow {
  targets: readonly SeriesWindow[];
  /** A time at which a sample was due. */
  phase: number;
}

/** The node within a frame, with the targets that had begun by its end. */
export function windowOf(node: NodeSeries, frame: Frame): SampledWindow {
  const { from, to, epoch } = frame;
  const ends = node.machine.ends(from, to);
  const last = ends?.[1] ?? node.machine.latest;
  let intervals: NodeInterval[] | undefined;
  return {
    start: epoch + from,
    end: epoch + to,
    stepSeconds: node.stepMs / 1000,
    phase: epoch + node.startedAt,
    seesNeighbours: node.seesNeighbours,
    cpuCount: last && onlineCpus(last),
    load: last?.load,
    machineWhole: ends && nodeIntervalBetween(...ends, epoch),
    get machine() {
      return (intervals ??= intervalsOf(node.machine.samplesSince(from, to), (a, b) =>
        b.at - a.at > gapMsOf(node.stepMs) ? undefined : nodeIntervalBetween(a, b, epoch),
      ));
    },
    targets: node
      .all()
      .filter(({ samples, endedAt = Infinity }) => samples.firstAt <= to && endedAt > from)
      .map((series) => new SeriesWindow(series, frame)),
  };
}
