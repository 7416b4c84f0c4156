/** The figures of a measurement that need no rule: how a target used the CPU, and what its threads showed. */
import type { Measurement } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import { clampShare, during, meanDuring, meanOf, quantile, ratio, secondsOf, sumOf } from '../model/spans.js';
import { type ThreadInterval, queuedShare } from '../model/threads.js';
import type { TargetWindow, UsageInterval } from '../model/window.js';
import * as T from './thresholds.js';

/** How its usage is spread, which is what a request and a limit are sized by. */
export function addSpread(
  sums: Measurement,
  used: readonly UsageInterval[],
  periodSeconds = T.DEFAULT_PERIOD_SECONDS,
): void {
  const cores = new Float64Array(used.length);
  const changes = new Float64Array(Math.max(0, used.length - 1));
  let before: UsageInterval | undefined;
  used.forEach((after, at) => {
    cores[at] = after.cores;
    if (before) changes[at - 1] = Math.abs(after.cores - before.cores);
    before = after;
  });
  cores.sort();
  const periods = Math.max(1, Math.round(sums.seconds / used.length / periodSeconds));
  sums.busyCores = quantile(cores, T.BUSY_SECOND_QUANTILE);
  sums.periodsPerSample = periods;
  // Independent arrivals scatter more over a shorter time, by the root of the ratio. The median leaves out a trend.
  sums.scatterCores = (quantile(changes.sort(), 0.5) ?? 0) * Math.sqrt(periods);
  if (used.length < T.MIN_SAMPLES) return;
  sums.usualCores = quantile(cores, 0.5);
}

/** `samples` has one entry for each slice, or are the thread samples themselves. */
export function threadFigures(samples: readonly ThreadInterval[]) {
  const shareOf = (job: 'collectorCores' | 'compilerCores'): number | undefined => {
    const named = samples.filter((sample) => sample[job] !== undefined);
    const used = sumOf(named, ({ groupCores, cores }) => groupCores ?? cores);
    const isActive = named.length > 0 && used / named.length >= T.ACTIVE_CORES;
    return isActive ? clampShare(sumOf(named, (sample) => sample[job] ?? 0) / used) : undefined;
  };
  const busiest = samples.reduce<ThreadInterval | undefined>(
    (a, b) => (a && a.busiestCores >= b.busiestCores ? a : b),
    undefined,
  );
  return {
    busiestThreadCores: busiest?.busiestCores,
    busiestThreadName: busiest?.busiestName,
    runnable: ratio(
      sumOf(samples, ({ cores, runQueue }) => cores + runQueue),
      samples.length,
    ),
    collectorShare: shareOf('collectorCores'),
    compilerShare: shareOf('compilerCores'),
  };
}

/** PSI can only understate a wait, so where the threads were read their figure counts if it is larger. */
export function waitingShareOf({ whole, threads }: TargetWindow): number | undefined {
  if (!whole) return undefined;
  const last = threads.at(-1);
  if (whole.pressure === undefined) return meanDuring(threads, whole, queuedShare) ?? (last && queuedShare(last));
  const { pressure } = whole;
  const beyond = sumOf(during(threads, whole), (sample) => {
    const within = { start: Math.max(sample.start, whole.start), end: Math.min(sample.end, whole.end) };
    return Math.max(0, queuedShare(sample) - (sample.pressure ?? pressure)) * secondsOf(within);
  });
  return clampShare(pressure + beyond / whole.seconds);
}

/** The same share, sample by sample. Absent with neither PSI nor schedstat. */
export function waitingOf({ intervals, threads }: TargetWindow): readonly (Span & { share: number })[] | undefined {
  const pressures = intervals.flatMap((interval) => {
    const { start, end, pressure } = interval;
    if (pressure === undefined) return [];
    // A thread sample tells how far PSI understated the wait, and PSI in which second that was.
    const measured = meanDuring(
      threads,
      interval,
      (sample) => queuedShare(sample) * (ratio(pressure, sample.pressure) ?? 1),
    );
    return { start, end, share: clampShare(Math.max(pressure, measured ?? 0)) };
  });
  if (pressures.length > 0) return pressures;
  return threads.length === 0
    ? undefined
    : threads.map((sample) => ({ start: sample.start, end: sample.end, share: queuedShare(sample) }));
}

/** The share of these spans of which the test holds. */
export const shareWith = <S extends Span>(spans: readonly S[], test: (span: S) => unknown): number =>
  meanOf(spans, (span) => (test(span) ? 1 : 0)) ?? 0;
