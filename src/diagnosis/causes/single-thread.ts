import type { Slice } from '../../model/slice.js';
import { meanOf } from '../../model/spans.js';
import { formatPercent } from '../../util/format.js';
import * as T from '../thresholds.js';
import { shareWith } from '../usage.js';
import type { Rule } from './rule.js';

const INTERPRETERS = { python: 'Python', ruby: 'Ruby' };

const interpreterOf = ({ runtime }: { runtime?: string }): string | undefined =>
  runtime === 'python' || runtime === 'ruby' ? INTERPRETERS[runtime] : undefined;

function hasFullThread({ threads, cores }: Slice): boolean {
  const busiest = threads?.busiestCores ?? 0;
  return busiest >= Math.max(T.NEARLY_FULL_CORE, (threads?.groupCores ?? cores) * T.DOMINANT_THREAD_SHARE);
}

/** Several threads of one process that together never pass one core, though it has more. */
function takesTurns(slice: Slice): boolean {
  const { threads, cpuCount } = slice;
  if (!threads || cpuCount === 1 || hasFullThread(slice) || (threads.active ?? 0) < 2) return false;
  if ((threads.soloShare ?? 0) >= T.SOLO_SHARE) return true;
  const { busiestProcessCores: process = 0, cores } = threads;
  const isOneCore =
    process >= Math.max(T.NEARLY_FULL_CORE, cores * T.DOMINANT_THREAD_SHARE) && process <= T.ONE_CORE_AT_MOST;
  return isOneCore && interpreterOf(slice) !== undefined;
}

export const singleThread: Rule = {
  delay: 'none',
  find(slice) {
    const { cores, cpuCount, waits } = slice;
    // A full CPU with no queue has one runnable thread at a time, even if each lives for a moment, as in a shell loop.
    const fillsItsOnlyCpu = cpuCount === 1 && cores >= T.FULL_CORE && waits.source !== undefined;
    const isFull = cores >= T.BUSY_SECOND_CORES && (hasFullThread(slice) || takesTurns(slice));
    return isFull || fillsItsOnlyCpu ? { delay: 0 } : undefined;
  },
  figures: (affected) => ({
    takesTurnsShare: shareWith(affected, ({ slice }) => takesTurns(slice)),
    fullThreadShare: shareWith(affected, ({ slice }) => hasFullThread(slice)),
    activeThreads: meanOf(affected, ({ slice }) => slice.threads?.active),
    busiestMeanCores: meanOf(affected, ({ slice }) => slice.threads?.busiestCores),
  }),
  summary({ all, sums, when }) {
    const { takesTurnsShare = 0, fullThreadShare = 0, activeThreads = 0, busiestMeanCores: busy = 0 } = all;
    const ending = `${when}, so more CPU would not help.`;
    if (takesTurnsShare >= 0.5) {
      const interpreter = interpreterOf(sums);
      return `${Math.round(activeThreads)} threads took turns on one core, likely at ${interpreter ? `${interpreter}'s interpreter lock` : 'one lock'}, ${ending}`;
    }
    if (fullThreadShare < 0.5) return `One thread at a time filled a core ${ending}`;
    const thread = all.busiestThreadName ? `One thread (${all.busiestThreadName})` : 'One thread';
    return `${thread} ${busy < T.FULL_CORE ? `was ${formatPercent(busy)} busy, enough for its work to queue,` : 'filled a core'} ${ending}`;
  },
  advice({ all, sums }) {
    if ((all.takesTurnsShare ?? 0) < 0.5)
      return { text: 'Profile that thread, or spread the work over more threads or replicas.' };
    return interpreterOf(sums)
      ? { text: 'Run more worker processes or replicas. More threads would only wait for the same lock.' }
      : { text: 'Profile its locks, or add replicas. More threads would only wait for the same lock.' };
  },
};
