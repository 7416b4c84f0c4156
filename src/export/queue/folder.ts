import { lstat, mkdir, readFile, readdir, unlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as wait } from 'node:timers/promises';
import type { Check } from '../../model/api.js';
import { monotonic } from '../../util/clock.js';
import { codeOf, messageOf } from '../../util/errors.js';
import type { Log } from '../../util/log.js';
import { plural } from '../../util/text.js';
import type { Format } from '../backend.js';
import { type QueuedRequest, VERSION, decodeRequest, encodeRequest, fileName, parseFileName } from './file.js';

const BLOCK_BYTES = 4096;
/** Nobody waits longer than this for the disk. */
const STALL_MS = 2000;
/** The disk is only used during an outage, so after one no success comes to clear a fault. */
const FAULT_MS = 60_000;

const onDisk = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

/**
 * The copies on disk of waiting requests, a file each. Callers only say what should be there, and one loop makes it
 * so, a call at a time. A stalled disk therefore holds one thread of the pool and no memory.
 */
export class QueueFolder {
  /** Who takes over the requests of each format that an earlier agent left. */
  readonly successors = new Map<Format, (requests: QueuedRequest[]) => void>();
  private readonly sizes = new Map<number, number>();
  private readonly toWrite = new Map<number, QueuedRequest>();
  private readonly toRemove = new Map<number, (gone: boolean) => void>();
  private state: 'locked' | 'unread' | 'open' = 'locked';
  private firstSequence = 0;
  private lastId = -1;
  private evictedId = -Infinity;
  private bytes = 0;
  private newerFiles = 0;
  private working?: Promise<void>;
  private calledAt?: number;
  private fault?: { detail: string; at: number };

  constructor(
    private readonly path: string,
    private readonly maxBytes: number,
    private readonly log: Log,
  ) {}

  /** Call once this agent alone may write here. */
  open(): void {
    if (this.state === 'locked') this.state = 'unread';
    this.wake();
  }

  nextId(): number {
    return ++this.lastId;
  }

  /** What an earlier agent left has to be sent before anything newer. */
  async restored(): Promise<void> {
    if (this.state === 'unread') await this.unlessStalled(this.idle());
  }

  async idle(): Promise<void> {
    await this.working;
  }

  save(request: QueuedRequest): void {
    if (this.sizes.has(request.id) || request.id <= this.evictedId) return;
    this.toWrite.set(request.id, request);
    this.wake();
  }

  /** Whether it is known to have no file any more. */
  remove({ id }: QueuedRequest): Promise<boolean> {
    this.toWrite.delete(id);
    if (!this.sizes.has(id)) return Promise.resolve(true);
    const gone = new Promise<boolean>((resolve) => this.toRemove.set(id, resolve));
    this.wake();
    return gone;
  }

  /** The result of work on this disk, or nothing once that has stalled. */
  async unlessStalled<T>(work: Promise<T>): Promise<T | undefined> {
    const done = work.then((result) => ({ result }));
    for (;;) {
      const first = await Promise.race([done, wait(Math.max(0, STALL_MS - this.callMs()))]);
      if (first || this.callMs() >= STALL_MS) return first?.result;
    }
  }

  /** Absent while all is well. */
  check(): Check | undefined {
    const { fault, path, newerFiles } = this;
    const limited = (detail: string, mend: string): Check => ({ name: 'queue', state: 'limited', detail, mend });
    const inMemory = (why: string): Check =>
      limited(`${path}: ${why}, so a restart would lose the exports that wait`, "Check the disk's space and health.");
    if (this.callMs() >= STALL_MS) return inMemory(`no answer for ${Math.round(this.callMs() / 1000)} s`);
    if (fault && (this.state !== 'open' || monotonic() - fault.at < FAULT_MS)) return inMemory(fault.detail);
    if (newerFiles === 0) return undefined;
    return limited(
      `${path} holds ${plural(newerFiles, 'file')} of a newer podcpu, left alone and not sent`,
      'Upgrade the agent again, or delete them.',
    );
  }

  private callMs(): number {
    return this.calledAt === undefined ? 0 : monotonic() - this.calledAt;
  }

  private wake(): void {
    if (this.state !== 'locked') this.working ??= Promise.resolve().then(() => this.work());
  }

