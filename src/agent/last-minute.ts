import { needsOf, workloadOf } from '../advice/needs.js';
import { staysCalm } from '../diagnosis/calm.js';
import { memoryOfExit } from '../diagnosis/exits/sizing.js';
import { Stories } from '../diagnosis/exits/stories.js';
import { measureUsage } from '../diagnosis/measure.js';
import { type Totals, verdictOf } from '../diagnosis/verdict.js';
import type { Judgements, Need } from '../export/collector.js';
import type { Fate } from '../export/memory-points.js';
import { MINUTE_MS, Scene, minutesOf } from '../history/pieces.js';
import { type NodeSeries, TargetSeries } from '../history/series.js';
import { totalsIn } from '../history/totals.js';
import { SeriesWindow } from '../history/window.js';
import type { Cause } from '../model/causes.js';
import { EXIT_MATTERS_MS, isOomKill } from '../model/exit.js';
import { bearingOn, containerOf } from '../model/exit-record.js';
import { add, emptyMeasurement } from '../model/measurement.js';
import { addMemory } from '../model/memory-profile.js';
import { currentEpoch, monotonic } from '../util/clock.js';

/** What `why --since 1m` adds up, for callers that cannot wait. */
export class LastMinute {
  readonly whole: Scene;
  private readonly parts: Scene[];
  private last?: { series: TargetSeries; totals: Totals };

  constructor(
    private readonly node: NodeSeries,
    now = monotonic(),
    epoch = currentEpoch(),
  ) {
    const frame = { from: Math.max(node.startedAt, now - MINUTE_MS), to: now, epoch };
    this.whole = new Scene(node, frame);
    this.parts = [...minutesOf(frame)].map((part) => new Scene(node, part));
  }

  totalsOf(series: TargetSeries): Totals {
    if (this.last?.series === series) return this.last.totals;
    const [sums = emptyMeasurement(this.whole.window), ...later] = this.parts.map((scene) => scene.measure(series));
    for (const more of later) add(sums, more);
    this.last = {
      series,
      totals: totalsIn(this.whole.window, { description: series.description, sums }, this.node.stepMs),
    };
    return this.last.totals;
  }

  causeOf(series: TargetSeries): Cause {
    const { frame, window: node } = this.whole;
    const window = new SeriesWindow(series, frame);
    if (!staysCalm(window, node)) return verdictOf(this.totalsOf(series)).cause;
    return verdictOf(
      totalsIn(node, { description: series.description, sums: measureUsage(window, node) }, this.node.stepMs),
    ).cause;
  }

  fates(): Map<string, Fate> {
    const [{ exits = [] }, { window }] = [this.node, this.whole];
    const stories = new Stories();
    stories.addExits(bearingOn(exits, window));
    for (const { target } of window.targets) stories.addTarget(target);
    const told = stories.within(window);
    const fates = new Map<string, Fate>();
    for (const record of exits) {
      const key = containerOf(record);
      const isRecentKill = isOomKill(record.exit) && record.exit.endedAt > window.end - EXIT_MATTERS_MS;
      const oomKills = (fates.get(key)?.oomKills ?? 0) + Number(isRecentKill);
      const killed = addMemory(fates.get(key)?.killed, isRecentKill ? memoryOfExit(record.exit) : undefined);
      fates.set(key, { target: record.description.target, cause: told.get(key)?.cause, oomKills, killed });
    }
    return fates;
  }

  needsOf(series: TargetSeries): Need[] {
    const sums = this.whole.measure(series);
    const revision = series.target.pod?.revision;
    return needsOf({ description: series.description, sums }, this.whole.window.cpuCount).map(
      ({ setting, phase, cores }) => ({
        name: `podcpu.container.cpu.${setting}.needed`,
        cores,
        attributes: {
          'podcpu.phase': phase,
          'podcpu.workload': workloadOf(series.target),
          ...(revision && { 'podcpu.revision': revision }),
        },
      }),
    );
  }
}

/**
 * What it returns is called for each export and scrape. The needs of a whole minute are repeated for as long as the
 * next export can still cover all the time since.
 */
export function lastMinutes(node: NodeSeries, intervalMs: number): () => Judgements {
  const kept = new WeakMap<object, { until: number; needs: Need[] }>();
  return () => {
    const minute = new LastMinute(node);
    const { from, to } = minute.whole.frame;
    return {
      fates: minute.fates(),
      causeOf: (container) => (container instanceof TargetSeries ? minute.causeOf(container) : undefined),
      needsOf(container) {
        const known = kept.get(container);
        if (known && to < known.until && container.endedAt === undefined) return known.needs;
        if (!(container instanceof TargetSeries)) return [];
        const needs = minute.needsOf(container);
        if (container.samples.firstAt <= from && to - from >= MINUTE_MS - 1)
          kept.set(container, { until: to + MINUTE_MS - intervalMs + node.stepMs, needs });
        return needs;
      },
    };
  };
}
