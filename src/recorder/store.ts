import { constants, open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Span } from '../model/rate.js';
import { overlapMs, overlaps, sumOf } from '../model/spans.js';
import type { Description } from '../model/target.js';
import { codeOf, messageOf } from '../util/errors.js';
import { FRAME_OVERHEAD } from '../util/frames.js';
import type { Log } from '../util/log.js';
import { DiskQueue, STALL_MS } from './disk-queue.js';
import { Folder, type FolderOptions, type Framed } from './folder.js';
import {
  ALL_TIME,
  type Archive,
  type Block,
  type Header,
  type Tier,
  blocksIn,
  framed,
  isSameClock,
  storedBlock,
} from './format/blocks.js';
import { type Segment, nameOf } from './segments.js';

/** The disk did not give what it holds. */
export class DiskError extends Error {}

/** What may wait in memory for a disk that takes nothing: about half an hour of 110 pods. */
const MAX_WAITING_BYTES = 4 * 2 ** 20;
/** No file that podcpu wrote is near this. */
const MAX_FILE_BYTES = 32 * 2 ** 20;

/** The blocks on disk, and those on their way there. Nothing here waits for the disk but a query. */
export class Store implements Archive {
  readonly folder: Folder;
  /** Why the last write failed, until one succeeds. */
  fault?: unknown;
  /** Files in which a query met a torn or corrupt frame, or which it could not read, by name. */
  readonly damaged = new Set<string>();
  private waiting: Framed[] = [];
  private prepared = false;
  private writing?: Promise<void>;
  private opening?: Promise<void>;
  private readonly writes = new DiskQueue();
  private readonly reads = new DiskQueue();

  constructor(
    readonly options: FolderOptions,
    /** Called each time that the folder has become writable, before anything is written. */
    private readonly onWritable: () => Promise<void>,
    private readonly log: Log,
  ) {
    this.folder = new Folder(options);
  }

  get stalledMs(): number | undefined {
    return this.writes.stalledMs ?? this.reads.stalledMs;
  }

  get busy(): boolean {
    return this.writes.busy || this.reads.busy;
  }

  /** Gives the bytes that the block takes. */
  add(block: Block): number {
    const { tier, version, start, end, bootedAt, descriptions } = block;
    const bytes = framed(tier, block.body(), block);
    this.waiting.push({ tier, version, start, end, bootedAt, bytes, descriptions });
    while (
      this.waiting.length > 1 &&
      sumOf(this.waiting, (one) => one.bytes.length + one.descriptions.size * 40) > MAX_WAITING_BYTES
    ) {
      this.waiting.splice(
        Math.max(
          0,
          this.waiting.findIndex((one) => one.tier === 'seconds'),
        ),
        1,
      );
    }
    return bytes.length;
  }

  /** Takes out the blocks that wait, and gives those that come after that one, to `resume` with. */
  skipUntil(last: Header): Framed[] {
    const isLater = ({ tier, start, end }: Framed): boolean => (tier === 'minutes' ? start + 1 : end) > last.end;
    return this.waiting.splice(0).filter((one) => !isSameClock(one, last) || isLater(one));
  }

  resume(blocks: readonly Framed[]): void {
    this.waiting = [...this.waiting, ...blocks].sort((a, b) => (isSameClock(a, b) ? a.start - b.start : 0));
  }

  /** Writes what waits, and drops what has expired by `now`. It never rejects: see `fault`. */
  flush(now?: number): Promise<void> {
    this.writing ??= this.write(now)
      .then(
        () => void (this.fault = undefined),
        (error: unknown) => {
          this.fault = error;
          this.prepared = false;
        },
      )
      .finally(() => (this.writing = undefined));
    return this.writing;
  }

  release(): Promise<void> {
    return this.writes.run(() => this.folder.release());
  }

  /** Until the folder has been listed for the first time, or has turned out to be stalled. */
  async ready(): Promise<void> {
    if (this.opening && this.stalledMs === undefined) await this.inTime(this.opening).catch(() => undefined);
  }

  oldest(tier: Tier): number | undefined {
    const starts = [...this.folder.listing.segments, ...this.waiting].filter((one) => one.tier === tier);
    return starts.length > 0 ? starts.reduce((min, { start }) => Math.min(min, start), Infinity) : undefined;
  }

  summariesFrom(): number | undefined {
    const starts = [this.oldest('hours'), this.oldest('minutes')].filter((start) => start !== undefined);
    return starts.length > 0 ? Math.min(...starts) : this.oldest('seconds');
  }

