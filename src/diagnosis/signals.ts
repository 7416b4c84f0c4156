/**
 * The kernel's three signals of waiting, in one unit: thread-seconds waited a second. Run-queue time is a sum over
 * threads, and so is that unit already. Throttled time is a sum over CPUs. PSI is a mean over the CPUs on which the
 * container had work, each weighted by how long it had some (`collect_percpu_times` in kernel/sched/psi.c).
 */
import { CROWDED_SHARE, MIN_DELAY, type Slice, type Waits, isNotable } from '../model/slice.js';
import { clampShare, ratio } from '../model/spans.js';
import { type ThreadInterval, scalesPsi } from '../model/threads.js';
import * as T from './thresholds.js';

export type Measure = Pick<Waits, 'total' | 'min' | 'max' | 'source' | 'complete'>;

/** To use `cores` while shut out for a share of the time, it had to have work on at least this many CPUs. */
export function cpusAtLeast({ cores, fullPressure = 0, cpuCount = Infinity }: Slice): number {
  return Math.max(1, Math.min(cpuCount, cores / Math.max(1 - fullPressure, T.MIN_RUNNING_SHARE)));
}

/** The most that all CPUs together can have been stalled for, given their weighted mean: S² ≤ n·p·(cores + S). */
export function psiCeiling(pressure: number, cores: number, cpus: number): number {
  const even = cpus * pressure;
  return Math.min(cpus, (even + Math.sqrt(even * even + 4 * even * cores)) / 2);
}

/** Of the time that it left on its CPUs, the share that others took. */
export function crowding({ othersCores, cpuCount, cores }: Slice): number | undefined {
  return othersCores === undefined || cpuCount === undefined
    ? undefined
    : clampShare(ratio(othersCores, cpuCount - cores) ?? 1);
}

/** Short-lived processes end between two reads, and take their counters with them. */
export function sawTheWork(sample: ThreadInterval, slice: Slice): boolean {
  const used = sample.groupCores ?? slice.cores;
  return used < T.ACTIVE_CORES || sample.cores >= used * T.THREADS_SEEN_SHARE;
}

/** A thread sample gives the wait over several seconds. PSI, or else the throttling, tells in which of them it fell. */
function runQueueOf(slice: Slice): number | undefined {
  const { threads, recentThreads, pressure, own, inherited = 0, throttledDuringSample } = slice;
  if (pressure !== undefined && recentThreads && scalesPsi(recentThreads))
    return Math.min(
      recentThreads.threads,
      (recentThreads.runQueue * clampShare(pressure)) / clampShare(recentThreads.pressure ?? 1),
    );
  if (!threads || !own || !throttledDuringSample) return threads?.runQueue;
  return Math.max(0, threads.runQueue - throttledDuringSample) + own.throttled + inherited;
}

/** All the waiting of a slice, with the bounds that its signals give. */
export function measureOf(slice: Slice): Measure {
  const { cores, fullPressure, cpuCount = Infinity, own, threads, recentThreads } = slice;
  const pressure = slice.pressure === undefined ? undefined : clampShare(slice.pressure);
  const floor = (pressure ?? 0) * cpusAtLeast(slice);
  // Before Linux 5.7, PSI counts only the competition inside a cgroup. `full`, from 5.13, shows that it counts all.
  const trusted = pressure !== undefined && fullPressure !== undefined;
  const evenly = trusted && pressure > 0 ? pressure * cpuCount : 0;
  if (trusted && evenly < MIN_DELAY) {
    const measured = threads && sawTheWork(threads, slice) ? runQueueOf(slice) : undefined;
    const total = Math.min(Math.max(floor, measured ?? 0), MIN_DELAY * 0.99);
    const max = pressure > 0 ? Math.max(total, psiCeiling(pressure, cores, cpuCount)) : total;
    return {
      total,
      min: Math.min(floor, total),
      max,
      source: measured === undefined ? 'psi' : 'schedstat',
      complete: true,
    };
  }

  const runQueue = runQueueOf(slice);
  if (runQueue !== undefined && recentThreads && sawTheWork(recentThreads, slice) && (threads || trusted)) {
    const total = Math.max(runQueue, floor);
    const isExact = threads !== undefined && threads.read === undefined;
    return {
      total,
      min: isExact ? total : floor,
      max: isExact ? total : undefined,
      source: 'schedstat',
      complete: true,
    };
  }

  const isCalm = (crowding(slice) ?? 1) < CROWDED_SHARE;
  if (pressure !== undefined) {
    // A quota holds every CPU that has work, so the throttled time tells on how many there was some.
    const throttledCpus = Math.min(cpuCount, ratio(own?.throttled, own?.throttledPeriods) ?? 0);
    const total = Math.max(floor, pressure * throttledCpus, runQueue ?? 0);
    const oneToACpu = trusted && pressure - fullPressure < pressure * 0.1 && cpuCount < Infinity;
    const max = oneToACpu ? Math.max(total, psiCeiling(pressure, cores, cpuCount)) : undefined;
    return { total, min: floor, max, source: 'psi', complete: trusted && (isCalm || !isNotable(evenly, cores)) };
  }
  const throttled = (own?.throttled ?? 0) + (slice.inherited ?? 0);
  const total = Math.max(runQueue ?? 0, throttled);
  const wasCalm =
    recentThreads && sawTheWork(recentThreads, slice) && !isNotable(recentThreads.runQueue, recentThreads.cores);
  const source = threads ? 'schedstat' : throttled > 0 ? 'throttling' : undefined;
  // A CPU can stay throttled after its threads have moved on, so only one of them is sure to have held a thread.
  const min = Math.max(runQueue ?? 0, Math.min(throttled, own?.throttledPeriods || throttled));
  return { total, min, source, complete: isCalm && wasCalm === true };
}
