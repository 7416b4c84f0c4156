export const DAY_MS = 86_400_000;

const UNITS: [RegExp, number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|wks?|weeks?)$/, 7 * DAY_MS],
];
const PART = /(\d+(?:\.\d+)?|\.\d+)([a-z]+)/giy;

/** Why a text that counts in months or years is refused, and what to write. Grafana's `M` is a month. */
export function calendarUnitFault(text: string): string | undefined {
  if (/^\D*[\d.]+ ?M(?![a-zA-Z])/.test(text))
    return 'M may mean months or minutes; write 30d for a month, or 1m for a minute';
  if (!/\d ?(mo|months?|y|yrs?|years?)(?![a-z])/i.test(text)) return undefined;
  return 'months and years vary in length; count in days or weeks, such as 30d';
}

/** Milliseconds in `500ms`, `1.5s`, `1m30s`, `5min`, `2hours` or `1w`. A bare number is ambiguous, so no duration. */
export function parseDuration(text: string): number | undefined {
  const spelled = text.trim();
  let [total, length] = [0, 0];
  for (const [part, amount, unit = ''] of spelled.matchAll(PART)) {
    total += Number(amount) * (UNITS.find(([spellings]) => spellings.test(unit.toLowerCase()))?.[1] ?? NaN);
    length += part.length;
  }
  return length > 0 && length === spelled.length && Number.isFinite(total) && !calendarUnitFault(spelled)
    ? total
    : undefined;
}

/** Days begin at two, as in kubectl's ages. */
export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)}ms`;
  const seconds = Math.round(ms / 1000);
  const hours = Math.floor(seconds / 3600);
  const days = hours >= 48 ? Math.floor(hours / 24) : 0;
  const parts = { d: days, h: hours - days * 24, m: Math.floor(seconds / 60) % 60, s: seconds % 60 };
  return Object.entries(parts)
    .map(([unit, amount]) => (amount > 0 ? `${amount}${unit}` : ''))
    .join('');
}
