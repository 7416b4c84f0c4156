/** Cuts the seconds that are not calm into slices of a second or more, each with all the signals that bear on it. */
import { COUNTER_LIST } from '../model/counters.js';
import { BLANK_INTERVAL, type Interval, type Span } from '../model/rate.js';
import { type Slice, THREAD_SAMPLE_RANGE_SECONDS, type Throttling } from '../model/slice.js';
import { during, meanDuring, ratio, secondsOf, spanOf, sumOf } from '../model/spans.js';
import type { CpuSettings } from '../model/target.js';
import type { ThreadInterval } from '../model/threads.js';
import { type NodeWindow, type TargetWindow, settingsDuring } from '../model/window.js';
import { oncePer } from '../util/once.js';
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
  const isNeverStolen = node.machineWhole?.modes.steal === 0;
  return groupsOf(intervals).flatMap((group) => {
    const span = spanOf(group);
    const settings = settingsDuring(container, span);
    const cpus = onlineOf(settings.cpus, node);
    const stealShare = () => (isNeverStolen ? 0 : meanDuring(node.machine, span, (one) => stealShareOn(one, cpus)));
    if (group.every((one) => isCalm(one, node.cpuCount, stealShare))) return [];
    const rates =
      (group.length === 1 && group[0]) ||
      ratesDuring(
        group,
        span,
        sumOf(group, (one) => one.seconds),
      );
    const { cores, seconds, localThrottled: local } = rates;
    const own = throttlingOf(container, rates, settings);
    const busy = meanDuring(node.machine, span, (one) => busyOn(one, cpus));
    const [threads, recentThreads] = threadSamplesOf(container.threads, span);
    const othersCores = busy === undefined ? undefined : Math.max(0, busy - cores);
    const cpuCount = cpus?.length || node.cpuCount;
    // The pods' usage cannot be told by CPU, so that says nothing of a pinned container.
    const mayHandOver = ((threads ?? recentThreads)?.active ?? 0) > 1 && cpuCount === node.cpuCount;
    return {
      start: span.start,
      end: span.end,
      seconds,
      cores,
      // With counters but no quota there is none, whatever the spec says: exclusive CPUs have a limit and no quota.
      quotaCores: settings.quotaCores ?? (own?.periods === 0 ? undefined : limit),
      cpus,
      cpuCount,
      own,
      above: ancestors.length > 0 ? mostHolding(ancestors, span) : undefined,
      inherited: local === undefined ? undefined : Math.max(0, local - (own?.throttled ?? 0)),
      pressure: rates.pressure,
      fullPressure: rates.fullPressure,
      memoryPressure: rates.memoryPressure,
      ioPressure: rates.ioPressure ?? threads?.blockedShare,
      memoryLimitHits: ratio(rates.memoryLimitHits, seconds),
      memoryRefaults: ratio(rates.memoryRefaults, seconds),
      systemCores: rates.systemCores,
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

const throttledGroups = oncePer(({ targets }: NodeWindow) =>
  targets.filter((one) => one.target.kind !== 'container' && one.whole?.throttledPeriods),
);

function throttledAncestors({ target }: TargetWindow, node: NodeWindow): TargetWindow[] {
  return throttledGroups(node).filter(({ target: other }) => {
    if (other.id === target.id) return false;
    if (other.kind === 'pod' && other.pod && other.pod.uid === target.pod?.uid) return true;
    return other.cgroup !== undefined && target.cgroup?.startsWith(other.cgroup.replace(/\/?$/, '/')) === true;
  });
}

/** As one interval, in which a count is what its mean rate comes to. */
function ratesDuring(intervals: readonly Interval[], span: Span, seconds = secondsOf(span)): Interval {
  const all: Interval = { ...BLANK_INTERVAL, start: span.start, end: span.end, seconds, cores: 0 };
  for (const { interval, unit } of COUNTER_LIST) {
    const mean = meanDuring(intervals, span, (one) => ratio(one[interval], unit === 'count' ? one.seconds : 1));
    if (mean !== undefined) all[interval] = unit === 'count' ? mean * seconds : mean;
  }
  return all;
}

function throttlingOf(owner: TargetWindow, rates: Interval, settings: CpuSettings): Throttling | undefined {
  const { quotaCores, periodSeconds = T.DEFAULT_PERIOD_SECONDS } = settings;
  if (rates.throttledPeriods === undefined) return undefined;
  const throttledPeriods = (rates.throttledPeriods / rates.seconds) * periodSeconds;
  return {
    owner,
    cores: rates.cores,
    quotaCores,
    periodSeconds,
    periods: ((rates.periods ?? rates.throttledPeriods) / rates.seconds) * periodSeconds,
    throttledPeriods,
    throttled: rates.throttled ?? throttledPeriods,
  };
}

function mostHolding(ancestors: readonly TargetWindow[], span: Span): Throttling | undefined {
  return ancestors
    .flatMap((one) => throttlingOf(one, ratesDuring(one.intervals, span), settingsDuring(one, span)) ?? [])
    .filter(isHolding)
    .sort((a, b) => b.throttled - a.throttled)[0];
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
