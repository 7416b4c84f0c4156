/** The small interfaces through which the sampler reaches the kernel, Docker and Kubernetes. */
import type { Check } from './api.js';
import type { Termination } from './exit.js';
import type { MemoryCounters } from './memory.js';
import type { ContainerInfo, PodInfo } from './pod.js';
import type { Interval } from './rate.js';
import type { Extras, NodeSample, Sample } from './sample.js';
import type { CpuSettings, Target } from './target.js';

export interface OomCounts {
  /** Processes that an OOM killer ended. */
  kills: number;
  /** Times that it was out of memory at its own limit, or at that of a cgroup in it. Only cgroup v2 has this. */
  atLimit?: number;
}

export interface MemoryReader {
  /** Cheap, where `counters` is not. */
  usage(): number | undefined;
  counters(): MemoryCounters | undefined;
  ooms(): OomCounts | undefined;
}

export interface NodeMemory {
  totalBytes?: number;
  availableBytes?: number;
  /** In any cgroup, at a limit or not. */
  oomKills?: number;
}

/** Reads one target for as long as it lives. No method throws: what cannot be read is reported, and absent. */
export interface TargetReader {
  cgroup?: string;
  /** The source's own knowledge of when the counters began, for a target that Kubernetes does not date. */
  startedAt?: number;
  /** `undefined` is no sample this time; `gone` is none ever again. */
  sample(): Sample | 'gone' | undefined;
  /** `busy` allows the costlier read of its processes' affinity. */
  settings(busy: boolean): CpuSettings;
  extras(): Extras;
  memory?: MemoryReader;
  /** Its processes, as far as the agent can see them. */
  pids(): number[];
  close(): void;
}

/** One scan of the machine. It reads no more than its callers ask for, and nothing twice. */
export interface Scan {
  /** What runs here outside pods: host services, ancestors with a quota, and standalone containers. */
  others(): Target[];
  open(target: Target): TargetReader | undefined;
}

export interface Source {
  name: 'cgroup' | 'docker' | 'proc';
  scan(pods: readonly PodInfo[]): Scan;
  /** Called after each sweep, by a source that fetches ahead of the next one. */
  prefetch?(): void;
  checks(): Check[];
}

export interface ThreadCounters {
  pid: number;
  runSeconds: number;
  /** On a run queue and not running. */
  waitSeconds: number;
}

export interface ProcessCounters {
  pid: number;
  name: string;
  /** Seconds after boot. With the pid it tells one process from a later one. */
  startSeconds: number;
  userSeconds: number;
  systemSeconds: number;
  /** Of the children that it has waited for. */
  childUserSeconds: number;
  childSystemSeconds: number;
}

export interface ThreadSample {
  at: number;
  /** By thread id. */
  threads: Map<number, ThreadCounters>;
}

/** A container with all its processes and threads, at one moment. */
export interface ProcessSample extends ThreadSample {
  sample?: Sample;
  processes: Map<number, ProcessCounters>;
}

export interface Measured {
  name: string;
  interval: Interval;
  before: ProcessSample;
  after: ProcessSample;
}

/** `/proc`. Nothing here reads a command line or an environment. */
export interface Machine {
  sample(): NodeSample | undefined;
  bootedAt(): number | undefined;
  uptimeSeconds(): number | undefined;
  load(): [number, number, number] | undefined;
  process(pid: number): ProcessCounters | undefined;
  /** What to change when no container's process can be read. */
  visibilityFix(): string;
  /** By thread id. */
  threads(pids: readonly number[]): Map<number, ThreadCounters>;
  threadIds(pid: number): number[];
  thread(pid: number, tid: number): Omit<ThreadCounters, 'pid'> | undefined;
  /** At this instant: `R` is running or on a run queue, and `D` is nearly always waiting for a disk. */
  threadState(pid: number, tid: number): string | undefined;
  threadName(pid: number, tid: number): string | undefined;
}

export interface NamedContainer {
  id: string;
  name: string;
  image?: string;
  quotaFlag?: ContainerInfo['quotaFlag'];
}

export interface StandaloneExit {
  container: NamedContainer;
  termination: Termination;
}

/** The running containers that a runtime knows by name. */
export interface ContainerNames {
  /** By id. */
  readonly containers: ReadonlyMap<string, NamedContainer>;
  /** The monotonic time at which the latest finished attempt to list them began. Infinite if none will come. */
  readonly askedAt: number;
}
