import type { Cause } from '../model/causes.js';
import { memoryFiguresOf } from '../model/memory.js';
import type { MemoryProfile } from '../model/memory-profile.js';
import { leakOf } from '../model/memory-trend.js';
import type { Observed } from '../model/observed.js';
import type { Span } from '../model/rate.js';
import type { Target } from '../model/target.js';
import type { Reading } from './reading.js';

const FOR_SIZING = [
  'podcpu.container.memory.peak',
  'podcpu.container.memory.peak.bound',
  'podcpu.container.memory.limit',
  'podcpu.container.memory.growth',
  'podcpu.container.runtime',
] as const;
/** A peak is repeated for this long, so that a scrape at any usual interval catches it. */
const PEAK_MS = 60_000;

/** `workload` is what `size` adds replicas up by. */
export function addMemoryPeakPoints(
  reading: Reading,
  observed: Observed,
  { start: since, end }: Span,
  workload: string,
): void {
  if (!reading.wants(FOR_SIZING)) return;
  const start = Math.min(since, end - PEAK_MS);
  const figures = memoryFiguresOf(observed.memory.between(start, end), { start, end });
  const of = { 'podcpu.workload': workload };
  reading.add('podcpu.container.memory.peak', figures.memoryPeakBytes, of);
  reading.add('podcpu.container.memory.peak.bound', figures.memoryPeakBoundBytes, of);
  reading.add('podcpu.container.memory.limit', figures.memoryLimitBytes, of);
  if (figures.memoryGrowthRate && observed.endedAt === undefined) {
    const growth = leakOf(figures) ? 'leak' : 'steady';
    reading.add('podcpu.container.memory.growth', figures.memoryGrowthRate, { 'podcpu.growth': growth, ...of });
  }
  const runtime = observed.contents?.runtime;
  if (runtime && (runtime === 'jvm' || !reading.selection.isSparse))
    reading.add('podcpu.container.runtime', 1, { 'podcpu.runtime': runtime, ...of });
}

/** What is known of a container through all its instances. */
export interface Fate {
  /** Its last instance that ended. */
  target: Target;
  /** Absent unless its exits are its cause. */
  cause?: Cause;
  oomKills: number;
  /** What those kills mean for its size. */
  killed?: MemoryProfile;
}

/** `target` is the instance that runs, or else the last that did. */
export function addFatePoints(reading: Reading, { container }: Target, fate: Fate | undefined, workload: string): void {
  const of = { 'podcpu.workload': workload };
  reading.add('podcpu.container.oom.kills', fate?.oomKills || undefined, of);
  reading.add('podcpu.container.oom.limit', fate?.killed?.killedAtLimit, of);
  reading.add('podcpu.container.memory.growth', fate?.killed?.leakBytesPerSecond, { 'podcpu.growth': 'killed', ...of });
  if (container?.restarts || !reading.selection.isSparse)
    reading.add('k8s.container.restart.count', container?.restarts);
}
