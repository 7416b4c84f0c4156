/** Sums and overlaps of CPU lists. A node can have hundreds of CPUs and of containers, nearly all with the same list. */
import type { NodeInterval } from '../model/rate.js';
import { busyOf } from '../model/sample.js';
import { clampShare, ratio, sumOf } from '../model/spans.js';
import type { NodeWindow } from '../model/window.js';
import { oncePer } from '../util/once.js';

export type Cpus = readonly number[];

const MAX_MISSING_SHARE = 0.1;

export function remembered<A extends object, B extends object, Value>(
  work: (a: A, b: B) => Value,
): (a: A, b: B) => Value {
  const known = new WeakMap<A, Map<B, Value>>();
  return (a, b) => {
    const ofA = known.get(a) ?? new Map<B, Value>();
    if (!ofA.has(b)) known.set(a, ofA.set(b, work(a, b)));
    return ofA.get(b) as Value;
  };
}

const online = remembered((machine: NodeInterval, cpus: Cpus): Cpus => {
  const kept = cpus.filter((cpu) => typeof machine.busy[cpu] === 'number');
  return kept.length === cpus.length || kept.length === 0 ? cpus : kept;
});

/** An affinity mask also lists the CPUs that could be plugged in. */
export const onlineOf = (cpus: Cpus | undefined, { machineWhole }: NodeWindow): Cpus | undefined =>
  cpus && machineWhole ? online(machineWhole, cpus) : cpus;

const sums = remembered((machine: NodeInterval, cpus: Cpus) => ({
  busy: sumOf(cpus, (cpu) => machine.busy[cpu] ?? 0),
  steal: sumOf(cpus, (cpu) => machine.steal[cpu] ?? 0),
}));

/**
 * Busy time is counted in ticks, which a starved virtual machine misses, while idle time is measured. Where the modes
 * fall well short of the CPUs, the time that is missing was busy.
 */
function missedTickFactor({ modes, busy }: NodeInterval): number {
  const counted = busyOf(modes);
  const cpus = sumOf(busy, (share) => Number(typeof share === 'number'));
  const notIdle = cpus - modes.idle - modes.iowait - (modes.steal ?? 0);
  return counted > 0 && notIdle - counted > cpus * MAX_MISSING_SHARE ? notIdle / counted : 1;
}

const factorOf = oncePer(missedTickFactor);

/** Cores of these CPUs that were busy. Of all CPUs where none are given, or they are not told apart. */
export function busyOn(machine: NodeInterval, cpus: Cpus | undefined): number {
  const factor = factorOf(machine);
  if (!cpus || machine.busy.length === 0) return busyOf(machine.modes) * factor;
  const { busy } = sums(machine, cpus);
  return Math.min(busy * factor, Math.max(busy, cpus.length));
}

/** Of the time in which these CPUs had work, the share that the hypervisor took. */
export function stealShareOn(machine: NodeInterval, cpus: Cpus | undefined): number | undefined {
  if (machine.modes.steal === undefined) return undefined;
  const stolen = cpus && machine.steal.length > 0 ? sums(machine, cpus).steal : machine.modes.steal;
  return clampShare(ratio(stolen, stolen + busyOn(machine, cpus)) ?? 0);
}

const overlap = remembered((ours: Cpus, theirs: Cpus): number => {
  const shared = new Set(ours);
  return ratio(theirs.filter((cpu) => shared.has(cpu)).length, theirs.length) ?? 0;
});

/** The share of a neighbour's CPUs that the container may use too. An unknown set is the whole machine. */
export function sharedCpus(theirs: Cpus | undefined, ours: Cpus | undefined, cpuCount: number | undefined): number {
  if (!ours || ours === theirs) return 1;
  return theirs ? overlap(ours, theirs) : Math.min(1, ratio(ours.length, cpuCount) ?? 1);
}
