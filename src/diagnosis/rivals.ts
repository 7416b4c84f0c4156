/** Who ran while a container waited, on CPUs that it may use. */
import type { CauseSums, Rival } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import type { Slice } from '../model/slice.js';
import { meanDuring, meanOf, overlapMs, ratio, runsOf, secondsOf, spanOf, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import { type NodeWindow, type TargetWindow, type UsageInterval, usageIn } from '../model/window.js';
import { oncePer } from '../util/once.js';
import { type Cpus, onlineOf, sharedCpus } from './cpus.js';
import { workloadKey } from './loads.js';

interface Part extends UsageInterval {
  window: TargetWindow;
  id: string;
  cpus?: Cpus;
  cpuSeconds: number;
  /** Unpacked once for all of a node's victims. */
  usage?: readonly UsageInterval[];
}

/** A pod with its containers, which may each be pinned to other CPUs, or a standalone container or a service alone. */
interface Neighbour {
  head: Part;
  target: Target;
  workload: string;
  parts: Part[];
  /** A pod's own counter also holds what no listed container used. */
  restSeconds: number;
}

/** Only the busiest neighbours are looked at second by second. The others' means stand for what they used. */
const MAX_EXAMINED = 12;
const MAX_KEPT = 8;
/** A neighbour that used less than this while the container waited is not kept. */
const NEGLIGIBLE_CORES = 0.005;

/** The busiest first. */
const neighboursOn = oncePer((node: NodeWindow): Neighbour[] => {
  const byOwner = new Map<string, Neighbour>();
  for (const window of node.targets) {
    const { target, whole } = window;
    if (target.kind === 'ancestor' || !whole?.cores) continue;
    const { start, end, cores, seconds } = whole;
    const cpus = onlineOf(window.settings.at(-1)?.cpus, node);
    const part = { start, end, cores, window, id: target.id, cpus, cpuSeconds: cores * seconds, usage: undefined };
    const key = target.pod?.uid ?? target.id;
    const neighbour: Neighbour = byOwner.get(key) ?? {
      head: part,
      target,
      workload: workloadKey(target),
      parts: [],
      restSeconds: 0,
    };
    if (target.kind === 'pod') Object.assign(neighbour, { head: part, target });
    else neighbour.parts.push(part);
    neighbour.restSeconds += target.kind === 'pod' ? part.cpuSeconds : -part.cpuSeconds;
    byOwner.set(key, neighbour);
  }
  return [...byOwner.values()].sort((a, b) => b.head.cpuSeconds - a.head.cpuSeconds);
});

/** Both lists are oldest first. */
function usedDuring(usage: readonly UsageInterval[], spans: readonly Span[]): number {
  let total = 0;
  let at = 0;
  for (const { start, end, cores } of usage) {
    while ((spans[at]?.end ?? Infinity) <= start) at++;
    for (let next = at, span = spans[at]; span && span.start < end; span = spans[++next])
      total += (cores * (Math.min(end, span.end) - Math.max(start, span.start))) / 1000;
  }
  return total;
}

function usedBy(part: Part, spans: readonly Span[], isExamined: boolean): number {
  if (isExamined) return usedDuring((part.usage ??= usageIn(part.window)), spans);
  let ms = 0;
  for (const span of spans) ms += overlapMs(span, part);
  return (part.cores * ms) / 1000;
}

/** On a full node this runs for every pair of containers, so its loop makes no object but for a rival. */
export function rivalsOf(
  { target }: TargetWindow,
  node: NodeWindow,
  waits: readonly Slice[],
): Pick<CauseSums, 'rivals' | 'crowdCores' | 'unattributedCores' | 'hostShare' | 'interruptCores'> {
  const spans = runsOf(waits, 0.001).map(spanOf);
  const seconds = sumOf(spans, secondsOf);
  const least = seconds * NEGLIGIBLE_CORES;
  const cpus = waits.at(-1)?.cpus;
  const rivals: Rival[] = [];
  const workloads = new Set<string>();
  let ofCrowd = 0;
  let attributed = 0;
  let ofServices = 0;
  let ofPods = 0;
  for (const { head, target: other, workload, parts, restSeconds } of neighboursOn(node)) {
    if (other.kind === 'service' && target.cgroup?.startsWith(`${other.cgroup}/`)) continue;
    const isExamined = rivals.length < MAX_EXAMINED && head.cpuSeconds >= least;
    // Its own pod's rest may be the container itself.
    const hasRest = restSeconds >= least && other.pod?.uid !== target.pod?.uid;
    let cpuSeconds = 0;
    let nearSeconds = 0;
    let ofParts = 0;
    for (let at = 0; at < parts.length + Number(hasRest); at++) {
      const part = parts[at] ?? head;
      const amount = Math.max(0, usedBy(part, spans, isExamined) - (at < parts.length ? 0 : ofParts));
      const share = part.id === target.id ? 0 : sharedCpus(part.cpus, cpus, node.cpuCount);
      ofParts += amount;
      if (share > 0) cpuSeconds += amount;
      nearSeconds += amount * share;
    }
    attributed += cpuSeconds;
    if (other.kind === 'service') ofServices += nearSeconds / seconds;
    else ofPods += nearSeconds / seconds;
    if (!isExamined && !workloads.has(workload)) ofCrowd += nearSeconds;
    if (!isExamined || cpuSeconds < least) continue;
    workloads.add(workload);
    const { description = { key: 0, target: other, settings: [] } } = head.window;
    rivals.push({ description, cpuSeconds, nearSeconds });
  }
  const others = meanOf(waits, ({ othersCores }) => othersCores);
  const kept = rivals.sort((a, b) => b.nearSeconds - a.nearSeconds).slice(0, MAX_KEPT);
  const crowdCores = ofCrowd >= least ? ofCrowd / seconds : 0;
  if (others === undefined) return { rivals: kept, crowdCores };
  const unattributedCores = Math.max(0, others - attributed / seconds);
  const interrupts = meanOf(spans, (span) => meanDuring(node.machine, span, ({ modes }) => modes.irq + modes.softirq));
  // Many kernels charge an interrupt to the task that it interrupted, so only what no cgroup accounts for is added.
  const interruptCores = Math.min(unattributedCores, (interrupts ?? 0) * sharedCpus(undefined, cpus, node.cpuCount));
  const hostCores = Math.min(ofServices + interruptCores, Math.max(0, others - ofPods));
  return { rivals: kept, crowdCores, unattributedCores, interruptCores, hostShare: ratio(hostCores, others) };
}
