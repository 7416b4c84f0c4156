/** What the agent saw around an exit, noted while it is still in memory. */
import type { Exit, MemoryGrower } from '../model/exit.js';
import type { Target } from '../model/target.js';
import type { LiveSeries } from './live-series.js';
import type { OomEvent, OomWatch } from './oom-watch.js';

/** The kubelet's times are whole seconds, and a killed process takes a moment to give its memory back. */
const SLACK_MS = 2500;
/** The kubelet looks for memory pressure every 10 s, and then takes a while to stop a pod. */
const SHORTAGE_MS = 30_000;
/** Growth over this long before a shortage counts as its cause. */
const GROWTH_MS = 600_000;

/** `target` is the container, and `at` the monotonic time of its end. */
export function killsAround(watch: OomWatch, target: Target, at: number): Pick<Exit, 'oomKills' | 'atLimit'> {
  const { pod, name } = target;
  const near = watch.events.filter(
    ({ series, from, to }) => series.target.pod?.uid === pod?.uid && at >= from - SLACK_MS && at <= to + SLACK_MS,
  );
  const sum = (events: OomEvent[]): number => events.reduce((total, { kills }) => total + kills, 0);
  const ofPod = near.filter(({ series }) => series.target.kind === 'pod');
  const ofContainers = near.filter(({ series }) => series.target.kind === 'container');
  const own = ofContainers.filter(({ series }) => series.target.name === name);
  // A container's cgroup goes with it, so its kills are those of the pod that no other container had.
  const oomKills = Math.max(sum(own), sum(ofPod) - sum(ofContainers) + sum(own));
  if (oomKills === 0) return {};
  const told = [...own, ...ofPod].filter(({ atLimit }) => atLimit !== undefined);
  // The pod's limit is counted in the pod's cgroup, so a container's count alone cannot rule it out.
  const isWhole = told.length > 0 && (!pod || ofPod.length > 0);
  return { oomKills, atLimit: told.some(({ atLimit }) => atLimit) || (isWhole ? false : undefined) };
}

/** The series of the instance that ended, if it lived long enough to be sampled. `at` is as above. */
export function instanceOf(all: readonly LiveSeries[], exit: Exit, at: number): LiveSeries | undefined {
  const startedAt = at - (exit.endedAt - (exit.startedAt ?? -Infinity));
  return all.findLast(
    (series) =>
      series.target.container?.id === exit.id &&
      exit.id !== undefined &&
      (series.samples.latestAt ?? -Infinity) >= startedAt &&
      series.startedAt <= at,
  );
}

export function memoryBefore({ memory }: LiveSeries, at: number): Pick<Exit, 'peakBytes' | 'growthBytesPerSecond'> {
  // A reading that is taken as it dies finds its memory already given back.
  const readings = memory.between(at - SLACK_MS, at + SLACK_MS);
  if (readings.length === 0) return {};
  return {
    peakBytes: Math.max(...readings.map(({ peakBytes }) => peakBytes)),
    growthBytesPerSecond: readings.findLast(({ growthRate }) => growthRate !== undefined)?.growthRate,
  };
}

export function nodeMemoryBefore({ node }: OomWatch, at: number): Pick<Exit, 'nodeBytes' | 'nodeAvailableBytes'> {
  const available = node.flatMap((one) =>
    one.at >= at - SHORTAGE_MS && one.at <= at ? (one.availableBytes ?? []) : [],
  );
  if (available.length === 0) return {};
  return { nodeBytes: node.at(-1)?.totalBytes, nodeAvailableBytes: Math.min(...available) };
}

export function growerBefore(all: readonly LiveSeries[], at: number): MemoryGrower | undefined {
  let most: MemoryGrower | undefined;
  for (const { target, memory, endedAt = Infinity, startedAt } of all) {
    if (endedAt < at - SHORTAGE_MS) continue;
    const readings = memory.between(at - GROWTH_MS, at + SLACK_MS);
    const first = startedAt >= at - GROWTH_MS ? 0 : (readings[0]?.residentBytes ?? 0);
    const recent = readings.filter((one) => one.at >= at - SHORTAGE_MS * 2);
    const grownBytes = Math.max(0, ...recent.map(({ peakBytes }) => peakBytes)) - first;
    if (grownBytes > (most?.grownBytes ?? 0))
      most = { namespace: target.pod?.namespace, pod: target.pod?.name, name: target.name, grownBytes };
  }
  return most;
}
