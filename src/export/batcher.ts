import { gzipSync } from 'node:zlib';
import type { Point } from './reading.js';

export interface RequestLimits {
  /** Before compression. */
  bytes: number;
  points: number;
}

/** A request of many resources is `open`, their insides joined by `separator`, and `close`. */
export interface Envelope {
  open: string;
  separator: string;
  close: string;
}

export const END_TO_END: Envelope = { open: '', separator: '', close: '' };

/** Joins requests of one resource each into large ones, and hands those on compressed. */
export class Batcher {
  private readonly body: Buffer;
  private size = 0;
  private points = 0;

  constructor(
    private readonly envelope: Envelope,
    private readonly limits: RequestLimits,
    private readonly enqueue: (gzipped: Uint8Array) => void,
  ) {
    this.body = Buffer.allocUnsafeSlow(limits.bytes);
  }

  /** Takes nothing, and returns false, if that alone is past the limits. */
  add(alone: Uint8Array, points: number): boolean {
    const { open, separator, close } = this.envelope;
    if (!this.fits(alone.length, points)) return false;
    if (!this.fits(this.size + separator.length + alone.length - open.length, this.points + points)) this.seal();
    this.points += points;
    this.size += this.body.write(this.size === 0 ? open : separator, this.size);
    this.body.set(alone.subarray(open.length, alone.length - close.length), this.size);
    this.size += alone.length - open.length - close.length;
    return true;
  }

  seal(): void {
    if (this.size === 0) return;
    const size = this.size + this.body.write(this.envelope.close, this.size);
    this.size = this.points = 0;
    // The copy lets go of zlib's larger output buffer, so that the queue's byte count is its real size.
    this.enqueue(new Uint8Array(gzipSync(this.body.subarray(0, size), { level: 2 })));
  }

  private fits(bytes: number, points: number): boolean {
    return bytes <= this.limits.bytes && points <= this.limits.points;
  }
}

/** Offers the points to `take`, and then each half of what it does not take. */
export function addInParts(points: Point[], take: (part: Point[]) => boolean): void {
  if (points.length === 0 || take(points)) return;
  if (points.length === 1) throw new Error('one point alone is larger than a request: raise --max-request-size');
  const half = points.length >> 1;
  addInParts(points.slice(0, half), take);
  addInParts(points.slice(half), take);
}
