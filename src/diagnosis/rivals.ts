/** Who ran while a container waited, on CPUs that it may use. */
import type { CauseSums, Rival } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import type { Slice } from '../model/slice.js';
import { meanDuring, meanOf, ratio, runsOf, secondsOf, spanOf, sumOf } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, type UsageInterval, usageIn } from '../model/window.js';
import { type Cpus, onlineOf, sharedCpus } from './cpus.js';

interface Part {
  window: TargetWindow;
  cpus?: Cpus;
  cpuSeconds: number;
  /** Unpacked once for all of a node's victims. */
  usage?: readonly UsageInterval[];
}

/** A pod with its containers, which may each be pinned to other CPUs, or a standalone container or a service alone. */
interface Neighbour {
  head: Part;
  parts: Part[];
}

/** Only the busiest neighbours are looked at second by second. The others' means stand for what they used. */
const MAX_EXAMINED = 12;
const MAX_KEPT = 8;
/** A neighbour that used less than this while the container waited is not kept. */
const NEGLIGIBLE_CORES = 0.005;

const known = new WeakMap<NodeWindow, Neighbour[]>();

/** The busiest first. */
function neighboursOn(node: NodeWindow): Neighbour[] {
  const byOwner = new Map<string, Neighbour>();
  for (const window of known.has(node) ? [] : node.targets) {
    const { target, whole } = window;
    if (target.kind === 'ancestor' || !whole?.cores) continue;
    const part = {
      window,
      cpus: onlineOf(window.settings.at(-1)?.cpus, node),
      cpuSeconds: whole.cores * whole.seconds,
    };
    const key = target.pod?.uid ?? target.id;
    const neighbour: Neighbour = byOwner.get(key) ?? { head: part, parts: [] };
    if (target.kind === 'pod') neighbour.head = part;
    else neighbour.parts.push(part);
    byOwner.set(key, neighbour);
  }
  const neighbours = known.get(node) ?? [...byOwner.values()].sort((a, b) => b.head.cpuSeconds - a.head.cpuSeconds);
  known.set(node, neighbours);
  return neighbours;
}

/** Both lists are oldest first. */
function usedDuring(usage: readonly UsageInterval[], spans: readonly Span[]): number {
  let [total, at] = [0, 0];
  for (const { start, end, cores } of usage) {
    while ((spans[at]?.end ?? Infinity) <= start) at++;
    for (let next = at, span = spans[at]; span && span.start < end; span = spans[++next])
      total += (cores * (Math.min(end, span.end) - Math.max(start, span.start))) / 1000;
  }
  return total;
}

export function rivalsOf(
  { target }: TargetWindow,
  node: NodeWindow,
  waits: readonly Slice[],
): Pick<CauseSums, 'rivals' | 'unattributedCores' | 'hostShare' | 'interruptCores'> {
  const spans = runsOf(waits, 0.001).map(spanOf);
  const seconds = sumOf(spans, secondsOf);
  const cpus = waits.at(-1)?.cpus;
  const rivals: Rival[] = [];
  let [attributed, ofServices, ofPods] = [0, 0, 0];
  for (const { head, parts } of neighboursOn(node)) {
    const { kind, cgroup, pod } = head.window.target;
    if (kind === 'service' && target.cgroup?.startsWith(`${cgroup}/`)) continue;
    const isExamined = rivals.length < MAX_EXAMINED;
    const used = (part: Part): number =>
      usedDuring(
        isExamined ? (part.usage ??= usageIn(part.window)) : [part.window.whole ?? { ...node, cores: 0 }],
        spans,
      );
    let [cpuSeconds, nearSeconds, ofParts] = [0, 0, 0];
    const count = (part: Part, amount: number): void => {
      const share = part.window.target.id === target.id ? 0 : sharedCpus(part.cpus, cpus, node.cpuCount);
      if (share > 0) cpuSeconds += amount;
      nearSeconds += amount * share;
    };
    for (const part of parts) {
      const amount = used(part);
      ofParts += amount;
      count(part, amount);
    }
    // A pod's own counter also holds what no listed container used. Its own pod's rest may be the container itself.
    const rest = head.cpuSeconds - sumOf(parts, (part) => part.cpuSeconds);
    if (kind === 'pod' && pod?.uid !== target.pod?.uid && rest >= seconds * NEGLIGIBLE_CORES)
      count(head, Math.max(0, used(head) - ofParts));
    attributed += cpuSeconds;
    if (kind === 'service') ofServices += nearSeconds / seconds;
    else ofPods += nearSeconds / seconds;
    if (!isExamined || cpuSeconds < seconds * NEGLIGIBLE_CORES) continue;
    const { description = { key: 0, target: head.window.target, settings: [] } } = head.window;
    rivals.push({ description, cpuSeconds, nearSeconds });
  }
  const others = meanOf(waits, ({ othersCores }) => othersCores);
  const kept = rivals.sort((a, b) => b.nearSeconds - a.nearSeconds).slice(0, MAX_KEPT);
  if (others === undefined) return { rivals: kept };
  const unattributedCores = Math.max(0, others - attributed / seconds);
  const interrupts = meanOf(spans, (span) => meanDuring(node.machine, span, ({ modes }) => modes.irq + modes.softirq));
  // Many kernels charge an interrupt to the task that it interrupted, so only what no cgroup accounts for is added.
  const interruptCores = Math.min(unattributedCores, (interrupts ?? 0) * sharedCpus(undefined, cpus, node.cpuCount));
  const hostCores = Math.min(ofServices + interruptCores, Math.max(0, others - ofPods));
  return { rivals: kept, unattributedCores, interruptCores, hostShare: ratio(hostCores, others) };
}
