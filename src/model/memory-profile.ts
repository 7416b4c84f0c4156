import type { MemoryFigures } from './memory.js';
import { leakOf } from './memory-trend.js';

/**
 * What `size` needs to know of one container's memory, over all its replicas. It holds only sums and extremes, so a
 * week gives the same whether it is read by the minute or by the hour. Amounts are in bytes.
 */
export interface MemoryProfile {
  /** The seconds in which its memory was read, over all replicas, and when the first of them began. */
  seconds: number;
  start: number;
  /** The most that it is known to have held, less the cache that can be dropped. */
  peak?: number;
  /** The most that it may have held between two samples: the kernel's own peak, which counts cache. */
  peakBound?: number;
  /** Some replica's kernel keeps no peak, so nothing bounds what lay between its samples. */
  sampledOnly?: boolean;
  oomKilled?: boolean;
  /** The highest of its own limits that has killed it. A kill by a node that ran out sets none. */
  killedAtLimit?: number;
  /** Of the replica that leaks fastest. */
  leakBytesPerSecond?: number;
  /** A replica that runs grows steadily, though too slowly or too briefly to be called a leak. */
  grows?: boolean;
  jvm?: boolean;
}

const higher = (a?: number, b?: number) => (a === undefined || b === undefined ? (a ?? b) : Math.max(a, b));

export function addMemory(a: MemoryProfile | undefined, b: MemoryProfile | undefined): MemoryProfile | undefined {
  if (!a || !b) return a ?? b;
  return {
    seconds: a.seconds + b.seconds,
    start: Math.min(a.start, b.start),
    peak: higher(a.peak, b.peak),
    peakBound: higher(a.peakBound, b.peakBound),
    sampledOnly: a.sampledOnly || b.sampledOnly || undefined,
    oomKilled: a.oomKilled || b.oomKilled || undefined,
    killedAtLimit: higher(a.killedAtLimit, b.killedAtLimit),
    leakBytesPerSecond: higher(a.leakBytesPerSecond, b.leakBytesPerSecond),
    grows: a.grows || b.grows || undefined,
    jvm: a.jvm || b.jvm || undefined,
  };
}

/** What a running container's last reading says of its growth. */
export function growthOf(figures: MemoryFigures): Pick<MemoryProfile, 'grows' | 'leakBytesPerSecond'> {
  const leak = leakOf(figures);
  return leak ? { leakBytesPerSecond: leak.bytesPerSecond } : { grows: Boolean(figures.memoryGrowthRate) || undefined };
}
