/** Which quota held a slice, if any did. */
import { AT_LIMIT_SHARE, type Hold, MIN_DELAY, SAME_QUOTA_RATIO, type Slice, type Throttling } from '../model/slice.js';
import { isHolding } from './slices.js';
import * as T from './thresholds.js';

function atLimit({ cores, quotaCores }: Slice): boolean {
  return quotaCores !== undefined && cores >= quotaCores * AT_LIMIT_SHARE;
}

/** It has a limit, and its throttling counters cannot be read. */
export const mayBeThrottled = ({ own, quotaCores }: Slice): boolean => !own && quotaCores !== undefined;

/** `waited` is all its waiting for a CPU, if that is known. */
export function holdOf(slice: Slice, waited: number | undefined): Hold | undefined {
  const { own, above, inherited } = slice;
  // Under gVisor or Kata only the pod can be read, and its quota is the pod's limit.
  if (own?.owner.target.kind === 'pod')
    return isHolding(own) ? { cause: 'pod-limit', throttled: own.throttled, throttling: own } : undefined;
  const ownCause = atLimit(slice) ? 'limit' : 'limit-bursts';
  if (!own && (waited ?? 0) >= T.LARGE_WAIT.delay && atLimit(slice)) return { cause: 'limit' };

  // Without `cpu.stat.local`, only its own waiting tells whether it was among those that the quota above held.
  const feelsAbove = waited === undefined ? slice.cores >= T.ACTIVE_CORES : waited >= MIN_DELAY;
  const heldAbove = inherited === undefined ? above !== undefined && feelsAbove : inherited >= T.MIN_THROTTLED;
  const fromAbove = heldAbove ? (inherited ?? Math.min(above?.throttled ?? 0, waited ?? Infinity)) : 0;
  const throttled = (own?.throttled ?? 0) + fromAbove;

  if (own && heldAbove && mirrorsOwnLimit(slice)) {
    const throttledPeriods = Math.max(own.throttledPeriods, above?.throttledPeriods ?? 0);
    const periods = Math.max(own.periods, throttledPeriods);
    return { cause: ownCause, throttled, throttling: { ...own, periods, throttledPeriods, throttled } };
  }
  if (own && isHolding(own) && own.throttled >= fromAbove) return { cause: ownCause, throttled, throttling: own };
  if (heldAbove) return { cause: 'pod-limit', throttled, throttling: above };
  return own && runsOutLate(slice, own, waited) ? { cause: 'limit', throttled, throttling: own } : undefined;
}

/** Neighbours can stretch its work to the end of each period. It is then hardly throttled, yet has no quota to spare. */
function runsOutLate(slice: Slice, { periods, throttledPeriods }: Throttling, waited = 0): boolean {
  const { quotaCores = Infinity, cpuCount = Infinity } = slice;
  const runsOut = throttledPeriods > 0 && throttledPeriods >= periods * T.RUNS_OUT_PERIOD_SHARE;
  return runsOut && atLimit(slice) && quotaCores < cpuCount * T.FILLS_CPUS_SHARE && waited >= T.LARGE_WAIT.delay;
}

/**
 * A pod's quota is usually the sum of its containers' limits. The two then run out together, and the kernel books
 * the throttling to whichever did first. The limit to raise is still the container's.
 */
function mirrorsOwnLimit(slice: Slice): boolean {
  const { quotaCores, above } = slice;
  const aboveCores = above?.quotaCores ?? slice.own?.owner.target.pod?.resources.cpuLimit;
  if (quotaCores === undefined) return false;
  if (aboveCores === undefined) return !above && atLimit(slice);
  if (aboveCores * SAME_QUOTA_RATIO < quotaCores) return false;
  const alone = !above || slice.cores >= above.cores * AT_LIMIT_SHARE;
  return atLimit(slice) || (alone && aboveCores <= quotaCores * SAME_QUOTA_RATIO);
}
