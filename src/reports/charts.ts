/** Series over a window, at the finest step that the history has. */
import { lostShare } from '../diagnosis/causes/memory.js';
import { onlineOf, stealShareOn } from '../diagnosis/cpus.js';
import { waitingOf } from '../diagnosis/usage.js';
import type { History } from '../history/history.js';
import { HOUR_MS, MINUTE_MS } from '../history/pieces.js';
import type { Series } from '../model/api.js';
import type { Cause } from '../model/causes.js';
import { type Measurement, meanCoresOf } from '../model/measurement.js';
import { type Piece, modesOf } from '../model/node-measurement.js';
import type { Span } from '../model/rate.js';
import { busyOf } from '../model/sample.js';
import { clampShare, meanDuring, overlapMs, ratio, sumOf } from '../model/spans.js';
import type { Wanted } from '../model/target.js';
import { type NodeWindow, type TargetWindow, usageIn } from '../model/window.js';

export const MAX_POINTS = 3600;
/** More steps of minutes than this, for every pod, would take more memory than the agent has. */
const MAX_NODE_POINTS = 360;
/** A longer window is drawn by the hour. */
const MAX_BY_MINUTE_MS = 24 * HOUR_MS;
/** Samples more steps apart than this say nothing of any one step, so they are drawn as a gap. */
const GAP_STEPS = 4.5;

export interface Axis {
  start: number;
  stepMs: number;
  count: number;
  /** What a step is a whole number of. */
  unitMs: number;
}

/** At most `points` steps, in phase with the samples or minutes, so that no peak is smeared over two. */
function axisOf(start: number, end: number, unitMs: number, points: number): Axis {
  const units = Math.max(0, Math.round((end - start) / unitMs));
  const perStep = Math.max(1, Math.ceil(units / points));
  const count = Math.ceil(units / perStep);
  return { start: Math.round(end - count * perStep * unitMs), stepMs: perStep * unitMs, count, unitMs };
}

export const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;

/** A rate on an axis: for each step, its sum over time and the milliseconds for which it is known. */
export class Track {
  readonly sums: Float32Array;
  private readonly known: Float32Array;
  /** The steps that seconds have filled, which no minute then adds to. */
  private filled?: Uint8Array;

  constructor(private readonly axis: Axis) {
    this.sums = new Float32Array(axis.count);
    this.known = new Float32Array(axis.count);
  }

  private get leastMs(): number {
    return Math.min(this.axis.unitMs, 1000) / 3;
  }

  /** `share` of the span was seen. */
  add(span: Span, value: number, share = 1): void {
    const { start, stepMs, count } = this.axis;
    const last = Math.min(count, Math.ceil((span.end - start) / stepMs));
    for (let step = Math.max(0, Math.floor((span.start - start) / stepMs)); step < last; step++) {
      if (this.filled?.[step]) continue;
      const ms =
        (Math.min(span.end, start + (step + 1) * stepMs) - Math.max(span.start, start + step * stepMs)) * share;
      this.sums[step] = (this.sums[step] ?? 0) + value * ms;
      this.known[step] = (this.known[step] ?? 0) + ms;
    }
  }

  /** Call between the seconds and the minutes. */
  seal(): void {
    this.filled = Uint8Array.from(this.known, (ms) => Number(ms >= this.leastMs));
  }

  /** The mean of each step, or of other sums over the time that this one knows. A step that is hardly covered is a gap. */
  values(sums: ArrayLike<number> = this.sums): (number | null)[] {
    return Array.from(this.known, (ms, step) => (ms >= this.leastMs ? rounded((sums[step] ?? 0) / ms) : null));
  }
}

/** What shows the causes that are neither throttling nor contention. */
const SIGNALS = ['memoryStall', 'ioStall', 'steal', 'busiestThread', 'runnable'] as const;

type Chart = Partial<Record<'cores' | 'throttled' | 'waiting' | 'memory' | (typeof SIGNALS)[number], Track>>;

export interface ChartOptions {
  wanted: Wanted;
  points: number;
  /** Throttling and waiting too, and not usage alone. That is for a few targets. */
  detailed?: boolean;
  /** The machine's busy and stolen time too. */
  machine?: boolean;
}

