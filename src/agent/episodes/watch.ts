import { History, type HistoryOptions } from '../../history/history.js';
import { MINUTE_MS, SETTLED_MS } from '../../history/pieces.js';
import type { EpisodeOutlet, NoticedEpisode } from '../../model/episode-notice.js';
import type { Span } from '../../model/rate.js';
import type { Wanted } from '../../model/target.js';
import { DiskError } from '../../recorder/store.js';
import { findEpisodes } from '../../reports/episodes.js';
import { currentEpoch, monotonic } from '../../util/clock.js';
import { messageOf } from '../../util/errors.js';
import type { Log } from '../../util/log.js';
import { backgroundPacer } from '../../util/pace.js';
import { type Config, exportsNamespace } from '../config.js';
import { StateFile } from './state-file.js';
import { type Change, EpisodeTracker, type Look, type Sighting, withCostOf } from './tracker.js';
import { summaryOf } from './words.js';

/** It is widened to a whole minute, since those have been measured already. */
const WINDOW_MS = 5 * MINUTE_MS;
const LOOK = { everySteps: 15, atLeastEveryMs: 15_000 };
/** More than a window can hold of one container and cause. */
const MAX_EPISODES = 100;
/** What the last agent was following is in the data folder. One that cannot be had holds nothing up for longer. */
const FOLDER_WAIT_MS = MINUTE_MS;

/** Asks the history what `episodes --since 5m` asks, again and again, and tells the outlets what has changed. */
export class EpisodeWatch {
  private readonly tracker = new EpisodeTracker();
  private readonly startedAt = monotonic();
  private file?: StateFile;
  /** Whether it is known what was told before this agent started. */
  private hasPast = false;
  private epoch = currentEpoch();
  private dueAt = 0;
  private lookedTo = -Infinity;
  private looking?: Promise<void>;
  private isStopped = false;

  constructor(
    private readonly config: Config,
    private readonly history: HistoryOptions,
    private readonly outlets: readonly EpisodeOutlet[],
    private readonly log: Log,
  ) {}

  /** Call once this agent may write in `--data-dir`. */
  useDataDir(): void {
    if (!this.config.dataDir) return;
    const file = new StateFile(this.config.dataDir, this.log);
    void file.load().then((state) => {
      if (state) this.tracker.adopt(state);
      this.hasPast ||= state !== undefined;
      this.file ??= file;
    });
  }

  afterSweep(): void {
    const now = monotonic();
    if (this.looking || now < this.dueAt) return;
    if (this.config.dataDir && !this.file && now - this.startedAt < FOLDER_WAIT_MS) return;
    const { stepMs } = this.history;
    this.dueAt = now + Math.min(stepMs * LOOK.everySteps, LOOK.atLeastEveryMs) - stepMs / 2;
    this.looking = this.look()
      .catch((error: unknown) =>
        this.log.problem('agent', 'episodes', 'cannot look for episodes', { error: messageOf(error) }),
      )
      .finally(() => (this.looking = undefined));
  }

  /** The outlets have their last notices when this returns. The next agent goes on with what the folder keeps. */
  stop(): Promise<void> | undefined {
    this.isStopped = true;
    const isKept = this.file?.isKept && !this.config.dataEphemeral;
    return this.tell(isKept ? [] : this.tracker.interrupt());
  }

  private async look(): Promise<void> {
    const [epoch, history] = [currentEpoch(), new History(this.history, backgroundPacer())];
    if (epoch !== this.epoch) this.tracker.clockStepped(epoch - this.epoch);
    this.epoch = epoch;
    const settled = { start: history.now - SETTLED_MS - WINDOW_MS, end: history.now - SETTLED_MS };
    const { end } = history.lagging(settled) ?? settled;
    const earliest = this.hasPast ? -Infinity : epoch + this.startedAt;
    const start = Math.max(earliest, Math.floor((end - WINDOW_MS) / MINUTE_MS) * MINUTE_MS);
    if (start >= end || end - epoch <= this.lookedTo) return;
    this.lookedTo = end - epoch;
    const look = await this.find(history, { start, end }, ({ kind, pod }) =>
      pod ? exportsNamespace(this.config, pod.namespace) : kind === 'container',
    );
    // Nothing may be awaited between the tracker's changes and their telling, or a stop in between would lose them.
    const whole = new Map<string, NoticedEpisode>();
    for (const episode of this.tracker.wouldEnd(look))
      if (episode.costSince !== undefined) whole.set(episode.id, await this.measured(history, episode));
    if (this.isStopped) return;
    const withWholeCost = (change: Change): Change =>
      change.phase === 'end' ? { ...change, episode: whole.get(change.episode.id) ?? change.episode } : change;
    void this.tell(this.tracker.update(look).map(withWholeCost));
  }

  /** An episode that outgrew the window, with as much of its cost as the history holds. */
  private async measured(history: History, episode: NoticedEpisode): Promise<NoticedEpisode> {
    const { start, end, target } = episode;
    const wanted: Wanted = ({ name, pod }) => name === target.name && pod?.uid === target.pod?.uid;
    const { sightings } = await this.find(history, { start, end }, wanted).catch(() => ({ sightings: [] }));
    return { ...withCostOf(episode, sightings), down: undefined };
  }

  private async find(history: History, span: Span, wanted: Wanted): Promise<Look> {
    const sightings: Sighting[] = [];
    try {
      const { gaps } = await findEpisodes(history, span, {
        wanted,
        maxEpisodes: MAX_EPISODES,
        onEpisode: (target, episode) => sightings.push({ ...episode, target }),
      });
      return { window: span, gaps, sightings: sightings.sort((a, b) => a.start - b.start) };
    } catch (error) {
      if (error instanceof DiskError) return this.find(history.memoryOnly(), span, wanted);
      throw error;
    }
  }

  /** The state follows the notices to the disk, so a kill in between repeats a notice and loses none. */
  private tell(changes: Change[]): Promise<void> | undefined {
    const notices = changes.map((change) => ({ ...change.episode, phase: change.phase, summary: summaryOf(change) }));
    const taken = Promise.allSettled(this.outlets.map(async (outlet) => outlet.take(notices)));
    return this.file?.save(this.tracker.state, taken);
  }
}
