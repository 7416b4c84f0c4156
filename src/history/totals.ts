/** Adds a window's pieces up, for the node and for each target. It holds only the targets that were alive at one time. */
import { type ContainerStory, Stories } from '../diagnosis/exits/stories.js';
import type { Totals } from '../diagnosis/verdict.js';
import type { Summarized } from '../model/api.js';
import { type Measurement, type TargetSums, add, emptyMeasurement, widen } from '../model/measurement.js';
import { type NodeMeasurement, type Piece, addNode, emptyNode } from '../model/node-measurement.js';
import type { Span } from '../model/rate.js';
import { gapMsOf } from '../model/window.js';
import type { History, PieceOptions } from './history.js';

export interface TotalsOptions extends PieceOptions {
  /** How many episodes to keep of each of a target's causes: the most harmful ones. */
  maxEpisodes?: number;
  onPiece?(piece: Piece): void;
  /** Called once for each instance: when it has ended, and for the others at the end, the oldest first. */
  onTotals(totals: Totals): void;
  /** Called last, for each container that died. One that was never sampled gets empty totals first. */
  onStory?(story: ContainerStory): void;
}

export interface Coverage extends Summarized {
  window: Span;
  sums: NodeMeasurement;
}

/** A target whose end was not seen has ended if the node was sampled for this long without it. */
const MISSING_SECONDS = 5;
/** All targets together keep about this many episodes of each cause. */
const MAX_EPISODES_HELD = 40_000;
/** A late tick is no gap. */
const MIN_GAP_STEPS = 3;

/** The last stays, since it may go on. */
function dropEpisodes({ causes }: Measurement, max: number): void {
  for (const part of causes) {
    const last = part.runs.at(-1);
    if (!last || part.runs.length <= max * 1.5 + 1) continue;
    const kept = part.runs.slice(0, -1).sort((a, b) => b.harm - a.harm);
    part.droppedRuns = (part.droppedRuns ?? 0) + kept.splice(max).length;
    part.runs = [...kept.sort((a, b) => a.start - b.start), last];
  }
}

/** With how much of its life in the span the agent did not see. */
export function totalsIn(span: Span, { description, sums }: TargetSums, stepMs: number): Totals {
  const start = Math.max(span.start, description.target.startedAt ?? sums.start);
  const unseenMs = Math.min(span.end, sums.endedAt ?? Infinity) - start - sums.seconds * 1000;
  return { description, sums, unseenSeconds: unseenMs > gapMsOf(stepMs) ? unseenMs / 1000 : 0 };
}

function gapsIn({ start, end }: Span, seen: readonly Span[], stepMs: number): Span[] | undefined {
  const gaps: Span[] = [];
  let at = start;
  for (const next of [...seen.toSorted((a, b) => a.start - b.start), { start: end, end }]) {
    if (next.start - at > stepMs * MIN_GAP_STEPS) gaps.push({ start: at, end: next.start });
    at = Math.max(at, next.end);
  }
  return gaps.length > 0 ? gaps : undefined;
}

/** Absent if nothing of the span was recorded. */
export async function addUp(history: History, span: Span, options: TotalsOptions): Promise<Coverage | undefined> {
  const { stepMs } = history.options;
  const [window, node] = [{ ...span }, emptyNode(span)];
  const open = new Map<string, TargetSums & { lastIn: Piece }>();
  const finish = (id: string, one: TargetSums): void => {
    open.delete(id);
    options.onTotals(totalsIn(span, one, stepMs));
  };
  const stories = options.onStory && new Stories();
  let before: Piece['targets'] = [];
  let isEmpty = true;
  for await (const piece of history.pieces(span, options)) {
    isEmpty = false;
    widen(window, piece);
    addNode(node, piece.node);
    options.onPiece?.(piece);
    stories?.addExits(piece.exits);
    // An exit may be learned of in the piece after the instance's last.
    for (const { description } of piece.exits?.length ? [...before, ...piece.targets] : piece.targets)
      stories?.addTarget(description.target);
    before = piece.targets;
    const maxEpisodes = Math.min(options.maxEpisodes ?? 0, Math.ceil(MAX_EPISODES_HELD / (open.size + 1)));
    for (const { description, sums } of piece.targets) {
      const { id } = description.target;
      const one = open.get(id) ?? { description, sums: emptyMeasurement(sums), lastIn: piece };
      open.set(id, one);
      add(one.sums, sums);
      one.description = description;
      one.lastIn = piece;
      dropEpisodes(one.sums, maxEpisodes);
    }
    for (const [id, one] of open) {
      const wouldShow = piece.node.seconds >= MISSING_SECONDS && (piece.hasPods || !one.description.target.pod);
      if (one.lastIn !== piece && wouldShow) one.sums.endedAt = one.sums.end;
      if (one.sums.endedAt !== undefined) finish(id, one);
    }
  }
  if (isEmpty) return undefined;
  for (const [id, one] of open) {
    finish(id, one);
    await history.pace();
  }
  const isWidened = span.start - window.start > stepMs || window.end - span.end > stepMs;
  const summarized = isWidened || !history.holdsSeconds(span) ? true : undefined;
  const shown = summarized ? window : span;
  for (const story of stories?.within(shown).values() ?? []) {
    const { description, exits, wasSampled } = story;
    const sums = { ...emptyMeasurement({ start: exits.lastAt, end: exits.lastAt }), endedAt: exits.lastAt };
    if (!wasSampled) options.onTotals({ description, sums, unseenSeconds: 0 });
    options.onStory?.(story);
  }
  return { window: shown, sums: node, summarized, gaps: gapsIn(shown, node.seen, stepMs) };
}
