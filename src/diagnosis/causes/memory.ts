import type { Slice } from '../../model/slice.js';
import { clampShare, meanOf } from '../../model/spans.js';
import { formatPercent } from '../../util/format.js';
import * as T from '../thresholds.js';
import type { Case, Rule } from './rule.js';

/** Like CPU pressure, a stall is a mean over the CPUs with work, of which there were at least as many as it used. */
export function stallDelay(stall: number, { cores }: Slice, min: { time: number; share: number }): number | undefined {
  const delay = stall * Math.max(1, cores);
  return stall >= min.time && delay >= (delay + cores) * min.share ? delay : undefined;
}

/** Streaming a file hits the limit too, but reads nothing twice. */
const readsBack = ({ memoryLimitHits = 0, memoryRefaults = 0 }: Slice): boolean =>
  memoryLimitHits >= T.MANY_LIMIT_HITS && memoryRefaults >= T.MANY_REFAULTS;

/** A container that thrashes reads back from disk what was reclaimed. That wait is memory's too. */
export function memoryStall(slice: Slice): number {
  const { memoryPressure = 0, ioPressure = 0, memoryLimitHits } = slice;
  const thrashes = readsBack(slice) || (memoryLimitHits && memoryPressure >= T.MEMORY_STALL.time);
  return clampShare(Math.max(memoryPressure, thrashes ? ioPressure : 0));
}

/** So is the time that it spends in the kernel, on page faults and reclaim. */
export const lostShare = (slice: Slice): number =>
  clampShare(memoryStall(slice) + (readsBack(slice) ? (slice.systemCores ?? 0) / Math.max(1, slice.cores) : 0));

/** Absent where the hits cannot be read. */
const hitsItsLimit = ({ all: { limitHits } }: Case): boolean | undefined =>
  limitHits === undefined ? undefined : limitHits > 0;

export const memory: Rule = {
  delay: 'stall',
  find(slice) {
    const delay = stallDelay(lostShare(slice), slice, T.MEMORY_STALL);
    return delay === undefined ? undefined : { delay };
  },
  figures: (affected) => ({
    share: meanOf(affected, ({ slice }) => lostShare(slice)),
    limitHits: meanOf(affected, ({ slice }) => slice.memoryLimitHits),
  }),
  summary(found) {
    const stalled = formatPercent(found.all.share ?? 0);
    const where = { true: ' at its own memory limit', false: ', though not at a limit of its own', undefined: '' }[
      `${hitsItsLimit(found)}`
    ];
    return `Short of memory ${found.when}${where}: it spent ${stalled} of that time reclaiming pages and reading them back.`;
  },
  advice: (found) => ({
    text: {
      true: 'Raise its memory limit, or shrink its working set. The files that it reads count towards the limit. More CPU would not help.',
      false:
        'The node or its pod is short of memory. Raise its memory request, or move it to a node with more to spare.',
      undefined:
        'Raise its memory limit if it is near it. Otherwise the node is short of memory: raise its request, or move it.',
    }[`${hitsItsLimit(found)}`],
  }),
};
