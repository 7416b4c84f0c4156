/** One history for every question, whether memory, the data folder or a snapshot holds it. */
import type { Piece } from '../model/node-measurement.js';
import type { Span } from '../model/rate.js';
import { overlapMs, overlaps, sumOf } from '../model/spans.js';
import type { Description, Wanted } from '../model/target.js';
import { type Archive, type Block, TIERS, isRepeat } from '../recorder/format/blocks.js';
import type { PieceFilter } from '../recorder/format/pieces.js';
import { pieceIn } from '../recorder/format/read.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import { oncePer } from '../util/once.js';
import type { Pace } from '../util/pace.js';
import { Capture } from './capture.js';
import { MINUTE_MS, Scene, minutesOf } from './pieces.js';
import type { RecentMinutes } from './recent-minutes.js';
import { type ReplayOptions, replay, withContext } from './replay.js';
import type { NodeSeries } from './series.js';

export interface HistoryOptions {
  /** What is in memory. A snapshot has neither. */
  live?: NodeSeries;
  minutes?: RecentMinutes;
  stepMs: number;
  historyMs: number;
  archive?: Archive;
  retentionMs?: number;
  /** The monotonic time, and the wall-clock time at its zero. */
  clock?: () => { now: number; epoch: number };
}

export interface PieceOptions extends Pick<PieceFilter, 'detail'> {
  wanted: Wanted;
  /** Whether whole hours will do. */
  hours: boolean;
  /** Whether to read the working set of those that run now. */
  memory?: boolean;
  /** Whether to measure what seconds there are anew, and take no stored minute. */
  secondsOnly?: boolean;
}

/** A longer window is widened to whole minutes, unless memory holds it. */
const MAX_SHORT_MS = 20 * MINUTE_MS;
/** Spans that differ by less are the same, but for rounding. */
const SLACK_MS = 2;
/** Seconds stand in for a part of a minute if they cover this share of it. */
const MIN_COVERED_SHARE = 0.9;
const LIVE_BLOCK_MS = 20_000;

const lengthOf = ({ start, end }: Span): number => end - start;

/** The history at the moment at which one question was asked. Spans are on the wall clock. */
export class History {
  readonly now: number;
  /** The oldest time that is held at all. */
  readonly oldest: number;
  /** From here on memory holds every second. */
  private readonly memoryFrom: number;
  /** Memory's minutes, dated by the present clock, and the time up to which the archive's are others. */
  private readonly recent: Block[];
  private readonly archivedTo: number;
  private readonly epoch: number;
  /** The end of the minute that `lagging` has put in place of the present. */
  private lagsTo?: number;

  constructor(
    readonly options: HistoryOptions,
    readonly pace: Pace,
  ) {
    const { live, minutes, historyMs, archive, retentionMs = Infinity } = options;
    const { now, epoch } = options.clock?.() ?? { now: monotonic(), epoch: currentEpoch() };
    this.epoch = epoch;
    this.now = epoch + now;
    const held = minutes?.held ?? [];
    const started = live ? epoch + live.startedAt : Infinity;
    const remembered = Math.max(this.now - historyMs, started);
    // The seconds that no minute holds yet are kept, however short the history is.
    const open = held.length > 0 ? epoch + (held.at(-1)?.frame.to ?? 0) : started;
    this.memoryFrom = Math.min(open, Math.max(remembered, epoch + (live?.completeFrom ?? -Infinity)));
    this.recent = held.map(({ frame, block }) => {
      const step = Math.round(epoch - frame.epoch);
      return { ...block, start: block.start + step, end: block.end + step, bootedAt: block.bootedAt + step };
    });
    this.archivedTo = Math.min(held[0]?.block.start ?? started, this.recent[0]?.start ?? started);
    const stored = Math.min(...TIERS.map((tier) => archive?.oldest(tier) ?? Infinity));
    this.oldest = Math.min(remembered, Math.max(stored, this.now - retentionMs));
  }

