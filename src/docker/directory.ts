import type { Check } from '../model/api.js';
import { pause } from '../util/backoff.js';
import { monotonic } from '../util/clock.js';
import { codeOf, messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import type { ContainerNames, NamedContainer } from '../model/source.js';
import { decodeInspection, decodeList } from './decode.js';
import type { Engine } from './engine.js';
import { DockerExits } from './exits.js';

const POLL_MS = 1500;

/** The daemon's running containers, by polling, which needs no repair when the daemon restarts. */
export class Directory implements ContainerNames {
  containers = new Map<string, NamedContainer>();
  askedAt = -Infinity;
  readonly exits: DockerExits;
  /** Why the last attempt failed. */
  fault?: string;
  private everAnswered = false;
  private readonly inspected = new WeakSet<NamedContainer>();
  private isInspecting = false;

  constructor(
    readonly engine: Engine,
    private readonly log: Log,
  ) {
    this.exits = new DockerExits(engine);
  }

  /** Asks once, and tells whether anything changed. While the daemon is away, its containers stay as last seen. */
  async refresh(): Promise<boolean> {
    const began = monotonic();
    try {
      const reply = await this.engine.get('/containers/json');
      if (!Array.isArray(reply)) throw new Error('the answer is not a list of containers');
      const listed = decodeList(reply).map((container) => {
        const known = this.containers.get(container.id);
        return known?.name === container.name ? known : container;
      });
      const changed =
        listed.length !== this.containers.size || listed.some((one) => this.containers.get(one.id) !== one);
      if (changed) this.containers = new Map(listed.map((container) => [container.id, container]));
      [this.fault, this.everAnswered] = [undefined, true];
      return changed;
    } catch (error) {
      this.fault = codeOf(error) === 'ENOENT' ? 'no such socket' : messageOf(error);
      if (this.everAnswered)
        this.log.problem('docker', 'list', 'cannot list containers', {
          socket: this.engine.socketPath,
          error: this.fault,
        });
      return false;
    } finally {
      this.askedAt = this.everAnswered ? began : Infinity;
    }
  }

  async run(signal: AbortSignal, onChange: () => void): Promise<void> {
    for (await pause(POLL_MS, signal); !signal.aborted; await pause(POLL_MS, signal)) {
      if (await this.refresh()) onChange();
      if (!this.fault && !this.isInspecting) void this.inspectNew(onChange);
    }
  }

  /** Asks once which flag set each container's quota, and what its image is named. A call that hangs must not hold up the list. */
  private async inspectNew(onChange: () => void): Promise<void> {
    this.isInspecting = true;
    for (const container of this.containers.values()) {
      if (this.inspected.has(container)) continue;
      this.inspected.add(container);
      const reply = await this.engine
        .get(`/containers/${encodeURIComponent(container.id)}/json`)
        .catch(() => undefined);
      const { quotaFlag, image } = decodeInspection(reply);
      const isNews = quotaFlag ?? (container.image ? undefined : image);
      Object.assign(container, { quotaFlag, image: container.image ?? image });
      if (isNews) onChange();
    }
    this.isInspecting = false;
  }

  /** `needed` is false where the daemon only lends names to containers that are read from cgroups. */
  check(needed: boolean): Check {
    const { socketPath } = this.engine;
    if (!this.fault)
      return { name: 'docker', state: 'ok', detail: `${this.containers.size} containers at ${socketPath}` };
    const detail = `${socketPath}: ${this.fault}${needed ? '' : ', so containers go by their short ids'}`;
    const state = needed ? 'failing' : this.fault === 'no such socket' ? 'off' : 'limited';
    return {
      name: 'docker',
      state,
      detail,
      mend: 'Start the daemon, set --docker-socket, or let this user open the socket.',
    };
  }
}
