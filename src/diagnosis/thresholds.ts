/** Every number that the diagnosis decides by. Shares run from 0 to 1. `npm run lab` scores a change to them. */

export { BACKLOG_THROTTLED_SHARE, DEFAULT_PERIOD_SECONDS, NODE_FULL_SHARE } from '../advice/thresholds.js';

// Time

/** With less history than this (three one-second intervals, less jitter) the answer is `unknown`. */
export const MIN_HISTORY_SECONDS = 2.5;
/** Shorter samples are joined until they last this long: within one quota period every container samples bursty. */
export const MIN_SLICE_SECONDS = 0.95;
/** A cause must hold this long in one episode. Start-up, a collection or a cron job's blip is shorter. */
export const MIN_EPISODE_SECONDS = 2.5;
/** Seconds with no longer a lull between them count towards one episode's length. */
export const EPISODE_GAP_SECONDS = 2.5;
/** A cause must also hold for this share of the window: 6 s of five minutes. */
export const NOTABLE_WINDOW_SHARE = 0.02;
/** However long the window, this many seconds are enough. */
export const ALWAYS_NOTABLE_SECONDS = 10;
/** Minutes of format 1 that could not be judged make a window `unknown` once they are this share of it. */
export const UNSTATED_WINDOW_SHARE = 0.5;

// Usage

/** A request covers this quantile of a minute's seconds. */
export const BUSY_SECOND_QUANTILE = 0.95;
/** A usual usage is told from this many samples at least. */
export const MIN_SAMPLES = 8;

// Quotas

/** Seconds a second under a quota's hold. Below this the kernel is only settling its accounts at a period's end. */
export const MIN_THROTTLED = 0.02;
/** A container at its limit whose quota runs out in this share of the periods is held by it, however late in them. */
export const RUNS_OUT_PERIOD_SHARE = 0.25;
/** At the limit for this long without a break is `limit`. Anything shorter is a burst. */
export const SUSTAINED_SECONDS = 3.5;
/** Bursts too far apart to form an episode still count once this share of the periods is throttled: enough to move a 99th percentile. */
export const SCATTERED_PERIOD_SHARE = 0.02;
/** From this share of throttled periods, even `healthy` mentions them. */
export const MENTIONED_PERIOD_SHARE = 0.01;
/** Throttled seconds are weighed together with this many seconds on either side. */
export const THROTTLING_MARGIN_SECONDS = 5;
/** Work has piled up once the backlog's share of the periods is throttled, at the limit, for this many seconds on end. */
export const BACKLOG_SECONDS = 3;
/** The CPUs that it keeps busy are those of this quantile of the throttled seconds. */
export const WIDTH_QUANTILE = 0.9;

// Waiting. `model/slice.ts` has the thresholds that the sampler shares.

/** A wait of this many thread-seconds a second, and this share of the time wanted, is never healthy, explained or not. */
export const LARGE_WAIT = { delay: 0.08, share: 0.4 };
/** Others are blamed only if their use of the container's CPUs, in cores, is at least this share of its wait. */
export const CORROBORATING_SHARE = 0.5;
/** Others have filled a container's CPUs once they take this share of the time that it leaves on them. */
export const FULL_CPUS_SHARE = 0.8;
/** Others are believed to cause up to this many times the wait that placing threads at random would. */
export const CROWDING_SLACK = 2;
/** CPU-seconds a second in which its threads must queue behind each other. Handing work over causes some queueing. */
export const OWN_QUEUE_SHARE = 0.4;
/** Threads that hand work to each other, as Go's do, can wait this many times as long as they run, on an idle machine. */
export const HANDOVER_WAIT = 1.5;
/** Shut out for this share of its stalls on crowded CPUs, its threads share a CPU because neighbours have the others. */
export const SQUEEZED_SHARE = 0.15;
/** Using this share of the CPUs that it may use, a container has filled them. */
export const FILLS_CPUS_SHARE = 0.75;
/** Thread samples miss short-lived processes. They vouch for a container only if they saw this share of its usage. */
export const THREADS_SEEN_SHARE = 0.5;
/** Near 100%, PSI's error would be multiplied without end. A thread is taken to have run for this share at least. */
export const MIN_RUNNING_SHARE = 0.05;
/** `healthy` allows for this share of the window with no evidence, or for a blip. */
export const UNMEASURED_WINDOW_SHARE = 0.05;
/** Below this many cores a container is idle: what slows the CPUs down costs it nothing worth a report. */
export const ACTIVE_CORES = 0.05;
/** A neighbour can hurt a service that uses this many cores: at four times as slow, it waits enough to be told so. */
export const VICTIM_MIN_CORES = 0.01;

