import type { Check, RecorderStatus } from '../model/api.js';
import type { Piece } from '../model/node-measurement.js';
import { recorderCheck } from '../recorder/check.js';
import type { FolderOptions } from '../recorder/folder.js';
import { type Block, type Tier, isSameClock } from '../recorder/format/blocks.js';
import { SHARES } from '../recorder/segments.js';
import { Store } from '../recorder/store.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import { backgroundPacer, pacer } from '../util/pace.js';
import { Capture, DISK_MICROS } from './capture.js';
import { EpisodeSeconds } from './episode-seconds.js';
import { hoursOf } from './hours.js';
import { HOUR_MS, MINUTE_MS, blockOf } from './pieces.js';
import type { Minute, RecentMinutes } from './recent-minutes.js';
import { replay, withContext } from './replay.js';
import type { NodeSeries } from './series.js';

export interface RecorderOptions extends FolderOptions {
  series: NodeSeries;
  minutes: RecentMinutes;
  /** The folder goes with the agent's pod. */
  ephemeral?: boolean;
  log: Log;
}

/** With a step to spare, this keeps what `kill -9` loses under 15 s. */
const FLUSH_MS = 12_000;
const LATENESS_MS = 500;
/** The descriptions of targets take the rest of that tier's share. */
const EPISODE_BLOCKS_SHARE = 0.7;
/** A run that is killed leaves less than this that no minute holds. */
const MAX_UNMEASURED_MS = 2 * MINUTE_MS;

/** Hands the history to the data folder as it grows. It reads no clock, and never makes its caller wait for the disk. */
export class Recorder {
  readonly store: Store;
  private readonly capture: Capture;
  private readonly episodes: EpisodeSeconds;
  private capturedTo?: number;
  private flushing?: Promise<void>;
  /** The folder's last writer got this far. */
  private takenOverAt?: Block;
  /** The minutes before this time have been added up to hours. Absent until this agent may write. */
  private hoursTo?: number;
  private addingUp?: Promise<void>;
  private isClosing = false;
  private reported?: string;
  private wallNow?: number;
  private onWritable?: () => void;

  constructor(private readonly options: RecorderOptions) {
    const { series, minutes, maxBytes, retentionMs, log } = options;
    this.store = new Store(options, () => this.becameWritable(), log);
    this.capture = new Capture(series, DISK_MICROS);
    this.episodes = new EpisodeSeconds(series, (maxBytes * SHARES.episodes * EPISODE_BLOCKS_SHARE) / retentionMs);
    minutes.onMinute = (minute, piece) => this.record(minute, piece);
  }

  /** Makes the first attempt at the folder. If that fails, each later flush tries again, until `onWritable`. */
  open(onWritable?: () => void): Promise<void> {
    this.onWritable = onWritable;
    return this.flush();
  }

  /** Call after each sweep, with the monotonic time and the wall-clock time at its zero. */
  tick(now: number, epoch: number): void {
    const { stepMs, startedAt } = this.options.series;
    this.wallNow = epoch + now;
    if (now + stepMs - (this.capturedTo ?? startedAt) <= FLUSH_MS + LATENESS_MS) return;
    this.captureTo(now, epoch);
    void this.flush();
  }

  /** Until all that `tick` began is done. */
  async idle(): Promise<void> {
    await this.options.minutes.idle();
    await this.addingUp;
    await this.flushing;
  }

  /** Writes the last seconds and their minute. The lock is held until the folder's `otherWriters` are done too. */
  async close(now: number, epoch: number, otherWriters?: Promise<unknown>): Promise<void> {
    this.isClosing = true;
    this.captureTo(now, epoch);
    void this.flush();
    await this.options.minutes.close(now, epoch);
    await this.flushing;
    await Promise.allSettled([this.flush(), otherWriters]);
    await this.store.release();
  }

  check(now: number): Check {
    return recorderCheck(this.store, now, this.options.ephemeral);
  }

  status(): RecorderStatus {
    const { store, options } = this;
    return {
      secondsFrom: store.oldest('seconds'),
      summariesFrom: store.summariesFrom(),
      ephemeral: options.ephemeral || undefined,
      retentionSeconds: options.retentionMs / 1000,
      bytes: store.folder.bytes,
      maxBytes: options.maxBytes,
    };
  }

