/** The recommended limit. docs/advice.md gives the reasoning. */
import type { CauseSums, Measurement } from '../model/measurement.js';
import type { PodInfo } from '../model/pod.js';
import { AT_LIMIT_SHARE } from '../model/slice.js';
import { qosOf } from './context.js';
import { type Estimate, roundUp, toMillis } from './need.js';
import { crowdingLoad, delaysOthers, isBatch, keptShareOf } from './node-model.js';
import * as T from './thresholds.js';

/** The share of throttled periods falls about exponentially as the quota rises above the mean usage. */
function estimate({ backlog, aroundCores: mean, aroundThrottledShare: share }: CauseSums, quota: number): number {
  if (backlog || mean === undefined || !share || share >= T.BACKLOG_THROTTLED_SHARE || mean >= quota * AT_LIMIT_SHARE)
    return Infinity;
  return mean + ((quota - mean) * Math.log(T.TARGET_THROTTLED_SHARE)) / Math.log(share);
}

/** `cpus` is how many it may run on, and `nodeCpus` how many there are. */
export function limitWhenThrottled(
  throttled: CauseSums,
  { quota, cpus = Infinity, nodeCpus = Infinity }: { quota: number; cpus?: number; nodeCpus?: number },
): Estimate {
  const width = Math.min(throttled.widthCores ?? 1, cpus);
  const enough = roundUp(Math.max(quota, width) * T.HEADROOM);
  const ceiling = nodeCpus > quota ? Math.min(enough, nodeCpus) : enough;
  const estimated = estimate(throttled, quota);
  const cores = Math.min(ceiling, roundUp(Math.max(estimated, quota * T.MIN_RAISE)));
  const step = toMillis(quota * T.MAX_STEP);
  if (cores <= step) return { cores, step: false };
  const known = estimated < Infinity && cores <= quota * T.MAX_ESTIMATE && width < nodeCpus * T.FULL_WIDTH_SHARE;
  return known ? { cores, step: false } : { cores: step, step: true };
}

/**
 * Whether its limit is what keeps it from crowding others off the node. A Job takes all that its threads can, sooner or
 * later. A service is taken to need only the next limit. But once it has all that a runaway would be left, it gets no
 * more at the cost of others, whose waiting grows with the share of each period in which it runs. A Guaranteed pod's
 * limit is reserved for it.
 */
export function limitProtects(
  { backlog, quotaCores: quota = Infinity, widthCores = 1 }: CauseSums,
  sums: Measurement,
  pod: PodInfo | undefined,
  raised: number,
  nodeCpus?: number,
): boolean {
  if (!backlog || !pod || qosOf(pod.containers) === 'Guaranteed') return false;
  const unlimited = crowdingLoad(sums, pod, nodeCpus, widthCores / quota);
  if (!unlimited || isBatch(pod)) return unlimited !== undefined;
  const growth = Math.min(widthCores, raised) / quota;
  const now = { ...unlimited, cores: sums.workloadCores ?? 0 };
  const isRestrained = keptShareOf(now, nodeCpus ?? Infinity) * AT_LIMIT_SHARE <= 1;
  return (isRestrained && delaysOthers(sums, growth)) || crowdingLoad(sums, pod, nodeCpus, growth) !== undefined;
}

/**
 * A quota is spent by the period, and samples are seconds, so the scatter of a period comes on top of the busiest one.
 * Regular bursts do not scatter, so its threads may also do a second's work in one period.
 */
export function limitWhenFree(sums: Measurement): number {
  const { peakCores = 0, scatterCores = 0, periodsPerSample = 1, allowedCpus = Infinity } = sums;
  const regular = Math.min(peakCores * periodsPerSample, sums.threads ?? Infinity, allowedCpus) * T.HEADROOM;
  return Math.max(peakCores * T.HEADROOM + scatterCores * T.PERIOD_DEVIATIONS, regular);
}
