/** What each workload on a node uses and requests: the figures that the model of a node is applied to. */
import { workloadOf } from '../advice/needs.js';
import { type Load, isLarge, isRunaway, shutOutRatioOf } from '../advice/node-model.js';
import { isOnEveryNode } from '../advice/pod-context.js';
import { MAX_STEP } from '../advice/thresholds.js';
import type { CauseSums, Measurement } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import { maxOf, meanDuring, ratio, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import { busyOn, onlineOf, sharedCpus } from './cpus.js';
import * as T from './thresholds.js';
import { waitingShareOf } from './usage.js';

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

/** Absent where its waiting is not measured, or may be its own quota's doing. */
function waitRatioDuring(window: TargetWindow, span: Span): number | undefined {
  const { whole } = window;
  if (!whole || whole.cores < T.ACTIVE_CORES || whole.throttledPeriods) return undefined;
  const isWithin = span.start <= whole.start && span.end >= whole.end;
  const shutOut = isWithin ? whole.fullPressure : meanDuring(window.intervals, span, (one) => one.fullPressure);
  const share = whole.fullPressure === undefined ? waitingShareOf(window) : shutOut;
  return share === undefined ? undefined : shutOutRatioOf(share, whole.cores);
}

function worstWaitBeside(container: TargetWindow, span: Span, others: Load[], node: NodeWindow): number | undefined {
  const cpusOf = ({ settings }: TargetWindow) => onlineOf(settings.at(-1)?.cpus, node);
  const victims = new Set<Load | undefined>(others.filter((load) => !isRunaway(load, node.cpuCount)));
  const near = node.targets.filter(
    (one) =>
      one.target.kind === 'container' &&
      victims.has(loadsOn(node).get(workloadKey(one.target))) &&
      sharedCpus(cpusOf(container), cpusOf(one), node.cpuCount) > 0,
  );
  const waits = near.flatMap((one) => waitRatioDuring(one, span) ?? []);
  return maxOf(waits, (wait) => wait);
}

/** Only for a container that does most of its pod's work, since its sidecars crowd nobody. */
export function addLoads(sums: Measurement, container: TargetWindow, node: NodeWindow): void {
  const { target, whole } = container;
  const own = target.pod && loadsOn(node).get(workloadKey(target));
  const pod = own && node.targets.find((one) => one.target.kind === 'pod' && one.target.pod?.uid === target.pod?.uid);
  if (!own || !whole || whole.cores < (pod?.whole?.cores ?? 0) * T.DOMINANT_THREAD_SHARE) return;
  const others = [...loadsOn(node).values()].filter((load) => load !== own && load.isTenant);
  sums.workloadCores = own.cores;
  sums.workloadRequestCores = own.request;
  sums.neighbourCores = sumOf(others, ({ cores }) => cores);
  sums.neighbourExcessCores = sumOf(others, ({ cores, request }) => Math.max(0, cores - request));
  sums.nodeBusyCores = meanDuring(node.machine, whole, (one) => busyOn(one, undefined));
  if (isLarge(own.cores * MAX_STEP, node.cpuCount))
    sums.neighbourWaitRatio = worstWaitBeside(container, whole, others, node);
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
