/** The request and the limit that would have served a container in a minute or less. `size` counts them, and export sends them. */
import type { Need } from '../model/advice.js';
import { startupEndOf } from '../model/finding.js';
import { type CauseSums, type Measurement, type TargetSums, meanCoresOf, sumOfCauses } from '../model/measurement.js';
import { sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import { limitProtects, limitWhenFree, limitWhenThrottled } from './limit.js';
import { crowdingLoad, isBatch, restraintOf } from './node-model.js';
import { ownerOf } from './pod-context.js';
import { requestWhenContended, requestWhenFree } from './request.js';
import * as T from './thresholds.js';

function heldBy(parts: readonly CauseSums[]): CauseSums | undefined {
  const all = sumOfCauses(parts);
  return all && Math.round(all.seconds) >= T.MIN_HELD_SECONDS ? all : undefined;
}

/** Whether its usage says little of its demand: it was mostly stalled on a disk or on memory, or something in it was killed. */
function isAiling({ seconds, causes, oomKills = 0 }: Measurement): boolean {
  const stalls = causes.filter(({ cause }) => cause === 'io' || cause === 'memory');
  return oomKills > 0 || sumOf(stalls, (stall) => stall.seconds) * 2 > seconds;
}

/** None without samples. A minute that is mostly start-up counts as that. */
export function needsOf({ description: { target, settings }, sums }: TargetSums, nodeCpus?: number): Need[] {
  const { seconds, causes, needs } = sums;
  if (needs || seconds === 0) return needs ?? [];
  const { cpuRequest = 0, cpuLimit } = target.container?.current ?? {};
  const contended = heldBy(causes.filter(({ cause }) => cause === 'contention'));
  const throttled = heldBy(causes.filter(({ cause }) => cause === 'limit' || cause === 'limit-bursts'));
  const quota = throttled?.quotaCores ?? sums.quotaCores ?? cpuLimit ?? Infinity;
  const wanted = contended
    ? requestWhenContended(contended, sums, cpuRequest, nodeCpus).cores
    : requestWhenFree(sums, cpuRequest);
  const crowds = crowdingLoad(sums, target.pod, nodeCpus) !== undefined;
  // A quota that did not hold it was enough, whatever the estimate, unless neighbours kept it from getting there.
  const isKeptFromQuota = contended && (meanCoresOf(contended) ?? 0) * T.MAX_STEP > quota && cpuRequest < quota;
  const isThrottled = throttled !== undefined && quota < Infinity;
  const raised = isThrottled ? limitWhenThrottled(throttled, { quota, cpus: throttled.cpuCount, nodeCpus }) : undefined;
  const protects = throttled && raised && limitProtects(throttled, sums, target.pod, raised.cores, nodeCpus);
  const limit = raised?.cores ?? Math.min(limitWhenFree(sums), quota * (isKeptFromQuota && !crowds ? T.MAX_STEP : 1));
  const restraint = restraintOf(sums, target, nodeCpus) ?? (protects ? quota : undefined);
  // A runaway is not fed, and neither is one that only its limit restrains. At idle priority a request adds no weight.
  const keepsRequest = crowds || protects || (contended && settings.at(-1)?.idle);
  const request = keepsRequest ? cpuRequest : Math.max(wanted, isAiling(sums) ? cpuRequest : 0);
  // A Job's first minutes are its work.
  const isStartup = !isBatch(target.pod) && (sums.start + sums.end) / 2 <= startupEndOf(target);
  const phaseOf = (isHeld: unknown) => (isStartup ? 'startup' : isHeld ? 'held' : 'steady');
  return [
    { setting: 'request', phase: phaseOf(contended ?? (crowds || protects)), seconds, cores: request },
    restraint === undefined || isStartup
      ? { setting: 'limit', phase: phaseOf(isThrottled), seconds, cores: protects ? quota : limit }
      : { setting: 'limit', phase: 'restrained', seconds, cores: restraint },
  ];
}

/** What a container's replicas have in common, such as `Deployment/web`. */
export function workloadOf({ pod, name }: Target): string {
  if (!pod) return `Container/${name}`;
  const owner = ownerOf(pod);
  return owner ? `${owner.kind}/${owner.name}` : `Pod/${pod.name}`;
}
