import type { Suspect } from '../model/diagnosis.js';
import type { Span } from '../model/rate.js';
import type { Slice } from '../model/slice.js';
import { meanOf, runsOf, secondsOf, spanOf, sumOf } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, settingsDuring, usageIn } from '../model/window.js';
import { type Cpus, onlineOf, sharedCpus } from './cpus.js';
import * as T from './thresholds.js';

/** A pod with its containers, which may each be pinned to other CPUs, or a standalone container or a service alone. */
interface Neighbour {
  head: TargetWindow;
  parts: TargetWindow[];
}

export interface Rivals {
  /** Likeliest first. */
  suspects: Suspect[];
  unattributedCores?: number;
}

/** When the container waited, and for how long it did not. */
interface Waiting {
  spans: Span[];
  seconds: number;
  calmSeconds: number;
  cpus?: Cpus;
}

/** CPU seconds: while the container waited, and in the whole window. */
interface Use {
  window: TargetWindow;
  during: number;
  overall: number;
}

/** With less calm than this share of the window, a neighbour's mean stands for what it used during the wait. */
const MIN_CALM_SHARE = 0.05;
/** So it does for one that could not have used more than this during the wait, however its use was spread. */
const NEGLIGIBLE_CORES = 0.005;

/** Up to this many, a neighbour's counter is looked up at each end, which is cheaper than unpacking it. */
const FEW_SPANS = 6;

/** Who ran while the container waited, on CPUs that it may use. */
export function rivalsOf(container: TargetWindow, node: NodeWindow, waits: readonly Slice[]): Rivals {
  const spans = runsOf(waits, 0.001).map(spanOf);
  const seconds = sumOf(spans, secondsOf);
  const waiting = { spans, seconds, calmSeconds: (container.whole?.seconds ?? 0) - seconds, cpus: waits.at(-1)?.cpus };
  const ranked = neighboursOf(container, node)
    .map((neighbour) => scored(neighbour, container, node, waiting))
    .sort((a, b) => b.score - a.score);
  const others = meanOf(waits, (wait) => wait.othersCores);
  const unattributedCores =
    others === undefined ? undefined : Math.max(0, others - sumOf(ranked, ({ cores }) => cores));
  const min = Math.max(ranked[0]?.score ?? 0, unattributedCores ?? 0) * T.SUSPECT_MIN_SCORE_SHARE;
  const suspects = ranked
    .filter(({ cores, score }) => cores >= T.SUSPECT_MIN_CORES && score >= min)
    .slice(0, T.MAX_SUSPECTS)
    .map(({ head, cores }) => suspectOf(head, cores));
  return { suspects, unattributedCores };
}

/** The first suspect, unless work that belongs to no pod or service used more than all the suspects together. */
export function chiefSuspect({ suspects, unattributedCores = 0 }: Rivals): Suspect | undefined {
  return sumOf(suspects, ({ cores }) => cores) >= unattributedCores ? suspects[0] : undefined;
}

function neighboursOf(container: TargetWindow, node: NodeWindow): Neighbour[] {
  const byOwner = new Map<string, Neighbour>();
  for (const window of node.targets) {
    const { id, kind, pod } = window.target;
    if (kind === 'ancestor' || !window.whole?.cores) continue;
    if (kind === 'service' && container.target.cgroup?.startsWith(`${window.target.cgroup}/`)) continue;
    const neighbour = byOwner.get(pod?.uid ?? id) ?? { head: window, parts: [] };
    if (kind === 'pod') neighbour.head = window;
    else neighbour.parts.push(window);
    byOwner.set(pod?.uid ?? id, neighbour);
  }
  return [...byOwner.values()];
}

const usedIn = ({ whole }: TargetWindow): number => (whole?.cores ?? 0) * (whole?.seconds ?? 0);

/** Both lists are oldest first. */
function usedDuring(usage: readonly (Span & { cores: number })[], spans: readonly Span[]): number {
  let [total, at] = [0, 0];
  for (const { start, end, cores } of usage) {
    while ((spans[at]?.end ?? Infinity) <= start) at++;
    for (let next = at, span = spans[at]; span && span.start < end; span = spans[++next])
      total += (cores * (Math.min(end, span.end) - Math.max(start, span.start))) / 1000;
  }
  return total;
}

function useOf(window: TargetWindow, { spans, seconds, calmSeconds }: Waiting): Use {
  const overall = usedIn(window);
  const meanWillDo = calmSeconds < seconds * MIN_CALM_SHARE || overall < seconds * NEGLIGIBLE_CORES;
  if (meanWillDo && window.whole) return { window, overall, during: usedDuring([window.whole], spans) };
  const byCounter = spans.length <= FEW_SPANS ? sumOf(spans, (span) => window.usedIn?.(span) ?? NaN) : NaN;
  return { window, overall, during: byCounter >= 0 ? byCounter : usedDuring(usageIn(window), spans) };
}

/** `cores` is what its parts that share a CPU with the container used. The score counts what fell on those CPUs, if spread evenly. */
function scored({ head, parts }: Neighbour, container: TargetWindow, node: NodeWindow, waiting: Waiting) {
  const uses = parts.map((part) => useOf(part, waiting));
  // A pod's own counter also holds what no listed container used. Its own pod's rest may be the container itself.
  const rest = usedIn(head) - sumOf(uses, ({ overall }) => overall);
  if (
    head.target.kind === 'pod' &&
    head.target.pod?.uid !== container.target.pod?.uid &&
    rest >= waiting.seconds * NEGLIGIBLE_CORES
  ) {
    const during = Math.max(0, useOf(head, waiting).during - sumOf(uses, (use) => use.during));
    uses.push({ window: head, during, overall: rest });
  }
  const last = waiting.spans.at(-1) ?? node;
  const sharing = uses
    .filter(({ window }) => window.target.id !== container.target.id)
    .map((use) => ({
      ...use,
      share: sharedCpus(onlineOf(settingsDuring(use.window, last).cpus, node), waiting.cpus, node.cpuCount),
    }))
    .filter(({ share }) => share > 0);
  const near = sumOf(sharing, ({ during, share }) => during * share);
  const otherwise = Math.max(0, sumOf(sharing, ({ overall, share }) => overall * share) - near);
  const surge =
    waiting.calmSeconds >= T.MIN_SLICE_SECONDS
      ? Math.max(0, near / waiting.seconds - otherwise / waiting.calmSeconds)
      : 0;
  return {
    head,
    cores: sumOf(sharing, ({ during }) => during) / waiting.seconds,
    score: near / waiting.seconds + T.COINCIDENCE_WEIGHT * surge,
  };
}

function suspectOf({ target }: TargetWindow, cores: number): Suspect {
  const { id, cgroup, pod, name } = target;
  if (target.kind === 'service') return { id, service: name, cgroup, cores };
  return { id, namespace: pod?.namespace, pod: pod?.name ?? name, cgroup, cores };
}
