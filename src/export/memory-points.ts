import { EXIT_MATTERS_MS, type Exit, containerKey, isOomKill } from '../model/exit.js';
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

export function exitsByContainer(all: readonly Observed[]): (container: Target) => Exit[] {
  const found = new Map<string, Exit[]>();
  for (const { target, exits } of all) {
    for (const exit of exits) {
      const key = containerKey(target.pod, exit.container);
      found.set(key, [...(found.get(key) ?? []), exit]);
    }
  }
  return ({ pod, name }) => found.get(containerKey(pod, name)) ?? [];
}

export function addExitPoints(reading: Reading, { container }: Target, exits: readonly Exit[]): void {
  const kills = exits.filter((exit) => isOomKill(exit) && exit.endedAt > reading.timing.readAt - EXIT_MATTERS_MS);
  reading.add('podcpu.container.oom.kills', kills.length || undefined);
  reading.add('k8s.container.restart.count', container?.restarts);
}
