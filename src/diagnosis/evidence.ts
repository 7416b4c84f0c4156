/** The numbers behind a diagnosis. */
import type { Usage } from '../model/api.js';
import type { Evidence } from '../model/diagnosis.js';
import { type TargetSums, meanCoresOf } from '../model/measurement.js';
import { clampShare, ratio } from '../model/spans.js';
import { type Target, resourcesOf } from '../model/target.js';
import { RULES } from './causes/index.js';
import { type Totals, type Verdict, slowdownOf } from './verdict.js';

/** A pod's or a container's figures over its window. Each is absent when unknown. */
export function usageOf({ description, sums }: TargetSums): Omit<Usage, 'cause' | 'harm' | 'memoryBytes' | 'endedAt'> {
  const throttled = ratio(sums.throttledPeriods, sums.periods);
  const resources = resourcesOf(description.target);
  return {
    meanCores: meanCoresOf(sums),
    peakCores: sums.peakCores,
    requestCores: resources?.cpuRequest,
    // What the API says is in force, else the kernel's quota.
    limitCores: resources?.cpuLimit ?? sums.quotaCores,
    throttledPeriodShare: throttled === undefined ? undefined : clampShare(throttled),
    waitingShare: sums.waitingShare,
  };
}

/** `above` is the target whose quota held it. */
export function evidenceOf(totals: Totals, { troubles }: Verdict, above: Target | undefined): Evidence {
  const { sums, unseenSeconds } = totals;
  const main = troubles[0]?.all;
  const costs = troubles.filter(({ all }) => RULES[all.cause].delay !== 'none');
  const { unattributedCores, crowdCores = 0 } = troubles.find(({ all }) => all.cause === 'contention')?.all ?? {};
  const byPsi = sums.pressure !== undefined && (sums.schedstatShare ?? 0) <= 0.5;
  return {
    seconds: sums.seconds,
    unseenSeconds: unseenSeconds || undefined,
    slowdown: slowdownOf(sums.waitedSeconds, sums.cpuSeconds),
    slowdownMin: slowdownOf(sums.minWaitedSeconds, sums.cpuSeconds),
    slowdownMax: slowdownOf(sums.maxWaitedSeconds, sums.cpuSeconds),
    waitedSeconds:
      costs.length > 0 ? Object.fromEntries(costs.map(({ all }) => [all.cause, all.waitedSeconds])) : undefined,
    ...usageOf(totals),
    allowedCpus: sums.allowedCpus,
    waitingSource: byPsi ? 'psi' : sums.schedstatShare || sums.runnable !== undefined ? 'schedstat' : undefined,
    ancestorLimitCores: main?.cause === 'pod-limit' ? main.quotaCores : undefined,
    ancestorCgroup: above?.cgroup,
    busiestThreadCores: (main ?? sums).busiestThreadCores,
    busiestThreadName: (main ?? sums).busiestThreadName,
    stealShare: sums.stealShare,
    memoryStallShare: sums.memoryStallShare,
    ioStallShare: sums.ioStallShare,
    memoryPeakBytes: sums.memoryPeakBytes,
    memoryLimitBytes: sums.memoryLimitBytes,
    memoryLimitHits: sums.memoryLimitHits,
    unattributedCores,
    crowdCores: crowdCores > (unattributedCores ?? 0) ? crowdCores : undefined,
    affectedSeconds: main?.seconds,
    affectedMeanCores: main && meanCoresOf(main),
    affectedWaitingShare: main?.waitingShare,
    affectedSlowdown: main && slowdownOf(main.slices ? main.allWaitedSeconds : main.waitedSeconds, main.cpuSeconds),
  };
}
