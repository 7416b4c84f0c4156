/** What held a container back, second by second. */
import type { Finding } from '../model/finding.js';
import { AT_LIMIT_SHARE, type Affected, type WeighedSlice } from '../model/slice.js';
import { runsOf, sumOf } from '../model/spans.js';
import { RULES } from './causes/index.js';
import type { Rule } from './causes/rule.js';
import * as T from './thresholds.js';

const IN_ORDER = (Object.entries(RULES) as [Finding['cause'], Rule][]).map(([cause, rule]) => ({ cause, rule }));

export interface Judged extends Affected {
  /** Seconds of progress lost. */
  harm: number;
  /** It is part of no episode. */
  brief: boolean;
}

export const lasting = (findings: readonly { seconds: number }[]): number => sumOf(findings, ({ seconds }) => seconds);

function findingsIn(slice: WeighedSlice): Judged[] {
  const { start, end, seconds, cores, hold, waits } = slice;
  const found: Judged[] = [];
  let wanted = cores + waits.total;
  for (const { cause, rule } of IN_ORDER) {
    const one = rule.delay === 'none' && found.length > 0 ? undefined : rule.find(slice);
    if (!one) continue;
    const { delay, doubt, throttling } = one;
    if (rule.delay === 'stall') wanted += delay;
    const isMoot = rule.yieldsToQuota && hold && hold.cause !== 'limit-bursts';
    const harm = isMoot ? 0 : Math.max(delay, doubt ? 0 : T.NOMINAL_DELAY);
    found.push({ start, end, seconds, cause, delay, doubt, throttling, slice, harm, brief: true });
  }
  for (const one of found) one.harm &&= (seconds * one.harm) / Math.max(wanted, one.harm);
  return found;
}

/** Oldest first. A slice with no finding was healthy. `seconds` is how long a time the slices were taken from. */
export function judge(slices: readonly WeighedSlice[], seconds: number): Judged[] {
  const all = slices.flatMap(findingsIn);
  // A stretch of throttling is `limit` from end to end if it stays at the limit for a while, and else it is bursts.
  const sustained = Math.min(T.SUSTAINED_SECONDS, seconds * AT_LIMIT_SHARE);
  const throttled = all.filter(({ cause }) => cause === 'limit' || cause === 'limit-bursts');
  for (const stretch of runsOf(throttled, 0.001)) {
    const atLimit = lasting(stretch.filter(({ cause }) => cause === 'limit'));
    const cause = atLimit >= Math.max(sustained, lasting(stretch) / 2) ? 'limit' : 'limit-bursts';
    for (const one of stretch) one.cause = cause;
  }
  for (const cause of new Set(all.map((one) => one.cause))) {
    const ofCause = all.filter((one) => one.cause === cause);
    for (const run of runsOf(ofCause, T.EPISODE_GAP_SECONDS))
      if (lasting(run) >= T.MIN_EPISODE_SECONDS) for (const one of run) one.brief = false;
  }
  return all;
}
