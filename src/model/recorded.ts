/** The parts of the API that look back. Times are milliseconds since the epoch. */
import type { Ranked } from './causes.js';
import type { Span } from './rate.js';

/** What a reply says of the history behind it. */
export interface Summarized {
  /** Set when the seconds are gone, or too many. Its `window` is then widened to the whole minutes that were added up. */
  summarized?: true;
  /** The agent was short of CPU, so the window ends this long before the present that was asked for. */
  lagSeconds?: number;
  /** The parts of the window that the agent did not see, oldest first. No figure speaks for them. */
  gaps?: Span[];
}

export interface PodNames {
  namespace?: string;
  pod: string;
  /** Its outermost controller, such as `Deployment/web`. */
  workload?: string;
}

export interface EpisodeRow extends PodNames, Span, Ranked {
  container: string;
  /** The container's target id, for the series route. */
  id: string;
  /** The cost: seconds that its threads waited for this cause, added up. */
  waitedSeconds: number;
  /** How many times longer its work took: time run and waited over time run. Absent if it did not run. */
  slowdown?: number;
  /** It began with the container, and ended within its first two minutes. */
  startup?: boolean;
  /** When the container ended. */
  endedAt?: number;
}

/** `GET /episodes`: window, optional `namespace`, `pod`, `container`, `workload`, `cause` and `limit` (default 200). */
export interface EpisodesReply extends Summarized {
  node: string;
  window: Span;
  /** The most harmful first, cut to the window. */
  episodes: EpisodeRow[];
  /** How many there were before `limit`. */
  total: number;
}

/** The span is the part of the window in which it was sampled. */
export interface KnownPod extends PodNames, Span {
  containers: string[];
  /** False once all its containers have ended. */
  running: boolean;
}

/** `GET /pods`: window, optional `namespace`, `pod` and `workload`. Deleted pods are listed too, the latest first. */
export interface PodsReply {
  node: string;
  window: Span;
  pods: KnownPod[];
  /** How many more there were than one reply lists. */
  omitted?: number;
}

export interface RecorderStatus {
  /** The oldest time that is held second by second, and the oldest that is held at all. Absent while nothing is. */
  secondsFrom?: number;
  summariesFrom?: number;
  /** Set where the folder goes with the agent's pod. */
  ephemeral?: boolean;
  retentionSeconds: number;
  bytes: number;
  maxBytes: number;
}
