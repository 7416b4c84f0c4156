import { currentEpoch } from '../util/clock.js';
import {
  type Interval,
  type NodeInterval,
  type Span,
  intervalBetween,
  intervalsOf,
  nodeIntervalBetween,
} from '../model/rate.js';
import { onlineCpus } from '../model/sample.js';
import { THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import type { NodeWindow, TargetWindow, UsageInterval } from '../model/window.js';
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

/** Containers that take turns are judged later, and judging so many anew would take long. */
const MAX_UNJUDGED_SHARE = { usually: 0.15, inTurns: 0.3 };
/** In a shorter window every second can change the answer, and judging it costs little. */
const MIN_KEPT_WINDOW_SECONDS = 12;

function forgetUnpacked(): void {
  unpacked.clear();
  unpackedIntervals = 0;
}

/** A series's history within a frame. Nothing is unpacked until it is asked for. */
export class SeriesWindow implements TargetWindow {
  private wholeOnce?: { value: Interval | undefined };

  constructor(
    readonly series: TargetSeries,
    private readonly frame: Frame,
  ) {}

  get target(): TargetWindow['target'] {
    return this.series.target;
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
    if (!this.wholeOnce) {
      const ends = this.series.samples.ends(this.frame.from, this.frame.to);
      this.wholeOnce = { value: ends && intervalBetween(...ends, this.frame.epoch) };
    }
    return this.wholeOnce.value;
  }

  get intervals(): Interval[] {
    const known = unpacked.get(this);
    if (known) return known;
    const { from, to, epoch } = this.frame;
    const intervals = intervalsOf(this.series.samples.samplesSince(from, to), (a, b) => intervalBetween(a, b, epoch));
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
    this.series.samples.scanFirstCounter(from, to, (at, micros) => {
      const cores = (micros - last.micros) / (at - last.at) / 1000;
      if (cores >= 0) usage.push({ start: epoch + last.at, end: epoch + at, cores });
      last.at = at;
      last.micros = micros;
    });
    return usage;
  }

  get peakCores(): number | undefined {
    const { from, to } = this.frame;
    return this.series.samples.peakRate(from, to);
  }

  usedIn({ start, end }: Span): number {
    const { to, epoch } = this.frame;
    const counterAt = (time: number): number => this.series.samples.firstCounterAt(time - epoch, to);
    return (counterAt(end) - counterAt(start)) / 1e6 || 0;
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

  get exits(): TargetWindow['exits'] {
    const { from, to, epoch } = this.frame;
    return this.series.exits.filter(({ seenAt }) => seenAt > epoch + from && seenAt <= epoch + to);
  }

  get contents(): TargetWindow['contents'] {
    return this.series.contents;
  }

  /** The last few seconds wait for their thread sample. A window that is mostly those is judged anew. */
  get findings(): TargetWindow['findings'] {
    const { whole, frame, series } = this;
    if (!whole || whole.seconds < MIN_KEPT_WINDOW_SECONDS || series.findings?.until === undefined) return undefined;
    const [start, end] = [whole.start - frame.epoch, whole.end - frame.epoch];
    const allowed = series.takesTurns ? MAX_UNJUDGED_SHARE.inTurns : MAX_UNJUDGED_SHARE.usually;
    const isJudged = series.findings.until - start >= (end - start) * (1 - allowed);
    return isJudged ? series.findings.between(start, end, frame.epoch) : undefined;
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

/** The node between two monotonic times, as a diagnosis takes it. */
export function windowOf(node: NodeSeries, from: number, to: number, epoch = currentEpoch()): SampledWindow {
  const frame = { from, to, epoch };
  const ends = node.machine.ends(from, to);
  let intervals: NodeInterval[] | undefined;
  return {
    start: frame.epoch + from,
    end: frame.epoch + to,
    stepSeconds: node.stepMs / 1000,
    phase: frame.epoch + node.startedAt,
    seesNeighbours: node.seesNeighbours,
    cpuCount: node.machine.latest && onlineCpus(node.machine.latest),
    load: node.load(),
    machineWhole: ends && nodeIntervalBetween(...ends, frame.epoch),
    get machine() {
      return (intervals ??= intervalsOf(node.machine.samplesSince(from, to), (a, b) =>
        nodeIntervalBetween(a, b, frame.epoch),
      ));
    },
    targets: node
      .all()
      .filter((series) => series.samples.latestAt !== undefined && (series.endedAt ?? Infinity) > from)
      .map((series) => new SeriesWindow(series, frame)),
  };
}
