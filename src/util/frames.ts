/**
 * Checksummed frames for append-only files. A frame is the mark F7 70 63 8D, the payload's length, a CRC-32 of those eight
 * bytes, a CRC-32 of the payload, and the payload. The three numbers have four bytes each, little-endian.
 */
import { crc32 } from 'node:zlib';

const MARK = Buffer.from([0xf7, 0x70, 0x63, 0x8d]);
export const FRAME_OVERHEAD = 16;

export function frame(payload: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(FRAME_OVERHEAD + payload.length);
  MARK.copy(bytes);
  bytes.writeUInt32LE(payload.length, 4);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 8)), 8);
  bytes.writeUInt32LE(crc32(payload), 12);
  bytes.set(payload, FRAME_OVERHEAD);
  return bytes;
}

/** Checking frames that overlap could take quadratic time, so a scan gives up after this many times its input. */
const MAX_PASSES = 4;

/**
 * The payload of each sound frame, as a view of `bytes`. After a torn or corrupt frame, which is reported to
 * `onDamage`, the scan goes on at the next mark.
 */
export function* framesIn(bytes: Buffer, onDamage?: () => void): Generator<Buffer> {
  let budget = bytes.length * MAX_PASSES;
  let damaged = false;
  for (let at = 0; at >= 0 && at < bytes.length && budget >= 0;) {
    const payload = payloadAt(bytes, at);
    budget -= payload?.length ?? 0;
    if (payload && crc32(payload) === bytes.readUInt32LE(at + 12)) {
      damaged = false;
      at += FRAME_OVERHEAD + payload.length;
      yield payload;
    } else {
      if (!damaged) onDamage?.();
      damaged = true;
      at = bytes.indexOf(MARK, at + 1);
    }
  }
}

function payloadAt(bytes: Buffer, at: number): Buffer | undefined {
  const start = at + FRAME_OVERHEAD;
  if (start > bytes.length || crc32(bytes.subarray(at, at + 8)) !== bytes.readUInt32LE(at + 8)) return undefined;
  const end = start + bytes.readUInt32LE(at + 4);
  return end <= bytes.length ? bytes.subarray(start, end) : undefined;
}
