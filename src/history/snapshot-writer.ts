/** Cuts a span out of the history: the blocks from which the agent answers for it, as one file. */
import { needsOf } from '../advice/needs.js';
import { diagnoseNode } from '../diagnosis/node.js';
import { verdictOf } from '../diagnosis/verdict.js';
import { type TargetSums, emptyMeasurement } from '../model/measurement.js';
import { isTrouble } from '../model/causes.js';
import { type Piece, addSpan } from '../model/node-measurement.js';
import type { Span } from '../model/rate.js';
import { overlaps } from '../model/spans.js';
import { type Description, type Wanted, isConsumer } from '../model/target.js';
import { type Block, framed, framedDescriptions } from '../recorder/format/blocks.js';
import { unlessMalformed } from '../recorder/format/bytes.js';
import { MAX_TARGETS } from '../recorder/format/descriptions.js';
import { encodeMinuteV1 } from '../recorder/format/minutes-v1.js';
import { encodePiece } from '../recorder/format/pieces.js';
import { decodeAnyPiece, pieceIn } from '../recorder/format/read.js';
import { decodeSeconds, encodeSeconds } from '../recorder/format/seconds.js';
import { MAX_SNAPSHOT_BYTES, type SnapshotHead, snapshotEnd, snapshotStart } from '../recorder/format/snapshot.js';
import type { History } from './history.js';
import { HOUR_MS, blockOf } from './pieces.js';
import { TooLargeError } from './replay.js';

export interface SnapshotOptions {
  /** With it, the other targets are kept only as its neighbours. */
  pod?: Wanted;
  /** Format 1 is for a plugin of 0.2.0. */
  version: number;
}

/** Minutes are left out for hours once they would take more of the file than this. */
const MINUTES_SHARE = 0.6;
/** What a pod's snapshot keeps of a minute, roughly. */
const POD_SHARE = 0.3;
/** A long window has the minutes of this many hours at its end, and of as many earlier ones in which there was trouble. */
const DETAILED_HOURS = 24;
const CHUNK_BYTES = 2 ** 16;

/** Of a neighbour, `node` and the suspects need no more than its usage. */
function asNeighbour({ description, sums }: TargetSums): TargetSums {
  const { seconds, cpuSeconds, endedAt } = sums;
  return { description, sums: { ...emptyMeasurement(sums), seconds, cpuSeconds, endedAt } };
}

function inFormat1(piece: Piece): Buffer {
  const of = (target: TargetSums) => ({
    isJudged: verdictOf({ sums: target.sums, unseenSeconds: 0 }).cause !== 'unknown',
    needs: target.description.target.kind === 'container' ? needsOf(target, piece.node.cpuCount) : [],
  });
  return encodeMinuteV1(piece, { node: diagnoseNode(piece.node).verdict, of });
}

