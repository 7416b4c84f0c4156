/**
 * The replies of the agent's read-only API, under `/api/v1`. Times are milliseconds since the epoch.
 *
 * A window is `since=5m`, or `from` and `to`. A pod is `namespace` and `pod`, narrowed by `container`. A standalone
 * agent treats each container as a pod of the same name with no namespace, and ignores `namespace`.
 */
import type { SizingReply } from './advice.js';
import type { Ranked } from './causes.js';
import type { Diagnosis, NodeDiagnosis } from './diagnosis.js';
import type { FindingsReply } from './incident.js';
import type { ModeCores, Span } from './rate.js';
import type { EpisodesReply, PodsReply, RecorderStatus, Summarized } from './recorded.js';
import type { VersionsReply } from './versions.js';
import type { NodeWindow } from './window.js';

export type * from './recorded.js';

/** The body of every reply that is not a 200. `error` says what is wrong and what to do. */
export interface ErrorReply {
  code: 'bad-request' | 'not-found' | 'too-little-history' | 'unavailable' | 'busy' | 'forbidden' | 'internal';
  error: string;
}

/** Evenly spaced values: the one at index i covers `start + i * stepMs` to the next. `null` is a gap. */
export interface Series {
  start: number;
  stepMs: number;
  cores: (number | null)[];
  /** Throttled periods over periods run. Absent where throttling cannot be read. */
  throttled?: (number | null)[];
  /** Share of the time spent waiting for a CPU. Absent where waiting cannot be read. */
  waiting?: (number | null)[];
  /** Bytes at its peaks, less cache that can be dropped. With `exits`, this and `cores` run through its instances. */
  memory?: (number | null)[];
  /**
   * The rest are a container's, and each is present only where it rose above zero. First the shares of the time that
   * went to reclaiming memory, to waiting for a disk, and to the hypervisor.
   */
  memoryStall?: (number | null)[];
  ioStall?: (number | null)[];
  steal?: (number | null)[];
  /** The cores of its busiest thread, and how many threads ran or wanted to. Known while its threads are read. */
  busiestThread?: (number | null)[];
  runnable?: (number | null)[];
  /** As `throttled`, of its pod's quota. Only where that held it. */
  podThrottled?: (number | null)[];
}

export interface Usage extends Ranked {
  meanCores?: number;
  peakCores?: number;
  requestCores?: number;
  limitCores?: number;
  throttledPeriodShare?: number;
  waitingShare?: number;
  /** Working set, now. */
  memoryBytes?: number;
  /** Over its pod's whole life. Of a standalone container it is known only while it dies. */
  restarts?: number;
  endedAt?: number;
}

export interface ContainerRow extends Usage {
  name: string;
}

/** A pod's cause and harm are those of its worst container. */
export interface PodRow extends Usage {
  id: string;
  namespace?: string;
  pod: string;
  /** Its outermost controller, and for how much of the window it was seen. An agent before 0.3.0 gives neither. */
  workload?: string;
  seconds?: number;
  containers: ContainerRow[];
  /** Cores, only when `points` asks for them. */
  sparkline?: (number | null)[];
}

/** `GET /top`: window, optional `namespace`, optional `points`. */
export interface TopReply extends Summarized {
  node: string;
  window: Span;
  pods: PodRow[];
  /** How many more there were than one reply lists: ended pods, the least harmed and least busy. */
  omitted?: number;
}

export interface ContainerDiagnosis extends Diagnosis {
  name: string;
  /** The target's id. After a restart the same name appears once for each instance in the window, newest first. */
  id: string;
  endedAt?: number;
  series: Series;
}

/**
 * `GET /why`: pod, window, optional `points` (default 60).
 * `GET /zoom`: pod, `duration` (at most 60s). Samples that pod every 100 ms, and answers when it is done.
 */
export interface WhyReply extends Summarized {
  namespace?: string;
  pod: string;
  node: string;
  window: Span;
  containers: ContainerDiagnosis[];
}

/** `GET /series`: `id` (a target's, may repeat), window, optional `points` (default: one a sample). One time axis. */
export interface SeriesReply extends Summarized {
  series: (Series & { id: string })[];
}

export interface Consumer {
  id: string;
  kind: 'pod' | 'service';
  namespace?: string;
  name: string;
  cores: number;
}

