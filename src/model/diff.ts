/** A workload before and after a change. */
import type { Span } from './rate.js';
import type { Version, VersionSums } from './versions.js';

/** In the order in which one container speaks for its workload. */
export const DIFF_VERDICTS = ['worse', 'unknown', 'better', 'same'] as const;
export type DiffVerdict = (typeof DIFF_VERDICTS)[number];

export interface ContainerChange {
  container: string;
  from: Version;
  to: Version;
}

export interface WorkloadChange {
  /** When the first replica had it. */
  at: number;
  /** Its pods were resized in place, within a minute after `at`. */
  inPlace?: boolean;
  containers: ContainerChange[];
}

/** One container over all its replicas. Warm-up counts only for memory, restarts and kills. */
export interface Side
  extends Span, Pick<VersionSums, 'throttledPeriodShare' | 'memoryPeakBytes' | 'restarts' | 'oomKills'> {
  /** What was seen after warm-up, summed over the replicas. */
  seconds: number;
  /** How many ran, on average. */
  replicas?: number;
  /** Of one replica: its usage, and the thread-seconds that it waited each second. */
  meanCores?: number;
  waiting?: number;
  slowdown?: number;
}

export interface ContainerDiff {
  container: string;
  verdict: DiffVerdict;
  reason: string;
  before: Side;
  after: Side;
}
