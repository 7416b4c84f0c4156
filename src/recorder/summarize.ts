/** From a minute of series to its summary. */
import { summariesOf } from '../advice/summary.js';
import { causeOf, episodesOf, findingsOf } from '../diagnosis/container.js';
import { diagnoseNode } from '../diagnosis/node.js';
import { NOMINAL_DELAY } from '../diagnosis/thresholds.js';
import { usageOf } from '../diagnosis/usage.js';
import type { NodeSeries } from '../history/series.js';
import { type Frame, type SampledWindow, type SeriesWindow, windowOf } from '../history/window.js';
import type { Cause } from '../model/causes.js';
import type { Episode } from '../model/diagnosis.js';
import type { Finding } from '../model/finding.js';
import type { Span } from '../model/rate.js';
import type { Pace } from '../util/pace.js';
import { runOf } from './agent-run.js';
import type { Block } from './format/blocks.js';
import type { Description } from './format/descriptions.js';
import { type Held, type NodeMinute, type TargetMinute, encodeMinute } from './format/minutes.js';
import type { Wanted } from './rebuild.js';

export const MINUTE_MS = 60_000;
/** An episode that straddles two minutes is found from this much of the minute next door. */
export const CONTEXT_MS = 12_000;

export interface MinuteSummary {
  frame: Frame;
  node: NodeMinute;
  targets: (TargetMinute & { description: Description })[];
}

/** The end of the wall clock's minute that begins at or holds `from`, as a monotonic time. */
export const minuteEnd = (from: number, epoch: number): number =>
  (Math.floor((epoch + from + 1) / MINUTE_MS) + 1) * MINUTE_MS - epoch;

export function* minutesOf({ from, to, epoch }: Frame): Generator<Frame> {
  for (let start = from; start < to - 1; start = minuteEnd(start, epoch))
    yield { from: start, to: Math.min(to, minuteEnd(start, epoch)), epoch };
}

/** Which of the two a stretch of throttling is shows only in the episode that it belongs to. */
const kindOf = (cause: Cause): Cause => (cause === 'limit-bursts' ? 'limit' : cause);

/** The findings of a minute that are part of an episode, added up by cause. */
function heldIn(minute: Span, findings: readonly Finding[], episodes: readonly Episode[]): Held[] {
  const byCause = new Map<Cause, Held>();
  for (const episode of episodes) {
    for (const finding of findings) {
      const start = Math.max(episode.start, finding.start, minute.start);
      const end = Math.min(episode.end, finding.end, minute.end);
      if (kindOf(finding.cause) !== kindOf(episode.cause) || end - start < 1) continue;
      const { cause } = episode;
      const held = byCause.get(cause) ?? { cause, start, end, seconds: 0, waitedSeconds: 0, cpuSeconds: 0, harm: 0 };
      const seconds = (end - start) / 1000;
      held.end = Math.max(held.end, end);
      held.seconds += seconds;
      held.waitedSeconds += finding.delay * seconds;
      held.cpuSeconds += finding.cores * seconds;
      if (finding.binding) held.harm += Math.max(finding.delay, NOMINAL_DELAY) * seconds;
      byCause.set(cause, held);
    }
  }
  return [...byCause.values()];
}

function judged(window: SeriesWindow, node: SampledWindow, around: SampledWindow, troublesOnly: boolean) {
  const findings = findingsOf(window, node);
  const wider = findings.length > 0 ? around.targets.find(({ series }) => series === window.series) : undefined;
  const held = wider && window.whole ? heldIn(window.whole, findings, episodesOf(wider, around)) : [];
  return {
    held,
    judged: held.length > 0 || causeOf(window, node) !== 'unknown',
    sizing: troublesOnly ? [] : summariesOf(window, node, findings),
  };
}

/** Of the targets, only the `wanted`. With `troublesOnly`, their usage and sizes are left out, which is most of the work. */
export async function summarize(
  series: NodeSeries,
  frame: Frame,
  wanted: Wanted,
  pace: Pace,
  troublesOnly = false,
): Promise<MinuteSummary> {
  const { from, to, epoch } = frame;
  const node = windowOf(series, from, to, epoch);
  const around = windowOf(series, from - CONTEXT_MS, to + CONTEXT_MS, epoch);
  const targets: MinuteSummary['targets'] = [];
  for (const window of node.targets) {
    const { target, whole, endedAt } = window;
    const ended = endedAt !== undefined && endedAt <= node.end + CONTEXT_MS ? endedAt : undefined;
    if (target.kind === 'ancestor' || !wanted(target) || (!whole && (ended ?? Infinity) > node.end)) continue;
    const description = runOf(series).describe(window.series);
    const { meanCores: cores, peakCores, waitingShare } = troublesOnly ? {} : usageOf(window);
    targets.push({
      key: description.key,
      description,
      seconds: whole?.seconds ?? 0,
      cores,
      peakCores,
      waitingShare,
      periods: whole?.periods,
      throttledPeriods: whole?.throttledPeriods,
      endedAt: ended,
      secondsKept: false,
      ...(target.kind === 'container'
        ? judged(window, node, around, troublesOnly)
        : { held: [], judged: false, sizing: [] }),
    });
    await pace();
  }
  const { verdict, waitingShare } = diagnoseNode(node);
  const { cpuCount, load, machineWhole } = node;
  const round = (value: number): number => Math.round(value * 1e4) / 1e4;
  const modes = Object.entries(machineWhole?.modes ?? {}).filter(([, cores]) => cores >= 0);
  return {
    frame,
    targets,
    node: {
      seconds: round(machineWhole?.seconds ?? (to - from) / 1000),
      verdict,
      waitingShare: waitingShare === undefined ? undefined : round(waitingShare),
      cpuCount,
      load,
      modes: machineWhole && Object.fromEntries(modes.map(([mode, cores]) => [mode, round(cores)])),
    },
  };
}

export function minuteBlock(summarized: MinuteSummary, uptime: number): Block {
  const { from, to, epoch } = summarized.frame;
  const start = Math.round(epoch + from);
  const body = encodeMinute(summarized, start);
  const descriptions = new Map(summarized.targets.map(({ key, description }) => [key, description]));
  return {
    tier: 'minutes',
    start,
    end: Math.round(epoch + to),
    bootedAt: epoch - uptime,
    body: () => body,
    descriptions,
  };
}