  private captureTo(now: number, epoch: number): void {
    const from = this.capturedTo ?? this.options.series.startedAt;
    this.capturedTo = now;
    this.store.add(this.capture.block('seconds', { from, to: now, epoch }, () => 'whole'));
  }

  private record({ frame, block }: Minute, piece: Piece): void {
    const around = this.episodes.choose(frame, piece);
    if (around) this.episodes.spend(this.store.add(around));
    const last = this.takenOverAt;
    if (last && isSameClock(block, last) && block.start < last.end) void this.recordRestOf({ frame, block }, last);
    else this.store.add(block);
    this.addUpHours(Math.floor(block.end / HOUR_MS) * HOUR_MS);
  }

  /** What another agent recorded while this one waited for the lock is not recorded again. */
  private async recordRestOf({ frame }: Minute, last: Block): Promise<void> {
    const from = last.end - frame.epoch;
    if (from <= frame.from || from >= frame.to) return;
    await this.guarded('a minute could not be summarized', async () => {
      this.store.add((await this.options.minutes.measure({ ...frame, from })).block);
    });
  }

  private addUpHours(end: number): void {
    if (this.hoursTo === undefined || this.addingUp || this.isClosing) return;
    // After a clock that was ahead has been put right, it goes on from the last hour before the leap.
    if (this.hoursTo > end + HOUR_MS) this.hoursTo = -Infinity;
    if (this.hoursTo >= end) return;
    const { store } = this;
    this.addingUp = this.guarded('an hour could not be summarized', async () => {
      let start = this.hoursTo ?? -Infinity;
      this.hoursTo = end;
      if (start === -Infinity)
        for await (const hour of store.latest('hours', end + HOUR_MS))
          if (hour.end <= end + HOUR_MS) start = Math.max(start, hour.end);
      for await (const hour of hoursOf(store.blocks('minutes', { start, end }), backgroundPacer())) {
        if (this.isClosing) return;
        store.add(hour);
        await this.flush();
      }
    }).finally(() => (this.addingUp = undefined));
  }

  private guarded(failure: string, work: () => Promise<void>): Promise<void> {
    return work().catch((error: unknown) =>
      this.options.log.problem('agent', 'summary', failure, { error: messageOf(error) }),
    );
  }

  private flush(): Promise<void> {
    this.report();
    // While the disk is stalled the last flush is still under way, and nothing more is hung on it.
    return (this.flushing ??= this.store.flush(this.wallNow).then(() => {
      this.flushing = undefined;
      this.report();
    }));
  }

  private report(): void {
    const { log } = this.options;
    const { state, detail, mend } = recorderCheck(this.store, this.wallNow ?? 0);
    if (state === 'failing') log.problem('agent', 'recorder', detail, { mend });
    else if (state === 'limited' && this.reported !== state) log.warn(detail, { check: 'recorder', mend });
    else if (this.reported === 'failing') log.info('recording again');
    this.reported = state;
  }

  private async becameWritable(): Promise<void> {
    if (this.hoursTo !== undefined) return;
    this.onWritable?.();
    await this.guarded("the last run's final minute could not be summarized", () => this.takeOver());
    this.hoursTo = -Infinity;
  }

  /** Measures the seconds that the folder's last writer left without a minute, and goes on where it stopped. */
  private async takeOver(): Promise<void> {
    const { store } = this;
    const lastOf = async (tier: Tier): Promise<Block | undefined> => {
      let last: Block | undefined;
      for await (const block of store.latest(tier)) last = block;
      return last;
    };
    const [last, minute] = [await lastOf('seconds'), await lastOf('minutes')];
    if (!last) return;
    this.takenOverAt = last;
    const waiting = store.skipUntil(last);
    const measuredTo = minute && isSameClock(minute, last) ? minute.end : -Infinity;
    const span = { start: Math.max(measuredTo, last.end - MAX_UNMEASURED_MS), end: last.end };
    const pace = pacer();
    if (span.end - span.start >= 1000) {
      for await (const scene of replay(
        store.latest('seconds', Infinity, withContext(span)),
        span,
        { detailed: () => true },
        pace,
      ))
        store.add(
          blockOf('minutes', await scene.piece({ wanted: () => true }, pace), scene.frame.epoch - scene.series.uptime),
        );
    }
    for (const held of this.options.minutes.held)
      if (isSameClock(held.block, last)) await this.recordRestOf(held, last);
    store.resume(waiting);
  }
}
