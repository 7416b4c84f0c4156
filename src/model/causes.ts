/** `bad` is held back by something outside it, `warn` by its own shape or only at moments. */
export type Tone = 'bad' | 'warn' | 'good' | 'plain';

/**
 * Every cause, the most serious first. That order settles what harm does not. A pod is healthy only if each container is
 * known to be, so `unknown` comes before `healthy`.
 */
export const CAUSE_WORDS = {
  'oom-kill': { label: 'OOM kill', headline: 'Killed for memory', tone: 'bad' },
  'crash-loop': { label: 'Crash loop', headline: 'It ends again and again', tone: 'bad' },
  limit: { label: 'At its limit', headline: 'Held at its CPU limit', tone: 'bad' },
  'pod-limit': { label: 'Pod limit', headline: 'Throttled by a limit above it', tone: 'bad' },
  contention: { label: 'Contention', headline: 'Waiting while others run', tone: 'bad' },
  steal: { label: 'Steal', headline: 'The hypervisor takes the CPU', tone: 'bad' },
  memory: { label: 'Memory', headline: 'Stalled in memory reclaim', tone: 'bad' },
  'limit-bursts': { label: 'Bursts throttled', headline: 'Its bursts are throttled', tone: 'warn' },
  'own-threads': { label: 'Own threads', headline: 'More busy threads than CPUs', tone: 'warn' },
  'single-thread': { label: 'Single thread', headline: 'One thread fills a core', tone: 'warn' },
  io: { label: 'Disk', headline: 'Waiting for a disk', tone: 'warn' },
  unknown: { label: 'Unknown', headline: 'Too little evidence to say', tone: 'plain' },
  healthy: { label: 'Healthy', headline: 'CPU is not holding it back', tone: 'good' },
} as const satisfies Record<string, { label: string; headline: string; tone: Tone }>;

export type Cause = keyof typeof CAUSE_WORDS;

/** These are told from how a container ended. The others are told from its seconds. */
export type ExitCause = 'oom-kill' | 'crash-loop';

export const isExitCause = (cause: Cause): cause is ExitCause => cause === 'oom-kill' || cause === 'crash-loop';

export const CAUSES = Object.keys(CAUSE_WORDS) as Cause[];

export const isTrouble = (cause: Cause): boolean => cause !== 'healthy' && cause !== 'unknown';

export interface Ranked {
  cause: Cause;
  /**
   * The seconds of progress that it lost: each second counts by the share of its threads' time that went to waiting. So
   * a small victim that is 14 times as slow outranks a large neighbour that waited longer in sum. Absent from an agent
   * before 0.3.0.
   */
  harm?: number;
  /** It waits to be restarted. The harm of a container that dies is the time for which it was down. */
  down?: boolean;
  /** Its cause is a slowness for which a probe restarts it again and again. */
  looping?: boolean;
}

const gravityOf = ({ cause, down, looping }: Ranked): number =>
  down ? 2 : Number(looping === true || isExitCause(cause));

/** What is down comes first, and then what dies. */
export const byDeath = (a: Ranked, b: Ranked): number => gravityOf(b) - gravityOf(a);

/** The one ranking of every list, the worst first. A cause that only a later agent knows comes before the known ones. */
export function byHarm(a: Ranked, b: Ranked): number {
  const areTroubles = isTrouble(a.cause) && isTrouble(b.cause);
  const harm = areTroubles && a.harm !== undefined && b.harm !== undefined ? b.harm - a.harm : 0;
  return byDeath(a, b) || harm || CAUSES.indexOf(a.cause) - CAUSES.indexOf(b.cause);
}

/** The container that speaks for a pod. One that has ended does so only if it was in trouble, or none runs. */
export function worstOf<T extends Ranked & { endedAt?: number }>(containers: readonly T[]): T | undefined {
  const telling = containers.filter(({ cause, endedAt }) => isTrouble(cause) || endedAt === undefined);
  const known = containers.filter(({ cause }) => cause !== 'unknown');
  return ([telling, known].find((some) => some.length > 0) ?? containers).toSorted(byHarm)[0];
}
