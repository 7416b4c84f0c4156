/** How an instance of a container ended. All times are milliseconds since the epoch. */
import type { Cause } from './causes.js';

/** What the kubelet or Docker says of it. */
export interface Termination {
  /** The runtime's id. Docker keeps one id through restarts. */
  id?: string;
  startedAt?: number;
  endedAt: number;
  exitCode?: number;
  /** The kubelet's word: `Completed`, `Error`, `OOMKilled`, `StartError`, or `Evicted` from the pod's status. */
  reason?: string;
  /** How often the container had been restarted before this instance. */
  restarts?: number;
  /** Of an eviction: what the node was short of, such as `memory` or `ephemeral-storage`. */
  evictedFor?: string;
  /** No instance follows it: its work is done, its policy allows no restart, or it was told to stop. */
  final?: boolean;
  /** Its own memory limit. */
  limitBytes?: number;
}

/** What had grown most on the node before a kill or an eviction. */
export interface MemoryGrower {
  namespace?: string;
  pod?: string;
  /** Of a container or a host service. */
  name: string;
  grownBytes: number;
}

/** A termination, with what the agent saw around it. It is judged by itself, however long ago it was. */
export interface Exit extends Termination {
  container: string;
  /** When the agent learned of it. That is long after `endedAt` for one that ended before the agent started. */
  seenAt: number;
  /** The container lived on: an OOM killer ended another of its processes at `endedAt`. */
  survived?: boolean;
  podLimitBytes?: number;
  /** From its last memory reading: the most that it held since the one before, and its steady growth, zero if level. */
  peakBytes?: number;
  growthBytesPerSecond?: number;
  /** What held it back in its last minute. */
  heldBy?: Cause;
  /** Processes that an OOM killer ended in its cgroup or its pod's at that time. */
  oomKills?: number;
  /** Whether it or its pod was out of memory at its own limit then. Only cgroup v2 tells. */
  atLimit?: boolean;
  /** The node's memory, and the least of it that was available just before. */
  nodeBytes?: number;
  nodeAvailableBytes?: number;
  grower?: MemoryGrower;
}

/** The kubelet forgets a container's failures once it has run for this long. An older exit says nothing of it now. */
export const EXIT_MATTERS_MS = 600_000;

const KILLED = 128 + 9;
const TERMINATED = 128 + 15;

/**
 * Whether an OOM killer ended it, or one of its processes. Code 137 is any SIGKILL, so it needs the kernel's count.
 * A runtime says `OOMKilled` of a container that lost a child long before, even if it then ends in good order.
 */
export function isOomKill({ survived, reason, exitCode, oomKills }: Exit): boolean {
  if (survived) return true;
  if (reason === 'OOMKilled') return exitCode !== 0 && exitCode !== TERMINATED;
  return exitCode === KILLED && reason !== 'Evicted' && Boolean(oomKills);
}

export const isForMemory = (exit: Exit): boolean => isOomKill(exit) || exit.evictedFor === 'memory';

export const isRestarted = ({ final, survived }: Exit): boolean => !final && !survived;

/** Stands in for an exit when a container is deleted or stopped while it waits to be restarted. */
export const removalAt = (endedAt: number, id: string | undefined): Termination => ({
  id,
  endedAt,
  reason: 'Removed',
  final: true,
});

/** The same for one exit, whichever run of the agent learned of it. */
export const exitKey = ({ container, id, endedAt, reason }: Termination & { container: string }): string =>
  `${container} ${id} ${reason === 'Evicted' ? reason : endedAt}`;

/** Names a container through all its instances. */
export const containerKey = (pod: { uid: string } | undefined, name: string): string => `${pod?.uid ?? ''}/${name}`;