  private async work(): Promise<void> {
    if (this.state === 'unread') await this.read().catch((error: unknown) => this.failed(error));
    while (this.state === 'open' && this.toRemove.size + this.toWrite.size > 0) {
      for (const [id, done] of this.toRemove) {
        this.toRemove.delete(id);
        done(await this.delete(id));
      }
      const [request] = this.toWrite.values();
      // After a failure the rest can wait: they are offered again at the next try at the backend.
      if (request && !(await this.write(request))) this.toWrite.clear();
    }
    this.working = undefined;
  }

  private async read(): Promise<void> {
    await this.timed(mkdir(this.path, { recursive: true }));
    const files = [];
    for (const name of (await this.timed(readdir(this.path))).sort().reverse()) {
      const parsed = parseFileName(name);
      if (parsed) files.push({ ...parsed, bytes: onDisk((await this.timed(lstat(join(this.path, name)))).size) });
    }
    this.firstSequence = (files[0]?.sequence ?? -1) + 1;
    const newer = files.filter(({ version }) => version > VERSION);
    this.newerFiles = newer.length;
    this.bytes = newer.reduce((total, { bytes }) => total + bytes, 0);
    const found: QueuedRequest[] = [];
    for (const { sequence, bytes } of files.filter(({ version }) => version === VERSION)) {
      const id = sequence - this.firstSequence;
      this.account(id, bytes);
      const request = await this.load(id);
      if (typeof request === 'object') found.push(request);
      else {
        this.log.problem('export', request, `dropped a request in ${this.path} that ${request}`);
        await this.delete(id);
      }
    }
    this.state = 'open';
    if (found.length > 0) this.log.info('found requests that wait for the backend', { requests: found.length });
    found.reverse();
    for (const [format, successor] of this.successors) successor(found.filter((request) => request.format === format));
  }

  /** The request, or why it is of no use. */
  private async load(id: number): Promise<QueuedRequest | string> {
    if (this.bytes > this.maxBytes) return 'the queue no longer has room for';
    const bytes = await this.timed(readFile(this.pathOf(id))).catch(() => undefined);
    const request = bytes && decodeRequest(id, bytes);
    if (!request) return 'is damaged';
    return this.successors.has(request.format) ? request : `is in ${request.format}, which is no longer exported`;
  }

  /** The oldest files make room. Their requests still wait in memory. */
  private async write(request: QueuedRequest): Promise<boolean> {
    const contents = encodeRequest(request);
    while (this.bytes + onDisk(contents.length) > this.maxBytes) {
      const oldest = [...this.sizes.keys()].reduce((a, b) => Math.min(a, b), request.id);
      this.evictedId = Math.max(this.evictedId, oldest);
      if (oldest === request.id) this.toWrite.delete(oldest);
      if (oldest === request.id) return true;
      if (!(await this.delete(oldest))) return false;
    }
    if (!this.toWrite.delete(request.id)) return true;
    // Counted first, so that whoever removes it meanwhile waits for the file.
    this.account(request.id, onDisk(contents.length));
    try {
      await this.timed(writeFile(this.pathOf(request.id), contents, { mode: 0o600 }));
      this.fault = undefined;
      return true;
    } catch (error) {
      // What is left of it is torn, and so is never sent.
      await this.timed(unlink(this.pathOf(request.id))).catch(() => undefined);
      this.account(request.id, undefined);
      return this.failed(error);
    }
  }

  private async delete(id: number): Promise<boolean> {
    try {
      if (this.sizes.has(id)) await this.timed(unlink(this.pathOf(id)));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') return this.failed(error);
    }
    this.account(id, undefined);
    return true;
  }

  private account(id: number, bytes: number | undefined): void {
    this.bytes += (bytes ?? 0) - (this.sizes.get(id) ?? 0);
    if (bytes === undefined) this.sizes.delete(id);
    else this.sizes.set(id, bytes);
  }

  private pathOf(id: number): string {
    return join(this.path, fileName(this.firstSequence + id));
  }

  private timed<T>(call: Promise<T>): Promise<T> {
    this.calledAt = monotonic();
    return call.finally(() => (this.calledAt = undefined));
  }

  private failed(error: unknown): false {
    this.fault = { detail: messageOf(error).replace(/,.*/, ''), at: monotonic() };
    this.log.problem('export', 'disk', 'cannot keep the export queue on disk; it stays in memory', {
      error: messageOf(error),
    });
    return false;
  }
}