  /** The same moment, without the disk. */
  memoryOnly(): History {
    const clock = () => ({ now: this.now - this.epoch, epoch: this.epoch });
    return new History({ ...this.options, archive: undefined, clock }, this.pace);
  }

  /**
   * An agent that is slow to judge a crowded node answers for all of it from the minutes that it has judged already.
   * This gives their span, in place of one that ends about now.
   */
  lagging(span: Span): Span | undefined {
    const { epoch, options } = this;
    const last = options.minutes?.standIn(this.now - epoch, epoch);
    if (!last?.wasSlow || lengthOf(span) < MINUTE_MS - SLACK_MS) return undefined;
    const end = (this.lagsTo = Math.round(epoch + last.frame.to));
    const start = end - Math.ceil((lengthOf(span) - SLACK_MS) / MINUTE_MS) * MINUTE_MS;
    return { start: Math.max(this.oldest, start), end };
  }

  /** A span that misses memory by a hair, as when the caller's clock is a little behind, counts too. */
  isInMemory({ start, end }: Span): boolean {
    return end > this.memoryFrom && this.memoryFrom - start <= Math.max(1, (end - start) / 100);
  }

  /** Whether the span is answered to the second, where its seconds are held. */
  isShort(span: Span): boolean {
    return lengthOf(span) <= Math.max(MAX_SHORT_MS, this.options.historyMs) + SLACK_MS;
  }

  holdsSeconds(span: Span): boolean {
    return this.isShort(span) && (this.isInMemory(span) || this.options.archive?.holds('seconds', span) === true);
  }

  /**
   * The measurements of a span, oldest first: stored hours and minutes where they fit, and seconds for the rest. Where
   * the seconds of an edge are gone, the piece is the whole minute or hour, and so reaches past the span.
   */
  async *pieces(span: Span, options: PieceOptions): AsyncGenerator<Piece> {
    const { wanted, hours, detail, secondsOnly } = options;
    const isWanted = oncePer((one: Description) => wanted(one.target));
    const measured = async (part: Span): Promise<Piece[]> => {
      const pieces: Piece[] = [];
      if (lengthOf(part) <= SLACK_MS || !this.isShort(part)) return pieces;
      const detailed: Wanted = (target) =>
        target.kind === 'ancestor' || (detail !== 'usage' && (target.kind === 'pod' || wanted(target)));
      for await (const scene of this.scenes(part, { detailed, episodes: secondsOnly })) {
        // By the moment of the question, since sampling goes on while it is answered.
        const isPresent = scene.frame.epoch + scene.frame.to >= this.now - this.options.stepMs;
        pieces.push(await scene.piece({ ...options, memory: options.memory && isPresent }, this.pace));
      }
      return pieces;
    };
    if (secondsOnly) return yield* await measured(span);
    let at = span.start;
    for await (const block of this.blocks(span, hours)) {
      const part = { start: Math.max(block.start, span.start), end: Math.min(block.end, span.end) };
      const isCut = lengthOf(block) - lengthOf(part) > SLACK_MS && this.isShort(span);
      const edge = isCut ? await measured(part) : [];
      const isCovered = sumOf(edge, (piece) => overlapMs(piece, part)) >= lengthOf(part) * MIN_COVERED_SHARE;
      const whole = isCut && isCovered ? undefined : pieceIn(block, { wanted: isWanted, detail });
      if (!whole && edge.length === 0) continue;
      if (whole && options.memory && block.end === this.lagsTo) await this.addMemory(whole);
      yield* await measured({ start: at, end: block.start });
      yield* whole ? [whole] : edge;
      at = Math.max(at, block.end);
      await this.pace();
    }
    // The last minute is still open, and may follow a long gap.
    const open = Math.max(at, Math.min(span.end, this.memoryFrom));
    yield* await measured({ start: at, end: open });
    yield* await measured({ start: open, end: span.end });
  }

