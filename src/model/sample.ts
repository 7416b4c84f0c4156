import type { Counters } from './counters.js';

/** One reading of a target's raw counters. */
export interface Sample extends Counters {
  /** Monotonic milliseconds, taken at the read. */
  at: number;
  usageSeconds: number;
}

export const CPU_MODES = ['user', 'nice', 'system', 'idle', 'iowait', 'irq', 'softirq', 'steal'] as const;
export type CpuMode = (typeof CPU_MODES)[number];

/** One reading of the machine, from `/proc/stat` and `/proc/pressure/cpu`. */
export interface NodeSample {
  /** Monotonic milliseconds, taken at the read. */
  at: number;
  /** Seconds, summed over CPUs. */
  modes: Record<CpuMode, number>;
  /** By CPU number. An offline CPU is a hole. */
  busySeconds: (number | undefined)[];
  stealSeconds: (number | undefined)[];
  pressureSeconds?: number;
  /** Threads running or waiting to run at this instant, the agent's own left out. */
  runnable?: number;
  /** Load averages over 1, 5 and 15 minutes. */
  load?: [number, number, number];
  /** Threads that wait for a disk at this instant. The history does not keep it. */
  blocked?: number;
}

/** What is read at export only. All are bytes; disk and network are counters. */
export interface Extras {
  memoryUsage?: number;
  memoryWorkingSet?: number;
  diskRead?: number;
  diskWritten?: number;
  network?: NetworkCounters[];
}

export interface NetworkCounters {
  name: string;
  received: number;
  transmitted: number;
}

/** Time in which a CPU ran something: not idle, not waiting for a disk, and not stolen. */
export function busyOf(modes: Record<Exclude<CpuMode, 'steal'>, number>): number {
  return modes.user + modes.nice + modes.system + modes.irq + modes.softirq;
}

export function onlineCpus({ busySeconds }: NodeSample): number | undefined {
  let count = 0;
  for (const busy of busySeconds) if (busy !== undefined) count++;
  return count || undefined;
}
