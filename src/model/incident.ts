/** What one agent found on its node, and the incidents that the plugin makes of all nodes' findings. */
import type { Advice } from './advice.js';
import type { Ranked } from './causes.js';
import type { Diagnosis, Suspect } from './diagnosis.js';
import type { Resources } from './pod.js';
import type { Span } from './rate.js';
import type { PodNames, Summarized } from './recorded.js';

/** The span is the part of the window in which it ran. */
export type NamedSuspect = Suspect & Partial<Span> & { workload?: string };

/** The diagnosis of one cause in one instance of a container. */
export interface FindingRow extends PodNames, Diagnosis {
  container: string;
  id: string;
  endedAt?: number;
  suspects: NamedSuspect[];
}

/** A pod that started or ended, or a container that was resized in place. A resize is dated to the minute. */
export interface PodEvent extends PodNames {
  kind: 'start' | 'end' | 'resize';
  at: number;
  /** Its template's hash, or else its images. */
  revision?: string;
  from?: Resources;
  to?: Resources;
}

/**
 * `GET /findings`: window, optional `namespace` and `container`. Contention is listed for every namespace, since it takes
 * all who waited to tell a neighbour from its victims.
 */
export interface FindingsReply extends Summarized {
  node: string;
  window: Span;
  /** The most harmful first. */
  findings: FindingRow[];
  /** How many less harmful ones there were. */
  unlisted: number;
  /** How many containers were asked about, and of how many of those the cause is `unknown`. */
  containers: number;
  unknown: number;
  /** The latest first. */
  events: PodEvent[];
}

/** A workload such as `Deployment/web`, a bare `Pod/NAME`, a standalone `Container/NAME`, or a host service. */
export interface Member {
  namespace?: string;
  workload?: string;
  service?: string;
}

export interface IncidentSuspect extends Member {
  /** The most that one of its pods used while a victim waited. */
  cores: number;
}

export interface Victim extends Member, Ranked {
  /** The most harmed first. */
  pods: { pod: string; node: string }[];
  /** The thread-seconds that it waited, and how many times as long that made its work take meanwhile. */
  waitedSeconds?: number;
  slowdown?: number;
  /** How often its containers were killed or crashed. */
  exits?: number;
}

export interface IncidentChange extends Member, Pick<PodEvent, 'at' | 'from' | 'to'> {
  kind: 'rollout' | 'start' | 'resize';
}

export interface Incident extends Span, Ranked {
  /** Whether it went on at the window's end. */
  ongoing: boolean;
  /** It was under way when the window began, so `start` is only the latest that it can have begun. */
  beganEarlier?: true;
  /** Only batch work was held back, by its own limit or shape. */
  mention?: true;
  nodes: string[];
  /** The likeliest first. */
  suspects: IncidentSuspect[];
  /** Set where work outside any pod or host service used more than the suspects: what that used. */
  unattributedCores?: number;
  /** The most harmed first. */
  victims: Victim[];
  /** What changed in its suspects and victims just before, oldest first. */
  changes: IncidentChange[];
  /** The container that `summary` and `advice` are about. */
  example: PodNames & { container: string; node: string };
  summary: string;
  advice: Advice;
}

export const isBatch = ({ workload = '' }: Member): boolean => /^(Cron)?Job\//.test(workload);

/** A change counts as just before what began up to this long after it. */
export const JUST_BEFORE_MS = 600_000;
