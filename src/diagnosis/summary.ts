/** The sentences around a cause's own. */
import type { Diagnosis, Episode, Evidence } from '../model/diagnosis.js';
import type { Affected } from '../model/slice.js';
import { meanOf, ratio } from '../model/spans.js';
import type { TargetWindow } from '../model/window.js';
import { formatPercent, formatSlowdown } from '../util/format.js';
import { quantity } from '../util/quantity.js';
import * as T from './thresholds.js';
import { duration, inCores } from './words.js';

type Words = Pick<Diagnosis, 'summary' | 'advice'>;

/** Below this the figure would read "1.0×". */
const MIN_STATED_SLOWDOWN = 1.05;

/** Only the threads' own counters give the figure. The other signals give a floor. */
export function costSentence(
  { affectedSlowdown = 0 }: Evidence,
  affected: readonly Affected[],
  isStall: boolean,
): string[] {
  const measured = isStall || (meanOf(affected, ({ waits }) => Number(waits.source === 'schedstat')) ?? 0) >= 0.5;
  const floor =
    1 +
    (ratio(
      meanOf(affected, ({ waits }) => waits.min),
      meanOf(affected, ({ cores }) => cores),
    ) ?? 0);
  const times = measured ? affectedSlowdown : Math.min(affectedSlowdown, floor);
  if (times < MIN_STATED_SLOWDOWN) return [];
  return [`Work took ${measured ? 'about' : 'at least'} ${formatSlowdown(times)} as long as it would have.`];
}

export function startupSentence(episodes: readonly Episode[], { whole, endedAt, target }: TargetWindow): string[] {
  const last = episodes.at(-1);
  if (!last || !whole || !episodes.every(({ startup }) => startup) || endedAt !== undefined) return [];
  return whole.end - last.end >= T.ALWAYS_NOTABLE_SECONDS * 1000
    ? ['That was its start-up, and it has not been held back since.']
    : [`It was only ${duration((whole.end - (target.startedAt ?? 0)) / 1000)} old, so this may be its start-up.`];
}

export function healthy(evidence: Evidence): Words {
  const { meanCores = 0, limitCores, waitingShare = 0, throttledPeriodShare = 0, ioStallShare } = evidence;
  const limit = limitCores === undefined ? '' : ` of its ${quantity(limitCores)} limit`;
  const unseen = ioStallShare === undefined ? 'I/O, locks, memory' : 'locks, the network';
  const summary = `CPU is not what holds it back: it used ${inCores(meanCores)}${limit} and waited ${formatPercent(waitingShare)} of the time.`;
  const text = `If it is slow, look at ${unseen} and what it calls.`;
  if (throttledPeriodShare < T.MENTIONED_PERIOD_SHARE) return { summary, advice: { text } };
  return {
    summary: `${summary} It was throttled in ${formatPercent(throttledPeriodShare)} of its periods, too briefly to count as a cause.`,
    advice: { text: `${text} If only its very slowest requests are, a higher limit may help.` },
  };
}

export function tooLittleHistory({ whole, endedAt }: TargetWindow): Words {
  const had = whole ? duration(whole.seconds) : 'none';
  return {
    summary: `Too little history: a diagnosis needs ${duration(T.MIN_HISTORY_SECONDS)}, and this window has ${had}.`,
    advice: {
      text:
        endedAt === undefined
          ? 'Ask again in a few seconds, or widen the window.'
          : 'It has ended. Try a window that starts earlier.',
    },
  };
}
