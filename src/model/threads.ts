import type { Span } from './rate.js';

/** What a container's threads did between two reads of `/proc/PID/task/TID/schedstat`. */
export interface ThreadInterval extends Span {
  seconds: number;
  threads: number;
  /** Cores used by the threads that were alive at the second read. Short-lived processes are not in it. */
  cores: number;
  /** Mean number of its threads on a run queue and not running. Throttled threads count. */
  runQueue: number;
  busiestCores: number;
  busiestName?: string;
  /** Set where only this many threads were read. `cores` and `runQueue` are then scaled up from theirs. */
  read?: number;
  /** How many of those that were read ran. */
  active?: number;
  busiestProcessCores?: number;
  /** The container's own counters over the same time. */
  groupCores?: number;
  pressure?: number;
  /** By any quota where the kernel tells that, else by its own. */
  throttled?: number;
  /** Used by threads that are named as a garbage collector's, and as a JIT compiler's. */
  collectorCores?: number;
  compilerCores?: number;
  /** Of the last several reads, the share that found exactly one thread runnable. Only near one core. */
  soloShare?: number;
  /** Of the last few looks, about the share that found a thread in uninterruptible sleep. Only without PSI, while disks are busy. */
  blockedShare?: number;
}

export const RUNTIMES = ['jvm', 'node', 'python', 'ruby', 'dotnet', 'tokio', 'nginx', 'postgres', 'redis'] as const;
export type Runtime = (typeof RUNTIMES)[number];

/** What runs inside a container, from names and counts alone. */
export interface Contents {
  runtime?: Runtime;
  threads: number;
  processes: number;
  /** The largest group that shares a name, but for a trailing number. */
  pool?: { name: string; count: number; of: 'threads' | 'processes' };
}

/** `GC Thread#0` and `GC Thread#1` are both `GC Thread#`. */
export const nameStem = (name: string): string => name.replace(/(?<=\D)\d+$/, '');

/** Below this, PSI is too coarse to share a thread sample's wait out among its seconds. */
const MIN_SCALING_PRESSURE = 0.002;

/** Whether the sample tells how much waiting its container's PSI stands for. */
export const scalesPsi = (sample: ThreadInterval | undefined): boolean =>
  (sample?.pressure ?? 0) >= MIN_SCALING_PRESSURE;

/** Run-queue time is summed over threads. With more than one runnable, this is the share that each spends waiting. */
export const queuedShare = ({ runQueue, cores }: Pick<ThreadInterval, 'runQueue' | 'cores'>): number =>
  runQueue / Math.max(1, runQueue + cores);
