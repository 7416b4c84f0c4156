/** What was measured of the machine over a span. Like a target's measurement, two add up to a third. */
import type { ExitRecord } from './exit-record.js';
import { type Figures, adderOf, fine, seconds, whole } from './figures.js';
import { type TargetSums, widen } from './measurement.js';
import type { ModeCores, Span } from './rate.js';

export const NODE_FIGURES = {
  /** The time that was seen. */
  seconds: seconds(),
  /** Cores in each mode of `/proc/stat`. */
  user: fine('mean'),
  nice: fine('mean'),
  system: fine('mean'),
  idle: fine('mean'),
  iowait: fine('mean'),
  irq: fine('mean'),
  softirq: fine('mean'),
  steal: fine('mean'),
  /** The share of the time in which work waited for a CPU, quotas aside. */
  waitingShare: fine('mean'),
  /** The time in which it was full and work queued, and for how much of that time work queued. */
  saturatedSeconds: seconds(),
  saturatedWaitingSeconds: seconds(),
  cpuCount: whole('last'),
  load1: { rule: 'last', scale: 100 },
  load5: { rule: 'last', scale: 100 },
  load15: { rule: 'last', scale: 100 },
  /** What the pods request that every node runs. */
  daemonCores: fine('last'),
  /** 1 if other pods and host services can be seen, which in a sidecar they cannot. */
  seesNeighbours: whole('last'),
} as const;

export interface NodeMeasurement extends Span, Figures<typeof NODE_FIGURES> {
  seconds: number;
  /** When the agent was sampling, and when the node was saturated. Oldest first. */
  seen: Span[];
  saturated: Span[];
}

/** The node and its targets over one span: a minute, an hour, or the part of a minute at a window's edge. */
export interface Piece extends Span {
  node: NodeMeasurement;
  /** False while the agent had not heard from the API server, when a pod's absence says nothing. */
  hasPods: boolean;
  targets: TargetSums[];
  /** See `bearingOn`. Format 1 has none. */
  exits?: ExitRecord[];
}

export const emptyNode = ({ start, end }: Span): NodeMeasurement => ({
  start,
  end,
  seconds: 0,
  seen: [],
  saturated: [],
});

/** Adds a span to those before it. Spans less than this many milliseconds apart are one. */
export function addSpan(spans: Span[], { start, end }: Span, lullMs: number): void {
  const last = spans.at(-1);
  if (last && end >= last.start && start - last.end <= lullMs) widen(last, { start, end });
  else spans.push({ start, end });
}

/** Stored times are rounded to a tenth of this. */
const TOUCHING_MS = 1000;
/** Saturation that comes back within this time has gone on. */
export const SATURATION_LULL_MS = 30_000;

const addFigures = adderOf(NODE_FIGURES);

export function addNode(sum: NodeMeasurement, more: NodeMeasurement): void {
  addFigures(sum, more);
  widen(sum, more);
  for (const span of more.seen) addSpan(sum.seen, span, TOUCHING_MS);
  for (const span of more.saturated) addSpan(sum.saturated, span, SATURATION_LULL_MS);
}

/** Absent where `/proc/stat` cannot be read. */
export function modesOf({
  user,
  nice = 0,
  system = 0,
  idle = 0,
  iowait = 0,
  irq = 0,
  softirq = 0,
  steal,
}: NodeMeasurement) {
  const modes: ModeCores | undefined =
    user === undefined ? undefined : { user, nice, system, idle, iowait, irq, softirq, steal };
  return modes;
}
