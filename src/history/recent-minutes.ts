import type { Piece } from '../model/node-measurement.js';
import type { Block } from '../recorder/format/blocks.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import { backgroundPacer } from '../util/pace.js';
import { SETTLED_MS, Scene, blockOf, minuteEnd, minutesOf } from './pieces.js';
import type { NodeSeries } from './series.js';
import type { Frame } from './window.js';

/** How much the series must hold in memory: a minute that has yet to be measured, and the thread sample before it. */
export const MIN_KEEP_MS = 180_000;

export interface Minute {
  frame: Frame;
  block: Block;
}

/** Measures each minute once it is over, and holds the last of them, so that no question judges their seconds again. */
export class RecentMinutes {
  /** Oldest first. */
  readonly held: Minute[] = [];
  onMinute?: (minute: Minute, piece: Piece) => void;
  private closedTo = -Infinity;
  private closing?: Promise<void>;

  constructor(
    private readonly series: NodeSeries,
    private readonly historyMs: number,
    private readonly log: Log,
  ) {}

  /** Call after each sweep, with the monotonic time and the wall-clock time at its zero. */
  tick(now: number, epoch: number): void {
    const to = minuteEnd(this.openFrom(now), epoch);
    if (!this.closing && now >= to + SETTLED_MS) void this.closeTo(now, to, epoch);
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
        const { piece, block } = await this.measure(frame);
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
