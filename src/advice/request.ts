/** The recommended request. docs/advice.md gives the reasoning. */
import { type CauseSums, type Measurement, meanCoresOf } from '../model/measurement.js';
import { type Estimate, roundUp, toMillis } from './need.js';
import * as T from './thresholds.js';

export interface RequestNeed extends Estimate {
  /** It would take more to bring its waiting down to the aim, and a ceiling keeps the request below that. */
  capped?: boolean;
  /** The usage before the trouble, where the step is counted from that. */
  fromCalm?: number;
}

/** Threads that wake together wait long in sum, and then sleep. PSI goes by the clock, and tells that apart. */
const maySleepLittle = (cores: number, delay: number, pressure = 1): boolean =>
  cores + delay >= T.BACKLOG_RUNNABLE && cores + pressure >= T.BACKLOG_BUSY_SHARE;

/** A thread that never slept would get its request's share of a CPU, so less is less than it could have had. */
const usesItsDue = (cores: number, request: number, rivalWeight?: number): boolean =>
  !rivalWeight || cores >= (request / (request + rivalWeight)) * T.BACKLOG_BUSY_SHARE;

/** Busy CPUs are shared out by request, so its waiting falls in proportion as its request grows. */
export function requestWhenContended(contended: CauseSums, sums: Measurement, request: number): RequestNeed {
  const { seconds, pressure, rivalWeight, cpuCount: cpus = Infinity, calmCores = 0 } = contended;
  const [cores, delay] = [contended.cpuSeconds / seconds, contended.waitedSeconds / seconds];
  // A thread that took all that it could get before the trouble says nothing of its demand.
  const towards = (enough: number): RequestNeed =>
    stepTowards(enough, request, cores, calmCores < T.BACKLOG_BUSY_SHARE ? calmCores : 0);
  const isBusy = maySleepLittle(cores, delay, pressure);
  // Work may be piling up, and then its usage is not its demand.
  if (isBusy && usesItsDue(cores, request, rivalWeight))
    return { ...towards(roundUp(Math.min(cpus, Math.max(1, cores + delay)))), step: true };
  const has = Math.max(request, cores);
  // No request shortens the wait of a thread that is queued behind another of its own. PSI is a mean over the CPUs on
  // which it had work, which may have been all of them.
  const curable = Math.min(delay, ((sums.fullPressure || Infinity) * sums.seconds * cpus) / seconds);
  const weighted = (has * curable) / Math.max(cores, 0.001) / T.TARGET_WAIT_RATIO;
  // Work that queues for long gets done at an even pace, whatever its bursts were.
  const ceiling = requestCeiling(cores, isBusy ? undefined : sums.burstSeconds);
  const wanted = Math.min(Math.max(weighted, request * T.MIN_RAISE, cores * T.MAX_STEP), ceiling);
  const estimate = roundUp(Math.min(wanted, cpus, T.MAX_REQUEST_PER_THREAD));
  // How much waiting short bursts bear is not known, so their ceiling is a guess.
  const isGuess = wanted === ceiling && ceiling < Math.min(cores * T.MAX_REQUEST_TO_USAGE, T.MAX_REQUEST_PER_THREAD);
  if (estimate > has * (isGuess ? T.MAX_GUESS : T.MAX_ESTIMATE)) return towards(estimate);
  return { cores: estimate, step: false, capped: estimate < toMillis(weighted) };
}

/** Double the highest of its request, its usage now and its usage before the trouble. */
function stepTowards(enough: number, request: number, cores: number, calmCores: number): RequestNeed {
  const fromNow = Math.max(T.MIN_REQUEST_STEP, toMillis(request * T.MAX_STEP), roundUp(cores) * T.MAX_STEP);
  const step = Math.max(fromNow, roundUp(calmCores) * T.MAX_STEP);
  const fromCalm = Math.min(step, enough) > fromNow ? roundUp(calmCores) : undefined;
  return { cores: Math.min(step, enough), step: step < enough, fromCalm };
}

/** A short burst is over within milliseconds even if it waits for several times its length. */
function requestCeiling(cores: number, burstSeconds = Infinity): number {
  const { base, perBurstMs } = T.REQUEST_TO_USAGE;
  const times = Math.min(T.MAX_REQUEST_TO_USAGE, base + perBurstMs * burstSeconds * 1000);
  return Math.max(T.MIN_REQUEST_STEP, cores * times);
}

/** A request that holds the others off is kept. */
export function requestWhenFree(sums: Measurement, request: number): number {
  const busy = (sums.busyCores ?? 0) * T.HEADROOM;
  const mean = meanCoresOf(sums) ?? 0;
  const waiting = (sums.fullPressure ?? sums.pressure ?? 0) - (sums.throttled ?? 0);
  const crowded = mean > 0 && waiting >= mean * T.CROWDED_WAIT_RATIO;
  return crowded ? Math.max(busy, Math.min(request, mean * T.MAX_REQUEST_TO_USAGE)) : busy;
}
