import type { Suspect } from '../model/diagnosis.js';
import type { CauseSums, TargetSums } from '../model/measurement.js';
import { sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import { workloadKey } from './loads.js';
import * as T from './thresholds.js';

/** The likeliest first. `others` holds what the rivals used in all of the window, by id. */
export function suspectsOf(
  { description, sums }: TargetSums,
  { rivals, seconds, unattributedCores = 0, crowdCores = 0 }: CauseSums,
  others: ReadonlyMap<string, TargetSums>,
): Suspect[] {
  const calmSeconds = sums.seconds - seconds;
  const ranked = rivals
    .map(({ description: { target }, cpuSeconds, nearSeconds }) => {
      const isOwnPod = target.pod !== undefined && target.pod.uid === description.target.pod?.uid;
      const overall = (others.get(target.id)?.sums.cpuSeconds ?? NaN) - (isOwnPod ? (sums.cpuSeconds ?? 0) : 0);
      const otherwise = (Math.max(0, overall - cpuSeconds) * nearSeconds) / cpuSeconds;
      const surge = calmSeconds >= T.MIN_SLICE_SECONDS ? nearSeconds / seconds - otherwise / calmSeconds : 0;
      const score = nearSeconds / seconds + T.COINCIDENCE_WEIGHT * (surge > 0 ? surge : 0);
      const cores = cpuSeconds / seconds;
      // What a pod uses within its request is its due, and counts only to tell two such pods apart.
      const beyond = 1 - (target.pod?.resources.cpuRequest ?? 0) / cores;
      return { target, cores, score, blame: score * Math.max(beyond, T.SUSPECT_MIN_SCORE_SHARE) };
    })
    .sort((a, b) => b.score - a.score);
  const min = Math.max(ranked[0]?.score ?? 0, unattributedCores) * T.SUSPECT_MIN_SCORE_SHARE;
  // On a full node some pod is always the largest. A workload of many small pods stands out by all of them.
  const standsOut = (target: Target): boolean =>
    crowdCores === 0 ||
    sumOf(ranked, (one) => (workloadKey(one.target) === workloadKey(target) ? one.score : 0)) >=
      crowdCores * T.SUSPECT_MIN_SCORE_SHARE;
  const named = ranked.filter(
    ({ target, cores, score }) => cores >= T.SUSPECT_MIN_CORES && score >= min && standsOut(target),
  );
  const tie = Math.max(0, ...named.map(({ blame }) => blame)) * T.SUSPECT_TIE_SHARE;
  return named
    .sort((a, b) => Math.min(b.blame, tie) - Math.min(a.blame, tie) || a.target.name.localeCompare(b.target.name))
    .slice(0, T.MAX_SUSPECTS)
    .map(({ target, cores }) => suspectOf(target, cores));
}

/** The first suspect, unless work that belongs to no pod or service used more than all the suspects together. */
export function chiefSuspect(suspects: readonly Suspect[], unattributedCores = 0): Suspect | undefined {
  return sumOf(suspects, ({ cores }) => cores) >= unattributedCores ? suspects[0] : undefined;
}

function suspectOf({ id, kind, cgroup, pod, name }: Target, cores: number): Suspect {
  if (kind === 'service') return { id, service: name, cgroup, cores };
  return { id, namespace: pod?.namespace, pod: pod?.name ?? name, cgroup, cores };
}
