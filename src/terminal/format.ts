import type { Span } from '../model/rate.js';
import { formatDuration } from '../util/duration.js';
import { formatCores, formatPercent, orAbsent } from '../util/format.js';
import { formatTime } from '../util/time.js';

/** What stands for a figure that is not known, or not set. */
export const ABSENT = '-';

const BYTE_UNITS = ['Ki', 'Mi', 'Gi', 'Ti'];

export const cores = orAbsent(formatCores, ABSENT);

/** Most pods use only a few millicores. */
export const fineCores = orAbsent((amount) => amount.toFixed(3), ABSENT);

export const percent = orAbsent(formatPercent, ABSENT);

export const shareOf = (part: number | undefined, whole: number | undefined): number | undefined =>
  part !== undefined && whole ? part / whole : undefined;

/** Rounded to the second. */
export const wholeSeconds = orAbsent(
  (amount) => (amount < 0.5 ? '0s' : formatDuration(Math.round(amount) * 1000)),
  ABSENT,
);

export function bytes(amount: number | undefined): string {
  if (amount === undefined) return ABSENT;
  const power = BYTE_UNITS.findLastIndex((_, at) => at === 0 || amount >= 1024 ** (at + 1));
  const scaled = amount / 1024 ** (power + 1);
  return `${scaled.toFixed(power >= 2 && scaled < 10 ? 1 : 0)}${BYTE_UNITS[power]}`;
}

/** The time in the user's zone, with its date unless that is today. */
export const clock = (time: number): string => formatTime(time);

export const clockSpan = ({ start, end }: Span): string => `${clock(start)} to ${formatTime(end, start)}`;

export const podName = ({ namespace, pod }: { namespace?: string; pod?: string }): string =>
  [namespace, pod].filter(Boolean).join('/');

export function bar(share: number, width: number): string {
  return '█'.repeat(Math.round(Math.min(1, Math.max(0, share)) * width)).padEnd(width, '░');
}
