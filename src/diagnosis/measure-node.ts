/** From the machine's raw seconds to its measurement. */
import { isOnEveryNode } from '../advice/pod-context.js';
import { type NodeMeasurement, SATURATION_LULL_MS, addSpan, emptyNode } from '../model/node-measurement.js';
import type { NodeInterval, Span } from '../model/rate.js';
import { CPU_MODES, busyOf } from '../model/sample.js';
import { clampShare, meanDuring, meanOf, runsOf, secondsOf, sumOf } from '../model/spans.js';
import { type NodeWindow, usageIn } from '../model/window.js';
import * as T from './thresholds.js';

export function measureNode(node: NodeWindow): NodeMeasurement {
  const { machine, targets, load } = node;
  const sums = emptyNode(node);
  const seen = machine.length > 0 ? machine : longestSampled(node);
  for (const span of seen) addSpan(sums.seen, span, 1);
  sums.seconds = sumOf(seen, secondsOf);
  sums.cpuCount = node.cpuCount;
  [sums.load1, sums.load5, sums.load15] = load ?? [];
  sums.seesNeighbours = Number(node.seesNeighbours);
  const pods = new Map(targets.map(({ target: { pod }, endedAt = Infinity }) => [endedAt > node.end && pod?.uid, pod]));
  pods.delete(false);
  sums.daemonCores = sumOf([...pods.values()], (pod) => (pod && isOnEveryNode(pod) && pod.resources.cpuRequest) || 0);
  if (machine.length === 0) return sums;

  for (const mode of CPU_MODES) sums[mode] = meanOf(machine, ({ modes }) => modes[mode]);
  const cpus = node.cpuCount ?? Math.max(1, Math.round(sumOf(CPU_MODES, (mode) => sums[mode] ?? 0)));
  const throttled = targets.filter(({ whole }) => whole?.throttledPeriods).map(({ intervals }) => intervals);
  const moments = machine.map((one) => ({
    start: one.start,
    end: one.end,
    full: (busyOf(one.modes) + (one.modes.steal ?? 0)) / cpus >= T.NODE_FULL_SHARE,
    waiting: waitingIn(
      one,
      cpus,
      sumOf(throttled, (intervals) => meanDuring(intervals, one, (rate) => rate.throttled) ?? 0),
    ),
  }));
  const queued = moments.filter(({ full, waiting = 0 }) => full && waiting >= T.NODE_WAITING_SHARE);
  const saturated = runsOf(queued, T.EPISODE_GAP_SECONDS)
    .filter((run) => sumOf(run, secondsOf) >= T.MIN_EPISODE_SECONDS)
    .flat();
  for (const moment of saturated) addSpan(sums.saturated, moment, SATURATION_LULL_MS);
  sums.waitingShare = meanOf(moments, ({ waiting }) => waiting);
  sums.saturatedSeconds = sumOf(saturated, secondsOf);
  sums.saturatedWaitingSeconds = sumOf(saturated, (moment) => (moment.waiting ?? 0) * secondsOf(moment));
  return sums;
}

/** Without `/proc/stat`, the targets tell when the agent was sampling. */
function longestSampled({ targets }: NodeWindow): readonly Span[] {
  const [longest] = targets.toSorted((a, b) => (b.whole?.seconds ?? 0) - (a.whole?.seconds ?? 0));
  return longest ? usageIn(longest) : [];
}

/**
 * The node's PSI counts throttled threads as waiting, so their time is taken off. That takes off too much where a CPU
 * has both a throttled thread and a real queue. The run queue, which throttled threads leave, gives that back.
 */
function waitingIn(machine: NodeInterval, cpus: number, throttled: number): number | undefined {
  const { pressure, runnable } = machine;
  const queued = runnable === undefined ? undefined : clampShare((runnable - cpus) / cpus);
  if (pressure === undefined) return queued;
  // PSI is a mean over the CPUs that had work, not over all of them.
  const withWork = Math.min(cpus, Math.max(1, busyOf(machine.modes)));
  return clampShare(Math.max(pressure - throttled / withWork, Math.min(pressure, queued ?? 0)));
}
