/** Where a change would go, and what bounds it. The agent fills in what a pod shows, and the plugin the rest. */
import type { Setting } from '../model/advice.js';
import type { ContainerInfo, PodInfo } from '../model/pod.js';
import type { JsonObject } from '../util/json.js';
import { type Resource, byResource } from './resources.js';

export interface ObjectName {
  apiVersion: string;
  kind: string;
  name: string;
}

export interface TemplateContainer {
  name: string;
  list: 'containers' | 'initContainers';
  index: number;
  resources: JsonObject;
}

/** The object whose pod template makes the pod. */
export interface TemplateOwner extends ObjectName {
  /** Whether a change of the template replaces the running pods. */
  rollsOut: boolean;
  /** Whether a new pod must run before an old one may go. */
  surges?: boolean;
  /** A StatefulSet's pods below this ordinal keep the old template. */
  partition?: number;
  /** Absent where the object was not read. */
  template?: { containers: TemplateContainer[]; resources: JsonObject };
}

/** What would undo a change made with kubectl. */
export interface Manager {
  /** For a sentence: "the Helm release web". */
  title: string;
  /** "in its values". */
  place: string;
  /** Whether that place takes a patch of the workload, and not just a `resources` block. */
  takesPatch: boolean;
}

/** A bound on one value, of a container or of the whole pod. */
export interface Ceiling {
  setting: Setting;
  of: 'container' | 'pod';
  amount: number;
  /** For a sentence: "the LimitRange caps allows no more". */
  reason: string;
  fix: string;
}

/** An amount that all the replicas draw on: what a ResourceQuota, or a cluster's only node, has left. */
export interface Budget extends Pick<Ceiling, 'setting' | 'reason' | 'fix'> {
  left: number;
}

export interface Autoscaler {
  name: string;
  /** The only container whose utilization it looks at. */
  container?: string;
  percent: number;
  /** Where `percent` is in the object. Absent where a controller or a tool would undo a patch. */
  path?: string;
}

/** What bounds a change of one resource, or acts on it. */
export interface Bounds {
  ceilings: Ceiling[];
  budgets: Budget[];
  /** From the LimitRanges. */
  range: { minRequest?: number; minPodRequest?: number; maxRatio?: number };
  /** What gives a container a limit, or refuses a pod without one: "the LimitRange caps". */
  needsLimit?: string;
  /** What nothing requests on its node now. */
  free?: { node: string; amount: number };
  hpas: Autoscaler[];
  /** Each VPA that acts on the workload, and what it sets of this resource of a container. */
  vpas: { name: string; controls: (container: string) => Setting[] }[];
}

export interface WorkloadContext extends Record<Resource, Bounds> {
  /** A replica as it was admitted, injected containers included. */
  pod: PodInfo;
  /** Whether that pod runs, and so can be resized. */
  running: boolean;
  owner?: TemplateOwner;
  manager?: Manager;
  /** Containers that the template is known, or likely, not to have. */
  injected: string[];
  /** Containers that run with other values than the template gives them, though no rollout is under way. */
  overridden?: Record<Resource, string[]>;
  /** Containers that their `resizePolicy` restarts when their CPU changes. */
  restartOnResize?: string[];
  /** Whether `spec.resources` has a CPU request. */
  podLevelCpuRequest?: boolean;
  replicas?: number;
  /** Where only the history tells the QoS class. */
  guaranteed?: boolean;
  /** The flags that make kubectl ask the same cluster. */
  kubectlFlags: string[];
}

export const emptyContext = (pod: PodInfo): WorkloadContext => ({
  pod,
  running: !pod.finished,
  injected: [],
  ...byResource(() => ({ ceilings: [], budgets: [], range: {}, hpas: [], vpas: [] })),
  kubectlFlags: [],
});

export const operatorOf = ({ apiVersion, kind, name }: ObjectName): Manager => ({
  title: `the operator of ${kind} ${name} (${apiVersion})`,
  place: `in that ${kind}, where it takes this container's resources`,
  takesPatch: false,
});

export function qosOf(containers: readonly ContainerInfo[]): 'Guaranteed' | 'Burstable' | 'BestEffort' {
  const all = containers.filter(({ role }) => role !== 'debug').map(({ desired }) => desired);
  if (all.every((resources) => !Object.values(resources).some(Boolean))) return 'BestEffort';
  const pinned = (limit?: number, request = limit) => Boolean(limit) && request === limit;
  const guaranteed = all.every((r) => pinned(r.cpuLimit, r.cpuRequest) && pinned(r.memoryLimit, r.memoryRequest));
  return guaranteed ? 'Guaranteed' : 'Burstable';
}
