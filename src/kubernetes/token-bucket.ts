export interface Rate {
  burst: number;
  /** The time in which it gains one token. */
  everyMs: number;
}

/** It reads no clock. */
export class TokenBucket {
  private fullAt = -Infinity;

  constructor(private readonly rate: Rate) {}

  hasToken(now: number): boolean {
    return this.fullAt - now <= (this.rate.burst - 1) * this.rate.everyMs;
  }

  take(now: number): void {
    this.fullAt = Math.max(this.fullAt, now) + this.rate.everyMs;
  }

  isFull(now: number): boolean {
    return this.fullAt <= now;
  }
}
