/** A workload's history by release, so that a new release is not sized by the old one. */
import { type Needs, PHASES, type Profile, type Release, SETTINGS, type Setting } from '../model/advice.js';
import type { Span } from '../model/rate.js';
import { maxOf } from '../model/spans.js';
import { merged } from './histogram.js';
import { RUNNING_SECONDS } from './thresholds.js';

/** In less time, a replica may only have met the workload's busy hour. */
const MIN_REPLICA_SECONDS = 900;

/** The history of the release that runs. `allReleases` is set if there were others. */
export type RunningProfile = Profile & Pick<Release, 'busiest'> & { allReleases?: Profile };

/** Of one pod's needs for a request, after start-up. */
export interface ReplicaSums {
  pod: string;
  seconds: number;
  coreSeconds: number;
}

export function emptyRelease(revision: string, { start, end }: Span): Release {
  return { revision, start, end, pods: 0, request: {}, limit: {} };
}

const busier = (a: Release['busiest'], b: Release['busiest']) => (a && (!b || a.cores >= b.cores) ? a : b);

export function busiestOf(replicas: Iterable<ReplicaSums>): Release['busiest'] {
  let busiest: Release['busiest'];
  for (const { pod, seconds, coreSeconds } of replicas)
    if (seconds >= MIN_REPLICA_SECONDS) busiest = busier(busiest, { pod, cores: coreSeconds / seconds });
  return busiest;
}

export function addNeeds(sum: Record<Setting, Needs>, other: Record<Setting, Needs>): void {
  for (const setting of SETTINGS) {
    const [needs, more] = [sum[setting], other[setting]];
    for (const phase of PHASES) if (more[phase]) needs[phase] = merged(needs[phase], more[phase]);
    if (more.heldLately !== undefined) needs.heldLately = Math.max(needs.heldLately ?? 0, more.heldLately);
  }
}

/** The profile's release of that revision, which is added if it is new. */
export function releaseIn({ releases }: Profile, revision: string, span: Span): Release {
  let release = releases.find((one) => one.revision === revision);
  if (!release) releases.push((release = emptyRelease(revision, span)));
  return release;
}

export function addRelease(sum: Release, other: Release): Release {
  addNeeds(sum, other);
  sum.start = Math.min(sum.start, other.start);
  sum.end = Math.max(sum.end, other.end);
  sum.pods += other.pods;
  sum.busiest = busier(sum.busiest, other.busiest);
  return sum;
}

/** Of those that were seen last, the one that began last. */
function newestOf(releases: Release[]): string | undefined {
  const named = releases.filter(({ revision }) => revision);
  const since = (maxOf(named, ({ end }) => end) ?? 0) - RUNNING_SECONDS * 1000;
  return named.filter(({ end }) => end >= since).sort((a, b) => b.start - a.start)[0]?.revision;
}

/** `revision` is that of the newest pod, if the cluster was asked. History of no known release counts for any. */
export function runningProfile(profile: Profile, revision = newestOf(profile.releases)): RunningProfile {
  const parts = profile.releases.filter((one) => !one.revision || one.revision === revision);
  const { request, limit, pods, busiest, start, end } = parts.reduce(
    addRelease,
    emptyRelease('', parts[0] ?? { start: 0, end: 0 }),
  );
  if (parts.length === profile.releases.length) return { ...profile, busiest };
  const since = profile.end - (end - start);
  // The peaks of every release count, but only this one's time shows that enough of it has been seen.
  const memory = profile.memory && { ...profile.memory, start: Math.max(profile.memory.start, since) };
  return { ...profile, request, limit, pods, busiest, memory, start: since, allReleases: profile };
}
