/** One time axis for the replies of many agents, each of which has steps of its own. */
import type { Grid } from '../model/cluster-page.js';
import type { Span } from '../model/rate.js';
import { meanDuring, overlapMs, quantile, sumOf } from '../model/spans.js';
import type { WindowQuery } from './agent-client.js';

/** Agents that were asked in one round answer within this time of each other, unless a clock is wrong. */
const ROUND_MS = 60_000;

/** Each agent ends a window of the present when it is asked, so only the part that all were asked about is shown. */
function spanOf(windows: Span[], { since, to }: WindowQuery): Span {
  if (since !== undefined && to !== undefined) return { start: to - since, end: to };
  const all = windows.map(({ end }) => end).sort((a, b) => a - b);
  const median = quantile(all, 0.5) ?? Date.now();
  const ends = all.filter((end) => Math.abs(end - median) <= Math.min(ROUND_MS, (since ?? Infinity) / 4));
  const [end = median, latest = median] = [ends[0], ends.at(-1)];
  return { start: since === undefined ? Math.min(end, ...windows.map(({ start }) => start)) : latest - since, end };
}

/** At most `most` steps, and none shorter than a second. */
export function gridOf(windows: Span[], asked: WindowQuery, most: number): Grid {
  const { start, end } = spanOf(windows, asked);
  const steps = Math.max(1, Math.min(most, Math.floor((end - start) / 1000)));
  return { start, end, steps, stepMs: (end - start) / steps };
}

export const stepsOf = ({ start, stepMs, steps }: Omit<Grid, 'end'>): Span[] =>
  Array.from({ length: steps }, (_, at) => ({ start: start + at * stepMs, end: start + (at + 1) * stepMs }));

/** An agent's values on the grid. A step of which it saw less than half is a gap. */
export function onGrid(
  grid: Grid,
  { start, stepMs }: Pick<Grid, 'start' | 'stepMs'>,
  values: (number | null)[],
  gaps: Span[] = [],
): (number | null)[] {
  const known = stepsOf({ start, stepMs, steps: values.length }).flatMap((span, at) => {
    const value = values[at];
    return typeof value === 'number' ? { ...span, value } : [];
  });
  return stepsOf(grid).map((step) => {
    const within = (spans: Span[]): number => sumOf(spans, (span) => overlapMs(span, step));
    const isSeen = Math.min(within(known), grid.stepMs - within(gaps)) >= grid.stepMs / 2;
    const mean = isSeen ? meanDuring(known, step, ({ value }) => value) : undefined;
    return mean === undefined ? null : Math.round(mean * 1e4) / 1e4;
  });
}
