/**
 * A block is the payload of one frame. docs/formats.md has the files that hold them. Its layout is:
 *
 * - A byte for the format, and one for its place in `KINDS`.
 * - Its start, its end and the machine's boot, as little-endian doubles of milliseconds since the epoch.
 * - The body, in raw DEFLATE, which descriptions.ts, seconds.ts, pieces.ts and minutes-v1.ts lay out.
 *
 * Each body begins with a part of JSON. A uint is LEB128. An int is a uint: 0 for absent, else 1 plus the zigzag of the
 * value. A part is a uint length and that many bytes. tables.ts has the form of a table.
 */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Span } from '../../model/rate.js';
import { overlaps } from '../../model/spans.js';
import type { Description } from '../../model/target.js';
import { frame, framesIn } from '../../util/frames.js';
import { FormatError, unlessMalformed } from './bytes.js';
import { type Descriptions, decodeDescriptions, encodeDescriptions } from './descriptions.js';
import { time } from './shapes.js';

export const FORMAT_VERSION = 2;

/** Every second of every target; the seconds around episodes; the measurements of each minute, and of each hour. */
export const TIERS = ['seconds', 'episodes', 'minutes', 'hours'] as const;
export type Tier = (typeof TIERS)[number];

const KINDS = ['descriptions', 'seconds', 'episodes', 'minutes', 'snapshot', 'hours'] as const;
type Kind = (typeof KINDS)[number];

export interface Header extends Span {
  version: number;
  /** When the machine booted, by the wall clock of that moment. A reboot or a step of the clock changes it. */
  bootedAt: number;
}

export interface Block extends Header {
  tier: Tier;
  body(): Buffer;
  /** Holds at least those that the body refers to, unless they were lost. */
  readonly descriptions: Descriptions;
  /** To be called if its body makes no sense. */
  onDamage?: () => void;
}

/** Where blocks are kept: the data folder, or a snapshot. */
export interface Archive {
  /** Those that overlap the span, in the order of their writing. */
  blocks(tier: Tier, span: Span): AsyncIterable<Block> | Iterable<Block>;
  /** The start of the oldest block. */
  oldest(tier: Tier): number | undefined;
  /** Whether the tier reaches back to the span. */
  holds(tier: Tier, span: Span): boolean;
  /** About how much of the disk the span takes. */
  bytesIn?(tier: Tier, span: Span): number;
  /** Until `oldest` can be trusted. */
  ready?(): Promise<void>;
}

const HEADER_BYTES = 26;
export const MAX_BODY_BYTES = 16 * 2 ** 20;
export const NO_TIME: Header = { version: FORMAT_VERSION, start: 0, end: 0, bootedAt: 0 };

export const ALL_TIME: Span = { start: -Infinity, end: Infinity };

/** Less than this is the wall clock being corrected, and no reboot is that quick. */
const MAX_DRIFT_MS = 2000;

/** Only then do the counters and times of two blocks belong to one series. */
export const isSameClock = (a: Header, b: Header): boolean => Math.abs(a.bootedAt - b.bootedAt) < MAX_DRIFT_MS;

/** Two agents on one node can both have recorded a minute. After a step of the clock, the same time is another. */
export const isRepeat = (block: Header, before: Header | undefined): boolean =>
  before !== undefined &&
  isSameClock(block, before) &&
  block.start < before.end - MAX_DRIFT_MS &&
  block.end > before.start;

export function framed(kind: Kind, body: Buffer, { version, start, end, bootedAt } = NO_TIME): Buffer {
  const header = Buffer.from([version, KINDS.indexOf(kind), ...new Uint8Array(HEADER_BYTES - 2)]);
  [start, end, bootedAt].forEach((value, index) => header.writeDoubleLE(value, 2 + index * 8));
  return frame(Buffer.concat([header, deflateRawSync(body, { level: 4 })]));
}

export const framedDescriptions = (descriptions: readonly Description[], version = FORMAT_VERSION): Buffer =>
  framed('descriptions', encodeDescriptions(descriptions, version), { ...NO_TIME, version });

export function headerOf(payload: Buffer): Header & { kind: Kind } {
  const [version = 0, kind] = [payload[0], KINDS[payload[1] ?? -1]];
  if (payload.length < HEADER_BYTES || version < 1 || version > FORMAT_VERSION || !kind)
    throw new FormatError('a block is of an unknown kind');
  const at = (offset: number): number => time(payload.readDoubleLE(offset));
  return { kind, version, start: at(2), end: at(10), bootedAt: at(18) };
}

export function bodyOf(payload: Buffer): Buffer {
  try {
    return inflateRawSync(payload.subarray(HEADER_BYTES), { maxOutputLength: MAX_BODY_BYTES });
  } catch {
    throw new FormatError(`a block does not inflate, or is over ${MAX_BODY_BYTES / 2 ** 20} MiB`);
  }
}

export function storedBlock(
  tier: Tier,
  payload: Buffer,
  descriptions: () => Descriptions,
  onDamage?: () => void,
): Block {
  const { version, start, end, bootedAt } = headerOf(payload);
  return {
    ...{ tier, version, start, end, bootedAt, onDamage },
    body: () => bodyOf(payload),
    get descriptions() {
      return descriptions();
    },
  };
}

/**
 * The blocks of one file that overlap a span. Its descriptions go into `descriptions` once a block's are read, and are
 * taken from `known` where an earlier file had them. A block is a copy, so `bytes` may be used again afterwards.
 */
export function* blocksIn(
  bytes: Buffer,
  span: Span,
  {
    descriptions,
    known,
    onDamage,
  }: { descriptions: Map<number, Description>; known: Descriptions; onDamage: () => void },
): Generator<Block> {
  const unread: Buffer[] = [];
  let last: Buffer | undefined;
  const tolerant = <T>(read: () => T): T | undefined => unlessMalformed(read, onDamage);
  const described = (): Descriptions => {
    for (const payload of unread.splice(0))
      for (const one of tolerant(() => decodeDescriptions(bodyOf(payload), known)) ?? [])
        descriptions.set(one.key, one);
    return descriptions;
  };
  for (const payload of framesIn(bytes, onDamage)) {
    const header = tolerant(() => headerOf(payload));
    if (!header || header.kind === 'snapshot') continue;
    if (header.kind === 'descriptions') {
      if (!last?.equals(payload)) unread.push((last = Buffer.from(payload)));
    } else if (overlaps(header, span)) yield storedBlock(header.kind, Buffer.from(payload), described, onDamage);
  }
}
