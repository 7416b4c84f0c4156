/** A container's memory: the kernel's counters, what two of them prove of the time between, and the figures of a span. */
import { type Span, growth } from './rate.js';

/** What the kernel says at one moment, in bytes. */
export interface MemoryCounters {
  usageBytes: number;
  /** File cache, active or not, which the kernel drops before it kills. tmpfs and locked pages are not in it. */
  cacheBytes: number;
  inactiveCacheBytes: number;
  /** The highest usage of its whole life, cache included. cgroup v2 has it from Linux 5.19. */
  lifetimePeakBytes?: number;
  /** The highest usage that was polled since the counters before. */
  polledPeakBytes?: number;
  limitBytes?: number;
  /** Its processes that an OOM killer has ended so far. */
  oomKills?: number;
}

/** The counters of a cgroup that has just been made. */
export const UNUSED_MEMORY: MemoryCounters = {
  usageBytes: 0,
  cacheBytes: 0,
  inactiveCacheBytes: 0,
  lifetimePeakBytes: 0,
  oomKills: 0,
};

/** A container's memory at one moment, and since the reading before. It needs no other reading to be understood. */
export interface MemoryReading {
  at: number;
  /** Usage less inactive cache, as the kubelet counts it. */
  workingSetBytes: number;
  /** Usage less all cache: what cannot be dropped, and so what a limit has to hold. */
  residentBytes: number;
  /** The highest that `residentBytes` is known to have been. */
  peakBytes: number;
  /** It cannot have been higher than this. Absent where the kernel keeps no peak and there is no limit. */
  peakBoundBytes?: number;
  /** The kernel's limit. Absent when there is none. */
  limitBytes?: number;
  oomKills?: number;
  /** Bytes a second by which `residentBytes` has grown steadily, zero if it is level, and for how long. */
  growthRate?: number;
  growthSeconds?: number;
}

/** Usage within this share of the limit counts as at the limit: the kernel reclaims in batches, so it hovers below. */
export const AT_MEMORY_LIMIT = 0.95;

/**
 * A rise of the kernel's peak dates a spike, however short, to the time between two readings. Cache moves slowly, so
 * it lay between its two values, unless the limit made the kernel drop some. With no `before`, the peak may be old.
 */
export function memoryReadingOf(at: number, before: MemoryCounters | undefined, now: MemoryCounters): MemoryReading {
  const { usageBytes, cacheBytes, lifetimePeakBytes, polledPeakBytes = 0, limitBytes } = now;
  const residentBytes = Math.max(0, usageBytes - cacheBytes);
  const rose = growth(before?.lifetimePeakBytes, lifetimePeakBytes) ? (lifetimePeakBytes ?? 0) : 0;
  const highest = Math.max(rose, polledPeakBytes);
  const peakBytes = Math.max(residentBytes, before ? highest - Math.max(before.cacheBytes, cacheBytes) : 0);
  const ceiling = lifetimePeakBytes ?? limitBytes;
  const mayHaveDropped = !before || (ceiling ?? 0) >= (limitBytes ?? Infinity) * AT_MEMORY_LIMIT;
  const leastCache = mayHaveDropped ? 0 : Math.min(before.cacheBytes, cacheBytes);
  return {
    at,
    workingSetBytes: Math.max(0, usageBytes - now.inactiveCacheBytes),
    residentBytes,
    peakBytes,
    peakBoundBytes: ceiling === undefined ? undefined : Math.max(peakBytes, ceiling - leastCache),
    limitBytes,
    oomKills: growth(before?.oomKills, now.oomKills),
  };
}

/** The part of a `Measurement` that tells of memory. */
export interface MemoryFigures {
  /** The working set, at the span's end. */
  memoryBytes?: number;
  /** This and the next three leave out cache. A leak raises the low; a busy heap raises only the peak. */
  memoryResidentBytes?: number;
  memoryLowBytes?: number;
  memoryPeakBytes?: number;
  /** Well above `memoryPeakBytes` where cache, or a higher peak before the span, may hide a spike. */
  memoryPeakBoundBytes?: number;
  memoryLimitBytes?: number;
  /** Of steady growth, at the span's end. See `leakOf`. */
  memoryGrowthRate?: number;
  memoryGrowthSeconds?: number;
  /** Processes, as far as they were counted before the cgroup went. A kill that ends the container is an `Exit`. */
  oomKills?: number;
}

/** A level holds until the next reading, which comes sooner than this unless the agent was away. */
export const MEMORY_HOLDS_MS = 60_000;

/** `readings` are oldest first. A span that has none of its own takes the levels of the one before it. */
export function memoryFiguresOf(readings: readonly MemoryReading[], { start, end }: Span): MemoryFigures {
  const last = readings.findLast(({ at }) => at <= end);
  if (!last || last.at < start - MEMORY_HOLDS_MS) return {};
  const figures = {
    memoryBytes: last.workingSetBytes,
    memoryResidentBytes: last.residentBytes,
    memoryLowBytes: last.residentBytes,
    memoryPeakBytes: last.residentBytes,
    memoryPeakBoundBytes: undefined as number | undefined,
    memoryLimitBytes: last.limitBytes,
    memoryGrowthRate: last.growthRate || undefined,
    memoryGrowthSeconds: last.growthRate ? last.growthSeconds : undefined,
    oomKills: last.oomKills === undefined ? undefined : 0,
  };
  for (const { at, residentBytes, peakBytes, peakBoundBytes, oomKills } of readings) {
    if (at <= start || at > end) continue;
    figures.memoryLowBytes = Math.min(figures.memoryLowBytes, residentBytes);
    figures.memoryPeakBytes = Math.max(figures.memoryPeakBytes, peakBytes);
    if (peakBoundBytes !== undefined)
      figures.memoryPeakBoundBytes = Math.max(figures.memoryPeakBoundBytes ?? 0, peakBoundBytes);
    if (oomKills !== undefined) figures.oomKills = (figures.oomKills ?? 0) + oomKills;
  }
  return figures;
}
