/** Counts needs into profiles. Profiles add up, so agents, replicas and days merge in any order. */
import type { Span } from '../model/rate.js';
import { type Need, PHASES, type Profile, SETTINGS } from '../model/advice.js';
import type { Target } from '../model/target.js';
import { qosOf } from './context.js';
import { bucketOf, merged, withSeconds } from './histogram.js';
import { workloadOf } from './needs.js';
import * as T from './thresholds.js';

type Names = Pick<Profile, 'namespace' | 'workload' | 'container'>;

export const profileKey = ({ namespace = '', workload, container }: Names): string =>
  `${namespace}/${workload}/${container}`;

export function emptyProfile({ namespace, workload, container }: Names, { start, end }: Span): Profile {
  return { namespace, workload, container, start, end, pods: 0, running: 0, request: {}, limit: {} };
}

/** Adds `other` to `profile`. */
export function mergeInto(profile: Profile, other: Profile): void {
  for (const setting of SETTINGS) {
    const [needs, more] = [profile[setting], other[setting]];
    for (const phase of PHASES) if (more[phase]) needs[phase] = merged(needs[phase], more[phase]);
    if (more.heldLately !== undefined) needs.heldLately = Math.max(needs.heldLately ?? 0, more.heldLately);
  }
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

  constructor(private readonly end: number) {}

  /** `needs` are those of that span. */
  add(target: Target, { start, end: at }: Span, needs: readonly Need[]): void {
    if (needs.length === 0) return;
    const { profile, pods, running } = this.entryOf(target, at);
    const lately = at > this.end - T.LATELY_SECONDS * 1000;
    for (const { setting, phase, seconds, cores } of needs) {
      const counted = profile[setting];
      counted[phase] = withSeconds(counted[phase], bucketOf(cores), seconds);
      if (lately && phase === 'held') counted.heldLately = Math.max(counted.heldLately ?? 0, cores);
    }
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
      pods: pods.size,
      running: running.size,
    }));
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
