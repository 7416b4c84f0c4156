import type { Advice } from './advice.js';
import type { Cause, Ranked, Tone } from './causes.js';
import type { MemoryGrower } from './exit.js';
import type { Leak } from './memory-trend.js';
import type { Span } from './rate.js';
import type { Contents } from './threads.js';

export type { Advice };

/** The numbers behind a cause, over the whole window unless the name says otherwise. Shares run from 0 to 1. */
export interface Evidence {
  /** Seconds of history that were weighed. */
  seconds: number;
  /** Seconds of its life in the window that the agent did not see. */
  unseenSeconds?: number;
  /** How many times as long its work took for waiting for a CPU: thread-seconds run and waited, over those run. */
  slowdown?: number;
  /** What the signals prove. PSI alone gives a floor, and a ceiling only where its threads did not share a CPU. */
  slowdownMin?: number;
  slowdownMax?: number;
  /** The thread-seconds that each cause cost. */
  waitedSeconds?: Partial<Record<Cause, number>>;
  meanCores?: number;
  peakCores?: number;
  requestCores?: number;
  limitCores?: number;
  allowedCpus?: number;
  /** Throttled periods over the periods in which it ran: the usual ratio. */
  throttledPeriodShare?: number;
  /** Share of the time in which it waited for a CPU, for whatever reason. */
  waitingShare?: number;
  waitingSource?: 'psi' | 'schedstat';
  /** The quota above it that held it, and that cgroup. */
  ancestorLimitCores?: number;
  ancestorCgroup?: string;
  busiestThreadCores?: number;
  busiestThreadName?: string;
  stealShare?: number;
  /** Shares of the time in which a thread was stalled for memory, and waited for a disk. */
  memoryStallShare?: number;
  ioStallShare?: number;
  memoryLimitHits?: number;
  /** The most that it is known to have held, less cache that can be dropped. */
  memoryPeakBytes?: number;
  memoryLimitBytes?: number;
  /** While it waited for others: the cores of its CPUs that no pod or host service accounts for. */
  unattributedCores?: number;
  /** And what the neighbours used together that were each too small to be looked at, where that is more. */
  crowdCores?: number;
  /** Seconds in which the cause held, and the same figures over those seconds alone. */
  affectedSeconds?: number;
  affectedMeanCores?: number;
  affectedWaitingShare?: number;
  /** For `memory`, `io` and `steal` this counts that wait too. */
  affectedSlowdown?: number;
}

/** A pod (`namespace`, `pod`), a standalone container (`pod` alone) or a host service (`service`). */
export interface Suspect {
  /** The target's id, for the series route. */
  id: string;
  namespace?: string;
  pod?: string;
  service?: string;
  cgroup?: string;
  /** What it used while the container waited. */
  cores: number;
}

export interface Episode extends Span, Ranked {
  /** The thread-seconds that this cause cost, and how many times as long that made the work take. */
  waitedSeconds?: number;
  slowdown?: number;
  /** It began with the container, and was within its first two minutes. */
  startup?: boolean;
}

/** The instances of a container that were held back until they ended, and were started again. */
export interface Restarts {
  count: number;
  /** None of them got past its start-up. */
  startup: boolean;
  /** The probe that had time to fail, and about how long it allows. */
  probe?: 'startup' | 'liveness';
  deadlineSeconds?: number;
}

/**
 * What ended it. Of `oom-kill`: its own `limit`, reached in a `leak` or at `startup` or otherwise; its `pod-limit`; the
 * `node` ran out; it was `evicted`; only a `child` was killed; or `unknown`. Of `crash-loop`: an `error`, or it
 * `completed`. Of a CPU cause: a `probe` that it was too slow to answer.
 */
export type ExitKind =
  | 'limit'
  | 'leak'
  | 'startup'
  | 'pod-limit'
  | 'node'
  | 'evicted'
  | 'child'
  | 'unknown'
  | 'error'
  | 'completed'
  | 'probe';

/** How a container's instances ended, in the window and in a loop that runs into it. */
export interface Exits {
  kind: ExitKind;
  count: number;
  /** There were too many to keep, so `count` and `downSeconds` are of the latest only. */
  partial?: boolean;
  /** Of the last. */
  lastAt: number;
  exitCode?: number;
  reason?: string;
  /** How long the last few lived, oldest first. */
  lifeSeconds: number[];
  /** Within the window, and whether it was down at its end. */
  downSeconds: number;
  down: boolean;
  /** Over its pod's whole life. */
  restarts?: number;
  limitBytes?: number;
  growthBytesPerSecond?: number;
  nodeAvailableBytes?: number;
  grower?: MemoryGrower;
}

export interface ContentsFound extends Contents {
  /** Its threads that ran or wanted to, on average. */
  runnable?: number;
  /** Shares of its CPU time, for a runtime whose threads tell their job by name. */
  collectorShare?: number;
  compilerShare?: number;
}

export interface Diagnosis extends Ranked {
  /** The cost and the cause. It holds no clock time: readers date `episodes` in their own zone. */
  summary: string;
  evidence: Evidence;
  /** When each cause held, oldest first. */
  episodes: Episode[];
  /** Other causes that held for a notable part of the window, weightiest first. */
  alsoSeen: Cause[];
  /** Likeliest first. */
  suspects: Suspect[];
  advice: Advice;
  contents?: ContentsFound;
  /** On the newest instance of a crash loop that shows its cause. The older ones are `repeated`. */
  restarts?: Restarts;
  repeated?: boolean;
  exits?: Exits;
  /** Its memory grows steadily towards its limit. That is no cause until it is killed. */
  leak?: Leak;
}

/** `busy` is high use with little waiting: good use. `saturated` is work queueing for full CPUs, `queueing` beside idle ones. */
export type Verdict = 'idle' | 'busy' | 'saturated' | 'queueing' | 'steal' | 'unknown';

export const VERDICT_WORDS: Record<Verdict, { headline: string; tone: Tone }> = {
  saturated: { headline: 'The node is saturated', tone: 'bad' },
  steal: { headline: 'The hypervisor takes this node’s CPU', tone: 'bad' },
  queueing: { headline: 'Work queues, though CPUs are idle', tone: 'warn' },
  busy: { headline: 'The node is busy, and keeping up', tone: 'good' },
  unknown: { headline: 'No verdict on the node', tone: 'plain' },
  idle: { headline: 'The node has CPU to spare', tone: 'good' },
};

/** The worst first. */
export const VERDICTS = Object.keys(VERDICT_WORDS) as Verdict[];

export interface NodeDiagnosis {
  verdict: Verdict;
  summary: string;
  /** Share of the time in which work waited for a CPU, not counting waits that a quota imposed. */
  waitingShare?: number;
  /** When it was saturated, oldest first, whatever the verdict on the whole window. */
  saturated?: Span[];
}

export function suspectName({ service, namespace, pod = '' }: Suspect): string {
  if (service !== undefined) return `the host service ${service}`;
  return namespace === undefined ? pod : `${namespace}/${pod}`;
}
