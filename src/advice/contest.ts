/** What a contended container's request is up against, and how its work arrives. */
import { startupEndOf } from '../model/finding.js';
import type { Span } from '../model/rate.js';
import { during, ratio, secondsOf, spanOf, sumOf } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, resourcesOf, settingsDuring, usageIn } from '../model/window.js';
import { type Used, quantile } from './need.js';
import * as T from './thresholds.js';

export interface Contest {
  /** How many CPUs it may run on. */
  cpus?: number;
  /** All other requests, in cores, for each CPU that pods used. Absent where no other pod's usage is known. */
  rivalWeight?: number;
  /** In all of the window, about the most CPU time that it can have waited for with none of its threads on that CPU. */
  shutOutSeconds?: number;
  /** The CPU time of a typical burst of its work. Absent with too few samples. */
  burstSeconds?: number;
  /** What it used before it first had to wait, where that shows its demand. */
  calmCores?: number;
}

/** Its CPUs are those that it had when it was last contended. */
export function contestOf(container: TargetWindow, node: NodeWindow, contended: readonly Span[]): Contest {
  const cpus = settingsDuring(container, spanOf(contended.slice(-1))).cpus?.length || node.cpuCount;
  const { fullPressure, seconds = 0 } = container.whole ?? {};
  return {
    cpus,
    rivalWeight: rivalWeightOf(container, node),
    // PSI is a mean over the CPUs on which it had work, which may have been all of them.
    shutOutSeconds: fullPressure && cpus ? fullPressure * seconds * cpus : undefined,
    burstSeconds: burstSecondsOf(usageIn(container)),
    calmCores: calmCoresOf(container, spanOf(contended).start),
  };
}

/** Start-up says nothing of later demand, and neither does a thread that takes all that it can get. */
function calmCoresOf(container: TargetWindow, end: number): number | undefined {
  const start = Math.max(startupEndOf(container.target), end - T.CALM_SECONDS * 1000);
  const calm = during(usageIn(container), { start, end }).map(({ cores }) => cores);
  const usual = calm.length < T.MIN_SAMPLES ? undefined : quantile(calm, 0.5);
  return usual !== undefined && usual < T.BACKLOG_BUSY_SHARE ? usual : undefined;
}

/** Idle pods count, so it errs on the heavy side. */
function rivalWeightOf({ target }: TargetWindow, { targets }: NodeWindow): number | undefined {
  const pods = targets.filter((one) => one.target.kind === 'pod' && one.whole);
  const others = pods.filter((one) => one.target.pod?.uid !== target.pod?.uid);
  if (others.length === 0) return undefined;
  const siblings = (target.pod?.resources.cpuRequest ?? 0) - (target.container?.current.cpuRequest ?? 0);
  const requested = Math.max(0, siblings) + sumOf(others, (one) => resourcesOf(one)?.cpuRequest ?? 0);
  const used = sumOf(pods, ({ whole }) => whole?.cores ?? 0);
  return ratio(requested, used);
}

/**
 * Where work arrives at random, the variance of a sample's CPU time over its mean is the size of a burst. The variance is
 * taken between neighbouring samples, which leaves slow changes of load out. Quick ones make it err on the long side.
 */
function burstSecondsOf(used: readonly Used[]): number | undefined {
  if (used.length < T.MIN_SAMPLES) return undefined;
  let [variance, mean] = [0, 0];
  for (const [index, after] of used.entries()) {
    const before = used[index - 1];
    if (!before) continue;
    variance += (after.cores - before.cores) ** 2 / (1 / secondsOf(before) + 1 / secondsOf(after));
    mean += (before.cores + after.cores) / 2;
  }
  return ratio(variance, mean);
}
