/** What to change: the advice of `why`, and the needs that `size` counts for each workload. */
import type { MemoryProfile } from './memory-profile.js';
import { formatSlowdown } from '../util/format.js';
import type { ContainerInfo } from './pod.js';
import type { Span } from './rate.js';

/** New values, in cores. One that is absent stays as it is. */
export interface Change {
  cpuRequest?: number;
  cpuLimit?: number;
}

/** What a container needs, before it is known what fits or where the value lives. */
export interface Proposal extends Change {
  /** Whether the values are the container's or those of the pod's `spec.resources`. */
  scope: 'container' | 'pod';
  /** In place of those values: the limit that would spare its neighbours. It is below what the container uses. */
  restraintCores?: number;
  /** Its demand cannot be known, so the values are a bounded step towards it. */
  step?: boolean;
  /** Sentences that go before and after the change. */
  before?: string;
  after?: string;
  /** As in `Profile`. It finds the workload of a pod that is gone. */
  workload?: string;
}

/** Whom an option changes: a workload such as `Job/encode` with its namespace, or a host service. */
export interface Party {
  namespace?: string;
  workload?: string;
  pod?: string;
  container?: string;
  service?: string;
}

export const ACTIONS = ['resize', 'limit-neighbour', 'move', 'restrain-host'] as const;

/** One thing that could be done about a cause. */
export interface AdviceOption extends Change {
  action: (typeof ACTIONS)[number];
  /** Absent where it changes only the container's own workload. */
  other?: Party;
  text: string;
  command?: string;
  yaml?: string;
  /** How many times as long its work is predicted to take afterwards. Absent where that cannot be predicted. */
  expectedSlowdown?: number;
  /** What it reserves for each replica, and what it takes from `other`. */
  cost?: { reservesCores?: number; takesCores?: number };
}

/** All but `options` is about the container's own workload. */
export interface Advice {
  text: string;
  /** Best first. Absent where `text` is all that there is to say. */
  options?: AdviceOption[];
  /** A `kubectl` line, or standalone a `docker` line, that applies it. */
  command?: string;
  limitCores?: number;
  requestCores?: number;
  /** Where a command would fail or be undone: the fragment to put where `text` says. */
  yaml?: string;
  warnings?: string[];
  /** What could not be looked up, each with the reason. */
  unchecked?: string[];
  proposal?: Proposal;
}

export const withEffect = (text: string, { expectedSlowdown }: Partial<AdviceOption> = {}): string =>
  expectedSlowdown ? `${text} Predicted slowdown afterwards: ${formatSlowdown(expectedSlowdown)}.` : text;

/** The best of its options, where it has some. */
export function bestOf({ options: [best] = [], ...advice }: Advice): Advice {
  if (!best) return advice;
  const { text, command, yaml, other } = best;
  return {
    text: withEffect(text, best),
    command,
    yaml,
    unchecked: advice.unchecked,
    warnings: other ? undefined : advice.warnings,
  };
}

/** Seconds in each bucket of cores, from the bucket `first` upwards. Bucket n ends at 1.05 ** n millicores. */
export interface Histogram {
  first: number;
  seconds: number[];
}

/**
 * `held` is steady state in which it was contended, for a request, or throttled, for a limit. `restrained` is only a
 * limit's: it is what the container's neighbours needed it to have.
 */
export const PHASES = ['startup', 'steady', 'held', 'restrained'] as const;
export type Phase = (typeof PHASES)[number];

export const SETTINGS = ['request', 'limit'] as const;
export type Setting = (typeof SETTINGS)[number];

/** The request or the limit, in cores, that would have served one container for some seconds. */
export interface Need {
  setting: Setting;
  phase: Phase;
  seconds: number;
  cores: number;
}

export interface Needs extends Partial<Record<Phase, Histogram>> {
  /** The most that it needed while held in the last minutes of the window, which is what `why` looks at. */
  heldLately?: number;
}

/** The part of a profile that the pods of one template made. */
export interface Release extends Record<Setting, Needs>, Span {
  /** As in `PodInfo`. Empty where it is not known. */
  revision: string;
  pods: number;
  /** The replica whose mean need for a request is highest, of those that ran long enough to tell. */
  busiest?: { pod: string; cores: number };
}

/** One container of one workload, over all its replicas. */
export interface Profile extends Record<Setting, Needs>, Span {
  namespace?: string;
  /** `Deployment/web`, as far as its pods tell. `Pod/NAME` for a pod with no owner, `Container/NAME` outside a pod. */
  workload: string;
  container: string;
  /** Pods that were seen, ended ones included. */
  pods: number;
  /** Of the instance that was seen last. */
  spec?: {
    role: ContainerInfo['role'];
    request?: number;
    limit?: number;
    guaranteed: boolean;
    memory?: Partial<Record<Setting, number>>;
  };
  /** Absent, as `spec.memory` is, in what agents up to 0.2.0 recorded. */
  memory?: MemoryProfile;
  /** Instances that still run. */
  running: number;
  /** The last few. Agents up to 0.2.0 send none. */
  releases: Release[];
}

/** `GET /sizing`: window, optional `namespace`. */
export interface SizingReply {
  node: string;
  window: Span;
  profiles: Profile[];
}
