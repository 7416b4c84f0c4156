import type { Cause } from './causes.js';
import type { Span } from './rate.js';

/** Why some seconds have neither a cause nor a clean bill. */
export type Doubt =
  'throttling-unread' | 'nobody-else-ran' | 'crowded' | 'threads-unseen' | 'memory-unmeasured' | 'unmeasured';

/** A cause that held for a second, or for several in a row. */
export interface Finding extends Span {
  seconds: number;
  cause: Exclude<Cause, 'healthy'>;
  cores: number;
  /** Thread-seconds waited a second, for this cause. */
  delay: number;
  /** False where a quota would have held the container anyway. */
  binding: boolean;
  /** PSI `some`, where there is PSI. */
  pressure?: number;
  /** Quota periods throttled a second. */
  throttledRate?: number;
  doubt?: Doubt;
}

/** A container is starting up for at most this long. */
export const STARTUP_SECONDS = 120;

/** When its start-up is over at the latest. With no known start, that was long ago. */
export const startupEndOf = ({ startedAt = -Infinity }: { startedAt?: number }): number =>
  startedAt + STARTUP_SECONDS * 1000;