  /** No minute holds the working set of a pod, which is read when it is asked for. */
  private async addMemory({ targets }: Piece): Promise<void> {
    const live = new Map(this.options.live?.all().map((series) => [series.target.id, series]));
    for (const { description, sums } of targets) {
      sums.memoryBytes ??= live.get(description.target.id)?.recentWorkingSet();
      await this.pace();
    }
  }

  /** The hours and minutes that overlap a span, none of them twice. */
  async *blocks(span: Span, preferHours: boolean): AsyncGenerator<Block> {
    const { archive } = this.options;
    // The end of a window is told by the minute: what held a container back lately counts for more.
    const hoursTo = Math.min(span.end - MAX_SHORT_MS, this.archivedTo);
    let at = span.start;
    for await (const hour of archive?.blocks('hours', { ...span, end: Math.min(span.end, this.archivedTo) }) ?? []) {
      const fits = preferHours && hour.start >= span.start - SLACK_MS && hour.end <= hoursTo;
      const part = { start: Math.max(hour.start, span.start), end: Math.min(hour.end, span.end) };
      if ((at > span.start && hour.start < at - SLACK_MS) || (!fits && archive?.holds('minutes', part))) continue;
      yield* this.minutes({ start: at, end: hour.start });
      yield hour;
      at = hour.end;
    }
    yield* this.minutes({ start: at, end: span.end });
  }

  async *minutes(span: Span): AsyncGenerator<Block> {
    const inner = { start: span.start + SLACK_MS, end: span.end - SLACK_MS };
    const stored = { ...inner, end: Math.min(inner.end, this.archivedTo - SLACK_MS) };
    let last: Block | undefined;
    for await (const block of (stored.end > stored.start && this.options.archive?.blocks('minutes', stored)) || []) {
      // Another agent's minute that reaches into this one's time is left to its seconds.
      if (!isRepeat(block, last) && block.end <= this.archivedTo + SLACK_MS) yield (last = block);
    }
    if (inner.end > inner.start) yield* this.recent.filter((block) => overlaps(block, inner));
  }

  /** What is held of a span second by second, oldest first. With `episodes`, what was kept around those will do. */
  async *scenes(span: Span, options: ReplayOptions & { episodes?: boolean }): AsyncGenerator<Scene> {
    const { live, archive } = this.options;
    const { epoch, memoryFrom } = this;
    const stored = { start: span.start, end: Math.min(span.end, memoryFrom) };
    if (archive && lengthOf(stored) > SLACK_MS) {
      const tier = options.episodes && !archive.holds('seconds', stored) ? 'episodes' : 'seconds';
      yield* replay(archive.blocks(tier, withContext(stored)), stored, options, this.pace);
    }
    const frame = { from: Math.max(span.start, memoryFrom) - epoch, to: span.end - epoch, epoch };
    if (!live || frame.to <= frame.from) return;
    for (const part of options.uncut ? [frame] : minutesOf(frame)) yield new Scene(live, part);
  }

  /** The seconds of a span as blocks, with what judging them needs from around it. */
  async *secondsBlocks(span: Span, detailed: Wanted): AsyncGenerator<Block> {
    const { live, archive } = this.options;
    const { epoch, memoryFrom } = this;
    const { start, end } = withContext(span);
    const isStored = span.start < memoryFrom - SLACK_MS;
    if (isStored) yield* archive?.blocks('seconds', { start, end: Math.min(end, memoryFrom) }) ?? [];
    if (!live) return;
    const capture = new Capture(live, 1);
    const last = Math.min(end, this.now);
    for (
      let from = Math.max(start, isStored ? memoryFrom : epoch + live.startedAt);
      from < last;
      from += LIVE_BLOCK_MS
    ) {
      const frame = { from: from - epoch, to: Math.min(last, from + LIVE_BLOCK_MS) - epoch, epoch };
      yield capture.block(
        'seconds',
        frame,
        ({ target }) => (detailed(target) ? 'whole' : 'neighbour'),
        from + LIVE_BLOCK_MS >= last,
      );
    }
  }
}
