/** What each workload on a node uses and requests: the figures that the model of a node is applied to. */
import { workloadOf } from '../advice/needs.js';
import { type Load, isRunaway } from '../advice/node-model.js';
import { isOnEveryNode } from '../advice/pod-context.js';
import type { CauseSums, Measurement } from '../model/measurement.js';
import { meanDuring, ratio, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import { busyOn } from './cpus.js';
import * as T from './thresholds.js';

interface WorkloadLoad extends Load {
  /** It is neither idle, nor on every node. */
  isTenant: boolean;
}

const workloadKey = (target: Target): string => `${target.pod?.namespace}/${workloadOf(target)}`;

const known = new WeakMap<NodeWindow, Map<string, WorkloadLoad>>();

function loadsOn(node: NodeWindow): Map<string, WorkloadLoad> {
  const loads = known.get(node) ?? new Map<string, WorkloadLoad>();
  for (const { target, whole, endedAt = Infinity } of known.has(node) ? [] : node.targets) {
    if (target.kind !== 'pod' || !target.pod || !whole) continue;
    // A pod that has been replaced must not count beside its successor.
    const share = endedAt < node.end ? Math.min(1, (whole.seconds * 1000) / (node.end - node.start)) : 1;
    const load = loads.get(workloadKey(target)) ?? { cores: 0, request: 0, isTenant: false };
    load.cores += whole.cores * share;
    load.request += (target.pod.resources.cpuRequest ?? 0) * share;
    load.isTenant = load.cores >= T.ACTIVE_CORES && !isOnEveryNode(target.pod);
    loads.set(workloadKey(target), load);
  }
  known.set(node, loads);
  return loads;
}

/** Only for a container that does most of its pod's work, since its sidecars crowd nobody. */
export function addLoads(sums: Measurement, { target, whole }: TargetWindow, node: NodeWindow): void {
  const own = target.pod && loadsOn(node).get(workloadKey(target));
  const pod = own && node.targets.find((one) => one.target.kind === 'pod' && one.target.pod?.uid === target.pod?.uid);
  if (!own || !whole || whole.cores < (pod?.whole?.cores ?? 0) * T.DOMINANT_THREAD_SHARE) return;
  const others = [...loadsOn(node).values()].filter((load) => load !== own && load.isTenant);
  sums.workloadCores = own.cores;
  sums.workloadRequestCores = own.request;
  sums.neighbourCores = sumOf(others, ({ cores }) => cores);
  sums.neighbourExcessCores = sumOf(others, ({ cores, request }) => Math.max(0, cores - request));
  sums.nodeBusyCores = meanDuring(node.machine, whole, (one) => busyOn(one, undefined));
}

/** Nothing unless another workload is a runaway. */
export function claimOf({ target, whole }: TargetWindow, node: NodeWindow): Partial<CauseSums> {
  const own = loadsOn(node).get(workloadKey(target));
  const all = [...loadsOn(node).values()];
  const victims = all.filter((load) => load === own || !isRunaway(load, node.cpuCount));
  if (!own || victims.length === all.length) return {};
  return {
    requestedCores: sumOf(all, ({ request }) => request),
    claimShare: ratio(
      whole?.cores,
      sumOf(victims, ({ cores }) => cores),
    ),
  };
}
