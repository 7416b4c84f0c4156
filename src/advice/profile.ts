/** Counts needs into profiles. Profiles add up, so agents, replicas and days merge in any order. */
import type { Span } from '../model/rate.js';
import { type Need, type Profile, type Release } from '../model/advice.js';
import type { Measurement } from '../model/measurement.js';
import { type MemoryProfile, addMemory, growthOf } from '../model/memory-profile.js';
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
  profile.memory = addMemory(profile.memory, other.memory);
  profile.pods += other.pods;
  profile.running += other.running;
}

/** Adds a profile to those by `profileKey`. */
export function collect(profiles: Map<string, Profile>, profile: Profile): void {
  const known = profiles.get(profileKey(profile));
  if (known) mergeInto(known, profile);
  else profiles.set(profileKey(profile), profile);
}

interface Entry {
  profile: Profile;
  pods: Set<string>;
  running: Set<string>;
  /** By instance, its last measurement, if that is near the window's end. */
  latest: Map<string, Measurement>;
  /** Outside a pod, only the kernel tells the memory limit. */
  kernelLimit?: { at: number; limit?: number };
}

/** Builds one node's profiles from its needs, given in any order. `end` is the end of the window. */
export class ProfileBuilder {
  private readonly entries = new Map<string, Entry>();
  /** By each pod's uid. */
  private readonly replicas = new Map<Release, Map<string, ReplicaSums>>();

  constructor(private readonly end: number) {}

  /** `needs` are those of that span. */
  add(target: Target, { start, end: at }: Span, needs: readonly Need[]): void {
    if (needs.length === 0) return;
    const { profile } = this.seen(target, at);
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
    profile.start = Math.min(profile.start, start);
  }

  addPeaks(target: Target, sums: Measurement): void {
    const { start, end, seconds, memoryPeakBytes: peak, memoryPeakBoundBytes: peakBound, runtime } = sums;
    if (target.kind !== 'container' || seconds === 0 || peak === undefined) return;
    const entry = this.entryOf(target, end);
    const { profile, latest } = entry;
    if (!target.pod && end >= (entry.kernelLimit?.at ?? 0))
      entry.kernelLimit = { at: end, limit: sums.memoryLimitBytes };
    profile.memory = addMemory(profile.memory, {
      start,
      seconds,
      peak,
      peakBound,
      jvm: runtime === 'jvm' || undefined,
    });
    if (this.isRecent(end) && end > (latest.get(target.id)?.end ?? 0)) latest.set(target.id, sums);
  }

  /** It may have been killed before it was ever sampled. */
  addKill(target: Target, kill: MemoryProfile): void {
    const entry = this.seen(target, kill.start);
    entry.profile.memory = addMemory(entry.profile.memory, kill);
    if (!target.pod && kill.killedAtLimit) entry.kernelLimit ??= { at: kill.start, limit: kill.killedAtLimit };
  }

  private isRecent(at: number): boolean {
    return at > this.end - T.RUNNING_SECONDS * 1000;
  }

  private seen(target: Target, at: number): Entry {
    const entry = this.entryOf(target, at);
    const { profile, pods, running } = entry;
    if (at >= profile.end) profile.spec = specOf(target);
    profile.end = Math.max(profile.end, at);
    const pod = target.pod?.uid ?? target.name;
    pods.add(pod);
    if (this.isRecent(at)) running.add(pod);
    return entry;
  }

  profiles(): Profile[] {
    return [...this.entries.values()].map(({ profile, pods, running, latest, kernelLimit }) => ({
      ...profile,
      spec: profile.spec && kernelLimit ? { ...profile.spec, memory: { limit: kernelLimit.limit } } : profile.spec,
      memory: profile.memory && finished(profile.memory, [...latest.values()]),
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

  private entryOf(target: Target, at: number): Entry {
    const names = { namespace: target.pod?.namespace, workload: workloadOf(target), container: target.name };
    const key = profileKey(names);
    let entry = this.entries.get(key);
    if (!entry) {
      entry = {
        profile: emptyProfile(names, { start: at, end: at }),
        pods: new Set(),
        running: new Set(),
        latest: new Map(),
      };
      this.entries.set(key, entry);
    }
    return entry;
  }
}

/** Growth that has stopped was a warm-up, and growth that ran to a container's end was its work. */
function finished(memory: MemoryProfile, latest: Measurement[]): MemoryProfile | undefined {
  const { start, peak, peakBound } = memory;
  // All of one node's containers have the same kernel.
  const sampledOnly = (peak !== undefined && peakBound === undefined) || undefined;
  return latest
    .filter(({ endedAt }) => endedAt === undefined)
    .map((sums) => ({ start, seconds: 0, ...growthOf(sums) }))
    .reduce<MemoryProfile | undefined>(addMemory, { ...memory, sampledOnly });
}

function specOf({ pod, container }: Target): Profile['spec'] {
  if (!container) return undefined;
  const { cpuRequest: request, cpuLimit: limit, memoryRequest, memoryLimit } = container.desired;
  const guaranteed = pod !== undefined && qosOf(pod.containers) === 'Guaranteed';
  return {
    role: container.role,
    request,
    limit,
    guaranteed,
    memory: pod && { request: memoryRequest, limit: memoryLimit },
  };
}
