import type { Cause, ExitCause } from './causes.js';
import type { Span } from './rate.js';

/** Why some seconds have neither a cause nor a clean bill. A minute of format 1 does not say why: it is `unstated`. */
export const DOUBTS = [
  'throttling-unread',
  'nobody-else-ran',
  'crowded',
  'threads-unseen',
  'memory-unmeasured',
  'unmeasured',
  'unstated',
  'unexplained',
] as const;
export type Doubt = (typeof DOUBTS)[number];

/** A cause that held for a second or so. */
export interface Finding extends Span {
  seconds: number;
  cause: Exclude<Cause, 'healthy' | ExitCause>;
  /** Thread-seconds waited a second, for this cause. */
  delay: number;
  doubt?: Doubt;
}

/** A cause that comes back within this time is still in the same episode. */
export const EPISODE_LULL_SECONDS = 10;

/** A container is starting up for at most this long. */
export const STARTUP_SECONDS = 120;

/** When its start-up is over at the latest. With no known start, that was long ago. */
export const startupEndOf = ({ startedAt = -Infinity }: { startedAt?: number }): number =>
  startedAt + STARTUP_SECONDS * 1000;
