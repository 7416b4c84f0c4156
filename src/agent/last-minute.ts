import { needsOf, workloadOf } from '../advice/needs.js';
import { staysCalm } from '../diagnosis/calm.js';
import { assess } from '../diagnosis/container.js';
import { memoryOfExit } from '../diagnosis/exits/sizing.js';
import { type ContainerStory, Stories } from '../diagnosis/exits/stories.js';
import { measureUsage } from '../diagnosis/measure.js';
import { type Totals, verdictOf } from '../diagnosis/verdict.js';
import type { Judgements, Need } from '../export/collector.js';
import type { Fate } from '../export/memory-points.js';
import type { HistoryOptions } from '../history/history.js';
import { MINUTE_MS, Scene, minutesOf } from '../history/pieces.js';
import type { JudgedMinute } from '../history/recent-minutes.js';
import { type NodeSeries, TargetSeries } from '../history/series.js';
import { totalsIn } from '../history/totals.js';
import { SeriesWindow } from '../history/window.js';
import type { Cause } from '../model/causes.js';
import { EXIT_MATTERS_MS, containerKey, isOomKill } from '../model/exit.js';
import { bearingOn, containerOf } from '../model/exit-record.js';
import type { PlacedFinding } from '../model/incident-groups.js';
import { type Measurement, type TargetSums, add, emptyMeasurement } from '../model/measurement.js';
import { addMemory } from '../model/memory-profile.js';
import type { Piece } from '../model/node-measurement.js';
import { type Found, deathIn, idsAround, rowOf, troublesIn } from '../reports/findings.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import { oncePer } from '../util/once.js';

const keyOf = ({ description: { target } }: Totals): string => containerKey(target.pod, target.name);

/** What `why --since 1m` adds up, for callers that cannot wait. */
export class LastMinute {
  readonly whole: Scene;
  private readonly parts: Scene[];
  private last?: { series: TargetSeries; totals: Totals };
  private readonly troubles = new Map<TargetSeries, { cause: Cause; found: Found[] }>();
  private told?: Map<string, ContainerStory>;
  private placed?: PlacedFinding[];
  private readonly judged?: Map<string, Measurement>;

  constructor(
    private readonly node: NodeSeries,
    now = monotonic(),
    epoch = currentEpoch(),
    /** The same minute, judged already. */
    piece?: Piece,
  ) {
    this.judged = piece && new Map(piece.targets.map(({ description, sums }) => [description.target.id, sums]));
    const frame = { from: Math.max(node.startedAt, now - MINUTE_MS), to: now, epoch };
    this.whole = new Scene(node, frame);
    this.parts = [...minutesOf(frame)].map((part) => new Scene(node, part));
  }

  totalsOf(series: TargetSeries): Totals {
    if (this.last?.series === series) return this.last.totals;
    const [sums = emptyMeasurement(this.whole.window), ...later] = this.parts.map((scene) =>
      this.measure(scene, series),
    );
    for (const more of later) add(sums, more);
    this.last = {
      series,
      totals: totalsIn(this.whole.window, { description: series.description, sums }, this.node.stepMs),
    };
    return this.last.totals;
  }

  private measure(scene: Scene, series: TargetSeries): Measurement {
    return this.judged?.get(series.target.id) ?? scene.measure(series);
  }

  causeOf(series: TargetSeries): Cause {
    const known = this.troubles.get(series);
    if (known) return known.cause;
    const { frame, window: node } = this.whole;
    const window = new SeriesWindow(series, frame);
    const totals =
      !this.judged && staysCalm(window, node)
        ? totalsIn(node, { description: series.description, sums: measureUsage(window, node) }, this.node.stepMs)
        : this.totalsOf(series);
    const verdict = verdictOf(totals);
    this.troubles.set(series, { cause: verdict.cause, found: troublesIn(totals, verdict) });
    return verdict.cause;
  }

  /** What `why -A --since 1m` gets from this node. It measures no container again, and nothing more on a calm node. */
  findings(name: string): PlacedFinding[] {
    if (this.placed) return this.placed;
    const node = this.whole.window;
    const found = node.targets.flatMap((window) => {
      const { series, target } = window;
      if (target.kind === 'container' && !this.troubles.has(series) && !staysCalm(window, node)) this.causeOf(series);
      return this.troubles.get(series)?.found ?? [];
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
    return (this.placed = found.map((one) =>
      Object.assign(rowOf(one, assess(one.totals, others), others), { node: name, window: node }),
    ));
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
    const sums = this.measure(this.whole, series);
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
 * next export can still cover all the time since. On a crowded node the minute is the last that was stored, but for
 * containers that began in it or later, or have ended.
 */
export function lastMinutes(
  node: NodeSeries,
  intervalMs: number,
  { minutes, clock }: Pick<HistoryOptions, 'minutes' | 'clock'>,
): () => Judgements {
  const kept = new WeakMap<object, { until: number; needs: Need[] }>();
  const stored = oncePer(({ frame, piece }: JudgedMinute) => new LastMinute(node, frame.to, frame.epoch, piece));
  return () => {
    const { now = monotonic(), epoch = currentEpoch() } = clock?.() ?? {};
    const present = new LastMinute(node, now, epoch);
    const last = minutes?.standIn(now, epoch);
    const earlier = last ? stored(last) : present;
    const minuteOf = ({ samples, endedAt }: TargetSeries): LastMinute =>
      last && endedAt === undefined && samples.firstAt <= last.frame.from ? earlier : present;
    return {
      fates: present.fates(),
      findings: (name) => earlier.findings(name),
      causeOf: (container) => (container instanceof TargetSeries ? minuteOf(container).causeOf(container) : undefined),
      needsOf(container) {
        const known = kept.get(container);
        if (known && now < known.until && container.endedAt === undefined) return known.needs;
        if (!(container instanceof TargetSeries)) return [];
        const minute = minuteOf(container);
        const [needs, { from, to }] = [minute.needsOf(container), minute.whole.frame];
        if (container.samples.firstAt <= from && to - from >= MINUTE_MS - 1)
          kept.set(container, { until: now + MINUTE_MS - intervalMs + node.stepMs, needs });
        return needs;
      },
    };
  };
}
