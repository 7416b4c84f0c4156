/** Divides a slice's waiting among a quota, the container's neighbours and its own threads. */
import { CROWDED_SHARE, type Hold, type Slice, type Waits, type WeighedSlice, isNotable } from '../model/slice.js';
import { clampShare, ratio } from '../model/spans.js';
import { holdOf } from './quota.js';
import { type Measure, cpusAtLeast, crowding, measureOf } from './signals.js';
import * as T from './thresholds.js';

export function weighed(slice: Slice): WeighedSlice {
  const measure = measureOf(slice);
  const hold = holdOf(slice, measure.source && measure.source !== 'throttling' ? measure.total : undefined);
  return Object.assign(slice, { hold, waits: divided(slice, measure, hold) });
}

export const isLarge = (delay: number, beside: number): boolean =>
  delay >= T.LARGE_WAIT.delay && delay >= (delay + beside) * T.LARGE_WAIT.share;

/** The noise of waking on a busy CPU does not grow with a container, so from this much any notable wait is real. */
export const isBeyondNoise = (delay: number, beside: number): boolean =>
  delay >= T.OWN_QUEUE_SHARE && isNotable(delay, beside);

export const fillsItsCpus = ({ cores, cpuCount = Infinity }: Slice): boolean => cores >= cpuCount * T.FILLS_CPUS_SHARE;

/** The waiting that its own threads would cause each other with the neighbours gone. */
function ownByCount(slice: Slice, total: number): number {
  const { cores, cpuCount = Infinity, threads, recentThreads, othersPush = 1 } = slice;
  // With more threads runnable than it has CPUs, each that runs has some of the others queued behind it.
  const tooMany = cores * Math.max(0, (cores + total) / cpuCount - 1);
  // Threads that hand work to each other wait a little on any machine. The fuller it is with others that do not
  // give way, the less that explains.
  const room = 1 - (crowding(slice) ?? 1) * othersPush;
  const handsOver = ((threads ?? recentThreads)?.active ?? 0) > 1 ? Math.min(T.HANDOVER_WAIT, 2 * room) : 0;
  return Math.min(total, Math.max(tooMany, Math.min(cores * handsOver, total - throttledIn(slice))));
}

const throttledIn = ({ own, inherited, above }: Slice): number =>
  (own?.throttled ?? 0) + (inherited ?? above?.throttled ?? 0);

/** The waiting that went on while another of its own threads had the CPU, unless neighbours drove them together. */
function ownPart(slice: Slice, { total, source }: Measure): number {
  const { pressure, fullPressure } = slice;
  const isMeasured = source === 'schedstat';
  if (!pressure || fullPressure === undefined)
    return isMeasured ? ownByCount(slice, total) : source === 'psi' && fillsItsCpus(slice) ? total : 0;
  const shutOut = clampShare(fullPressure / pressure);
  const isSqueezed =
    isMeasured && shutOut >= T.SQUEEZED_SHARE && (crowding(slice) ?? 0) >= CROWDED_SHARE && !throttledIn(slice);
  return Math.min(total * (1 - shutOut), isSqueezed ? ownByCount(slice, total) : Infinity);
}

/** The waiting that a quota explains. Each throttled CPU holds as many threads as queue on one that runs. */
function quotaPart(slice: Slice, { source }: Measure, hold: Hold, outside: number, own: number): number {
  if (hold.throttled === undefined) return outside;
  const shutOut = slice.fullPressure ?? slice.pressure;
  if (source !== 'psi' || !shutOut) return Math.min(outside, hold.throttled * (1 + (ratio(own, slice.cores) ?? 0)));
  // In PSI's own terms: no CPU was held for longer than the throttled periods lasted.
  const share = Math.min(hold.throttling?.throttledPeriods || 1, hold.throttled / cpusAtLeast(slice));
  return outside * clampShare(share / shutOut);
}

/** The most waiting that the others on its CPUs can plausibly have caused. */
function othersAtMost(slice: Slice, own: number): number {
  const taken = crowding(slice) ?? 1;
  return taken < 1 ? (T.CROWDING_SLACK * (slice.cores + own) * taken) / (1 - taken) : Infinity;
}

function divided(slice: Slice, measure: Measure, hold: Hold | undefined): Waits {
  const { cores, othersCores = Infinity, throttledDuringSample = 0 } = slice;
  const total = Math.max(measure.total, measure.source ? 0 : (hold?.throttled ?? 0));
  const own = ownPart(slice, measure);
  const outside = total - own;
  const plausible = othersAtMost(slice, own);
  const parts = (quota: number, others: number): Waits => {
    const { min, max, source, complete } = measure;
    return { total, min, max, source, complete, quota, others, own, unexplained: outside - quota - others };
  };
  if (hold) {
    const others = Math.min(outside - quotaPart(slice, measure, hold, outside, own), plausible);
    return parts(outside - others, others);
  }
  // Without PSI, what is left of a thread sample's wait may belong to the throttled seconds beside this one.
  if (slice.pressure === undefined && throttledDuringSample >= T.MIN_THROTTLED)
    return parts(Math.max(0, outside - plausible), Math.min(outside, plausible));
  // Beside idle CPUs a thread still waits a little, whenever it wakes on a busy one. Only a large wait is then
  // contention, as from a neighbour that runs in bursts.
  const othersRan = othersCores >= (outside / Math.max(1, total + cores)) * T.CORROBORATING_SHARE;
  const areFull = (crowding(slice) ?? 1) >= T.FULL_CPUS_SHARE;
  const isReal = isLarge(outside, cores + own) || (isBeyondNoise(outside, cores + own) && outside <= plausible);
  return parts(0, othersRan && (areFull || isReal) ? outside : 0);
}
