/** Counts needs into profiles. Profiles add up, so agents, replicas and days merge in any order. */
import type { Span } from '../model/rate.js';
import { type Need, type Profile, type Release } from '../model/advice.js';
import type { Target } from '../model/target.js';
import { qosOf } from './context.js';
import { bucketOf, withSeconds } from './histogram.js';
import { workloadOf } from './needs.js';
import { type ReplicaSums, addNeeds, addRelease, busiestOf, releaseIn } from './release.js';
import * as T from './thresholds.js';

/** A reply keeps this many releases apart: enough for a stable one, a canary, and one that was rolled back. */
const MAX_RELEASES = 3;

type Names = Pick<Profile, 'namespace' | 'workload' | 'container'>;

export const profileKey = ({ namespace = '', workload, container }: Names): string =>
  `${namespace}/${workload}/${container}`;

export function emptyProfile({ namespace, workload, container }: Names, { start, end }: Span): Profile {
  return { namespace, workload, container, start, end, pods: 0, running: 0, request: {}, limit: {}, releases: [] };
}

/** Adds `other` to `profile`. */
export function mergeInto(profile: Profile, other: Profile): void {
  addNeeds(profile, other);
  for (const release of other.releases) addRelease(releaseIn(profile, release.revision, release), release);
  if (other.spec && (other.end >= profile.end || !profile.spec)) profile.spec = other.spec;
  profile.start = Math.min(profile.start, other.start);
  profile.end = Math.max(profile.end, other.end);
  profile.pods += other.pods;
  profile.running += other.running;
}

/** Adds a profile to those by `profileKey`. */
export function collect(profiles: Map<string, Profile>, profile: Profile): void {
  const known = profiles.get(profileKey(profile));
  if (known) mergeInto(known, profile);
  else profiles.set(profileKey(profile), profile);
}

/** Builds one node's profiles from its needs, given in any order. `end` is the end of the window. */
export class ProfileBuilder {
  private readonly entries = new Map<string, { profile: Profile; pods: Set<string>; running: Set<string> }>();
  /** By each pod's uid. */
  private readonly replicas = new Map<Release, Map<string, ReplicaSums>>();

  constructor(private readonly end: number) {}

  /** `needs` are those of that span. */
  add(target: Target, { start, end: at }: Span, needs: readonly Need[]): void {
    if (needs.length === 0) return;
    const { profile, pods, running } = this.entryOf(target, at);
    const lately = at > this.end - T.LATELY_SECONDS * 1000;
    const release = releaseIn(profile, target.pod?.revision ?? '', { start, end: at });
    const replica = this.replicaOf(release, target);
    for (const { setting, phase, seconds, cores } of needs) {
      const counted = release[setting];
      counted[phase] = withSeconds(counted[phase], bucketOf(cores), seconds);
      if (lately && phase === 'held') counted.heldLately = Math.max(counted.heldLately ?? 0, cores);
      if (setting === 'limit' || phase === 'startup') continue;
      replica.seconds += seconds;
      replica.coreSeconds += seconds * cores;
    }
    release.start = Math.min(release.start, start);
    release.end = Math.max(release.end, at);
    if (at >= profile.end) profile.spec = specOf(target);
    profile.start = Math.min(profile.start, start);
    profile.end = Math.max(profile.end, at);
    const pod = target.pod?.uid ?? target.name;
    pods.add(pod);
    if (at > this.end - T.RUNNING_SECONDS * 1000) running.add(pod);
  }

  profiles(): Profile[] {
    return [...this.entries.values()].map(({ profile, pods, running }) => ({
      ...profile,
      ...this.needsOf(profile),
      pods: pods.size,
      running: running.size,
    }));
  }

  private needsOf({ releases }: Profile): Pick<Profile, 'request' | 'limit' | 'releases'> {
    const all = { request: {}, limit: {} };
    for (const release of releases) {
      const replicas = [...(this.replicas.get(release)?.values() ?? [])];
      Object.assign(release, { pods: replicas.length, busiest: busiestOf(replicas) });
      addNeeds(all, release);
    }
    return { ...all, releases: [...releases].sort((a, b) => b.end - a.end).slice(0, MAX_RELEASES) };
  }

  private replicaOf(release: Release, { pod, name }: Target): ReplicaSums {
    let replicas = this.replicas.get(release);
    if (!replicas) this.replicas.set(release, (replicas = new Map<string, ReplicaSums>()));
    let replica = replicas.get(pod?.uid ?? name);
    if (!replica) replicas.set(pod?.uid ?? name, (replica = { pod: pod?.name ?? name, seconds: 0, coreSeconds: 0 }));
    return replica;
  }

  private entryOf(target: Target, at: number) {
    const names = { namespace: target.pod?.namespace, workload: workloadOf(target), container: target.name };
    const key = profileKey(names);
    let entry = this.entries.get(key);
    if (!entry) {
      entry = { profile: emptyProfile(names, { start: at, end: at }), pods: new Set(), running: new Set() };
      this.entries.set(key, entry);
    }
    return entry;
  }
}

function specOf({ pod, container }: Target): Profile['spec'] {
  if (!container) return undefined;
  const { cpuRequest: request, cpuLimit: limit } = container.desired;
  const guaranteed = pod !== undefined && qosOf(pod.containers) === 'Guaranteed';
  return { role: container.role, request, limit, guaranteed };
}
