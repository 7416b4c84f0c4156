import { shrinkPools } from '../../advice/advice.js';
import { isNotable } from '../../model/slice.js';
import { meanOf } from '../../model/spans.js';
import { plural } from '../../util/text.js';
import { mayBeThrottled } from '../quota.js';
import { cpusAtLeast } from '../signals.js';
import * as T from '../thresholds.js';
import { fillsItsCpus, isLarge } from '../waits.js';
import { inCores } from '../words.js';
import { lostShare } from './memory.js';
import type { Case, Rule } from './rule.js';

/** Threads can be pinned to one CPU of many, and the kernel does not balance between isolated CPUs. */
const idleCpus = ({ all }: Case): number => Math.max(0, Math.floor((all.idleCpus ?? 0) + 0.25));

/** More threads than CPUs queue whenever they wake at once, and then sleep. Threads that are pinned together queue throughout. */
const wakeTogether = ({ sums: { threads = 0 }, all: { cpuCount = Infinity, pressure = 0 } }: Case): boolean =>
  threads > cpuCount && pressure < T.FILLS_CPUS_SHARE;

export const ownThreads: Rule = {
  delay: 'queue',
  yieldsToQuota: true,
  find(slice) {
    const { waits, cores, pressure = 0, fullPressure, hold } = slice;
    if (lostShare(slice) >= T.THRASHING_SHARE) return undefined;
    if (fullPressure !== undefined) {
      const queued = (pressure - fullPressure) * cpusAtLeast(slice) >= T.OWN_QUEUE_SHARE;
      // Many threads that wake together wait long in sum, though briefly by the clock.
      const inBursts = !hold && waits.own >= Math.max(T.OWN_QUEUE_SHARE, cores * T.HANDOVER_WAIT, waits.others);
      return (queued && isNotable(waits.own, cores)) || inBursts ? { delay: waits.own } : undefined;
    }
    // Without PSI `full`, who had the CPUs tells whom it waited for.
    if (hold || mayBeThrottled(slice)) return undefined;
    const delay = waits.own + waits.unexplained;
    const hadTheCpus = fillsItsCpus(slice) || (cores >= T.FILLS_CPUS_SHARE && isLarge(waits.unexplained, cores));
    return hadTheCpus && delay >= T.OWN_QUEUE_SHARE && isNotable(delay, cores) ? { delay } : undefined;
  },
  figures: (affected) => ({
    idleCpus: meanOf(affected, ({ slice: { cpuCount, cores, othersCores } }) =>
      cores < T.OWN_QUEUE_SHARE || cpuCount === undefined || othersCores === undefined
        ? undefined
        : cpuCount - cores - othersCores,
    ),
  }),
  summary(found) {
    const { evidence, when } = found;
    const { runnable, cpuCount: count } = found.all;
    const whose = runnable !== undefined && runnable >= 1.5 ? `About ${Math.round(runnable)} of its own` : 'Its own';
    const cpus = count === undefined ? 'CPUs' : plural(count, 'CPU');
    const used = inCores(evidence.affectedMeanCores ?? 0);
    const idle = idleCpus(found);
    return idle > 0
      ? `${whose} threads queued behind each other ${when}, using ${used}, with ${idle} of its ${cpus} idle.`
      : `${whose} threads queued for the ${cpus} that it may use ${when}, using ${used}.`;
  },
  advice: (found) =>
    idleCpus(found) > 0 && !wakeTogether(found)
      ? {
          text: 'Its threads are not spread over its CPUs. Look for threads that pin themselves, or for CPUs that the kernel does not balance (isolcpus, or load balancing turned off for its cpuset).',
        }
      : shrinkPools(found),
};
