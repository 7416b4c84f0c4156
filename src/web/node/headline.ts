import type { EpisodeRow, NodeReply, PodRow } from '../../model/api.js';
import { type Tone, isExitCause, isTrouble } from '../../model/causes.js';
import { VERDICT_WORDS } from '../../model/diagnosis.js';
import { EXIT_MATTERS_MS } from '../../model/exit.js';
import { maxOf } from '../../model/spans.js';
import { parseSort, sortRows } from './columns.js';

/** Work that waits this share of the time is not being kept up with, however many CPUs are idle. */
const MIN_QUEUEING_SHARE = 0.25;

/** The verdict is of the node as a whole. It is shown as good news only if the figures beside it agree. */
export function headlineOf(
  { verdict, waitingShare = 0 }: Pick<NodeReply, 'verdict' | 'waitingShare'>,
  pods: Pick<PodRow, 'cause'>[],
  noun: string,
): { headline: string; tone: Tone } {
  const words = VERDICT_WORDS[verdict];
  if (words.tone !== 'good') return words;
  if (pods.some(({ cause }) => cause === 'contention')) {
    return { headline: `Some ${noun}s waited while others ran`, tone: 'warn' };
  }
  return waitingShare >= MIN_QUEUEING_SHARE ? { headline: 'Work queues for a CPU', tone: 'warn' } : words;
}

/** Trouble that was last seen this long ago is over. */
const LULL_MS = 30_000;

export interface Troubled {
  row: PodRow;
  /** When its trouble was last seen, if that is known to be over. */
  until?: number;
}

/**
 * The troubled pods by harm. In a window that reaches to `now`, trouble that is over comes after all that goes on.
 * `episodes` is given only if it lists them all.
 */
export function troubledAmong(pods: PodRow[], episodes: EpisodeRow[] = [], now?: number): Troubled[] {
  const troubled = sortRows(
    pods.filter(({ cause }) => isTrouble(cause)),
    parseSort(),
  ).map((row): Troubled => {
    if (now === undefined || row.down) return { row };
    const own = episodes.filter(({ namespace, pod }) => namespace === row.namespace && pod === row.pod);
    const last = maxOf(own, ({ end }) => end);
    const lullMs = isExitCause(row.cause) || row.looping ? EXIT_MATTERS_MS : LULL_MS;
    return { row, until: last !== undefined && last < now - lullMs ? last : row.endedAt };
  });
  return troubled.sort((a, b) => Number(a.until !== undefined) - Number(b.until !== undefined));
}