  /** A tier loses its oldest files first, so it holds the span if no coarser one has an earlier part of it. */
  holds(tier: Tier, { start }: Span): boolean {
    return (this.oldest(tier) ?? Infinity) <= Math.max(start, this.summariesFrom() ?? start) + 1000;
  }

  bytesIn(tier: Tier, span: Span): number {
    const files = this.folder.listing.segments.filter((one) => one.tier === tier);
    return sumOf(files, ({ start, end: bound, bytes }) => {
      const end = Math.min(bound, files.find((next) => next.start > start)?.start ?? bound);
      return (bytes * overlapMs({ start, end }, span)) / Math.max(1, end - start);
    });
  }

  /** What is held at the time of this call, whatever is written while the caller reads. */
  blocks(tier: Tier, span: Span): AsyncIterable<Block> {
    const fits = (one: Span & { tier: Tier }): boolean => one.tier === tier && overlaps(one, span);
    const files = this.folder.listing.segments.filter(fits).map((segment) => ({ segment, bytes: segment.bytes }));
    return this.read(files, this.waiting.filter(fits), span);
  }

  /** The blocks within the span of a tier's last two files, of those that begin before that time. */
  latest(tier: Tier, before = Infinity, span = ALL_TIME): AsyncIterable<Block> {
    const segments = this.folder.listing.segments.filter((one) => one.tier === tier && one.start < before).slice(-2);
    return this.read(
      segments.map((segment) => ({ segment, bytes: segment.bytes })),
      [],
      span,
    );
  }

  private async write(now: number | undefined): Promise<void> {
    const { folder, writes } = this;
    if (!this.prepared) {
      const preparing = writes.run(() => folder.prepare());
      if (this.fault === undefined) this.opening = preparing;
      await preparing.finally(() => (this.opening = undefined));
      if (codeOf(this.fault) === 'ENOSPC' || codeOf(this.fault) === 'EDQUOT') await writes.run(() => folder.giveWay());
      this.prepared = true;
      await this.onWritable();
    }
    if (now !== undefined) await writes.run(() => folder.dropExpired(now));
    for (let block = this.waiting[0]; block; block = this.waiting[0]) {
      const next = block;
      await writes.run(() => folder.append(next, () => (this.waiting = this.waiting.filter((one) => one !== next))));
    }
  }

  private async *read(files: { segment: Segment; bytes: number }[], waiting: Framed[], span: Span) {
    const largest = files.reduce((max, { bytes }) => Math.max(max, bytes), 0);
    const buffer = Buffer.allocUnsafe(Math.min(largest, MAX_FILE_BYTES));
    let known = new Map<number, Description>();
    for (const { segment, bytes } of files) {
      const descriptions = new Map<number, Description>();
      const read = await this.readFile(segment, buffer.subarray(0, bytes));
      yield* blocksIn(read, span, {
        descriptions,
        known,
        onDamage: () => this.noteDamage(segment, 'a frame is torn or corrupt'),
      });
      known = descriptions;
    }
    for (const { tier, bytes, descriptions } of waiting)
      yield storedBlock(tier, bytes.subarray(FRAME_OVERHEAD), () => descriptions);
  }

  private noteDamage(segment: Segment, reason: string): void {
    const file = join(this.options.dir, nameOf(segment));
    if (!this.damaged.has(nameOf(segment)))
      this.log.warn('a part of the history is lost, and shows as a gap', { file, reason });
    this.damaged.add(nameOf(segment));
  }

  private async readFile(segment: Segment, into: Buffer): Promise<Buffer> {
    if (this.stalledMs !== undefined) throw new DiskError('the disk does not answer');
    const reading = this.reads.run(async () => {
      const file = await open(join(this.options.dir, nameOf(segment)), constants.O_RDONLY);
      const { bytesRead } = await file.read(into, 0, into.length, 0).finally(() => file.close());
      return into.subarray(0, bytesRead);
    });
    return this.inTime(reading).catch((error: unknown) => {
      if (error instanceof DiskError) throw error;
      // One that is not there was dropped a moment ago.
      if (codeOf(error) !== 'ENOENT') this.noteDamage(segment, messageOf(error));
      return into.subarray(0, 0);
    });
  }

  private inTime<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new DiskError('the disk does not answer')), STALL_MS);
      work
        .then(resolve, reject)
        .finally(() => clearTimeout(timer))
        .catch(reject);
    });
  }
}
