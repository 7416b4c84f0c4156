import type { Check } from '../model/api.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import type { Scan, Source } from '../model/source.js';
import { standaloneTarget } from '../model/target.js';
import type { Directory } from './directory.js';
import { EngineError, PARALLEL_CALLS } from './engine.js';
import { DockerReader } from './reader.js';

/** A stats call makes the daemon read a dozen files and takes up to a second, so a shorter step would only queue. */
export const MIN_DOCKER_STEP_MS = 2000;

/** Reads containers through the Docker socket alone. */
export class DockerSource implements Source {
  readonly name = 'docker';
  /** A reader is in one of these, or being fetched. One that hangs holds a single slot until its deadline. */
  private rested: DockerReader[] = [];
  private readonly waiting: DockerReader[] = [];
  private running = 0;

  constructor(
    private readonly directory: Directory,
    private readonly standalone: boolean,
    private readonly log: Log,
  ) {}

  scan(): Scan {
    return {
      others: () => (this.standalone ? [...this.directory.containers.values()].map(standaloneTarget) : []),
      open: ({ container }) => {
        if (!container?.id) return undefined;
        const reader = new DockerReader(this.directory, container.id);
        this.waiting.push(reader);
        this.pump();
        return reader;
      },
    };
  }

  prefetch(): void {
    this.waiting.push(...this.rested);
    this.rested = [];
    this.pump();
  }

  checks(): Check[] {
    return [this.directory.check(true)];
  }

  private pump(): void {
    while (this.running < PARALLEL_CALLS) {
      const reader = this.waiting.shift();
      if (!reader) return;
      if (!reader.closed) void this.fetch(reader);
    }
  }

  private async fetch(reader: DockerReader): Promise<void> {
    this.running++;
    try {
      await reader.fetch();
    } catch (error) {
      const justEnded = error instanceof EngineError && (error.status === 404 || error.status === 409);
      if (!justEnded && !reader.closed)
        this.log.problem('docker', 'stats', "cannot get a container's stats", {
          container: reader.id.slice(0, 12),
          error: messageOf(error),
        });
    }
    this.running--;
    this.rested.push(reader);
    this.pump();
  }
}
