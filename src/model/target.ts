import type { ContainerInfo, PodInfo } from './pod.js';

/**
 * Something whose CPU is sampled. An `ancestor` is a cgroup above containers that is no pod and has a quota:
 * it explains throttling, and is never counted as a user of CPU.
 */
export interface Target {
  /** Unique and stable for one instance of the thing: a restarted container has a new id. */
  id: string;
  kind: 'container' | 'pod' | 'service' | 'ancestor';
  /** The container's, pod's or service's own name. */
  name: string;
  /** Path in the hierarchy that accounts CPU. Absent with the Docker source. */
  cgroup?: string;
  /** When its counters began, in milliseconds since the epoch. */
  startedAt?: number;
  /** Set on a pod and on its containers. A standalone container has none. */
  pod?: PodInfo;
  container?: ContainerInfo;
}

/** What the kernel enforces on a target, as opposed to what its spec asks for. */
export interface CpuSettings {
  /** Quota over period. Absent when there is no quota, or it cannot be read. */
  quotaCores?: number;
  periodSeconds?: number;
  /** Unspent quota that it may use in a later period (`cpu.max.burst`). Absent when there is none. */
  burstSeconds?: number;
  /** Its share among its siblings: `cpu.weight` on cgroup v2, where 100 is the default, or else `cpu.shares`, where 1024 is. */
  weight?: number;
  shares?: number;
  /** It runs only when no sibling wants to (`cpu.idle`). */
  idle?: boolean;
  /** The CPUs that it may run on: its cpuset, narrowed by its processes' affinity. Absent when unknown. */
  cpus?: readonly number[];
}

/** A container that belongs to no pod. */
export function standaloneTarget({
  id,
  name,
  image,
  quotaFlag,
}: { id: string } & Pick<ContainerInfo, 'name' | 'image' | 'quotaFlag'>): Target {
  return {
    id,
    kind: 'container',
    name,
    container: { id, name, image, quotaFlag, role: 'app', running: true, desired: {}, current: {} },
  };
}

/** What a target is. It seldom changes, so a stored file says it once and its blocks refer to it by a key. */
export interface Description {
  /** A target that changes gets a new key, and keeps its `id`. */
  key: number;
  target: Target;
  /** Oldest first. `since` is on the monotonic clock of the agent that saw it. */
  settings: readonly (CpuSettings & { since: number })[];
}

export type Wanted = (target: Target) => boolean;

/** The same for a pod and its containers, and for every instance of a standalone container. */
export const podKey = ({ kind, pod, name, id }: Target): string => pod?.uid ?? (kind === 'container' ? name : id);

/** A pod, or a container outside any. */
export const isPodLike = ({ kind, pod }: Target): boolean => kind === (pod ? 'pod' : 'container');

/** What the node's own usage is split among. */
export const isConsumer = (target: Target): boolean => target.kind === 'service' || isPodLike(target);

export const resourcesOf = ({ kind, pod, container }: Target) => (kind === 'pod' ? pod?.resources : container?.current);
