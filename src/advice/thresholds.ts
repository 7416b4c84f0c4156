/** Every number that advice and sizes are worked out by. */

// Steps

/** A factor. Where demand cannot be known, a limit grows by no more, so that a wrong step is soon put right. */
export const MAX_STEP = 2;
/** Cores. The kubelet gives all requests up to 27m the same weight, so a raise goes to this at least. */
export const MIN_REQUEST_STEP = 0.1;
/** An estimate is trusted up to this many times the value at which it was made. Beyond that, a backlog distorts it. */
export const MAX_ESTIMATE = 4;

// Limits

/** A limit aims at throttling in this share of the periods, which leaves a p99 alone. */
export const TARGET_THROTTLED_SHARE = 0.003;
/** A factor. A smaller rise is not worth a rollout. */
export const MIN_RAISE = 1.25;
/** From this share of throttled periods, work is piling up. */
export const BACKLOG_THROTTLED_SHARE = 0.7;
/** With threads on this share of the node's CPUs, the node bounds what is seen of its demand. */
export const FULL_WIDTH_SHARE = 0.9;
/** A factor over what was measured, for load that was not seen. It is VPA's margin. */
export const HEADROOM = 1.15;
/** An unthrottled container's limit lies this many standard deviations of a period above its busiest second. */
export const PERIOD_DEVIATIONS = 3;
/** The kernel's default, for a source that does not tell the period. */
export const DEFAULT_PERIOD_SECONDS = 0.1;

// Requests

/** A request aims at this many seconds of waiting for each second of running: just under what counts as contention. */
export const TARGET_WAIT_RATIO = 0.3;
/** However heavy the neighbours, a request is at most this many times the usage. The rest would be reserved for nothing. */
export const MAX_REQUEST_TO_USAGE = 16;
/** With this share of the others' usage outside pods, no request could take more than a quarter off the waiting. */
export const HOST_WORK_SHARE = 0.75;
/** Waiting that ended this long before the window did may have been fixed already. */
export const STALE_SECONDS = 30;

// Runaways

/** A workload is a runaway with this share of the node's CPUs, at this many times its request: beyond any ordinary burst. */
export const RUNAWAY = { nodeShare: 1 / 3, timesRequest: 2 };
/** It is limited to its request, or to this share of the node's CPUs if that is more, so that it is no runaway and still gets on. */
export const RESTRAINED_NODE_SHARE = 0.25;
/** A node is full with this share of its CPUs in use. Below it, a queue comes from pinning or from bursts. */
export const NODE_FULL_SHARE = 0.85;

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
/** Cores. A smaller request weighs the same, and a smaller limit throttles even a health check. */
export const MIN_CORES = { request: 0.01, limit: 0.1 };
