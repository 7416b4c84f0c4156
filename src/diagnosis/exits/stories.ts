import { type Exit, containerKey, exitKey, isForMemory } from '../../model/exit.js';
import { type ExitRecord, containerOf } from '../../model/exit-record.js';
import type { Span } from '../../model/rate.js';
import type { Description, Target } from '../../model/target.js';
import { type Story, storyOf } from './story.js';

export interface ContainerStory extends Story {
  /** Of its last instance that ended. */
  description: Description;
  /** Whether any instance of it was sampled in the window. */
  wasSampled: boolean;
}

interface Container {
  description: Description;
  exits: Map<string, Exit>;
  starts: Set<number>;
  wasSampled: boolean;
  hasLostExits: boolean;
}

/** All containers together keep about this many exits, and each at least a few. The oldest go first. */
const MAX_EXITS = { all: 20_000, least: 5 };

/** Gathers a window's exits by container, piece by piece. */
export class Stories {
  private readonly containers = new Map<string, Container>();

  addExits(records: readonly ExitRecord[] = []): void {
    for (const record of records) {
      const { description, exit } = record;
      const known = this.containers.get(containerOf(record));
      // Such as a Job's. There may be tens of thousands.
      if (!known && exit.final && !isForMemory(exit)) continue;
      const one: Container = known ?? {
        description,
        exits: new Map(),
        starts: new Set(),
        wasSampled: false,
        hasLostExits: false,
      };
      this.containers.set(containerOf(record), one);
      // An agent that restarts learns of the last exit again, and has seen nothing of it.
      if (one.exits.has(exitKey(exit))) continue;
      one.description = description;
      one.exits.set(exitKey(exit), exit);
      for (const key of one.exits.keys()) {
        if (one.exits.size <= Math.max(MAX_EXITS.least, MAX_EXITS.all / this.containers.size)) break;
        one.hasLostExits = one.exits.delete(key);
      }
    }
  }

  /** Notes the starts that a sampled target tells of. Call it after the exits of the same span. */
  addTarget({ kind, pod, name, startedAt }: Target): void {
    if (this.containers.size === 0) return;
    const started = kind === 'container' ? [{ name, startedAt }] : kind === 'pod' ? (pod?.containers ?? []) : [];
    for (const { name, startedAt } of started) {
      const one = this.containers.get(containerKey(pod, name));
      if (one && startedAt !== undefined) one.starts.add(startedAt);
      if (one && kind === 'container') one.wasSampled = true;
    }
  }

  /** By `containerKey`. */
  within(window: Span): Map<string, ContainerStory> {
    const stories = new Map<string, ContainerStory>();
    for (const [key, { description, exits, starts, wasSampled, hasLostExits }] of this.containers) {
      const lives = { exits: [...exits.values()], starts: [...starts] };
      const story = storyOf(lives, window, description.target.container?.deadlines);
      if (story && hasLostExits) story.exits.partial = true;
      if (story) stories.set(key, { ...story, description, wasSampled });
    }
    return stories;
  }
}
