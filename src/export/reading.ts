import type { Attributes, Identity } from './identity.js';
import type { Selection } from './selection.js';
import type { MetricName } from './table.js';

/** Milliseconds since the epoch: when a counter began, and when it was read. */
export interface Timing {
  startedAt: number;
  readAt: number;
}

export interface Point {
  name: MetricName;
  value: number;
  timing: Timing;
  attributes?: Attributes;
}

/** The points of one resource at one moment. Counters are cumulative. */
export class Reading {
  readonly points: Point[] = [];

  constructor(
    readonly identity: Identity,
    /** For the points that are added from now on. */
    public timing: Timing,
    readonly selection: Selection,
  ) {}

  /** Whether any of these is exported, and so worth the work. */
  wants(names: readonly MetricName[]): boolean {
    return names.some((name) => this.selection.names.has(name));
  }

  /** The one gate of every exported value: what is absent stays absent, and nothing negative or unreal gets out. */
  add(name: MetricName, value: number | undefined, attributes?: Attributes): void {
    if (value !== undefined && value >= 0 && value < Infinity && this.selection.names.has(name))
      this.points.push({ name, value, timing: this.timing, attributes });
  }
}
