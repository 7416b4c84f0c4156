/** What the plugin answers to the cluster's page, under `/api/cluster`. Times are milliseconds since the epoch. */
import type { PodRow, Series } from './api.js';
import type { Cause } from './causes.js';
import type { ContainerDiff, WorkloadChange } from './diff.js';
import type { Incident } from './incident.js';
import type { Span } from './rate.js';

/** What an answer lacks. */
export interface Coverage {
  unanswered: { name: string; error: string }[];
  /** The nodes whose agents saw only part of the window. */
  partial: string[];
  /** The pods, as `namespace/pod`, that answered through a sidecar of their own. */
  sidecars: string[];
}

/** The rest is as in `why -o json`. */
export interface ClusterIncidents extends Coverage {
  incidents: Incident[];
  complete: boolean;
  nodes: number;
  containers: number;
  unknown: number;
  unlisted: number;
  outdated: string[];
}

/** Equal steps, the first of which begins at `start`. */
export interface Grid extends Span {
  stepMs: number;
  steps: number;
}

export interface HeatCell {
  /** The share of the node's CPUs that was in use. Absent where that was not seen. */
  busy?: number;
  /** The worst cause of the episodes in this step, and how many containers had one. */
  cause?: Cause;
  containers?: number;
}

export interface HeatRow {
  /** A node, or `namespace/pod` for a sidecar. */
  name: string;
  /** Empty if the agent did not answer. */
  cells: HeatCell[];
  /** The mean over what was seen. */
  busy?: number;
  /** What is missing from the row, and why. */
  lack?: string;
}

export interface HeatMap {
  grid: Grid;
  /** Those that did not answer, then the most harmed, then the busiest. */
  rows: HeatRow[];
}

export interface PodChart extends Pick<Series, 'cores' | 'throttled' | 'waiting' | 'memory'> {
  pod: string;
  node: string;
  container: string;
}

export interface WorkloadPods extends Coverage {
  /** The most harmed first. */
  pods: (PodRow & { node: string })[];
  total: Pick<PodRow, 'cause' | 'harm' | 'meanCores' | 'requestCores' | 'memoryBytes'>;
  /** The worst container of each of the first pods, on `grid`. */
  charts: PodChart[];
  grid: Grid;
}

export interface WorkloadDiff extends ContainerDiff, Pick<Coverage, 'unanswered'> {
  change: WorkloadChange | null;
  otherContainers: ContainerDiff[];
}

/**
 * A window is `since` and `to`, both in milliseconds. All take `namespace`, and without it mean every namespace.
 * `workload` and `diff` need a `workload` such as `Deployment/web`, and `diff` takes `at` in place of a window.
 */
export interface ClusterAnswers {
  incidents: ClusterIncidents;
  heat: HeatMap;
  workload: WorkloadPods;
  diff: WorkloadDiff;
  /** For a `pod`: whose page shows it. */
  pod: { agent: string };
}

/** An answer, or why there is none. */
export interface ClusterReply<Result> {
  result?: Result;
  error?: string;
  takenAt: number;
  /** When asking again could bring something new. Absent if it never will. */
  refreshInMs?: number;
}

/** `GET /api/cluster/about`, which asks no agent. */
export interface About {
  /** The context, the one agent or the snapshot. */
  title: string;
  snapshot?: Span;
  /** How far each question that is still open has got. */
  progress: Partial<Record<keyof ClusterAnswers, string>>;
}
