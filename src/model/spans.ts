import type { Span } from './rate.js';

export function sumOf<T>(items: readonly T[], pick: (item: T) => number): number {
  let sum = 0;
  // Its callers are too many for V8 to do without the iterator that for…of makes.
  for (let at = 0; at < items.length; at++) sum += pick(items[at] as T);
  return sum;
}

export function maxOf<T>(items: readonly T[], pick: (item: T) => number): number | undefined {
  let max = -Infinity;
  for (const item of items) max = Math.max(max, pick(item));
  return items.length === 0 ? undefined : max;
}

export const clampShare = (share: number): number => Math.min(1, Math.max(0, share));

export function ratio(part: number | undefined, whole: number | undefined): number | undefined {
  return part === undefined || whole === undefined || !(whole > 0) ? undefined : part / whole;
}

export const secondsOf = (span: Span): number => (span.end - span.start) / 1000;

const ALWAYS: Span = { start: -Infinity, end: Infinity };

/** The mean over time, of those items that have the value. */
export function meanOf<T extends Span>(items: readonly T[], pick: (item: T) => number | undefined): number | undefined {
  return meanDuring(items, ALWAYS, pick);
}

/** The index of the first item that ends after that time. */
function firstAfter(items: readonly Span[], time: number): number {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >> 1;
    if ((items[middle]?.end ?? Infinity) > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The items that overlap a span, of items that are oldest first. */
export function during<T extends Span>(items: readonly T[], span: Span): T[] {
  const first = firstAfter(items, span.start);
  let end = first;
  while (end < items.length && (items[end]?.start ?? Infinity) < span.end) end++;
  return items.slice(first, end);
}

/** The mean over a span. Each item weighs as much as it overlaps, so series of different steps can be compared. */
export function meanDuring<T extends Span>(
  items: readonly T[],
  span: Span,
  pick: (item: T) => number | undefined,
): number | undefined {
  let total = 0;
  let weight = 0;
  for (let index = firstAfter(items, span.start); index < items.length; index++) {
    const item = items[index];
    if (!item || item.start >= span.end) break;
    const value = pick(item);
    if (value === undefined) continue;
    const overlap = Math.min(item.end, span.end) - Math.max(item.start, span.start);
    total += value * overlap;
    weight += overlap;
  }
  return ratio(total, weight);
}

/** Splits items, oldest first, wherever more than `gapSeconds` lie between two of them. */
export function runsOf<T extends Span>(items: readonly T[], gapSeconds: number): T[][] {
  const runs: T[][] = [];
  let end = -Infinity;
  for (const item of items) {
    if (item.start - end > gapSeconds * 1000) runs.push([]);
    runs.at(-1)?.push(item);
    end = item.end;
  }
  return runs;
}

export function spanOf(items: readonly Span[]): Span {
  return { start: items[0]?.start ?? 0, end: items.at(-1)?.end ?? 0 };
}

/** Of values in rising order. */
export const quantile = (sorted: ArrayLike<number>, share: number): number | undefined =>
  sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];

export const overlaps = (a: Span, b: Span): boolean => a.start < b.end && a.end > b.start;

export const overlapMs = (a: Span, b: Span): number => Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
