import { EXIT_MATTERS_MS, removalAt } from '../model/exit.js';
import type { NamedContainer, StandaloneExit } from '../model/source.js';
import { pause } from '../util/backoff.js';
import { messageOf } from '../util/errors.js';
import { type ContainerEvent, type Inspection, decodeEvent, decodeInspection } from './decode.js';
import type { Engine } from './engine.js';

const FILTERS = JSON.stringify({ type: ['container'], event: ['start', 'kill', 'oom', 'die', 'stop', 'destroy'] });
const RETRY_MS = 3000;
/** The daemon may tell of an OOM kill just after the exit that it caused. */
const LATE_OOM_MS = 300;
/** An exit this soon after an OOM kill, or after a signal to stop, is its result. `docker stop` waits 10 s by default. */
const FOLLOWS_MS = { oom: 5000, stop: 30_000 };
/** SIGINT, SIGQUIT, SIGKILL and SIGTERM. Others, such as SIGHUP, ask for something else than an end. */
const STOP_SIGNALS = [2, 3, 9, 15];

interface Life {
  startedAt?: number;
  stoppedAt?: number;
  oomAt?: number;
  oomKills: number;
  isWaiting?: boolean;
}

/** Follows the daemon's events, which tell even of a container that lives for less than one listing. */
export class DockerExits {
  /** Why events are not coming. */
  fault?: string;
  private readonly lives = new Map<string, Life>();
  private exits: StandaloneExit[] = [];
  /** The time of the last event. The daemon keeps its last 256, and sends again those since then. */
  private since = Date.now() - EXIT_MATTERS_MS;

  constructor(private readonly engine: Engine) {}

  /** Those that have not been taken yet. */
  take(): StandaloneExit[] {
    const { exits } = this;
    this.exits = [];
    return exits;
  }

  /** Of the instance that runs now, as far as events have told. */
  oomKillsOf(id: string): number | undefined {
    return this.fault ? undefined : (this.lives.get(id)?.oomKills ?? 0);
  }

  async run(signal: AbortSignal, onExit: () => void): Promise<void> {
    while (!signal.aborted) {
      const query = new URLSearchParams({ since: ((this.since + 1) / 1000).toFixed(3), filters: FILTERS });
      try {
        const lines = await this.engine.follow(`/events?${query.toString()}`, signal);
        this.fault = undefined;
        for await (const line of lines) {
          const event = decodeEvent(line);
          if (event) this.apply(event, signal, onExit);
        }
      } catch (error) {
        this.fault = messageOf(error);
      }
      await pause(RETRY_MS, signal);
    }
  }

  private apply(event: ContainerEvent, signal: AbortSignal, onExit: () => void): void {
    const { action, at, container } = event;
    this.since = Math.max(this.since, at);
    const life: Life = (action !== 'start' && this.lives.get(container.id)) || { oomKills: 0 };
    this.lives.set(container.id, life);
    if (action === 'start') life.startedAt = at;
    if (action === 'kill' && STOP_SIGNALS.includes(event.signal ?? 0)) life.stoppedAt = at;
    if (action === 'oom') Object.assign(life, { oomAt: at, oomKills: life.oomKills + 1 });
    if (action === 'die') void this.ended(event, life, signal).then(onExit);
    if ((action === 'stop' || action === 'destroy') && life.isWaiting) {
      life.isWaiting = false;
      this.exits.push({ container, termination: removalAt(at, container.id) });
    }
    if (action === 'destroy') this.lives.delete(container.id);
  }

  private async ended({ container, at, exitCode }: ContainerEvent, life: Life, signal: AbortSignal): Promise<void> {
    const [state] = await Promise.all([this.inspect(container), pause(LATE_OOM_MS, signal)]);
    const follows = (what: number | undefined, ms: number): boolean => what !== undefined && at - what <= ms;
    const hasSuccessor = (state.startedAt ?? 0) > at;
    const wasStopped = follows(life.stoppedAt, FOLLOWS_MS.stop);
    const isRestarted = !wasStopped && (state.isRestarting || hasSuccessor);
    const isOom = follows(life.oomAt, FOLLOWS_MS.oom) || (state.wasOomKilled && !hasSuccessor && !wasStopped);
    life.isWaiting = isRestarted;
    this.exits.push({
      container,
      termination: {
        id: container.id,
        startedAt: life.startedAt ?? (hasSuccessor ? undefined : state.startedAt),
        endedAt: at,
        exitCode,
        reason: isOom ? 'OOMKilled' : exitCode === 0 ? 'Completed' : 'Error',
        // The daemon counts a restart as soon as it has decided on it.
        restarts: isRestarted && state.restarts ? state.restarts - 1 : state.restarts,
        final: !isRestarted || undefined,
        limitBytes: state.memoryLimitBytes,
      },
    });
  }

  private async inspect({ id }: NamedContainer): Promise<Inspection> {
    return decodeInspection(await this.engine.get(`/containers/${encodeURIComponent(id)}/json`).catch(() => undefined));
  }
}
