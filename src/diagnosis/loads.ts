/** What each workload on a node uses and requests: the figures that the model of a node is applied to. */
import { workloadOf } from '../advice/needs.js';
import { type Load, isRunaway, shutOutRatioOf } from '../advice/node-model.js';
import { isOnEveryNode } from '../advice/pod-context.js';
import type { CauseSums, Measurement } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import { MIN_DELAY } from '../model/slice.js';
import { maxOf, meanDuring, ratio, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import { oncePer } from '../util/once.js';
import { type Cpus, busyOn, onlineOf, sharedCpus } from './cpus.js';
import * as T from './thresholds.js';
import { waitingShareOf } from './usage.js';

/** Worked out once for all of a node's containers, so that none of them has to go through the others. */
interface NodeLoads {
  byWorkload: Map<string, Load>;
  podCores: Map<string, number>;
  requested: number;
  /** The workloads that are neither idle, nor on every node. */
  tenants: Set<Load>;
  tenantCores: number;
  tenantExcess: number;
  runaways: Load[];
  /** What all but the runaways used. */
  victimCores: number;
  /** The containers of tenants that are no runaways, the one that waited most first. */
  waiting: { window: TargetWindow; load: Load; cpus?: Cpus; wait: number }[];
}

/** So many of those are looked at second by second. */
const MAX_EXAMINED = 4;

export const workloadKey = (target: Target): string => `${target.pod?.namespace}/${workloadOf(target)}`;
const cpusOf = ({ settings }: TargetWindow, node: NodeWindow) => onlineOf(settings.at(-1)?.cpus, node);
const excessOf = ({ cores, request }: Load): number => Math.max(0, cores - request);

/** One that is starved uses next to nothing, and is not idle. */
const isAwake = ({ whole }: TargetWindow): boolean =>
  whole !== undefined && (whole.cores >= T.VICTIM_MIN_CORES || (whole.fullPressure ?? 0) >= MIN_DELAY);

/** Absent where its waiting is not measured, or may be its own quota's doing. */
function waitRatioDuring(window: TargetWindow, span?: Span): number | undefined {
  const { whole } = window;
  if (!whole?.cores || !isAwake(window) || whole.throttledPeriods) return undefined;
  const shutOut = span ? meanDuring(window.intervals, span, (one) => one.fullPressure) : whole.fullPressure;
  const share = whole.fullPressure === undefined ? waitingShareOf(window) : shutOut;
  return share === undefined ? undefined : shutOutRatioOf(share, whole.cores);
}

function sumUp(node: NodeWindow): NodeLoads {
  const [byWorkload, podCores] = [new Map<string, Load>(), new Map<string, number>()];
  for (const { target, whole, endedAt = Infinity } of node.targets) {
    if (target.kind !== 'pod' || !target.pod || !whole) continue;
    // A pod that has been replaced must not count beside its successor.
    const share = endedAt < node.end ? Math.min(1, (whole.seconds * 1000) / (node.end - node.start)) : 1;
    const load = byWorkload.get(workloadKey(target)) ?? { cores: 0, request: 0 };
    load.cores += whole.cores * share;
    load.request += (target.pod.resources.cpuRequest ?? 0) * share;
    byWorkload.set(workloadKey(target), load);
    podCores.set(target.pod.uid, whole.cores);
  }
  const all = [...byWorkload.values()];
  const runaways = all.filter((load) => isRunaway(load, node.cpuCount));
  const tenants = new Set<Load>();
  const waiting: NodeLoads['waiting'] = [];
  for (const window of node.targets) {
    const { pod, kind } = window.target;
    const load = pod && isAwake(window) && !isOnEveryNode(pod) && byWorkload.get(workloadKey(window.target));
    if (!load) continue;
    tenants.add(load);
    const wait = kind === 'container' && !runaways.includes(load) ? waitRatioDuring(window) : undefined;
    if (wait !== undefined) waiting.push({ window, load, cpus: cpusOf(window, node), wait });
  }
  return {
    byWorkload,
    podCores,
    requested: sumOf(all, ({ request }) => request),
    tenants,
    tenantCores: sumOf([...tenants], ({ cores }) => cores),
    tenantExcess: sumOf([...tenants], excessOf),
    runaways,
    victimCores: sumOf(all, (load) => (runaways.includes(load) ? 0 : load.cores)),
    waiting: waiting.sort((a, b) => b.wait - a.wait),
  };
}

const loadsOn = oncePer(sumUp);

function worstWaitBeside(container: TargetWindow, span: Span, own: Load, node: NodeWindow): number | undefined {
  const ours = cpusOf(container, node);
  const near: TargetWindow[] = [];
  for (const { window, load, cpus } of loadsOn(node).waiting)
    if (load !== own && sharedCpus(ours, cpus, node.cpuCount) > 0 && near.push(window) === MAX_EXAMINED) break;
  const waits = near.flatMap((one) => waitRatioDuring(one, span) ?? []);
  return maxOf(waits, (wait) => wait);
}

/** Only for a container that does most of its pod's work, since its sidecars crowd nobody. */
export function addLoads(sums: Measurement, container: TargetWindow, node: NodeWindow): void {
  const { target, whole } = container;
  if (!target.pod || !whole) return;
  const { byWorkload, podCores, tenants, tenantCores, tenantExcess } = loadsOn(node);
  const own = byWorkload.get(workloadKey(target));
  if (!own || whole.cores < (podCores.get(target.pod.uid) ?? 0) * T.DOMINANT_THREAD_SHARE) return;
  sums.workloadCores = own.cores;
  sums.workloadRequestCores = own.request;
  sums.neighbourCores = tenantCores - (tenants.has(own) ? own.cores : 0);
  sums.neighbourExcessCores = tenantExcess - (tenants.has(own) ? excessOf(own) : 0);
  sums.nodeBusyCores = meanDuring(node.machine, whole, (one) => busyOn(one, undefined));
  sums.neighbourWaitRatio = worstWaitBeside(container, whole, own, node);
}

/** What the node's pods request, and beside a runaway its share of what the rest of them used. */
export function claimOf({ target, whole }: TargetWindow, node: NodeWindow): Partial<CauseSums> {
  const { byWorkload, requested, runaways, victimCores } = loadsOn(node);
  const own = byWorkload.get(workloadKey(target));
  if (!own) return {};
  const cores = victimCores + (runaways.includes(own) ? own.cores : 0);
  const isBeside = runaways.some((load) => load !== own);
  return { requestedCores: requested, claimShare: isBeside ? ratio(whole?.cores, cores) : undefined };
}
