/** Adds minutes up to hours, from which a question about days is answered in a sixtieth of the time. */
import { bucketOf, coresIn } from '../advice/histogram.js';
import { needsOf } from '../advice/needs.js';
import type { Need } from '../model/advice.js';
import { type ExitRecord, recordKey } from '../model/exit-record.js';
import { type TargetSums, add, emptyMeasurement, widen } from '../model/measurement.js';
import { type Piece, addNode, emptyNode } from '../model/node-measurement.js';
import { type Block, isRepeat } from '../recorder/format/blocks.js';
import { MAX_TARGETS } from '../recorder/format/descriptions.js';
import { pieceIn } from '../recorder/format/read.js';
import type { Pace } from '../util/pace.js';
import { HOUR_MS, blockOf } from './pieces.js';

function addNeeds(needs: Need[], more: readonly Need[]): void {
  for (const { setting, phase, seconds, cores: exact } of more) {
    const cores = coresIn(bucketOf(exact));
    const known = needs.find((one) => one.cores === cores && one.setting === setting && one.phase === phase);
    if (known) known.seconds += Math.round(seconds);
    else needs.push({ setting, phase, cores, seconds: Math.round(seconds) });
  }
}

const inOrder = (a: Need, b: Need): number =>
  a.setting.localeCompare(b.setting) || a.phase.localeCompare(b.phase) || a.cores - b.cores;

/** A block for each hour of the wall clock in which there are minutes. */
export async function* hoursOf(minutes: AsyncIterable<Block>, pace: Pace): AsyncGenerator<Block> {
  let hour: Omit<Piece, 'targets'> | undefined;
  let last: Block | undefined;
  // By description, so that a resize or a new image begins a new row.
  const rows = new Map<number, TargetSums>();
  const exits = new Map<string, ExitRecord>();
  const finished = (whole: Omit<Piece, 'targets'>): Block => {
    const targets = [...rows.values()];
    for (const { sums } of targets) sums.needs?.sort(inOrder);
    const piece = { ...whole, targets, exits: [...exits.values()] };
    rows.clear();
    exits.clear();
    return blockOf('hours', piece, last?.bootedAt ?? 0);
  };
  for await (const block of minutes) {
    const piece = isRepeat(block, last) ? undefined : pieceIn(block, { wanted: () => true });
    if (!piece) continue;
    const isFull = rows.size + piece.targets.length > MAX_TARGETS / 2;
    if (hour && (isFull || Math.floor(piece.start / HOUR_MS) !== Math.floor(hour.start / HOUR_MS))) {
      yield finished(hour);
      hour = undefined;
    }
    last = block;
    hour ??= { start: piece.start, end: piece.end, node: emptyNode(piece), hasPods: false };
    hour.hasPods ||= piece.hasPods;
    widen(hour, piece);
    addNode(hour.node, piece.node);
    for (const record of piece.exits ?? []) if (!exits.has(recordKey(record))) exits.set(recordKey(record), record);
    for (const target of piece.targets) {
      const { description, sums } = target;
      const row = rows.get(description.key) ?? { description, sums: emptyMeasurement(sums) };
      rows.set(description.key, row);
      add(row.sums, sums);
      if (description.target.kind === 'container')
        addNeeds((row.sums.needs ??= []), needsOf(target, piece.node.cpuCount));
    }
    await pace();
  }
  if (hour) yield finished(hour);
}
