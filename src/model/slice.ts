/** A second or so of a container's history, and what the diagnosis finds in it. */
import type { Finding } from './finding.js';
import type { Span } from './rate.js';
import type { Runtime, ThreadInterval } from './threads.js';
import type { TargetWindow } from './window.js';

/** A quota at work. `periods` and `throttledPeriods` are shares of the periods that the clock had room for. */
export interface Throttling {
  owner: TargetWindow;
  cores: number;
  quotaCores?: number;
  periodSeconds: number;
  periods: number;
  throttledPeriods: number;
  /** Seconds a second, summed over CPUs. */
  throttled: number;
}

export interface Slice extends Span {
  seconds: number;
  cores: number;
  quotaCores?: number;
  cpus?: readonly number[];
  cpuCount?: number;
  /** Absent where the throttling counters cannot be read. */
  own?: Throttling;
  /** The most throttled cgroup above it, if any was. */
  above?: Throttling;
  /** Seconds a second in which a quota above it held this very container. Absent without `cpu.stat.local`. */
  inherited?: number;
  /** PSI `some` and `full`: means over the CPUs on which it had work. */
  pressure?: number;
  fullPressure?: number;
  memoryPressure?: number;
  /** Without PSI, from the states of its threads. */
  ioPressure?: number;
  /** A second. */
  memoryLimitHits?: number;
  memoryRefaults?: number;
  systemCores?: number;
  /** What all else used of its CPUs, and the share of their time that was stolen. Absent without `/proc/stat`. */
  othersCores?: number;
  stealShare?: number;
  /** Below 1 where the others weigh less than it does, and so give way. Known only for several active threads. */
  othersPush?: number;
  /** The thread sample of these seconds, or of those next to them. */
  threads?: ThreadInterval;
  /** That one, or else one from the minute before. */
  recentThreads?: ThreadInterval;
  /** A thread sample outlasts a slice. This is the mean throttling over all of it. */
  throttledDuringSample?: number;
  runtime?: Runtime;
}

/** The quota that held a slice. */
export interface Hold {
  cause: 'limit' | 'limit-bursts' | 'pod-limit';
  /** Seconds a second, summed over CPUs. Absent where the counters cannot be read. */
  throttled?: number;
  throttling?: Throttling;
}

/** A slice's waiting for a CPU, in thread-seconds a second. `quota`, `others`, `own` and `unexplained` add up to `total`. */
export interface Waits {
  total: number;
  min: number;
  max?: number;
  /** The best signal that there was. Absent with none. */
  source?: 'schedstat' | 'psi' | 'throttling';
  /** The signals rule out any wait of note beyond `total`. */
  complete: boolean;
  quota: number;
  others: number;
  own: number;
  unexplained: number;
}

/** What each cause is looked for in. */
export interface WeighedSlice extends Slice {
  hold?: Hold;
  waits: Waits;
}

/** A finding, with the slice that it was found in. */
export interface Affected extends Finding {
  slice: WeighedSlice;
  /** The quota behind a limit, where its counters can be read. */
  throttling?: Throttling;
}

/** Usage from this share of a quota upwards is "at the limit". */
export const AT_LIMIT_SHARE = 0.85;
/** Quotas within this ratio are the same quota: the kubelet gives a pod of one container that container's limit. */
export const SAME_QUOTA_RATIO = 1.02;
/** Waiting for fewer thread-seconds a second than this is the ordinary cost of sharing a machine. */
export const MIN_DELAY = 0.03;
/** A wait counts once it is this share of the time in which the container's threads wanted a CPU: 1.33 times as slow. */
export const NOTABLE_WAIT_SHARE = 0.25;
/** A container's CPUs are crowded once others take this share of the time that it leaves on them. */
export const CROWDED_SHARE = 0.5;
/** A thread sample speaks for the seconds up to this far from it, and with PSI or on a calm node for those up to that far after it. */
export const THREAD_SAMPLE_RANGE_SECONDS = { near: 5, after: 60 };

/** Whether a wait is worth a report, beside the CPU time and the other waits that it adds to. */
export const isNotable = (delay: number, beside: number): boolean =>
  delay >= MIN_DELAY && delay >= (delay + beside) * NOTABLE_WAIT_SHARE;
