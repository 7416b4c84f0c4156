import { phaseOf, summariesOf, workloadOf } from '../advice/summary.js';
import { causeOf, findingsOf } from '../diagnosis/container.js';
import type { LastMinute, Need } from '../export/collector.js';
import { windowOf } from '../history/window.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import type { Sampler } from '../sampler/sampler.js';
import { monotonic } from '../util/clock.js';

/** The window that the exported cause is a diagnosis of. */
export const CAUSE_WINDOW_MS = 60_000;

function needsIn(container: TargetWindow, node: NodeWindow): Need[] {
  return summariesOf(container, node, findingsOf(container, node)).flatMap((summary) =>
    (['request', 'limit'] as const).map((setting) => ({
      name: `podcpu.container.cpu.${setting}.needed` as const,
      cores: summary[setting],
      attributes: { 'podcpu.phase': phaseOf(summary, setting), 'podcpu.workload': workloadOf(container.target) },
    })),
  );
}

/**
 * What it returns is called for each export and scrape. The needs of a whole minute are repeated for as long as the
 * next export can still cover all the time since.
 */
export function lastMinutes(sampler: Sampler, intervalMs: number): () => LastMinute {
  const kept = new WeakMap<object, { until: number; needs: Need[] }>();
  return () => {
    const now = monotonic();
    const node = windowOf(sampler, now - CAUSE_WINDOW_MS, now);
    const windows = new Map(node.targets.map((window) => [window.series as object, window]));
    return {
      causeOf(container) {
        const window = windows.get(container);
        return window && causeOf(window, node);
      },
      needsOf(container) {
        const [window, known] = [windows.get(container), kept.get(container)];
        if (known && now < known.until && container.endedAt === undefined) return known.needs;
        const needs = window ? needsIn(window, node) : [];
        const isWholeMinute = (window?.whole?.start ?? Infinity) <= node.start;
        if (isWholeMinute) kept.set(container, { until: now + CAUSE_WINDOW_MS - intervalMs + sampler.stepMs, needs });
        return needs;
      },
    };
  };
}
