/** The one fold from a container's measurement to what held it back. Every command, the page and the export go by it. */
import { type Ranked, byHarm } from '../model/causes.js';
import type { Episode } from '../model/diagnosis.js';
import { STARTUP_SECONDS } from '../model/finding.js';
import { type CauseSums, type Measurement, type TargetSums, meanCoresOf, sumOfCauses } from '../model/measurement.js';
import { isNotable } from '../model/slice.js';
import { ratio, sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import * as T from './thresholds.js';

/** A target over a window. */
export interface Totals extends TargetSums {
  /** Of its life in the window, what the agent did not see. */
  unseenSeconds: number;
}

export interface Trouble {
  /** The sum of the parts. */
  all: CauseSums;
  parts: CauseSums[];
}

export interface Verdict extends Required<Pick<Ranked, 'cause' | 'harm'>> {
  /** The causes that held for long enough, the most harmful first. A doubt comes before a cause only if it cost more. */
  troubles: Trouble[];
}

export function verdictOf({ sums, unseenSeconds }: Pick<Totals, 'sums' | 'unseenSeconds'>): Verdict {
  if (sums.seconds < T.MIN_HISTORY_SECONDS) return { cause: 'unknown', harm: 0, troubles: [] };
  const troubles = [...new Set(sums.causes.map(({ cause }) => cause))]
    .flatMap(
      (cause) =>
        troubleOf(
          sums.causes.filter((part) => part.cause === cause),
          sums,
        ) ?? [],
    )
    .sort(({ all: a }, { all: b }) => b.harm - a.harm || byHarm(a, b));
  const cause = troubles[0]?.all.cause ?? (unseenSeconds > sums.seconds ? 'unknown' : 'healthy');
  return { cause, harm: sumOf(troubles, ({ all }) => (all.cause === 'unknown' ? 0 : all.harm)), troubles };
}

function troubleOf(found: CauseSums[], sums: Measurement): Trouble | undefined {
  const isBursts = found[0]?.cause === 'limit-bursts';
  const total = (field: 'throttledPeriods' | 'waitedSeconds') => sumOf(found, (part) => part[field] ?? 0);
  // Seconds too far apart to form an episode still count if, together, they slowed the whole window down.
  const allCount =
    (isBursts && (ratio(total('throttledPeriods'), sums.periods) ?? 0) >= T.SCATTERED_PERIOD_SHARE) ||
    isNotable(total('waitedSeconds') / sums.seconds, meanCoresOf(sums) ?? 0);
  const parts = allCount ? found : found.filter(({ brief }) => !brief);
  const all = sumOfCauses(parts);
  if (!all) return undefined;
  const notable = Math.min(T.ALWAYS_NOTABLE_SECONDS, sums.seconds * T.NOTABLE_WINDOW_SHARE);
  // Throttling is never noise, so in a short window it is enough that it came back, or went on past one second.
  if (isBursts && (all.slices ?? 0) > 1 && notable <= T.MIN_EPISODE_SECONDS) return { all, parts };
  // Every virtual machine loses a few seconds now and then, which only counts if it slowed the whole window down.
  if (all.cause === 'steal' && !allCount && all.seconds < Math.min(T.ALWAYS_NOTABLE_SECONDS, sums.seconds / 2))
    return undefined;
  const share = parts.every(({ doubt }) => doubt === 'unstated')
    ? T.UNSTATED_WINDOW_SHARE
    : parts.every(({ doubt }) => doubt === 'unmeasured')
      ? T.UNMEASURED_WINDOW_SHARE
      : 0;
  return all.seconds >= Math.max(T.MIN_EPISODE_SECONDS, notable, sums.seconds * share) ? { all, parts } : undefined;
}

/** With less CPU time than this, a ratio to it is noise. */
const MIN_RUN_SECONDS = 0.001;

export function slowdownOf(waitedSeconds: number | undefined, cpuSeconds = 0): number | undefined {
  return waitedSeconds === undefined || cpuSeconds < MIN_RUN_SECONDS ? undefined : 1 + waitedSeconds / cpuSeconds;
}

/** When each cause held, and at what cost, oldest first. */
export function episodesOf({ troubles }: Verdict, { startedAt = -Infinity }: Target): Episode[] {
  const ageAt = (time: number): number => (time - startedAt) / 1000;
  return troubles
    .filter(({ all }) => all.cause !== 'unknown')
    .flatMap(({ all }) =>
      all.runs.map(({ start, end, waitedSeconds, cpuSeconds, harm }): Episode => ({
        start,
        end,
        cause: all.cause,
        harm,
        waitedSeconds: waitedSeconds || undefined,
        slowdown: slowdownOf(waitedSeconds || undefined, cpuSeconds),
        startup: (ageAt(all.start) <= T.STARTUP_ONSET_SECONDS && ageAt(end) <= STARTUP_SECONDS) || undefined,
      })),
    )
    .sort((a, b) => a.start - b.start);
}
