/** The episodes that are being followed, as one checksummed frame of gzipped JSON in the data folder. */
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { codeOf, messageOf } from '../../util/errors.js';
import { frame, framesIn } from '../../util/frames.js';
import type { Log } from '../../util/log.js';
import type { TrackerState } from './tracker.js';

export class StateFile {
  /** Whether the file was there to read, or the last write has succeeded. */
  isKept = false;
  private readonly path: string;
  private written?: string;
  private next?: { text: string; after: Promise<unknown> };
  private writing?: Promise<void>;

  constructor(
    dir: string,
    private readonly log: Log,
  ) {
    this.path = join(dir, 'open-episodes.v1');
  }

  async load(): Promise<TrackerState | undefined> {
    try {
      const [payload] = framesIn(await readFile(this.path));
      if (!payload) throw new Error('it is damaged');
      const state = JSON.parse(gunzipSync(payload).toString()) as TrackerState;
      this.isKept = true;
      return state;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.failed('read', error);
      return undefined;
    }
  }

  /** Writes the state once `after` has settled, unless a later one has come by then. A stalled disk holds only one. */
  save(state: TrackerState, after: Promise<unknown>): Promise<void> {
    this.next = { text: JSON.stringify(state), after };
    return (this.writing ??= Promise.resolve().then(() => this.writeAll()));
  }

  private async writeAll(): Promise<void> {
    for (let next; (next = this.next);) {
      this.next = undefined;
      if (next.text === this.written) continue;
      try {
        await next.after;
        await writeFile(`${this.path}.new`, frame(gzipSync(next.text)), { mode: 0o600 });
        await rename(`${this.path}.new`, this.path);
        [this.written, this.isKept] = [next.text, true];
      } catch (error) {
        [this.written, this.isKept] = [undefined, false];
        this.failed('write', error);
      }
    }
    this.writing = undefined;
  }

  private failed(verb: string, error: unknown): void {
    const message = `cannot ${verb} ${this.path}, so an episode that spans a restart may begin twice`;
    this.log.problem('agent', 'open-episodes', message, { error: messageOf(error) });
  }
}
