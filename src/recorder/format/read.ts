import type { Piece } from '../../model/node-measurement.js';
import type { Block } from './blocks.js';
import { unlessMalformed } from './bytes.js';
import { decodeMinuteV1 } from './minutes-v1.js';
import { type PieceFilter, decodePiece } from './pieces.js';

/** A minute or an hour, of either format. It throws if the block makes no sense. */
export const decodeAnyPiece = (block: Block, filter: PieceFilter): Piece =>
  (block.version === 1 ? decodeMinuteV1 : decodePiece)(block, filter);

/** Absent if the block makes no sense, which its file is then known for. */
export const pieceIn = (block: Block, filter: PieceFilter): Piece | undefined =>
  unlessMalformed(() => decodeAnyPiece(block, filter), block.onDamage);
