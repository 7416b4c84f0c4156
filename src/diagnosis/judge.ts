/** What held a container back, second by second. */
import type { Finding } from '../model/finding.js';
import type { Interval } from '../model/rate.js';
import { type Affected, MIN_DELAY, type WeighedSlice } from '../model/slice.js';
import { clampShare } from '../model/spans.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import { RULES } from './causes/index.js';
import type { Found, Rule } from './causes/rule.js';
import { slicesOf } from './slices.js';
import * as T from './thresholds.js';
import { weighed } from './waits.js';

const IN_ORDER = Object.entries(RULES) as [Finding['cause'], Rule][];

/** A finding, with what it was found in. */
export interface Detailed extends Finding {
  slice: WeighedSlice;
  found: Found;
}

export const weighedSlices = (container: TargetWindow, node: NodeWindow): WeighedSlice[] =>
  slicesOf(container, node).map(weighed);

/** Oldest first. A slice with no finding was healthy. */
export function findingsIn(slices: readonly WeighedSlice[]): Detailed[] {
  const all: Detailed[] = [];
  for (const slice of slices) {
    const { start, end, seconds, cores, pressure, hold } = slice;
    const before = all.length;
    for (const [cause, rule] of IN_ORDER) {
      const found = rule.delay === 'none' && all.length > before ? undefined : rule.find(slice);
      if (!found) continue;
      const { delay, doubt, throttling } = found;
      const binding = !(rule.yieldsToQuota && hold && hold.cause !== 'limit-bursts');
      const throttledRate = throttling && throttling.throttledPeriods / throttling.periodSeconds;
      all.push({ start, end, seconds, cause, cores, delay, binding, pressure, throttledRate, doubt, slice, found });
    }
  }
  return all;
}

export function affectedOf({ slice, found, ...finding }: Detailed): Affected {
  const wanted = slice.cores + (RULES[finding.cause].delay === 'stall' ? found.delay : slice.waits.total);
  return { ...slice, ...finding, throttling: found.throttling, loss: clampShare(found.delay / Math.max(1, wanted)) };
}

/**
 * True if a container's totals are too small to hold any finding for `seconds`, however they were spread. Most
 * containers are quiet most of the time, and this spares unpacking their seconds.
 */
export function isQuiet(
  whole: Interval,
  node: Pick<NodeWindow, 'cpuCount' | 'machineWhole'>,
  seconds: number,
): boolean {
  const { cores, pressure, fullPressure, memoryPressure = 0, ioPressure = 0, memoryLimitHits = 0 } = whole;
  if (pressure === undefined || fullPressure === undefined || whole.throttledPeriods || whole.localThrottled)
    return false;
  const { modes, seconds: machineSeconds = 0 } = node.machineWhole ?? {};
  const stolen = modes ? (modes.steal ?? Infinity) * (machineSeconds / whole.seconds) : 0;
  // Each signal's mean, as a share of what a second needs for a finding. Seconds of several kinds can add up to one doubt.
  const shares =
    (pressure && (pressure * (node.cpuCount ?? Infinity)) / MIN_DELAY) +
    cores / T.BUSY_SECOND_CORES +
    memoryLimitHits / whole.seconds / T.MANY_LIMIT_HITS +
    memoryPressure / T.MEMORY_STALL.time +
    ioPressure / T.IO_STALL.time;
  const ofSteal = Math.min(cores / T.ACTIVE_CORES, stolen / (T.ACTIVE_CORES * T.STEAL_SHARE));
  return Math.max(shares, ofSteal) * whole.seconds < seconds;
}
