import { COUNTER_LIST, type Growth, blank } from './counters.js';
import { CPU_MODES, type CpuMode, type NodeSample, type Sample, onlineCpus } from './sample.js';

export interface Span {
  /** Milliseconds since the epoch. */
  start: number;
  end: number;
}

/** What happened between two samples. Times are seconds per second; the rest are counts. */
export interface Interval extends Span, Growth {
  seconds: number;
  cores: number;
}

export const BLANK_INTERVAL = blank(['start', 'end', 'seconds', ...COUNTER_LIST.map(({ interval }) => interval)]);

/** Hypervisors get steal wrong: it falls or leaps, as when a machine is migrated. It is then absent. */
export type ModeCores = Record<Exclude<CpuMode, 'steal'>, number> & { steal?: number };

export interface NodeInterval extends Span {
  seconds: number;
  /** Cores in each mode. */
  modes: ModeCores;
  /** Share of each CPU, by CPU number. */
  busy: (number | undefined)[];
  steal: (number | undefined)[];
  pressure?: number;
  /** At the instant that ends the interval. */
  runnable?: number;
}

/** A counter's growth. Absent if either reading is, or if the counter fell, which means that it was reset. */
export function growth(before: number | undefined, after: number | undefined): number | undefined {
  return before === undefined || after === undefined || !(after >= before) ? undefined : after - before;
}

function rate(before: number | undefined, after: number | undefined, seconds: number): number | undefined {
  const grown = growth(before, after);
  return grown === undefined ? undefined : grown / seconds;
}

/**
 * The one place where two samples become rates. They are divided by monotonic time; `epoch`, the wall-clock time at
 * monotonic zero, only dates the result. There is no interval across a reset, or over no time.
 */
export function intervalBetween(a: Sample, b: Sample, epoch: number): Interval | undefined {
  const seconds = (b.at - a.at) / 1000;
  const cores = seconds > 0 ? rate(a.usageSeconds, b.usageSeconds, seconds) : undefined;
  if (cores === undefined || !Number.isFinite(cores)) return undefined;
  const result = { ...BLANK_INTERVAL, start: epoch + a.at, end: epoch + b.at, seconds, cores };
  for (const { name, interval, unit } of COUNTER_LIST) {
    const value = rate(a[name], b[name], unit === 'seconds' ? seconds : 1);
    if (value !== undefined) result[interval] = value;
  }
  return result;
}

export function nodeIntervalBetween(a: NodeSample, b: NodeSample, epoch: number): NodeInterval | undefined {
  const seconds = (b.at - a.at) / 1000;
  if (!(seconds > 0)) return undefined;
  // A CPU cannot be stolen for longer than the time that passed, give or take the kernel's late bookkeeping.
  const stolen = (before: number | undefined, after: number | undefined, cpus: number): number | undefined => {
    const cores = rate(before, after, seconds);
    return cores !== undefined && cores * seconds <= cpus * (seconds + 1) ? cores : undefined;
  };
  const modes: ModeCores = { ...b.modes, steal: stolen(a.modes.steal, b.modes.steal, onlineCpus(b) ?? Infinity) };
  for (const mode of CPU_MODES) {
    if (mode === 'steal') continue;
    const cores = rate(a.modes[mode], b.modes[mode], seconds);
    // The kernel moves time between idle and iowait after the fact, so these two may fall without a reset.
    if (cores === undefined && mode !== 'iowait' && mode !== 'idle') return undefined;
    modes[mode] = cores ?? 0;
  }
  return {
    start: epoch + a.at,
    end: epoch + b.at,
    seconds,
    modes,
    busy: b.busySeconds.map((busy, cpu) => rate(a.busySeconds[cpu], busy, seconds)),
    steal: b.stealSeconds.map((steal, cpu) => stolen(a.stealSeconds[cpu], steal, 1)),
    pressure: rate(a.pressureSeconds, b.pressureSeconds, seconds),
    runnable: b.runnable,
  };
}

/** The rates between each sample and the next. */
export function intervalsOf<S, I>(samples: readonly S[], between: (a: S, b: S) => I | undefined): I[] {
  const intervals: I[] = [];
  let previous: S | undefined;
  for (const sample of samples) {
    const interval = previous && between(previous, sample);
    if (interval) intervals.push(interval);
    previous = sample;
  }
  return intervals;
}