/** The file, in pieces. */
export async function writeSnapshot(
  history: History,
  head: SnapshotHead,
  { pod, version }: SnapshotOptions,
): Promise<Buffer[]> {
  const { window } = head;
  const { archive } = history.options;
  const detailed: Wanted = (target) => !pod || target.kind === 'ancestor' || pod(target);
  const isKept = ({ target }: Description): boolean => detailed(target) || isConsumer(target);
  const chunks = [Buffer.allocUnsafeSlow(CHUNK_BYTES)];
  const described = new Set<number>();
  let [bytes, frames] = [0, 0];
  // A small buffer is a view of a shared one, and would keep all of that alive.
  const write = (piece: Buffer): void => {
    if (bytes + piece.length > MAX_SNAPSHOT_BYTES) throw new TooLargeError();
    for (let at = 0; at < piece.length;) {
      const copied = piece.copy(chunks.at(-1) ?? piece, bytes % CHUNK_BYTES, at);
      at += copied;
      if ((bytes += copied) % CHUNK_BYTES === 0) chunks.push(Buffer.allocUnsafeSlow(CHUNK_BYTES));
    }
    frames++;
  };

  const narrowed = (block: Block): { body: Buffer; used: Iterable<Description> } | undefined => {
    const { descriptions, tier } = block;
    if (tier === 'minutes' || tier === 'hours') {
      const piece = decodeAnyPiece(block, { wanted: isKept });
      piece.targets = piece.targets.map((one) => (detailed(one.description.target) ? one : asNeighbour(one)));
      piece.exits = piece.exits?.filter(({ description }) => detailed(description.target));
      if (version === 1) return { body: inFormat1(piece), used: piece.targets.map(({ description }) => description) };
      const encoded = encodePiece(piece);
      return { body: encoded.body(), used: encoded.descriptions.values() };
    }
    const seconds = decodeSeconds(block.body(), (key) => {
      const target = descriptions.get(key)?.target;
      return target && detailed(target);
    });
    const targets = [...seconds.targets];
    const exits = seconds.head.exits?.filter(({ key }) => {
      const target = descriptions.get(key)?.target;
      return target && detailed(target);
    });
    const used = [...targets, ...(exits ?? [])].flatMap(({ key }) => descriptions.get(key) ?? []);
    const hasPod = targets.some(({ key, threads }) => threads && descriptions.get(key)?.target.kind !== 'ancestor');
    return hasPod || tier === 'seconds'
      ? { body: encodeSeconds({ ...seconds, head: { ...seconds.head, exits }, targets }), used }
      : undefined;
  };
  const add = async (block: Block): Promise<void> => {
    const isAsStored = !pod && block.version === version;
    const kept = unlessMalformed(() =>
      isAsStored ? { body: block.body(), used: block.descriptions.values() } : narrowed(block),
    );
    if (!kept) return;
    const unknown = [...kept.used].filter(({ key }) => !described.has(key) && described.add(key));
    while (unknown.length > 0) write(framedDescriptions(unknown.splice(0, MAX_TARGETS / 10), version));
    write(framed(block.tier, kept.body, { ...block, version }));
    await history.pace();
  };

  const room = (MAX_SNAPSHOT_BYTES * MINUTES_SHARE) / (pod ? POD_SHARE : 1);
  const lastDay = window.end - DETAILED_HOURS * HOUR_MS;
  const detailedFrom = version === 1 ? window.start : Math.max(window.start, lastDay - DETAILED_HOURS * HOUR_MS);
  const byMinute = (archive?.bytesIn?.('minutes', { ...window, start: detailedFrom }) ?? 0) <= room;
  const hours = version > 1 && (byMinute || (archive?.bytesIn?.('hours', window) ?? 0) <= room);
  const [detailedHours, byMinuteAlone]: [Span[], Span[]] = [[], []];
  const hasTrouble = (hour: Block): boolean =>
    pieceIn(hour, { wanted: ({ target }) => detailed(target), detail: 'causes' })?.targets.some(({ sums }) =>
      sums.causes.some(({ cause, brief }) => isTrouble(cause) && !brief),
    ) === true;
  const secondsBytes = history.isShort(window) && !pod ? (archive?.bytesIn?.('seconds', window) ?? 0) : 0;
  if ((!byMinute && !hours) || secondsBytes > MAX_SNAPSHOT_BYTES) throw new TooLargeError();
  write(snapshotStart(head, version));
  let measuredTo = window.start;
  for await (const block of hours ? history.blocks(window, true) : history.minutes(window)) {
    const isHour = block.tier === 'hours' && byMinute;
    if (isHour && (block.end > lastDay || (detailedHours.length < DETAILED_HOURS && hasTrouble(block)))) {
      detailedHours.push({ start: block.start, end: block.end });
      for await (const minute of history.minutes(block)) await add(minute);
    }
    if (block.tier === 'minutes') addSpan(byMinuteAlone, block, 1);
    await add(block);
    measuredTo = Math.max(measuredTo, block.end);
  }
  const open = { start: measuredTo, end: window.end };
  // Format 1 takes a long window, and every list of episodes, from minutes alone.
  if (version === 1 && open.end > open.start)
    for await (const piece of history.pieces(open, { wanted: () => true, hours: false }))
      await add(blockOf('minutes', piece, 0));
  if (!history.holdsSeconds(window) && byMinute)
    for await (const block of archive?.blocks('episodes', window) ?? [])
      if ([...detailedHours, ...byMinuteAlone].some((span) => overlaps(span, block))) await add(block);
  const seconds = history.isShort(window) ? window : { ...open, start: Math.max(open.start, window.end - 180_000) };
  if (seconds.end > seconds.start) for await (const block of history.secondsBlocks(seconds, detailed)) await add(block);
  write(snapshotEnd(frames, version));
  return chunks.map((chunk, index) => chunk.subarray(0, bytes - index * CHUNK_BYTES));
}
