import type { Termination } from './exit.js';
import type { BuiltInKind } from './workloads.js';

/** What the chart and the manifests call the agent's container. */
export const AGENT_CONTAINER = 'podcpu';

/** CPU in cores and memory in bytes. A field that the pod does not set is absent. */
export interface Resources {
  cpuRequest?: number;
  cpuLimit?: number;
  memoryRequest?: number;
  memoryLimit?: number;
}

export type WorkloadKind = BuiltInKind;

export interface Workload {
  kind: WorkloadKind;
  name: string;
}

export interface ContainerInfo {
  name: string;
  /** The runtime's id without its scheme. Absent until the container has been created. */
  id?: string;
  /** `sidecar` is an init container that keeps running. */
  role: 'app' | 'init' | 'sidecar' | 'debug';
  image?: string;
  running: boolean;
  /** Milliseconds since the epoch. */
  startedAt?: number;
  /** Docker refuses one of these two flags for a container that was started with the other. */
  quotaFlag?: 'cpus' | 'cpu-quota';
  restarts?: number;
  /** Why its last instance ended, as the kubelet says: `Error`, `OOMKilled`. */
  lastEndReason?: string;
  /** Its last one or two instances that ended, oldest first. The history keeps them as `Exit`s, and not here. */
  exits?: Termination[];
  /** About how long its probes let it go unanswering before the kubelet restarts it: from its start, and later on. */
  deadlines?: { probe: 'startup' | 'liveness'; startSeconds: number; laterSeconds?: number };
  /** What the spec asks for. */
  desired: Resources;
  /** What is in force: the status, or the spec where the status has none. */
  current: Resources;
}

/** The few fields of a pod that podcpu uses. */
export interface PodInfo {
  uid: string;
  /** What the kubelet names the pod's cgroup by: the uid, or a static pod's config hash. */
  cgroupKey: string;
  namespace: string;
  name: string;
  /** Milliseconds since the epoch. */
  startedAt?: number;
  /** Succeeded or failed: nothing of it will run again. */
  finished: boolean;
  hostNetwork: boolean;
  /** Only the labels that `--pod-labels` names. */
  labels: Record<string, string>;
  /** The pod's controllers, outermost first: a Deployment, then its ReplicaSet. */
  workloads: Workload[];
  /** The hash of the template that it was made from, as its controller labels it. */
  revision?: string;
  /** The tool that its labels say manages it, such as `Helm`. */
  managedBy?: string;
  /** Outermost first: what its labels reveal, then its own controller, of whatever kind. */
  owners?: { apiVersion: string; kind: string; name: string }[];
  /** What its runtime class adds to its CPU request and limit. It is in `resources`. */
  overheadCores?: number;
  /** The same of its memory, which is not in `resources`. */
  overheadBytes?: number;
  /** `spec.resources` where it is set, else the sum over the containers. */
  resources: Resources;
  /** Whether the CPU limit in `resources` comes from `spec.resources`. */
  podLevelCpuLimit: boolean;
  /** Whether `spec.resources` has a memory request or limit. */
  podLevelMemory?: boolean;
  containers: ContainerInfo[];
}
