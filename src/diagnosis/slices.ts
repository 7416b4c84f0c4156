/** Cuts the seconds that are not calm into slices of a second or more, each with all the signals that bear on it. */
import type { Interval, Span } from '../model/rate.js';
import { type Slice, THREAD_SAMPLE_RANGE_SECONDS, type Throttling } from '../model/slice.js';
import { during, meanDuring, meanOf, ratio, spanOf, sumOf } from '../model/spans.js';
import type { ThreadInterval } from '../model/threads.js';
import { type NodeWindow, type TargetWindow, settingsDuring } from '../model/window.js';
import { isCalm } from './calm.js';
import { busyOn, onlineOf, stealShareOn } from './cpus.js';
import { pushOf } from './entitled.js';
import * as T from './thresholds.js';

/** A window's fields may be worked out anew at each read. This reads them once. */
function unpacked({ target, endedAt, settings, whole, intervals, threads }: TargetWindow): TargetWindow {
  return { target, endedAt, settings, whole, intervals, threads };
}

export function slicesOf(window: TargetWindow, node: NodeWindow): Slice[] {
  const container = unpacked(window);
  const { target, whole, intervals } = container;
  const ancestors = whole?.localThrottled === 0 ? [] : throttledAncestors(container, node).map(unpacked);
  const limit = target.kind === 'pod' ? target.pod?.resources.cpuLimit : target.container?.current.cpuLimit;
  const runtime = window.contents?.runtime;
  return groupsOf(intervals).flatMap((group) => {
    const span = spanOf(group);
    const settings = settingsDuring(container, span);
    const cpus = onlineOf(settings.cpus, node);
    const stealShare = () => meanDuring(node.machine, span, (one) => stealShareOn(one, cpus));
    if (group.every((one) => isCalm(one, node.cpuCount, stealShare))) return [];
    const mean = (pick: (interval: Interval) => number | undefined) =>
      group.length === 1 && group[0] ? pick(group[0]) : meanOf(group, pick);
    const cores = mean((one) => one.cores) ?? 0;
    const own = throttlingOf(container, span);
    const local = mean((one) => one.localThrottled);
    const pressure = mean((one) => one.pressure);
    const busy = meanDuring(node.machine, span, (one) => busyOn(one, cpus));
    const [threads, recentThreads] = threadSamplesOf(container.threads, span);
    const othersCores = busy === undefined ? undefined : Math.max(0, busy - cores);
    const cpuCount = cpus?.length || node.cpuCount;
    // The pods' usage cannot be told by CPU, so that says nothing of a pinned container.
    const mayHandOver = ((threads ?? recentThreads)?.active ?? 0) > 1 && cpuCount === node.cpuCount;
    return {
      start: span.start,
      end: span.end,
      seconds: sumOf(group, (one) => one.seconds),
      cores,
      // With counters but no quota there is none, whatever the spec says: exclusive CPUs have a limit and no quota.
      quotaCores: settings.quotaCores ?? (own?.periods === 0 ? undefined : limit),
      cpus,
      cpuCount,
      own,
      above: ancestors
        .flatMap((ancestor) => throttlingOf(ancestor, span) ?? [])
        .filter(isHolding)
        .sort((a, b) => b.throttled - a.throttled)[0],
      inherited: local === undefined ? undefined : Math.max(0, local - (own?.throttled ?? 0)),
      pressure,
      fullPressure: mean((one) => one.fullPressure),
      memoryPressure: mean((one) => one.memoryPressure),
      ioPressure: mean((one) => one.ioPressure) ?? threads?.blockedShare,
      memoryLimitHits: mean((one) => ratio(one.memoryLimitHits, one.seconds)),
      memoryRefaults: mean((one) => ratio(one.memoryRefaults, one.seconds)),
      systemCores: mean((one) => one.systemCores),
      othersCores,
      othersPush: mayHandOver && othersCores ? pushOf(container, node, span, othersCores) : undefined,
      stealShare: stealShare(),
      threads,
      recentThreads,
      throttledDuringSample:
        threads && (threads.throttled ?? meanDuring(intervals, threads, (one) => one.localThrottled ?? one.throttled)),
      runtime,
    };
  });
}

export function isHolding({ throttled, throttledPeriods }: Throttling): boolean {
  return throttledPeriods > 0 && throttled >= T.MIN_THROTTLED;
}

function groupsOf(intervals: readonly Interval[]): Interval[][] {
  const groups: Interval[][] = [];
  let seconds = Infinity;
  for (const interval of intervals) {
    if (seconds >= T.MIN_SLICE_SECONDS) {
      groups.push([]);
      seconds = 0;
    }
    groups.at(-1)?.push(interval);
    // A whole-second sample that came early, after a late one, still stands alone.
    seconds += interval.seconds > T.MIN_SLICE_SECONDS / 2 ? Infinity : interval.seconds;
  }
  return groups;
}

/** Every container of a node is diagnosed over the same window, so its targets are searched once. */
const throttledGroups = new WeakMap<NodeWindow, TargetWindow[]>();

function throttledAncestors({ target }: TargetWindow, node: NodeWindow): TargetWindow[] {
  const groups =
    throttledGroups.get(node) ??
    node.targets.filter((one) => one.target.kind !== 'container' && one.whole?.throttledPeriods);
  throttledGroups.set(node, groups);
  return groups.filter(({ target: other }) => {
    if (other.id === target.id) return false;
    if (other.kind === 'pod' && other.pod && other.pod.uid === target.pod?.uid) return true;
    return other.cgroup !== undefined && target.cgroup?.startsWith(other.cgroup.replace(/\/?$/, '/')) === true;
  });
}

function throttlingOf(owner: TargetWindow, span: Span): Throttling | undefined {
  const mean = (pick: (interval: Interval) => number | undefined) => meanDuring(owner.intervals, span, pick);
  const throttledPerSecond = mean((interval) => ratio(interval.throttledPeriods, interval.seconds));
  if (throttledPerSecond === undefined) return undefined;
  const { quotaCores, periodSeconds = T.DEFAULT_PERIOD_SECONDS } = settingsDuring(owner, span);
  const throttledPeriods = throttledPerSecond * periodSeconds;
  return {
    owner,
    cores: mean((interval) => interval.cores) ?? 0,
    quotaCores,
    periodSeconds,
    periods: (mean((interval) => ratio(interval.periods, interval.seconds)) ?? throttledPerSecond) * periodSeconds,
    throttledPeriods,
    throttled: mean((interval) => interval.throttled) ?? throttledPeriods,
  };
}

/** The sample that speaks for a span, and failing that the last one before it. */
function threadSamplesOf(
  samples: readonly ThreadInterval[],
  span: Span,
): [near?: ThreadInterval, recent?: ThreadInterval] {
  if (samples.length === 0) return [];
  const middle = (span.start + span.end) / 2;
  const { near, after } = THREAD_SAMPLE_RANGE_SECONDS;
  const [within] = during(samples, { start: middle, end: middle + 1 });
  if (within) return [within, within];
  const before = during(samples, { start: middle - after * 1000, end: middle }).at(-1);
  const [next] = during(samples, { start: middle, end: middle + near * 1000 });
  const isNear = before && middle - before.end <= Math.min(near * 1000, (next?.start ?? Infinity) - middle);
  const nearest = isNear ? before : next;
  return [nearest, nearest ?? before];
}
