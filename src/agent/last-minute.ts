import { needsOf, workloadOf } from '../advice/needs.js';
import { staysCalm } from '../diagnosis/calm.js';
import { memoryOfExit } from '../diagnosis/exits/sizing.js';
import { type ContainerStory, Stories } from '../diagnosis/exits/stories.js';
import { measureUsage } from '../diagnosis/measure.js';
import { type Totals, verdictOf } from '../diagnosis/verdict.js';
import type { Judgements, Need } from '../export/collector.js';
import type { Fate } from '../export/memory-points.js';
import type { HistoryOptions } from '../history/history.js';
import { MINUTE_MS, Scene, minutesOf } from '../history/pieces.js';
import { type NodeSeries, TargetSeries } from '../history/series.js';
import { totalsIn } from '../history/totals.js';
import { SeriesWindow } from '../history/window.js';
import type { Cause } from '../model/causes.js';
import { EXIT_MATTERS_MS, containerKey, isOomKill } from '../model/exit.js';
import { bearingOn, containerOf } from '../model/exit-record.js';
import type { PlacedFinding } from '../model/incident-groups.js';
import { type TargetSums, add, emptyMeasurement } from '../model/measurement.js';
import { addMemory } from '../model/memory-profile.js';
import { emptyNode } from '../model/node-measurement.js';
import { type Found, deathIn, idsAround, rowOf, troublesIn } from '../reports/findings.js';
import { currentEpoch, monotonic } from '../util/clock.js';

const keyOf = ({ description: { target } }: Totals): string => containerKey(target.pod, target.name);

/** What `why --since 1m` adds up, for callers that cannot wait. */
export class LastMinute {
  readonly whole: Scene;
  private readonly parts: Scene[];
  private last?: { series: TargetSeries; totals: Totals };
  private readonly troubles = new Map<TargetSeries, Found[]>();
  private told?: Map<string, ContainerStory>;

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
    const totals = staysCalm(window, node)
      ? totalsIn(node, { description: series.description, sums: measureUsage(window, node) }, this.node.stepMs)
      : this.totalsOf(series);
    const verdict = verdictOf(totals);
    this.troubles.set(series, troublesIn(totals, verdict));
    return verdict.cause;
  }

  /** What `why -A --since 1m` gets from this node. It measures no container again, and nothing more on a calm node. */
  findings(name: string): PlacedFinding[] {
    const node = this.whole.window;
    const found = node.targets.flatMap((window) => {
      const { series, target } = window;
      if (target.kind === 'container' && !this.troubles.has(series) && !staysCalm(window, node)) this.causeOf(series);
      return this.troubles.get(series) ?? [];
    });
    const waiting = new Set(found.flatMap(({ cause, totals }) => (cause === 'contention' ? keyOf(totals) : [])));
    // Whom a container waited for is not known once it has been down for all of the minute.
    for (const [key, story] of this.stories())
      if (story.cause !== 'contention' || waiting.has(key)) found.push(deathIn(node, story));
    if (found.length === 0) return [];
    const [others, ids] = [new Map<string, TargetSums>(), idsAround(found)];
    for (const window of node.targets)
      if (ids.has(window.target.id))
        others.set(window.target.id, { description: window.description, sums: measureUsage(window, node) });
    // Only words and advice need the node's own figures, and those are not exported.
    const surroundings = { node: emptyNode(node), others };
    return found.map((one) => ({ ...rowOf(one, surroundings), node: name, window: node }));
  }

  private stories(): Map<string, ContainerStory> {
    if (this.told) return this.told;
    const [{ exits = [] }, { window }] = [this.node, this.whole];
    const stories = new Stories();
    stories.addExits(bearingOn(exits, window));
    for (const { target } of window.targets) stories.addTarget(target);
    return (this.told = stories.within(window));
  }

  fates(): Map<string, Fate> {
    const [{ exits = [] }, { window }, told] = [this.node, this.whole, this.stories()];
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
export function lastMinutes(node: NodeSeries, intervalMs: number, clock?: HistoryOptions['clock']): () => Judgements {
  const kept = new WeakMap<object, { until: number; needs: Need[] }>();
  return () => {
    const { now, epoch } = clock?.() ?? {};
    const minute = new LastMinute(node, now, epoch);
    const { from, to } = minute.whole.frame;
    return {
      fates: minute.fates(),
      findings: (name) => minute.findings(name),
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
