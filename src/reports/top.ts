import { causeOf } from '../diagnosis/container.js';
import { usageOf } from '../diagnosis/usage.js';
import type { ContainerRow, PodRow, TopReply } from '../model/api.js';
import { type Cause, isTrouble, worstCause } from '../model/causes.js';
import type { SampledWindow, SeriesWindow } from '../history/window.js';
import type { Pace } from '../util/pace.js';
import { type Axis, axisOf, coresOn } from './series.js';

function containerRow(window: SeriesWindow, node: SampledWindow): ContainerRow {
  const { target, endedAt, series } = window;
  return {
    name: target.name,
    ...usageOf(window),
    memoryBytes: series.recentWorkingSet(),
    cause: causeOf(window, node),
    endedAt,
  };
}

/** A sandbox's own scheduler hides the waits inside it, so its pod's counters can name a cause but clear none. */
function causeOfPodAlone(pod: SeriesWindow, node: SampledWindow): Cause {
  const cause = causeOf(pod, node);
  return isTrouble(cause) ? cause : 'unknown';
}

/** Throttling by a container's own quota does not show in its pod's counters, so a pod shows the worst of them all. */
function podRow(pod: SeriesWindow, members: SeriesWindow[], node: SampledWindow, axis: Axis | undefined): PodRow {
  const { target, endedAt, series } = pod;
  const usage = usageOf(pod);
  const sparkline = axis && coresOn(axis, pod);
  const containers = members.map((window) => containerRow(window, node));
  const running = containers.filter((row) => row.endedAt === undefined);
  const worst = (field: 'throttledPeriodShare' | 'waitingShare'): number | undefined => {
    const known = [usage, ...containers].flatMap((row) => row[field] ?? []);
    return known.length > 0 ? Math.max(...known) : undefined;
  };
  return {
    id: target.id,
    namespace: target.pod?.namespace,
    pod: target.name,
    ...usage,
    throttledPeriodShare: worst('throttledPeriodShare'),
    waitingShare: worst('waitingShare'),
    memoryBytes: series.recentWorkingSet(),
    // Under gVisor or Kata only the pod can be read.
    cause:
      containers.length === 0
        ? causeOfPodAlone(pod, node)
        : worstCause((running.length > 0 ? running : containers).map(({ cause }) => cause)),
    endedAt,
    containers,
    sparkline,
  };
}

/** Every pod, or those of one namespace, the busiest first. */
export async function topReport(
  node: SampledWindow,
  namespace?: string,
  points?: number,
  pace?: Pace,
): Promise<Omit<TopReply, 'node'>> {
  const axis = points === undefined ? undefined : axisOf(node, points);

  // Of several instances under one name the newest comes last, and is the one shown.
  const members = new Map<string | undefined, Map<string, SeriesWindow>>();
  const pods = new Map<string, SeriesWindow>();
  for (const window of node.targets) {
    const { kind, pod, name } = window.target;
    if (namespace && pod?.namespace !== namespace) continue;
    const key = pod?.uid ?? name;
    if (kind === 'container') members.set(key, (members.get(key) ?? new Map<string, SeriesWindow>()).set(name, window));
    if (kind === (pod ? 'pod' : 'container')) pods.set(key, window);
  }
  const rows: PodRow[] = [];
  for (const [key, pod] of pods) {
    rows.push(podRow(pod, [...(members.get(key)?.values() ?? [])], node, axis));
    await pace?.();
  }
  return {
    window: { start: node.start, end: node.end },
    pods: rows.sort((a, b) => (b.meanCores ?? 0) - (a.meanCores ?? 0)),
  };
}