const throttledShare = ({ periods, throttledPeriods }: { periods?: number; throttledPeriods?: number }) =>
  periods === undefined || throttledPeriods === undefined ? undefined : Math.min(1, throttledPeriods / (periods || 1));

/** A stall that PSI missed was still measured in the seconds in which it was the cause. */
function stallOf({ causes, seconds }: Measurement, cause: Cause, pressure: number | undefined): number | undefined {
  const parts = causes.filter((part) => part.cause === cause && part.share !== undefined);
  if (parts.length === 0) return pressure;
  return Math.max(pressure ?? 0, sumOf(parts, (part) => (part.share ?? 0) * part.seconds) / seconds);
}

/** Made from the window's seconds, where it has them. `addPiece` then fills in the rest. */
export class Charts {
  /** `cores` is busy time. */
  readonly machine: Chart = {};
  private readonly charts = new Map<string, Chart>();
  /** What the seconds covered, gaps among them included. */
  private readonly drawn: Span[] = [];

  private constructor(
    readonly axis: Axis,
    private readonly options: ChartOptions,
  ) {}

  static async of(history: History, span: Span, options: ChartOptions): Promise<Charts> {
    const { wanted, points, detailed } = options;
    let charts: Charts | undefined;
    const replayed = { detailed: wanted, alone: true, episodes: detailed, uncut: history.isInMemory(span) };
    for await (const { window } of history.isShort(span) ? history.scenes(span, replayed) : []) {
      const targets = window.targets.filter(({ target }) => wanted(target));
      if (targets.length === 0 && !options.machine) continue;
      const unitMs = window.stepSeconds * 1000;
      const end = window.phase + Math.floor((span.end - window.phase) / unitMs) * unitMs;
      charts ??= new Charts(axisOf(span.start, end, unitMs, points), options);
      if (options.machine) charts.addMachine(window);
      for (const target of targets) {
        charts.addSeconds(target, window);
        await history.pace();
      }
      charts.drawn.push({ start: window.start, end: window.end });
    }
    for (const chart of charts ? [charts.machine, ...charts.charts.values()] : [])
      for (const track of Object.values(chart)) track.seal();
    const unitMs = span.end - span.start > MAX_BY_MINUTE_MS ? HOUR_MS : MINUTE_MS;
    const [start, end] = [Math.floor(span.start / unitMs) * unitMs, Math.ceil(span.end / unitMs) * unitMs];
    return (
      charts ?? new Charts(axisOf(start, end, unitMs, detailed ? points : Math.min(points, MAX_NODE_POINTS)), options)
    );
  }

  /** Whether pieces of a whole hour fit its steps. */
  get byHour(): boolean {
    return this.axis.unitMs >= HOUR_MS;
  }

  addPiece(piece: Piece): void {
    const drawnMs = this.drawn.reduce((sum, span) => sum + overlapMs(span, piece), 0);
    if (drawnMs >= piece.end - piece.start - 1) return;
    const spread = (
      chart: Chart,
      name: keyof Chart,
      sums: Span & { seconds: number },
      value: number | undefined,
    ): void => {
      const share = Math.min(1, (sums.seconds * 1000) / (sums.end - sums.start));
      // Samples come a moment before the minute's end, which must not put any of it into the step before.
      const span = { start: Math.max(sums.start, piece.start), end: sums.end };
      if (span.end > span.start)
        this.add(chart, name, span, value, (share * (sums.end - sums.start)) / (span.end - span.start));
    };
    const modes = this.options.machine && modesOf(piece.node);
    for (const seen of this.options.machine ? piece.node.seen : []) {
      const sums = { ...seen, seconds: (seen.end - seen.start) / 1000 };
      spread(this.machine, 'cores', sums, modes ? busyOf(modes) : 0);
      if (modes) spread(this.machine, 'steal', sums, modes.steal);
    }
    for (const { description, sums } of piece.targets) {
      if (!this.options.wanted(description.target)) continue;
      const chart = this.chartOf(description.target.id);
      spread(chart, 'cores', sums, meanCoresOf(sums));
      if (!this.options.detailed) continue;
      spread(chart, 'throttled', sums, throttledShare(sums));
      spread(chart, 'waiting', sums, sums.waitingShare);
      spread(chart, 'memory', sums, sums.memoryPeakBytes);
      spread(chart, 'memoryStall', sums, stallOf(sums, 'memory', sums.memoryStallShare));
      spread(chart, 'ioStall', sums, stallOf(sums, 'io', sums.ioStallShare));
      spread(chart, 'steal', sums, sums.stealShare);
      spread(chart, 'busiestThread', sums, sums.busiestThreadCores);
      spread(chart, 'runnable', sums, sums.runnable);
    }
  }

