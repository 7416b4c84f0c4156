export const MIN_PAUSE_MS = 3000;
const MAX_PAUSE_MS = 60_000;
/** The pause is this many times the last round, so that the page takes at most a sixth of a slow agent's time. */
const PAUSE_PER_ROUND = 5;
/** A longer window is added up from summaries, which gain a step only once a minute. */
const MAX_SECONDS_WINDOW_MS = 1_200_000;

/** How long to leave the agent alone after a round of requests that took `roundMs`, whether it failed or not. */
export const pauseAfter = (roundMs: number, windowMs = 0): number =>
  windowMs > MAX_SECONDS_WINDOW_MS
    ? MAX_PAUSE_MS
    : Math.min(MAX_PAUSE_MS, Math.max(MIN_PAUSE_MS, roundMs * PAUSE_PER_ROUND));
