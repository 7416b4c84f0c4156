import { gzipSync } from 'node:zlib';

/** Before compression. New Relic, the strictest of the common backends, takes 10^6 bytes. */
export const MAX_REQUEST_BYTES = 1_000_000;

/** A request of many resources is `open`, their insides joined by `separator`, and `close`. */
export interface Envelope {
  open: string;
  separator: string;
  close: string;
}

export const END_TO_END: Envelope = { open: '', separator: '', close: '' };

/** Joins requests of one resource each into large ones, and hands those on compressed. */
export class Batcher {
  private readonly body = Buffer.allocUnsafeSlow(MAX_REQUEST_BYTES);
  private size = 0;

  constructor(
    private readonly envelope: Envelope,
    private readonly enqueue: (gzipped: Uint8Array) => void,
  ) {}

  add(alone: Uint8Array): void {
    const { open, separator, close } = this.envelope;
    if (alone.length > MAX_REQUEST_BYTES) throw new Error('one resource alone is larger than a request');
    if (this.size + separator.length + alone.length - open.length > MAX_REQUEST_BYTES) this.seal();
    this.size += this.body.write(this.size === 0 ? open : separator, this.size);
    this.body.set(alone.subarray(open.length, alone.length - close.length), this.size);
    this.size += alone.length - open.length - close.length;
  }

  seal(): void {
    if (this.size === 0) return;
    const size = this.size + this.body.write(this.envelope.close, this.size);
    this.size = 0;
    // The copy lets go of zlib's larger output buffer, so that the queue's byte count is its real size.
    this.enqueue(new Uint8Array(gzipSync(this.body.subarray(0, size), { level: 2 })));
  }
}
