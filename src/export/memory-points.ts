import type { Cause } from '../model/causes.js';
import { memoryFiguresOf } from '../model/memory.js';
import type { Observed } from '../model/observed.js';
import type { Target } from '../model/target.js';
import type { Reading } from './reading.js';

const PEAKS = ['podcpu.container.memory.peak', 'podcpu.container.memory.peak.bound'] as const;
/** A peak is repeated for this long, so that a scrape at any usual interval catches it. */
const PEAK_MS = 60_000;

export function addMemoryPeakPoints(reading: Reading, { memory }: Observed, since: number, end: number): void {
  if (!reading.wants(PEAKS)) return;
  const start = Math.min(since, end - PEAK_MS);
  const { memoryPeakBytes, memoryPeakBoundBytes } = memoryFiguresOf(memory.between(start, end), { start, end });
  reading.add('podcpu.container.memory.peak', memoryPeakBytes);
  reading.add('podcpu.container.memory.peak.bound', memoryPeakBoundBytes);
}

/** What is known of a container through all its instances. */
export interface Fate {
  /** Its last instance that ended. */
  target: Target;
  /** Absent unless its exits are its cause. */
  cause?: Cause;
  oomKills: number;
}

/** `target` is the instance that runs, or else the last that did. */
export function addFatePoints(reading: Reading, { container }: Target, fate: Fate | undefined): void {
  reading.add('podcpu.container.oom.kills', fate?.oomKills || undefined);
  reading.add('k8s.container.restart.count', container?.restarts);
}
