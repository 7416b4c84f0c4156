/** The memory profile that the agents would give, as an expression for each of its figures. */
import type { Profile } from '../model/advice.js';
import { type MemoryProfile, addMemory } from '../model/memory-profile.js';

/** Its expression has a value for each series. The highest among a container's replicas goes to `use`. */
export type Figure = [expression: string, use: (profile: Profile, value: number) => void];

/** Selects a metric's series within the scope that is being sized. */
type Select = (metric: string, labels?: Record<string, string>) => string;

export const PEAK = 'podcpu_container_memory_peak_bytes';
export const KILLS = 'podcpu_container_oom_kills';
const BOUND = 'podcpu_container_memory_peak_bound_bytes';
const GROWTH = 'podcpu_container_memory_growth_bytes_per_second';
const KILLED_AT = 'podcpu_container_oom_limit_bytes';

const into =
  (figures: (value: number) => Partial<MemoryProfile>): Figure[1] =>
  (profile, value) => {
    profile.memory = addMemory(profile.memory, { seconds: 0, start: profile.end, ...figures(value) });
  };

/** Over a range such as `3600s`. */
export function pastMemory(select: Select, range: string): Figure[] {
  const highest = (metric: string, labels?: Record<string, string>) =>
    `max_over_time(${select(metric, labels)}[${range}])`;
  return [
    [highest(PEAK), into((peak) => ({ peak }))],
    [highest(BOUND), into((peakBound) => ({ peakBound }))],
    [`${highest(PEAK)} unless ${highest(BOUND)}`, into(() => ({ sampledOnly: true }))],
    [highest(KILLS), into(() => ({ oomKilled: true }))],
    [highest(KILLED_AT), into((killedAtLimit) => ({ killedAtLimit }))],
    [highest(GROWTH, { podcpu_growth: 'killed' }), into((leakBytesPerSecond) => ({ leakBytesPerSecond }))],
    [highest('podcpu_container_runtime', { podcpu_runtime: 'jvm' }), into(() => ({ jvm: true }))],
  ];
}

/** Growth that has stopped was a warm-up, so only the last counts. */
export function presentMemory(select: Select, range: string): Figure[] {
  const latest = (growth: string) => `last_over_time(${select(GROWTH, { podcpu_growth: growth })}[${range}])`;
  return [
    [latest('steady'), into(() => ({ grows: true }))],
    [latest('leak'), into((leakBytesPerSecond) => ({ leakBytesPerSecond }))],
  ];
}

/** Today's limit, for want of a cluster. Each of these overrules the one before. */
export function presentMemoryLimit(select: Select, range: string): Figure[] {
  const latest = (metric: string) => `last_over_time(${select(metric)}[${range}])`;
  const setLimit = ({ spec }: Profile, limit?: number) => void (spec && (spec.memory = { limit }));
  return [
    // A container that is down has no other.
    [latest(KILLED_AT), setLimit],
    [latest(PEAK), (profile) => setLimit(profile)],
    [latest('podcpu_container_memory_limit_bytes'), setLimit],
  ];
}

/** Counts more seconds of readings. As a profile does, it starts as long before the window's end as it has history. */
export function addMemorySeconds(profile: Profile, seconds: number): void {
  const { memory = { seconds: 0, start: profile.end } } = profile;
  profile.memory = { ...memory, seconds: memory.seconds + seconds, start: memory.start - seconds * 1000 };
}
