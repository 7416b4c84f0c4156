import { monotonic } from '../util/clock.js';

/** A call to the disk that has not come back after this long is stalled. */
export const STALL_MS = 5000;

/**
 * Disk work, one piece at a time. Node runs it on a pool of four threads that DNS and compression share, and a call to a
 * stalled disk keeps its thread. So however many wait in one queue, it takes one thread.
 */
export class DiskQueue {
  private last: Promise<unknown> = Promise.resolve();
  private busySince?: number;

  get busy(): boolean {
    return this.busySince !== undefined;
  }

  /** How long the present piece has taken, if that is too long. */
  get stalledMs(): number | undefined {
    const ms = monotonic() - (this.busySince ?? Infinity);
    return ms >= STALL_MS ? ms : undefined;
  }

  run<T>(work: () => Promise<T>): Promise<T> {
    const result = this.last.then(() => {
      this.busySince = monotonic();
      return work().finally(() => (this.busySince = undefined));
    });
    this.last = result.catch(() => undefined);
    return result;
  }
}
