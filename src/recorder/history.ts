/** One history for every query, whether memory, the data folder or a snapshot holds it. */
import type { NodeSeries, TargetSeries } from '../history/series.js';
import { type SampledWindow, windowOf } from '../history/window.js';
import type { Span } from '../model/rate.js';
import { THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import { sumOf } from '../model/spans.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import type { Pace } from '../util/pace.js';
import { runOf } from './agent-run.js';
import { Capture } from './capture.js';
import { type Archive, type Block, TIERS, isSameClock, overlaps } from './format/blocks.js';
import { type Wanted, rebuild } from './rebuild.js';
import { FLUSH_MS } from './recorder.js';
import { minuteBlock, minutesOf, summarize } from './summarize.js';

export interface HistoryOptions {
  /** What is in memory. A snapshot has none. */
  live?: NodeSeries;
  historyMs: number;
  archive?: Archive;
  retentionMs?: number;
  /** The monotonic time, and the wall-clock time at its zero. */
  clock?: () => { now: number; epoch: number };
}

/** A longer window is answered from summaries, unless memory holds it. */
export const MAX_SECONDS_MS = 20 * 60_000;
/** What the diagnosis of a second may look at, before and after it. */
const BEFORE_MS = (THREAD_SAMPLE_RANGE_SECONDS.after + 5) * 1000;
const AFTER_MS = (THREAD_SAMPLE_RANGE_SECONDS.near + 5) * 1000;
const LIVE_BLOCK_MS = 20_000;
/** Seconds answer if they cover this share of what summaries cover. */
const MIN_COVERED_SHARE = 0.9;

const overlapMs = (a: Span, b: Span): number => Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
const coveredMs = (spans: readonly Span[], span: Span): number => sumOf(spans, (one) => overlapMs(one, span));

async function all<T>(items: AsyncIterable<T> | Iterable<T> = []): Promise<T[]> {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}

/** The history as one query sees it, at the moment at which it was made. Spans are on the wall clock. */
export class HistoryView {
  readonly now: number;
  /** The oldest time that is held at all, and the oldest in memory. */
  readonly oldest: number;
  private readonly memoryFrom: number;
  private readonly epoch: number;

  constructor(
    private readonly options: HistoryOptions,
    readonly pace: Pace,
  ) {
    const { live, historyMs, archive, retentionMs = Infinity } = options;
    const { now, epoch } = options.clock?.() ?? { now: monotonic(), epoch: currentEpoch() };
    this.epoch = epoch;
    this.now = epoch + now;
    this.memoryFrom = live ? epoch + Math.max(now - historyMs, live.startedAt) : Infinity;
    const stored = Math.min(...TIERS.map((tier) => archive?.oldest(tier) ?? Infinity));
    this.oldest = Math.min(this.memoryFrom, Math.max(stored, this.now - retentionMs));
  }

  /** The same moment, without the disk. */
  memoryOnly(): HistoryView {
    const clock = () => ({ now: this.now - this.epoch, epoch: this.epoch });
    return new HistoryView({ ...this.options, archive: undefined, clock }, this.pace);
  }

  /** A span that misses memory by a hair, as when the caller's clock is a little behind, is cut to it. */
  isInMemory({ start, end }: Span): boolean {
    return end > this.memoryFrom && this.memoryFrom - start <= Math.max(1, (end - start) / 100);
  }

  /** The span second by second. Absent where summaries hold more of it, or it is too long. */
  async seconds(span: Span, detailed: Wanted): Promise<SampledWindow | undefined> {
    const { live } = this.options;
    if (!live || !this.isInMemory(span)) {
      const blocks = await this.chosenSeconds(span, detailed);
      return blocks && this.rebuilt(blocks, span, detailed);
    }
    return this.windowOn(live, { ...span, start: Math.max(span.start, this.memoryFrom) }, this.epoch);
  }

  /** What is kept of the span around episodes. */
  async aroundEpisodes(span: Span, detailed: Wanted): Promise<SampledWindow | undefined> {
    return this.rebuilt(await all(this.episodeBlocks(span)), span, detailed);
  }

  /** What there is of the span second by second, however little. */
  async anySeconds(span: Span, detailed: Wanted): Promise<SampledWindow | undefined> {
    if (this.isInMemory(span)) return this.seconds(span, detailed);
    return this.rebuilt(await this.secondsBlocks(span, detailed), span, detailed);
  }

  /** The blocks from which `seconds` answers. */
  async chosenSeconds(span: Span, detailed: Wanted): Promise<Block[] | undefined> {
    const { archive, historyMs } = this.options;
    if (this.isInMemory(span)) return this.secondsBlocks(span, detailed);
    if (span.end - span.start > Math.max(MAX_SECONDS_MS, historyMs) + 1) return undefined;
    const blocks = await this.secondsBlocks(span, detailed);
    const within = blocks.filter((block) => overlaps(block, span));
    const last = within.at(-1);
    // No rate is taken across a reboot or a step of the clock. Summaries hold none that is.
    if (!last || within.some((block) => !isSameClock(block, last))) return undefined;
    const covered = coveredMs(within, span);
    if (covered >= (span.end - span.start) * MIN_COVERED_SHARE) return blocks;
    const summarized = coveredMs([...(await all(archive?.blocks('minutes', span))), this.unsummarized()], span);
    return covered + FLUSH_MS >= summarized * MIN_COVERED_SHARE ? blocks : undefined;
  }

  /** With what the diagnosis needs from around the span. */
  async secondsBlocks(span: Span, detailed: Wanted): Promise<Block[]> {
    const { live, archive } = this.options;
    const [start, end] = [span.start - BEFORE_MS, Math.min(this.now, span.end + AFTER_MS)];
    const stored = { start, end: live ? Math.min(end, this.memoryFrom) : span.end + AFTER_MS };
    const blocks = this.isInMemory(span) ? [] : await all(archive?.blocks('seconds', stored));
    if (!live) return blocks;
    const { epoch } = this;
    const capture = new Capture(live, 1);
    const detailOf = ({ target }: TargetSeries) => (detailed(target) ? 'whole' : 'neighbour');
    const clock = { start, end, bootedAt: epoch - runOf(live).uptime };
    // After a step of the clock, memory has these same seconds under their new times.
    const kept = blocks.filter((block) => isSameClock(block, clock) || block.end <= this.memoryFrom);
    for (let from = Math.max(start, this.memoryFrom); from < end; from += LIVE_BLOCK_MS) {
      const to = Math.min(end, from + LIVE_BLOCK_MS);
      kept.push(capture.block('seconds', { from: from - epoch, to: to - epoch, epoch }, detailOf, to === end));
      await this.pace();
    }
    return kept;
  }

  episodeBlocks(span: Span): AsyncIterable<Block> | Iterable<Block> {
    return this.options.archive?.blocks('episodes', span) ?? [];
  }

  /** Each minute that overlaps the span. Those that are not stored yet are summarized now, for the `wanted` alone. */
  async *minuteBlocks(span: Span, wanted: Wanted, troublesOnly = false): AsyncGenerator<Block> {
    const { live, archive } = this.options;
    const { epoch } = this;
    const tail = this.unsummarized();
    yield* archive?.blocks('minutes', span) ?? [];
    if (!live) return;
    const frame = { from: Math.max(tail.start, span.start) - epoch, to: Math.min(tail.end, span.end) - epoch, epoch };
    for (const minute of minutesOf(frame))
      yield minuteBlock(await summarize(live, minute, wanted, this.pace, troublesOnly), runOf(live).uptime);
  }

  private unsummarized(): Span {
    const { live, archive } = this.options;
    const storedTo = live && archive ? this.epoch + runOf(live).summarizedTo : -Infinity;
    // A recorder keeps the minutes that it has yet to summarize, however short --history is.
    const start = Number.isFinite(storedTo) ? storedTo : this.memoryFrom;
    return { start, end: this.now };
  }

  private async rebuilt(blocks: Block[], span: Span, detailed: Wanted): Promise<SampledWindow | undefined> {
    const last = blocks.findLast((block) => overlaps(block, span));
    if (!last) return undefined;
    const ofClock = blocks.filter((block) => isSameClock(block, last));
    const within = ofClock.filter((block) => overlaps(block, span));
    const series = await rebuild(ofClock, detailed, this.pace);
    const first = within.reduce((min, { start }) => Math.min(min, start), Infinity);
    const final = within.reduce((max, { end }) => Math.max(max, end), -Infinity);
    // A difference that is only rounding leaves the span as it was asked for.
    const held = {
      start: first - span.start > 0.01 ? first : span.start,
      end: span.end - final > 0.01 ? final : span.end,
    };
    return series && this.windowOn(series, held, series.head.epoch);
  }

  /** Targets that began after the span are left out. */
  private windowOn(series: NodeSeries, { start, end }: Span, epoch: number): SampledWindow {
    const [from, to] = [start - epoch, end - epoch];
    const window = windowOf(series, from, to, epoch);
    const began = ({ samples }: TargetSeries): boolean =>
      (samples.latestAt ?? Infinity) <= to || samples.samplesSince(to, to).length > 0;
    window.targets = window.targets.filter((one) => began(one.series));
    return window;
  }
}

export class History {
  constructor(readonly options: HistoryOptions) {}

  async view(pace: Pace): Promise<HistoryView> {
    await this.options.archive?.ready?.();
    return new HistoryView(this.options, pace);
  }
}
