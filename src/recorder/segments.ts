/** The files of the data folder. A name tells all that is needed at the start, so none is opened then. */
import { lstat, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Span } from '../model/rate.js';
import { sumOf } from '../model/spans.js';
import { codeOf } from '../util/errors.js';
import { FORMAT_VERSION, TIERS, type Tier } from './format/blocks.js';

/** Its blocks lie within its span. */
export interface Segment extends Span {
  tier: Tier;
  version: number;
  sequence: number;
  bytes: number;
}

export interface Listing {
  /** In the order of their writing. */
  segments: Segment[];
  /** Files of a later format, which count towards the size and are never touched. */
  newer: { files: number; bytes: number; version: number };
}

/** What each tier may keep of a full folder. What one does not use goes to the others. */
export const SHARES: Record<Tier, number> = { seconds: 0.4, minutes: 0.42, hours: 0.08, episodes: 0.1 };

const PAGE_BYTES = 4096;
const ANY_VERSION = /^[a-z]+-v(\d+)-.*\.podcpu$/;
const NAME = /^([a-z]+)-v\d+-(\d+)-(\d+)-(\d+)\.podcpu$/;

/** What a file of that length takes of a disk. */
export const onDisk = (bytes: number): number => Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;

export const bytesOf = (segments: readonly Segment[]): number => sumOf(segments, ({ bytes }) => onDisk(bytes));

export const nameOf = ({ tier, version, sequence, start, end }: Segment): string =>
  `${tier}-v${version}-${String(sequence).padStart(8, '0')}-${start}-${end}.podcpu`;

/** With `tidy`, it removes the empty files that failed writes left. */
export async function listFolder(dir: string, tidy: boolean): Promise<Listing> {
  const listing: Listing = { segments: [], newer: { files: 0, bytes: 0, version: 0 } };
  for (const name of await readdir(dir)) {
    const version = Number(ANY_VERSION.exec(name)?.[1]);
    if (!version) continue;
    const stats = await lstat(join(dir, name)).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (!stats?.isFile()) continue;
    const { files, bytes, version: newest } = listing.newer;
    if (version > FORMAT_VERSION) {
      listing.newer = { files: files + 1, bytes: bytes + onDisk(stats.size), version: Math.max(newest, version) };
      continue;
    }
    const [, word, sequence, start, end] = NAME.exec(name) ?? [];
    const tier = TIERS.find((one) => one === word);
    const segment = tier && {
      tier,
      version,
      sequence: Number(sequence),
      start: Number(start),
      end: Number(end),
      bytes: stats.size,
    };
    if (!segment || nameOf(segment) !== name) continue;
    if (segment.bytes > 0) listing.segments.push(segment);
    else if (tidy) await rm(join(dir, name), { force: true });
  }
  listing.segments.sort((a, b) => a.sequence - b.sequence);
  return listing;
}

/** The oldest file of the tier that is furthest over its share. */
export function nextToDrop(segments: readonly Segment[]): Segment | undefined {
  const excess = (tier: Tier): number => bytesOf(segments.filter((one) => one.tier === tier)) / SHARES[tier];
  const [fullest] = TIERS.toSorted((a, b) => excess(b) - excess(a));
  return segments.find(({ tier }) => tier === fullest);
}

/**
 * A file that is past the retention. That goes by the time recorded since, and not by the wall clock, which can leap: the
 * newest files of minutes, or of hours, must alone hold as much as is to be kept.
 */
export function nextExpired(segments: readonly Segment[], now: number, retentionMs: number): Segment | undefined {
  for (const tier of ['minutes', 'hours']) {
    let [recorded, until] = [0, now];
    for (const { start, end, sequence } of segments.filter((one) => one.tier === tier).reverse()) {
      // A name gives the latest time that a file may reach. It has reached the next one's start only if that is near.
      if (until >= start && until <= end + (end - start) / 2) recorded += Math.min(until, end) - start;
      until = start;
      if (recorded < retentionMs) continue;
      const expired = segments.find((one) => one.sequence < sequence && (one.end <= start || one.start > now));
      if (expired) return expired;
      break;
    }
  }
  return undefined;
}