export interface Layer {
  id: string;
  label: string;
  /** `null` is a gap. A pod that did not exist in a step used none of it. */
  cores: (number | null)[];
  /** Over the window, as in `consumers`. */
  meanCores?: number;
}

/** `GET /node`: window, optional `points`. */
export interface NodeReply extends NodeDiagnosis, Summarized {
  node: string;
  window: Span;
  cpuCount?: number;
  load?: [number, number, number];
  /** Mean cores in each mode of `/proc/stat`. Absent where that cannot be read, as is a steal that makes no sense. */
  modes?: ModeCores;
  /** Mean cores over the window. The five add up to the sum of `modes`; `idle` includes iowait. */
  breakdown: { pods: number; services?: number; steal?: number; rest?: number; idle?: number };
  /** Busiest first, and at most 5,000. */
  consumers: Consumer[];
  /** Only when `points` asks: the busiest consumers, then `other-pods`, `other-services`, `rest` and `steal`. */
  stack?: { start: number; stepMs: number; layers: Layer[] };
}

export interface ThreadRow {
  /** Threads whose names differ only in a trailing number share a row. */
  name: string;
  count: number;
  cores: number;
  /** Seconds a second on a run queue. */
  waiting?: number;
}

export interface ProcessRow {
  pid: number;
  name: string;
  cores: number;
  waiting?: number;
  threads: ThreadRow[];
}

export interface ContainerProcesses {
  name: string;
  /** By the container's own counter: the processes and `shortLivedCores` add up to it. */
  cores: number;
  processes: ProcessRow[];
  shortLivedCores: number;
}

/** `GET /ps`: pod, `duration` (default 2s, at most 30s). Answers after that long. */
export interface PsReply {
  namespace?: string;
  pod: string;
  node: string;
  seconds: number;
  containers: ContainerProcesses[];
}

export interface Method {
  method: 'cgroup' | 'docker' | 'ps' | 'machine';
  /** 100 is one core, but for `machine`, where it is all of them. Absent when the method is not available. */
  percent?: number;
  /** How the figure comes about and why it differs, or why there is none. */
  explanation: string;
}

/** `GET /compare`: pod, `duration` (default 3s, at most 30s). Answers after that long. */
export interface CompareReply {
  namespace?: string;
  pod: string;
  node: string;
  seconds: number;
  containers: { name: string; methods: Method[] }[];
}

export interface Check {
  name: string;
  /** `off` is a part that was not asked for; `limited` works, with something missing. */
  state: 'ok' | 'off' | 'limited' | 'failing';
  detail: string;
  /** How to fix it. */
  mend?: string;
}

export interface AgentHealth {
  tickSeconds?: number;
  missedTicks: number;
  /** Since the API server was last heard from. Absent when standalone. */
  watchAgeSeconds?: number;
  /** Summed over the backends. Absent with none. */
  exports?: {
    queued: number;
    queuedBytes: number;
    sent: number;
    dropped: number;
    refused: number;
    rejectedPoints: number;
  };
  /** By source. */
  errors: Record<string, number>;
}

/** `GET /status`. */
export interface StatusReply {
  version: string;
  node: string;
  mode: 'node' | 'sidecar' | 'standalone';
  source: 'cgroup' | 'docker' | 'proc';
  startedAt: number;
  now: number;
  stepSeconds: number;
  historySeconds: number;
  pods: number;
  containers: number;
  checks: Check[];
  health: AgentHealth;
  /** Absent without `--data-dir`, and from an agent of 0.1.0. */
  recorder?: RecorderStatus;
  /** Set when a snapshot file answers in place of an agent. `now` is then the end of its window. */
  snapshot?: { window: Span; namespace?: string; pod?: string };
}

/** The reply of each route, for the server, the plugin and the page alike. */
export interface Replies {
  status: StatusReply;
  top: TopReply;
  node: NodeReply;
  why: WhyReply;
  zoom: WhyReply;
  series: SeriesReply;
  window: NodeWindow;
  ps: PsReply;
  compare: CompareReply;
  episodes: EpisodesReply;
  findings: FindingsReply;
  pods: PodsReply;
  versions: VersionsReply;
  sizing: SizingReply;
}
