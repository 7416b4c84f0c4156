/** A container's minute as the few numbers that `size` needs. The recorder stores them, and export sends them. */
import type { Phase, Setting, Summary } from '../model/advice.js';
import { type Finding, startupEndOf } from '../model/finding.js';
import type { Span } from '../model/rate.js';
import { secondsOf, spanOf, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import { type NodeWindow, type TargetWindow, settingsDuring, usageIn } from '../model/window.js';
import { contestOf } from './contest.js';
import { type Throttled, limitWhenFree, limitWhenThrottled } from './limit.js';
import { ownerOf } from './pod-context.js';
import type { Used } from './need.js';
import { requestWhenContended, requestWhenFree } from './request.js';
import * as T from './thresholds.js';

const isHeld = (seconds: readonly Span[]): boolean => Math.round(sumOf(seconds, secondsOf)) >= T.MIN_HELD_SECONDS;

/** One summary, or two where start-up ends within the window. None without samples. */
export function summariesOf(container: TargetWindow, node: NodeWindow, findings: readonly Finding[]): Summary[] {
  const steadyFrom = startupEndOf(container.target);
  const usage = usageIn(container);
  return [true, false].flatMap((startup) => {
    const within = ({ end }: Span) => end <= steadyFrom === startup;
    const [used, found] = [usage.filter(within), findings.filter(within)];
    if (used.length === 0) return [];
    const seconds = sumOf(used, secondsOf);
    return { startup, seconds, ...requestFor(container, node, used, found), ...limitFor(container, used, found) };
  });
}

function requestFor(container: TargetWindow, node: NodeWindow, used: readonly Used[], found: readonly Finding[]) {
  const { target, whole } = container;
  const current = target.container?.current.cpuRequest ?? 0;
  const waiting = (whole?.fullPressure ?? whole?.pressure ?? 0) - (whole?.localThrottled ?? whole?.throttled ?? 0);
  const free = requestWhenFree(used, current, waiting);
  const seconds = found.filter(({ cause }) => cause === 'contention');
  if (!isHeld(seconds)) return { request: free, contended: false };
  const { cores } = requestWhenContended(seconds, current, contestOf(container, node, seconds));
  return { request: Math.max(cores, free), contended: true };
}

/** It waits for others at over half of its quota, so the step to a larger request would take it to that quota. */
function isKeptFrom(quota: number, { target }: TargetWindow, found: readonly Finding[]): boolean {
  const near = found.filter(({ cause, cores }) => cause === 'contention' && cores * T.MAX_STEP > quota);
  return isHeld(near) && (target.container?.current.cpuRequest ?? 0) < quota;
}

function limitFor(container: TargetWindow, used: readonly Used[], found: readonly Finding[]) {
  const seconds = found.filter(({ cause }) => cause === 'limit' || cause === 'limit-bursts');
  const { quotaCores, periodSeconds, cpus } = settingsDuring(container, seconds.at(-1) ?? spanOf(used));
  const quota = quotaCores ?? container.target.container?.current.cpuLimit;
  if (quota === undefined || !isHeld(seconds)) {
    // A quota that did not hold it was enough, whatever the estimate, unless neighbours kept it from getting there.
    const enough = quota === undefined ? Infinity : quota * (isKeptFrom(quota, container, found) ? T.MAX_STEP : 1);
    return { limit: Math.min(limitWhenFree(used, periodSeconds), enough), throttled: false };
  }
  const throttled = seconds.map((second) => throttledOf(second, periodSeconds));
  return { limit: limitWhenThrottled(throttled, used, { quota, cpus: cpus?.length }).cores, throttled: true };
}

function throttledOf(
  { start, end, cores, delay, throttledRate }: Finding,
  period = T.DEFAULT_PERIOD_SECONDS,
): Throttled {
  const throttledPeriods = throttledRate === undefined ? undefined : Math.min(1, throttledRate * period);
  return { start, end, cores, throttledPeriods, throttled: delay, runnable: cores + delay };
}

export function phaseOf({ startup, contended, throttled }: Summary, setting: Setting): Phase {
  if (startup) return 'startup';
  return (setting === 'request' ? contended : throttled) ? 'held' : 'steady';
}

/** What a container's replicas have in common, such as `Deployment/web`. */
export function workloadOf({ pod, name }: Target): string {
  if (!pod) return `Container/${name}`;
  const owner = ownerOf(pod);
  return owner ? `${owner.kind}/${owner.name}` : `Pod/${pod.name}`;
}