  /** A target's chart, which is then forgotten. */
  take(id: string): Chart {
    const chart = this.chartOf(id);
    this.charts.delete(id);
    return chart;
  }

  seriesOf({ cores = new Track(this.axis), throttled, waiting, memory, ...signals }: Chart): Series {
    const { start, stepMs } = this.axis;
    const series: Series = {
      start,
      stepMs,
      cores: cores.values(),
      throttled: throttled?.values(),
      waiting: waiting?.values(),
      memory: memory?.values().map((bytes) => bytes && Math.round(bytes)),
    };
    for (const name of SIGNALS) {
      const values = signals[name]?.values();
      if (values?.some(Boolean)) series[name] = values;
    }
    return series;
  }

  private chartOf(id: string): Chart {
    const chart = this.charts.get(id) ?? {};
    this.charts.set(id, chart);
    return chart;
  }

  private add(chart: Chart, name: keyof Chart, span: Span, value: number | undefined, share?: number): void {
    if (value !== undefined) (chart[name] ??= new Track(this.axis)).add(span, value, share);
  }

  private sampled<S extends Span>(spans: readonly S[]): S[] {
    return spans.filter(({ start, end }) => end - start <= GAP_STEPS * this.axis.unitMs);
  }

  private addMachine({ machine }: NodeWindow): void {
    for (const one of this.sampled(machine)) {
      this.add(this.machine, 'cores', one, busyOf(one.modes));
      this.add(this.machine, 'steal', one, one.modes.steal);
    }
  }

  private addSignals(chart: Chart, { intervals, threads, settings }: TargetWindow, node: NodeWindow): void {
    const cpus = onlineOf(settings.at(-1)?.cpus, node);
    const stolen = node.machineWhole?.modes.steal;
    const machine = stolen === 0 ? [] : node.machine;
    for (const one of this.sampled(intervals)) {
      const memoryLimitHits = ratio(one.memoryLimitHits, one.seconds);
      const memoryRefaults = ratio(one.memoryRefaults, one.seconds);
      const io = one.ioPressure ?? meanDuring(threads, one, ({ blockedShare }) => blockedShare);
      if ((one.memoryPressure ?? memoryLimitHits) !== undefined)
        this.add(chart, 'memoryStall', one, lostShare({ ...one, memoryLimitHits, memoryRefaults }));
      this.add(chart, 'ioStall', one, io && clampShare(io));
      this.add(chart, 'steal', one, stolen === 0 ? 0 : meanDuring(machine, one, (all) => stealShareOn(all, cpus)));
    }
    for (const one of threads) {
      this.add(chart, 'busiestThread', one, one.busiestCores);
      this.add(chart, 'runnable', one, one.cores + one.runQueue);
    }
  }

  private addSeconds(window: TargetWindow, node: NodeWindow): void {
    const chart = this.chartOf(window.target.id);
    for (const one of this.sampled(usageIn(window))) this.add(chart, 'cores', one, one.cores);
    if (!this.options.detailed) return;
    for (const one of this.sampled(window.intervals)) this.add(chart, 'throttled', one, throttledShare(one));
    const { whole, memory = [], target } = window;
    const waiting = waitingOf(window) ?? [];
    // Without PSI it comes from thread samples, which are several steps apart by design.
    for (const one of whole?.pressure === undefined ? waiting : this.sampled(waiting))
      this.add(chart, 'waiting', one, one.share);
    if (!whole || target.kind !== 'container') return;
    this.addSignals(chart, window, node);
    // A reading's peak is of the time before it, and the last one's level holds from then on.
    let { start } = whole;
    for (const { at, peakBytes } of memory) {
      if (at > start) this.add(chart, 'memory', { start, end: at }, peakBytes);
      start = Math.max(start, at);
    }
    if (whole.end > start) this.add(chart, 'memory', { start, end: whole.end }, memory.at(-1)?.residentBytes);
  }
}
