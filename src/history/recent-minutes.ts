import type { Piece } from '../model/node-measurement.js';
import type { Block } from '../recorder/format/blocks.js';
import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import { backgroundPacer } from '../util/pace.js';
import { MINUTE_MS, SETTLED_MS, Scene, blockOf, minuteEnd, minutesOf } from './pieces.js';
import type { NodeSeries } from './series.js';
import type { Frame } from './window.js';

/** How much the series must hold in memory: a minute that has yet to be measured, and the thread sample before it. */
export const MIN_KEEP_MS = 180_000;

/** From this many containers that may be waiting, a node is crowded. It stays so for a minute. */
const CROWD = 32;
/** An agent that has fallen behind would only fall further if it judged the seconds anew for each answer. */
const MAX_LAG_MS = 5 * MINUTE_MS;
/** Where a minute takes this long to judge, a question that judged its own seconds would take several times as long. */
const SLOW_MS = 1000;

export interface Minute {
  frame: Frame;
  block: Block;
}

export interface JudgedMinute {
  frame: Frame;
  piece: Piece;
  /** It took long, as when the agent is short of CPU. */
  wasSlow: boolean;
}

/** Measures each minute once it is over, and holds the last of them, so that no question judges their seconds again. */
export class RecentMinutes {
  /** Oldest first. */
  readonly held: Minute[] = [];
  onMinute?: (minute: Minute, piece: Piece) => void;
  private last?: JudgedMinute;
  private crowdedAt = -Infinity;
  private closedTo = -Infinity;
  private closing?: Promise<void>;

  constructor(
    private readonly series: NodeSeries,
    private readonly historyMs: number,
    private readonly log: Log,
  ) {}

  /** Call after each sweep, with the monotonic time and the wall-clock time at its zero. */
  tick(now: number, epoch: number): void {
    if ((this.series.mayWait ?? 0) >= CROWD) this.crowdedAt = now;
    const to = minuteEnd(this.openFrom(now), epoch);
    if (!this.closing && now >= to + SETTLED_MS) void this.closeTo(now, to, epoch);
  }

  /**
   * Where many containers wait, judging the present for each export and list would take more CPU than the agent gets.
   * There, the last whole minute stands in for it, unless the clock has been set since.
   */
  standIn(now: number, epoch: number): JudgedMinute | undefined {
    const { last, crowdedAt } = this;
    const fits = last?.frame.epoch === epoch && now - last.frame.to <= MAX_LAG_MS;
    return fits && now - crowdedAt <= MINUTE_MS ? last : undefined;
  }

  async idle(): Promise<void> {
    await this.closing;
  }

  /** Measures what there is of the last minute. */
  async close(now: number, epoch: number): Promise<void> {
    await this.closing;
    await this.closeTo(now, now, epoch);
  }

  async measure(frame: Frame): Promise<Minute & { piece: Piece }> {
    const piece = await new Scene(this.series, frame).piece({ wanted: () => true }, backgroundPacer());
    return { frame, piece, block: blockOf('minutes', piece, frame.epoch - this.series.uptime) };
  }

  private openFrom(now: number): number {
    return Math.max(this.closedTo, this.series.startedAt, now - MIN_KEEP_MS);
  }

  private closeTo(now: number, to: number, epoch: number): Promise<void> {
    const all = async (): Promise<void> => {
      for (const frame of minutesOf({ from: this.openFrom(now), to, epoch })) {
        const began = monotonic();
        const { piece, block } = await this.measure(frame);
        const isWhole = frame.to - frame.from >= MINUTE_MS - 1;
        this.last = isWhole ? { frame, piece, wasSlow: monotonic() - began > SLOW_MS } : undefined;
        this.held.push({ frame, block });
        this.onMinute?.({ frame, block }, piece);
      }
      while (this.held.length > 1 && (this.held[0]?.frame.to ?? now) < now - this.historyMs) this.held.shift();
    };
    return (this.closing = all()
      .catch((error: unknown) =>
        this.log.problem('agent', 'summary', 'a minute could not be summarized', { error: messageOf(error) }),
      )
      .finally(() => ([this.closing, this.closedTo] = [undefined, to])));
  }
}
