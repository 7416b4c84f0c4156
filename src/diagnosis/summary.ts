/** The sentences around a cause's own. */
import { CAUSE_WORDS } from '../model/causes.js';
import type { Diagnosis, Episode, Evidence } from '../model/diagnosis.js';
import { type CauseSums, sumOfCauses } from '../model/measurement.js';
import { ratio } from '../model/spans.js';
import { formatPercent, formatSlowdown } from '../util/format.js';
import { quantity } from '../util/quantity.js';
import type { Case } from './causes/rule.js';
import * as T from './thresholds.js';
import type { Totals } from './verdict.js';
import { duration, inCores } from './words.js';

type Words = Pick<Diagnosis, 'summary' | 'advice'>;

/** Below this the figure would read "1.0×". */
const MIN_STATED_SLOWDOWN = 1.05;

/** Only the threads' own counters give the figure. The other signals give a floor. */
export function costSentence({ affectedSlowdown = 0 }: Evidence, all: CauseSums, isStall: boolean): string[] {
  const measured = isStall || (all.schedstatShare ?? 1) >= 0.5;
  const floor = 1 + (ratio(all.minWaitedSeconds, all.cpuSeconds) ?? 0);
  const times = measured ? affectedSlowdown : Math.min(affectedSlowdown, floor);
  if (times < MIN_STATED_SLOWDOWN) return [];
  return [
    `Work took ${measured ? 'about' : 'at least'} ${formatSlowdown(times)} as long as it would have (its threads' time while this lasted, not latency).`,
  ];
}

export function startupSentence(episodes: readonly Episode[], { description, sums }: Totals): string[] {
  const last = episodes.at(-1);
  if (!last || !episodes.every(({ startup }) => startup) || sums.endedAt !== undefined) return [];
  if (sums.end - last.end >= T.ALWAYS_NOTABLE_SECONDS * 1000)
    return ['That was its start-up, and it has not been held back since.'];
  // After a restart, the sentence about its restarts tells of its start-up.
  const { startedAt = 0, container } = description.target;
  return container?.restarts
    ? []
    : [`It was only ${duration((sums.end - startedAt) / 1000)} old, so this may be its start-up.`];
}

/** A minute of format 1 holds a cause and its cost, and nothing to explain it with. */
export function causeOnly({ all, when }: Case): Words {
  return {
    summary: `${CAUSE_WORDS[all.cause].headline} ${when}.`,
    advice: { text: 'An earlier release recorded this, without what advice needs. Ask again when it happens next.' },
  };
}

export function untroubled({ sums, unseenSeconds }: Totals, evidence: Evidence): Words {
  if (unseenSeconds <= Math.max(sums.seconds, T.MIN_HISTORY_SECONDS))
    return sums.seconds < T.MIN_HISTORY_SECONDS ? tooLittleHistory(sums) : healthy(evidence, sums);
  return {
    summary: `The agent saw only ${duration(sums.seconds)} of ${duration(sums.seconds + unseenSeconds)}, which is too little to call it healthy.`,
    advice: { text: 'Ask about a window in which the agent was sampling. `podcpu doctor` tells why it was not.' },
  };
}

function healthy(evidence: Evidence, { causes }: Totals['sums']): Words {
  const stolen = sumOfCauses(causes.filter(({ cause, brief }) => cause === 'steal' && !brief));
  const steal = stolen
    ? ` The hypervisor took ${formatPercent(stolen.share ?? 0)} of its CPUs' time for ${duration(stolen.seconds)}, too briefly to count as a cause.`
    : '';
  const { meanCores = 0, limitCores, waitingShare = 0, throttledPeriodShare = 0, ioStallShare } = evidence;
  const limit = limitCores === undefined ? '' : ` of its ${quantity(limitCores)} limit`;
  const unseen = ioStallShare === undefined ? 'I/O, locks, memory' : 'locks, the network';
  const summary = `CPU is not what holds it back: it used ${inCores(meanCores)}${limit} and waited ${formatPercent(waitingShare)} of the time.${steal}`;
  const text = `If it is slow, look at ${unseen} and what it calls.`;
  if (throttledPeriodShare < T.MENTIONED_PERIOD_SHARE) return { summary, advice: { text } };
  return {
    summary: `${summary} It was throttled in ${formatPercent(throttledPeriodShare)} of its periods, too briefly to count as a cause.`,
    advice: { text: `${text} If only its very slowest requests are, a higher limit may help.` },
  };
}

function tooLittleHistory({ seconds, endedAt }: Totals['sums']): Words {
  const had = seconds > 0 ? duration(seconds) : 'none';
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
