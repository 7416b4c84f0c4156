import type { Histogram } from '../model/advice.js';
import { sumOf } from '../model/spans.js';

export const BUCKET_RATIO = 1.05;
/** About 2,400 cores. */
export const MAX_BUCKET = 301;

export const bucketOf = (cores: number): number =>
  Math.min(MAX_BUCKET, Math.ceil(Math.log(Math.max(1, cores * 1000)) / Math.log(BUCKET_RATIO)));

/** Adds `more` to `histogram`, in place if there is one. */
export function merged(histogram: Histogram | undefined, more: Histogram): Histogram {
  if (!histogram) return { first: more.first, seconds: [...more.seconds] };
  const zeros = (count: number) => Array<number>(Math.max(0, count)).fill(0);
  const below = histogram.first - more.first;
  const above = more.seconds.length - below - histogram.seconds.length;
  if (below > 0 || above > 0) histogram.seconds = zeros(below).concat(histogram.seconds, zeros(above));
  histogram.first = Math.min(histogram.first, more.first);
  const { first, seconds } = histogram;
  more.seconds.forEach((added, at) => {
    const index = more.first - first + at;
    seconds[index] = (seconds[index] ?? 0) + added;
  });
  return histogram;
}

/** As `merged`, for the seconds of one bucket. */
export function withSeconds(histogram: Histogram | undefined, bucket: number, seconds: number): Histogram {
  const at = bucket - (histogram?.first ?? 0);
  const known = histogram?.seconds[at];
  if (!histogram || known === undefined) return merged(histogram, { first: bucket, seconds: [Math.round(seconds)] });
  histogram.seconds[at] = known + Math.round(seconds);
  return histogram;
}

/** A value that falls into that bucket. */
export const coresIn = (bucket: number): number => BUCKET_RATIO ** (bucket - 0.5) / 1000;

export const secondsIn = (...histograms: (Histogram | undefined)[]): number =>
  sumOf(histograms, (histogram) => sumOf(histogram?.seconds ?? [], (seconds) => seconds));

/** The most cores that any second needed. */
export const peakOf = (...histograms: (Histogram | undefined)[]): number =>
  Math.max(
    0,
    ...histograms.flatMap((one) => one?.seconds.map((seconds, at) => seconds && coresIn(one.first + at)) ?? []),
  );

/** The cores that were enough for this share of the seconds. Absent if there are none. */
export function quantileOf(share: number, ...histograms: (Histogram | undefined)[]): number | undefined {
  const all = histograms.reduce((sum, one) => (one ? merged(sum, one) : sum), undefined);
  let left = secondsIn(all) * share;
  if (!all || !(left > 0)) return undefined;
  const at = all.seconds.findIndex((seconds) => (left -= seconds) <= 0);
  return BUCKET_RATIO ** (all.first + at) / 1000;
}
