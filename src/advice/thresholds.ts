/** Every number that advice and sizes are worked out by. */

// Steps

/** Where demand cannot be known, a value grows by this factor at most. */
export const MAX_STEP = 2;
/** Doubling a request of next to nothing changes nothing, so a step goes to this at least. */
export const MIN_REQUEST_STEP = 0.1;
/** An estimate is trusted up to this many times the value at which it was made. */
export const MAX_ESTIMATE = 4;
/** A guess is advised only where it is hardly more than a step. */
export const MAX_GUESS = 2.5;

// Limits

/** A limit aims at throttling in this share of the periods, which leaves a p99 alone. */
export const TARGET_THROTTLED_SHARE = 0.003;
/** A smaller rise is not worth a rollout. */
export const MIN_RAISE = 1.25;
/** From this share of throttled periods, work is piling up. */
export const BACKLOG_THROTTLED_SHARE = 0.7;
/** With threads on this share of the node's CPUs, the node bounds what is seen of its demand. */
export const FULL_WIDTH_SHARE = 0.9;
/** Room above what was measured. */
export const HEADROOM = 1.15;
/** An unthrottled container's limit lies this many standard deviations of a period above its busiest second. */
export const PERIOD_DEVIATIONS = 3;
export const DEFAULT_PERIOD_SECONDS = 0.1;

// Requests

/** A request aims at this many seconds of waiting for each second of running. */
export const TARGET_WAIT_RATIO = 0.5;
/** However heavy the neighbours, a request is at most this many times the usage. */
export const MAX_REQUEST_TO_USAGE = 16;
/** Work in short bursts bears more waiting, and gets at most this many times its usage, by the length of a burst. */
export const REQUEST_TO_USAGE = { base: 6, perBurstMs: 1 };
/** While one thread would do, at most this many cores. They win most of a CPU even on a fully requested node. */
export const MAX_REQUEST_PER_THREAD = 1.6;
/** With this many threads runnable on average, it may never catch up. */
export const BACKLOG_RUNNABLE = 0.9;
/** It does catch up if it runs or waits for less than this share of the time, or uses less than this share of its due. */
export const BACKLOG_BUSY_SHARE = 0.75;
/** From this many seconds of waiting for each second of running, its request is what keeps it going. */
export const CROWDED_WAIT_RATIO = 0.25;
/** Waiting that ended this long before the window did may have been fixed already. */
export const STALE_SECONDS = 30;

// What fits

/** An agent cannot read a node's allocatable CPU, and takes it to be this share of its CPUs. */
export const ALLOCATABLE_SHARE = 0.9;

// Sizes

/** A minute counts as held with this many seconds of throttling or contention. */
export const MIN_HELD_SECONDS = 3;
/** The window that `why` looks at by default. What held a container back within it is never outweighed by the past. */
export const LATELY_SECONDS = 300;
/** A container with a summary this near the end of the window still runs. */
export const RUNNING_SECONDS = 90;
/** The share of the minutes that a request, and a limit, are to serve. */
export const SERVED_SHARE = { request: 0.95, limit: 0.99 };
/** A value stays as it is while the need lies between these shares of it. */
export const KEEP_BETWEEN = { low: 0.75, high: 1.1 };
export const MIN_CORES = { request: 0.01, limit: 0.1 };
