import type { MemoryReading } from './memory.js';
import type { Interval, NodeInterval, Span } from './rate.js';
import type { CpuSettings, Description, Target } from './target.js';
import type { Contents, ThreadInterval } from './threads.js';

export type { ThreadInterval };

export interface UsageInterval extends Span {
  cores: number;
}

/** One target's history over a window. `intervals` is unpacked on first use; `whole` is cheap. */
export interface TargetWindow {
  target: Target;
  /** Absent from a window that was saved as JSON. */
  readonly description?: Description;
  /** When it ended, in milliseconds since the epoch. */
  endedAt?: number;
  /** Oldest first, each in force from `since` until the next. */
  settings: readonly (CpuSettings & { since: number })[];
  /** Over all of `intervals`. Absent with none. */
  whole?: Interval;
  /** The highest rate of each counter among them, where that is cheaper than unpacking them. */
  readonly peaks?: Interval;
  /** Oldest first. All cgroup targets are read in one sweep, so their intervals line up within milliseconds. */
  readonly intervals: readonly Interval[];
  /** The same intervals with usage alone, where that is cheaper to unpack. See `usageIn`. */
  readonly usage?: readonly UsageInterval[];
  /** Oldest first. The first may have ended before the window began. */
  threads: readonly ThreadInterval[];
  contents?: Contents;
  /** Oldest first, from the last one before the window. */
  readonly memory?: readonly MemoryReading[];
}

/** Everything known of one node over a window: what measurements are made from. Plain data, so it survives JSON. */
export interface NodeWindow extends Span {
  /** The nominal time between samples. */
  stepSeconds: number;
  /** False when the agent cannot see other pods and host services, as in a sidecar. */
  seesNeighbours: boolean;
  /** The machine's online CPUs. Absent when unknown. */
  cpuCount?: number;
  /** Load averages over 1, 5 and 15 minutes, at the window's end. */
  load?: [number, number, number];
  /** The machine from the window's first sample to its last. Absent where `/proc/stat` cannot be read. */
  machineWhole?: NodeInterval;
  /** Unpacked on first use. */
  readonly machine: readonly NodeInterval[];
  /** A container's pod and ancestors are the targets with its `pod.uid`, and those whose `cgroup` is above its own. */
  targets: readonly TargetWindow[];
}

/** What the kernel enforced in the middle of a span. */
export function settingsDuring({ settings }: TargetWindow, span: Span): CpuSettings {
  if (settings.length < 2) return settings[0] ?? {};
  return settings.findLast(({ since }) => since <= (span.start + span.end) / 2) ?? settings[0] ?? {};
}

export const usageIn = (window: TargetWindow): readonly UsageInterval[] => window.usage ?? window.intervals;

/** Two samples further apart than this have a gap between them, which no figure speaks for. */
export const gapMsOf = (stepMs: number): number => Math.max(10_000, stepMs * 4.5);
