/** What can be told from a pod alone, with no look-up. */
import type { NodeMeasurement } from '../model/node-measurement.js';
import type { PodInfo } from '../model/pod.js';
import { hasEditableTemplate, kindInfoOf, rollsOut } from '../model/workloads.js';
import { plural } from '../util/text.js';
import { INJECTORS } from './injectors.js';
import {
  type Ceiling,
  type Manager,
  type ObjectName,
  type WorkloadContext,
  emptyContext,
  operatorOf,
} from './context.js';
import * as T from './thresholds.js';

export const LARGER_NODE = 'a larger node or more replicas';

/** A static pod's owner is its node. Like a DaemonSet's pod, it is on the node whatever else is. */
export const isOnEveryNode = (pod: PodInfo): boolean =>
  pod.cgroupKey !== pod.uid || pod.workloads.some(({ kind }) => kind === 'DaemonSet');

/** Values of the label `app.kubernetes.io/managed-by` that name no controller. */
const APPLIED_BY_HAND = /^(kubectl|kustomize)/i;

export function managerNamed(managedBy: string | undefined): Manager | undefined {
  if (managedBy === undefined || APPLIED_BY_HAND.test(managedBy)) return undefined;
  const place = managedBy === 'Helm' ? "in its release's values" : 'where that takes its settings from';
  return { title: `${managedBy}, which manages it`, place, takesPatch: false };
}

/** The outermost owner that the pod reveals. A static pod's is its node, which is none. */
export function ownerOf({ owners = [], workloads }: PodInfo): ObjectName | undefined {
  const [owner] = owners.filter(({ kind }) => kind !== 'Node');
  const [workload] = workloads;
  if (owner && (!workload || owners.length > 1)) return owner;
  return workload && { apiVersion: '', ...workload };
}

/** A gateway's only container has the proxy's name too, and is in its template. */
export function injectedIn({ containers }: PodInfo): string[] {
  const beside = containers.some(({ name, role }) => role === 'app' && !INJECTORS.has(name));
  return beside ? containers.map(({ name }) => name).filter((name) => INJECTORS.has(name)) : [];
}

export function contextOfPod(pod: PodInfo): WorkloadContext {
  const owner = ownerOf(pod);
  const hasTemplate = owner && kindInfoOf(owner) && hasEditableTemplate(owner.kind);
  return {
    ...emptyContext(pod),
    owner: hasTemplate ? { ...owner, rollsOut: rollsOut(owner.kind) } : undefined,
    manager: owner && !kindInfoOf(owner) ? operatorOf(owner) : managerNamed(pod.managedBy),
    injected: injectedIn(pod),
  };
}

/** For want of the node's allocatable CPU. `taken` is what its DaemonSets request. */
export function estimatedRoom(cpuCount: number, taken = 0): Ceiling {
  return {
    setting: 'request',
    of: 'pod',
    amount: cpuCount * T.ALLOCATABLE_SHARE - taken,
    reason: `no more is likely to fit a node of ${plural(cpuCount, 'CPU')} beside its DaemonSets`,
    fix: LARGER_NODE,
  };
}

export function contextOnNode(pod: PodInfo, { cpuCount, daemonCores = 0 }: NodeMeasurement): WorkloadContext {
  const taken = Math.max(0, daemonCores - (isOnEveryNode(pod) ? (pod.resources.cpuRequest ?? 0) : 0));
  const context = contextOfPod(pod);
  if (cpuCount !== undefined) context.cpu.ceilings.push(estimatedRoom(cpuCount, taken));
  return context;
}
