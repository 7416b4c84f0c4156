/**
 * One model of a busy node. A container's waiting is in proportion to the CPU that others use. The part that pods cause
 * also falls as its own request grows, since a request is a weight among pods. All of it is ratios, so it holds at any size.
 */
import { type CauseSums, type Measurement, meanCoresOf } from '../model/measurement.js';
import type { PodInfo } from '../model/pod.js';
import type { Target } from '../model/target.js';
import { isBatchKind } from '../model/workloads.js';
import { roundUp } from './need.js';
import * as T from './thresholds.js';

/** What one workload's pods on a node use and request, in cores. */
export interface Load {
  cores: number;
  request: number;
}

/** Seconds waited for others, for each second that it ran. */
export function waitRatioOf(contended: CauseSums, sums: Measurement): number {
  // No request shortens the wait of a thread that is queued behind another of its own. PSI is a mean over the CPUs on
  // which it had work, which may have been all of them.
  const shutOutSeconds = (sums.fullPressure || Infinity) * sums.seconds * (contended.cpuCount ?? Infinity);
  return Math.min(contended.waitedSeconds, shutOutSeconds) / Math.max(contended.cpuSeconds, 0.001);
}

/** The same from a share of the time, as PSI gives it: that is a mean over the CPUs on which it had work. */
export const shutOutRatioOf = (share: number, cores: number): number => share / Math.min(1, cores);

/** A container that uses more than it requests is taken to weigh what it uses, which errs towards more waiting. */
export const weightOf = (contended: CauseSums, request: number): number =>
  Math.max(request, meanCoresOf(contended) ?? 0);

/** `weight` is the factor by which its request grows, and `freed` the share of the others' usage that goes away. */
export function slowdownAfter(contended: CauseSums, sums: Measurement, { weight = 1, freed = 0 }): number {
  const { hostShare = 0 } = contended;
  return 1 + waitRatioOf(contended, sums) * Math.max(0, 1 - freed) * (hostShare + (1 - hostShare) / weight);
}

/** It takes much of the node, and far more than it requests. More weight for it would come out of all the others. */
export const isRunaway = ({ cores, request }: Load, nodeCpus = Infinity): boolean =>
  cores >= nodeCpus * T.RUNAWAY.nodeShare && cores > request * T.RUNAWAY.timesRequest;

/** The part of a runaway's usage that it is to keep. */
export const keptShareOf = ({ cores, request }: Load, nodeCpus: number): number =>
  Math.max(request, nodeCpus * T.RESTRAINED_NODE_SHARE) / cores;

export const isBatch = (pod?: PodInfo): boolean =>
  [...(pod?.workloads ?? []), ...(pod?.owners ?? [])].some(({ kind }) => isBatchKind(kind));

/** Whether another workload is known to wait too long, with this container's usage `growth` times what it was. */
export const delaysOthers = ({ neighbourWaitRatio = 0 }: Measurement, growth = 1): boolean =>
  neighbourWaitRatio * growth > T.TARGET_WAIT_RATIO;

/** A service gets the benefit of the doubt while the others are further over their requests than it is. */
const isFurthestOver = ({ cores, request }: Load, { neighbourExcessCores = 0 }: Measurement): boolean =>
  cores - request > neighbourExcessCores;

/** Its workload's load, if that would crowd other workloads off the node with this container's usage `growth` times what it was. */
export function crowdingLoad(sums: Measurement, pod: PodInfo | undefined, nodeCpus?: number, growth = 1) {
  const { workloadCores, workloadRequestCores: request = 0, nodeBusyCores = 0, neighbourCores } = sums;
  if (workloadCores === undefined || nodeCpus === undefined || !neighbourCores) return undefined;
  const { allowedCpus = nodeCpus } = sums;
  // One that is confined to half of the CPUs leaves the rest to the others, unless they are confined with it.
  const isConfined = allowedCpus * 2 <= nodeCpus;
  if (isConfined && !delaysOthers(sums, growth)) return undefined;
  const load: Load = { cores: workloadCores * growth, request };
  const busy = growth > 1 || isConfined ? neighbourCores + load.cores : nodeBusyCores;
  const isFull = busy >= (isConfined ? allowedCpus : nodeCpus) * T.NODE_FULL_SHARE;
  return isFull && (isBatch(pod) || isFurthestOver(load, sums)) && isRunaway(load, nodeCpus) ? load : undefined;
}

/** The limit for a container that fills its node while others wait. Absent for any other. */
export function restraintOf(sums: Measurement, { pod, container }: Target, nodeCpus?: number): number | undefined {
  const load = crowdingLoad(sums, pod, nodeCpus);
  if (!load || nodeCpus === undefined || !delaysOthers(sums)) return undefined;
  // Its counter and its pod's are read a moment apart, and a hair more than the pod's would round up to the next figure.
  const used = Math.min(meanCoresOf(sums) ?? 0, load.cores);
  const cores = roundUp(Math.max(used * keptShareOf(load, nodeCpus), container?.desired.cpuRequest ?? 0));
  return cores < Math.min(used, sums.quotaCores ?? Infinity) ? cores : undefined;
}
