import type { Usage } from '../model/api.js';
import type { Span } from '../model/rate.js';
import { clampShare, during, maxOf, meanDuring, ratio, secondsOf, sumOf } from '../model/spans.js';
import { queuedShare } from '../model/threads.js';
import { type TargetWindow, limitOf, resourcesOf, usageIn } from '../model/window.js';

export type CpuUsage = Omit<Usage, 'cause' | 'memoryBytes' | 'endedAt'>;

/** A pod's or a container's figures over its window. Each is absent when unknown. */
export function usageOf(window: TargetWindow): CpuUsage {
  const { whole } = window;
  const throttled = ratio(whole?.throttledPeriods, whole?.periods);
  return {
    meanCores: whole?.cores,
    peakCores: window.peakCores ?? maxOf(usageIn(window), (interval) => interval.cores),
    requestCores: resourcesOf(window)?.cpuRequest,
    limitCores: limitOf(window),
    throttledPeriodShare: throttled === undefined ? undefined : clampShare(throttled),
    waitingShare: waitingShareOf(window),
  };
}

/** PSI can only understate a wait, so where the threads were read their figure counts if it is larger. */
function waitingShareOf({ whole, threads }: TargetWindow): number | undefined {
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

/** The share of the time spent waiting for a CPU, from PSI and from schedstat. Absent with neither. */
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

/** A window's fields may be worked out anew at each read. This reads them once, for code that comes back to them. */
export function unpacked({ target, endedAt, settings, whole, intervals, threads }: TargetWindow): TargetWindow {
  return { target, endedAt, settings, whole, intervals, threads };
}
