import { TICKS_PER_SECOND, divided, keyed } from './numbers.js';

export interface CpuTimes {
  usageSeconds?: number;
  userSeconds?: number;
  systemSeconds?: number;
}

export interface Throttling {
  periods?: number;
  throttledPeriods?: number;
  throttledSeconds?: number;
}

/** v2 `cpu.stat`: `usage_usec 3795681254`, in microseconds (admin-guide/cgroup-v2). */
export function parseCpuTimes(text: string): CpuTimes {
  return {
    usageSeconds: divided(keyed(text, 'usage_usec'), 1e6),
    userSeconds: divided(keyed(text, 'user_usec'), 1e6),
    systemSeconds: divided(keyed(text, 'system_usec'), 1e6),
  };
}

/** v1 `cpuacct.stat`: `user 6195`, in ticks. Older kernels sample these, so they need not sum to the usage. */
export function parseCpuacctStat(text: string): CpuTimes {
  return {
    userSeconds: divided(keyed(text, 'user'), TICKS_PER_SECOND),
    systemSeconds: divided(keyed(text, 'system'), TICKS_PER_SECOND),
  };
}

/** `cpu.stat` and `cpu.stat.local`: v2 has `throttled_usec 363166`; v1 has `throttled_time`, in nanoseconds. */
export function parseThrottledSeconds(text: string): number | undefined {
  return divided(keyed(text, 'throttled_time'), 1e9) ?? divided(keyed(text, 'throttled_usec'), 1e6);
}

/** `cpu.stat` of either version: `nr_periods 120`, `nr_throttled 7` (scheduler/sched-bwc). */
export function parseThrottling(text: string): Throttling {
  return {
    periods: keyed(text, 'nr_periods'),
    throttledPeriods: keyed(text, 'nr_throttled'),
    throttledSeconds: parseThrottledSeconds(text),
  };
}

/** Tells a garbled `cpu.stat` from one that has no throttling rows, which is normal, or has an odd row of another key. */
export const isThrottlingGarbled = (text: string): boolean =>
  !/^\S+ \d+$/m.test(text) || /^(?:nr_periods|nr_throttled|throttled_usec|throttled_time)\b(?! \d+$)/m.test(text);
