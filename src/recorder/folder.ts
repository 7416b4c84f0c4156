/** The writing side of the data folder. Its methods must be called one at a time. */
import { constants, mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../util/errors.js';
import { FORMAT_VERSION, type Header, type Tier, framedDescriptions } from './format/blocks.js';
import type { Descriptions } from './format/descriptions.js';
import { FolderLock } from './lock.js';
import {
  type Listing,
  type Segment,
  bytesOf,
  listFolder,
  nameOf,
  nextExpired,
  nextToDrop,
  onDisk,
} from './segments.js';

export interface FolderOptions {
  dir: string;
  maxBytes: number;
  retentionMs: number;
}

/** A block that is ready to be written. */
export interface Framed extends Header {
  tier: Tier;
  bytes: Buffer;
  descriptions: Descriptions;
}

/** The folder cannot be written for a reason that is not the disk's. */
export class FolderError extends Error {
  constructor(readonly code: 'locked' | 'no-room') {
    super(code);
  }
}

const SEGMENT_BYTES = 2 * 2 ** 20;
/** A full folder is made of at least this many files, so that dropping one loses little. */
const MIN_SEGMENTS = 32;
/**
 * Each file describes its targets anew, so ten times the pods in files of one size would cost a long question a hundred
 * times as much. Files of summaries therefore grow with the folder, up to this.
 */
const SUMMARY_SEGMENT = { share: 1 / 128, maxBytes: 16 * 2 ** 20 };
const MAX_SEGMENT_MS: Record<Tier, number> = {
  seconds: 1_800_000,
  minutes: 21_600_000,
  episodes: 21_600_000,
  hours: 86_400_000,
};
/** For the folder's own entries. */
const RESERVED_SHARE = 0.005;
const RESERVED_BYTES = 8192;

export class Folder {
  listing: Listing = { segments: [], newer: { files: 0, bytes: 0, version: 0 } };
  private readonly lock: FolderLock;
  /** The file that each tier appends to, and the keys that it describes. Never one of an earlier run. */
  private readonly current = new Map<Tier, { segment: Segment; keys: Set<number> }>();
  private sequence = 0;

  constructor(private readonly options: FolderOptions) {
    this.lock = new FolderLock(options.dir);
  }

  get bytes(): number {
    return bytesOf(this.listing.segments) + this.listing.newer.bytes;
  }

  /** Takes the lock and reads the folder anew. What is there can be read even if this then throws. */
  async prepare(): Promise<void> {
    const { dir } = this.options;
    this.current.clear();
    await mkdir(dir, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
      if (codeOf(error) !== 'EROFS') throw error;
    });
    let locked = false;
    try {
      locked = await this.lock.acquire();
    } finally {
      this.listing = await listFolder(dir, locked).catch((error: unknown) => {
        if (locked) throw error;
        return this.listing;
      });
    }
    if (!locked) throw new FolderError('locked');
    this.sequence = Math.max(this.sequence, this.listing.segments.at(-1)?.sequence ?? 0);
  }

  /** `written` is called in the same turn in which readers can first see the block. */
  async append(block: Framed, written: () => void): Promise<void> {
    const { dir, maxBytes } = this.options;
    const room = maxBytes * (1 - RESERVED_SHARE) - RESERVED_BYTES - this.listing.newer.bytes;
    for (;;) {
      const { segment, keys } = this.fileFor(block);
      const unknown = [...block.descriptions.values()].filter(({ key }) => !keys.has(key));
      // Twice, as every later block of the file depends on them.
      const descriptions = unknown.length > 0 ? framedDescriptions(unknown) : Buffer.alloc(0);
      const bytes = Buffer.concat([descriptions, descriptions, block.bytes]);
      if (onDisk(bytes.length) > room) throw new FolderError('no-room');
      const growth = onDisk(segment.bytes + bytes.length) - onDisk(segment.bytes);
      while (bytesOf(this.listing.segments) + growth > room) await this.drop(nextToDrop(this.listing.segments));
      if (this.current.get(block.tier)?.segment !== segment) continue;

      const isNew = segment.bytes === 0;
      const flags = constants.O_WRONLY | constants.O_APPEND | (isNew ? constants.O_CREAT | constants.O_EXCL : 0);
      const file = await open(join(dir, nameOf(segment)), flags, 0o600);
      await file.writeFile(bytes).finally(() => file.close());
      segment.bytes += bytes.length;
      if (isNew) this.listing.segments.push(segment);
      for (const { key } of unknown) keys.add(key);
      return written();
    }
  }

  async dropExpired(now: number): Promise<void> {
    const expired = nextExpired(this.listing.segments, now, this.options.retentionMs);
    if (expired) await this.drop(expired);
  }

  /** For a disk that is full before the folder is. It gives up old seconds, but not the latest, nor any summary. */
  async giveWay(): Promise<void> {
    const seconds = this.listing.segments.filter(({ tier }) => tier === 'seconds');
    if (seconds.length > 2) await this.drop(seconds[0]);
  }

  release(): Promise<void> {
    return this.lock.release();
  }

  private fileFor({ tier, start, end }: Framed): { segment: Segment; keys: Set<number> } {
    const { maxBytes, retentionMs } = this.options;
    const known = this.current.get(tier);
    const isSummary = tier === 'minutes' || tier === 'hours';
    const grown = isSummary ? Math.min(maxBytes * SUMMARY_SEGMENT.share, SUMMARY_SEGMENT.maxBytes) : 0;
    const limit = Math.min(Math.max(SEGMENT_BYTES, grown), maxBytes / MIN_SEGMENTS);
    if (known && known.segment.bytes < limit && start >= known.segment.start && end <= known.segment.end) return known;
    const first = Math.max(0, Math.floor(start));
    const last = Math.ceil(Math.max(end, first + Math.min(MAX_SEGMENT_MS[tier], retentionMs / 8)));
    const file = {
      segment: { tier, version: FORMAT_VERSION, sequence: ++this.sequence, start: first, end: last, bytes: 0 },
      keys: new Set<number>(),
    };
    this.current.set(tier, file);
    return file;
  }

  private async drop(segment: Segment | undefined): Promise<void> {
    if (!segment) throw new FolderError('no-room');
    await rm(join(this.options.dir, nameOf(segment)), { force: true });
    this.listing.segments = this.listing.segments.filter((one) => one !== segment);
    if (this.current.get(segment.tier)?.segment === segment) this.current.delete(segment.tier);
  }
}