// One thread

/** A thread that uses this much is nearly full: requests that come at random then queue for longer than they run. */
export const NEARLY_FULL_CORE = 0.7;
/** A thread that uses this much fills a core. Interrupts and the agent take the rest. */
export const FULL_CORE = 0.88;
/** The load on a nearly full thread varies. A second with less usage than this is not part of it. */
export const BUSY_SECOND_CORES = 0.55;
/** The thread must do this share of the container's work. Several full threads are parallel work, well served. */
export const DOMINANT_THREAD_SHARE = 0.55;
/** Usage from `FULL_CORE` up to this may be one thread, or one at a time. */
export const ONE_CORE_AT_MOST = 1.15;
/** Threads share a lock if this share of the reads found exactly one of them runnable. */
export const SOLO_SHARE = 0.9;
/** A full thread's queue is out of the kernel's sight, so its harm counts as this much delay. */
export const NOMINAL_DELAY = 0.02;

// Memory and disk

/** A stall counts from this share of the time, and this share of the time in which the container had work. */
export const MEMORY_STALL = { time: 0.05, share: 0.2 };
export const IO_STALL = { time: 0.1, share: 0.25 };
/** Threads that lose this share of their time to reclaim queue because of it. */
export const THRASHING_SHARE = 0.5;
/** This many hits of the memory limit a second may be thrashing, or a file being streamed. */
export const MANY_LIMIT_HITS = 50;
/** With this many pages a second read back, it is thrashing. */
export const MANY_REFAULTS = 500;

// What runs inside

/** A runtime's collector or compiler is named once it takes this share of the container's CPU time. */
export const RUNTIME_JOB_SHARE = 0.4;
/** Workers or runnable threads are named once they are this many times the limit, and this many. */
export const OVERSIZED_POOL = { ratio: 2, count: 4 };
/** Trouble that begins within this time of a container's start may be its start-up. */
export const STARTUP_ONSET_SECONDS = 15;
/** A container that ended within this time of an episode's end was held back until it ended. */
export const HELD_AT_END_SECONDS = 5;

// Steal

/** Share of the time that its CPUs wanted to run and the hypervisor ran something else. A few percent are usual. */
export const STEAL_SHARE = 0.1;

// Suspects

/** A neighbour must have used this many cores while the container waited. */
export const SUSPECT_MIN_CORES = 0.03;
/** What a neighbour used beyond its habit, just when the container waited, counts this many times more. */
export const COINCIDENCE_WEIGHT = 2;
/** A suspect that scores under this share of the first one, of the work with no owner or of the crowd is left out. */
export const SUSPECT_MIN_SCORE_SHARE = 0.1;
export const MAX_SUSPECTS = 5;
/** Suspects this near to the first go by name, so that noise does not make one incident of two equal neighbours take turns. */
export const SUSPECT_TIE_SHARE = 0.85;

// The node

/** From this share of its CPUs a node is `busy`. */
export const NODE_BUSY_SHARE = 0.5;
/** A full node is saturated only if work waits for this share of the time, quotas aside. */
export const NODE_WAITING_SHARE = 0.25;
/** Saturation is the verdict once it holds for this share of the window. A shorter episode is mentioned. */
export const NODE_SATURATED_WINDOW_SHARE = 0.25;
