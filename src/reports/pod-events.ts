import { JUST_BEFORE_MS, type PodEvent } from '../model/incident.js';
import type { TargetSums } from '../model/measurement.js';
import type { Piece } from '../model/node-measurement.js';
import type { Resources } from '../model/pod.js';
import type { Span } from '../model/rate.js';
import type { Target } from '../model/target.js';
import { sizeKey } from '../model/versions.js';
import { namesOf } from './pods.js';
import { Shortlist } from './shortlist.js';

const MAX_EVENTS = 200;

/** A standalone container's limit is known only from its quota. */
export const resourcesIn = ({ pod, container }: Target, quotaCores: number | undefined): Resources =>
  pod ? (container?.current ?? {}) : { cpuLimit: quotaCores };

const revisionOf = ({ pod, container }: Target): string | undefined =>
  pod ? (pod.revision ?? pod.containers.map(({ image }) => image).join()) : container?.image;

/** The latest starts, ends and resizes in a window, and the starts just before it. */
export class PodEvents {
  private readonly events = new Shortlist<PodEvent>(MAX_EVENTS, (a, b) => b.at - a.at);
  private readonly sizes = new Map<string, Resources>();

  constructor(private readonly span: Span) {}

  addPiece({ start, targets }: Piece): void {
    for (const one of targets) {
      const { target } = one.description;
      const [from, to] = [this.sizes.get(target.id), resourcesIn(target, one.sums.quotaCores)];
      if (one.sums.endedAt !== undefined || one.sums.seconds === 0) continue;
      if (from && sizeKey(from) !== sizeKey(to))
        this.events.add({ ...namesOf(target), kind: 'resize', at: start, from, to });
      this.sizes.set(target.id, to);
    }
  }

  addTotals({ description: { target }, sums: { endedAt } }: TargetSums): void {
    this.sizes.delete(target.id);
    const names = { ...namesOf(target), revision: revisionOf(target) };
    // A restart is no change.
    const at = target.pod?.startedAt ?? (target.container?.restarts ? undefined : target.startedAt);
    if (at !== undefined && at >= this.span.start - JUST_BEFORE_MS) this.events.add({ ...names, kind: 'start', at });
    if (endedAt !== undefined) this.events.add({ ...names, kind: 'end', at: endedAt });
  }

  list(): PodEvent[] {
    return this.events.list();
  }
}
