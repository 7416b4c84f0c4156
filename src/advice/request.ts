/** The request that a container needs. docs/advice.md gives the reasoning. */
import type { Span } from '../model/rate.js';
import { meanOf, ratio, secondsOf, sumOf } from '../model/spans.js';
import type { Contest } from './contest.js';
import { type Need, type Used, quantile, roundUp, toMillis } from './need.js';
import * as T from './thresholds.js';

/** A second in which it waited for others. `delay` is in thread-seconds a second. */
export type Contended = Used & { delay: number; pressure?: number };

export interface RequestNeed extends Need {
  /** It would take more to bring its waiting down to the aim, and a ceiling keeps the request below that. */
  capped?: boolean;
  /** The usage before the trouble, where the step is counted from that. */
  fromCalm?: number;
}

/** Threads that wake together wait long in sum, and then sleep. PSI goes by the clock, and tells that apart. */
const maySleepLittle = ({ cores, delay, pressure = 1 }: Omit<Contended, keyof Span>): boolean =>
  cores + delay >= T.BACKLOG_RUNNABLE && cores + pressure >= T.BACKLOG_BUSY_SHARE;

/** A thread that never slept would get its request's share of a CPU, so less is less than it could have had. */
const usesItsDue = (cores: number, request: number, rivalWeight?: number): boolean =>
  !rivalWeight || cores >= (request / (request + rivalWeight)) * T.BACKLOG_BUSY_SHARE;

/** Busy CPUs are shared out by request, so its waiting falls in proportion as its request grows. */
export function requestWhenContended(
  seconds: readonly Contended[],
  request: number,
  { cpus = Infinity, rivalWeight, shutOutSeconds, burstSeconds, calmCores = 0 }: Contest,
): RequestNeed {
  const cores = meanOf(seconds, (second) => second.cores) ?? 0;
  const delay = meanOf(seconds, (second) => second.delay) ?? 0;
  const pressure = meanOf(seconds, (second) => second.pressure);
  const towards = (enough: number): RequestNeed => stepTowards(enough, request, cores, calmCores);
  const isBusy = maySleepLittle({ cores, delay, pressure });
  // Work may be piling up, and then its usage is not its demand.
  if (isBusy && usesItsDue(cores, request, rivalWeight))
    return { ...towards(roundUp(Math.min(cpus, Math.max(1, cores + delay)))), step: true };
  const has = Math.max(request, cores);
  // No request shortens the wait of a thread that is queued behind another of its own.
  const curable = Math.min(delay, ratio(shutOutSeconds, sumOf(seconds, secondsOf)) ?? Infinity);
  const weighted = (has * curable) / Math.max(cores, 0.001) / T.TARGET_WAIT_RATIO;
  // Work that queues for long gets done at an even pace, whatever its bursts were.
  const ceiling = requestCeiling(cores, isBusy ? undefined : burstSeconds);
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

/** `waiting` is the share of the time in which it waited for others. A request that holds them off is kept. */
export function requestWhenFree(used: readonly Used[], request: number, waiting: number): number {
  const usage = used.map(({ cores }) => cores);
  const busy = (quantile(usage, T.BUSY_SECOND_QUANTILE) ?? 0) * T.HEADROOM;
  const mean = meanOf(used, ({ cores }) => cores) ?? 0;
  const crowded = mean > 0 && waiting >= mean * T.CROWDED_WAIT_RATIO;
  return crowded ? Math.max(busy, Math.min(request, mean * T.MAX_REQUEST_TO_USAGE)) : busy;
}
