import type { NodeSeries } from '../history/series.js';
import type { Frame } from '../history/window.js';
import type { Check, RecorderStatus } from '../model/api.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import { backgroundPacer } from '../util/pace.js';
import { type AgentRun, runOf } from './agent-run.js';
import { Capture, DISK_MICROS } from './capture.js';
import { recorderCheck } from './check.js';
import { EpisodeSeconds, podKey } from './episode-seconds.js';
import type { FolderOptions } from './folder.js';
import { type Header, isSameClock } from './format/blocks.js';
import type { Held } from './format/minutes.js';
import { recover } from './recover.js';
import { SHARES } from './segments.js';
import { Store } from './store.js';
import { CONTEXT_MS, minuteBlock, minuteEnd, minutesOf, summarize } from './summarize.js';

export interface RecorderOptions extends FolderOptions {
  series: NodeSeries;
  log: Log;
}

/** With a step to spare, this keeps what `kill -9` loses under 15 s. */
export const FLUSH_MS = 12_000;
const LATENESS_MS = 500;
/** How much the series must hold in memory. */
export const MIN_KEEP_MS = 180_000;
/** The descriptions of targets take the rest of that tier's share. */
const EPISODE_BLOCKS_SHARE = 0.7;

/** Writes the history to a folder as it grows. It reads no clock, and never makes its caller wait for the disk. */
export class Recorder {
  readonly store: Store;
  private readonly run: AgentRun;
  private readonly capture: Capture;
  private readonly episodes: EpisodeSeconds;
  private capturedTo?: number;
  private summarizing?: Promise<void>;
  private flushing?: Promise<void>;
  private recovered = false;
  private reported?: string;
  private epoch?: number;
  private wallNow?: number;
  private onWritable?: () => void;

  constructor(private readonly options: RecorderOptions) {
    const { series, maxBytes, retentionMs } = options;
    this.run = runOf(series);
    this.store = new Store(options, () => this.becameWritable());
    this.capture = new Capture(series, DISK_MICROS);
    this.episodes = new EpisodeSeconds(series, (maxBytes * SHARES.episodes * EPISODE_BLOCKS_SHARE) / retentionMs);
  }

  /** Makes the first attempt at the folder. If that fails, each later flush tries again, until `onWritable`. */
  open(onWritable?: () => void): Promise<void> {
    this.onWritable = onWritable;
    return this.flush();
  }

  /** Call after each sweep, with the monotonic time and the wall-clock time at its zero. */
  tick(now: number, epoch: number): void {
    const { stepMs, startedAt } = this.options.series;
    this.epoch = epoch;
    this.wallNow = epoch + now;
    if (now + stepMs - (this.capturedTo ?? startedAt) > FLUSH_MS + LATENESS_MS) {
      this.captureTo(now, epoch);
      void this.flush();
    }
    const to = minuteEnd(this.summarizeFrom(now), epoch);
    if (!this.summarizing && now >= to + CONTEXT_MS) void this.summarizeTo(now, to, epoch);
  }

  /** Until all that `tick` began is done. */
  async idle(): Promise<void> {
    await this.summarizing;
    await this.flushing;
  }

  /** Writes the last seconds and their summary. The lock is held until the folder's `otherWriters` are done too. */
  async close(now: number, epoch: number, otherWriters?: Promise<unknown>): Promise<void> {
    this.captureTo(now, epoch);
    void this.flush();
    await this.summarizing;
    await this.summarizeTo(now, now, epoch);
    await this.flushing;
    await Promise.allSettled([this.flush(), otherWriters]);
    await this.store.release();
  }

  check(now: number): Check {
    return recorderCheck(this.store, now);
  }

  status(): RecorderStatus {
    const { store, options } = this;
    return {
      secondsFrom: store.oldest('seconds'),
      summariesFrom: store.oldest('minutes') ?? store.oldest('seconds'),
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

  private summarizeFrom(now: number): number {
    return Math.max(this.run.summarizedTo, this.options.series.startedAt, now - MIN_KEEP_MS);
  }

  private summarizeTo(now: number, to: number, epoch: number): Promise<void> {
    const frames = [...minutesOf({ from: this.summarizeFrom(now), to, epoch })];
    const all = async (): Promise<void> => {
      for (const frame of frames) await this.summarizeMinute(frame);
    };
    return (this.summarizing = all()
      .catch((error: unknown) => {
        this.run.summarizedTo = to;
        this.options.log.problem('agent', 'summary', 'a minute could not be summarized', { error: messageOf(error) });
      })
      .finally(() => (this.summarizing = undefined)));
  }

  private async summarizeMinute(frame: Frame): Promise<void> {
    const summary = await summarize(this.options.series, frame, () => true, backgroundPacer());
    if (this.run.summarizedTo > frame.from) return;
    const troubles = new Map<string, Held[]>();
    for (const { description, held } of summary.targets) {
      const key = podKey(description.target);
      if (held.length > 0) troubles.set(key, [...(troubles.get(key) ?? []), ...held]);
    }
    const { pods, block } = this.episodes.choose(frame, troubles);
    if (block) this.episodes.spend(this.store.add(block));
    for (const target of summary.targets) target.secondsKept = pods.has(podKey(target.description.target));
    this.store.add(minuteBlock(summary, this.run.uptime));
    this.run.summarizedTo = frame.to;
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
    const { state, detail, mend } = this.check(this.wallNow ?? 0);
    if (state === 'failing') log.problem('agent', 'recorder', detail, { mend });
    else if (state === 'limited' && this.reported !== state) log.warn(detail, { check: 'recorder', mend });
    else if (this.reported === 'failing') log.info('recording again');
    this.reported = state;
  }

  /** What another agent recorded while this one waited for the lock is not recorded again. */
  private skipUntil(last: Header): void {
    const { epoch, run, store } = this;
    store.skipUntil(last);
    if (epoch !== undefined && isSameClock(last, { ...last, bootedAt: epoch - run.uptime }))
      run.summarizedTo = Math.max(run.summarizedTo, last.end - epoch);
  }

  private async becameWritable(): Promise<void> {
    if (this.recovered) return;
    this.recovered = true;
    this.onWritable?.();
    await recover(this.store, (last) => this.skipUntil(last)).catch((error: unknown) =>
      this.options.log.problem('agent', 'recover', "the last run's final minute could not be summarized", {
        error: messageOf(error),
      }),
    );
  }
}
