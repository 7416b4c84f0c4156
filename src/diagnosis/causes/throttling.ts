/** What is measured of throttled seconds, for the advice on a limit. */
import { AT_LIMIT_SHARE, type Affected } from '../../model/slice.js';
import { during, meanOf, quantile, ratio, runsOf, spanOf, sumOf, secondsOf } from '../../model/spans.js';
import { usageIn } from '../../model/window.js';
import * as T from '../thresholds.js';
import type { Rule } from './rule.js';

export const throttlingFigures: Rule['figures'] = (affected, { container }) => {
  const [first] = affected;
  const isAbove = first?.cause === 'pod-limit';
  const quota = isAbove ? first.throttling?.quotaCores : first?.slice.quotaCores;
  if (quota === undefined) return {};
  const throttledShare = ({ throttling }: Affected): number => throttling?.throttledPeriods ?? 1;
  const full = affected.filter(
    (one) =>
      (one.throttling ?? one.slice).cores >= quota * AT_LIMIT_SHARE && throttledShare(one) >= T.BACKLOG_THROTTLED_SHARE,
  );
  // In a throttled period each busy CPU either spends quota or is held, and the kernel sums held time over CPUs.
  const holds = affected.flatMap(({ throttling }) => ratio(throttling?.throttled, throttling?.throttledPeriods) ?? []);
  const held = quantile(new Float64Array(holds).sort(), T.WIDTH_QUANTILE);
  const runnable = meanOf(affected, ({ slice: { threads } }) => threads && threads.cores + threads.runQueue);
  const used = usageIn((isAbove && first.throttling?.owner) || container);
  const margin = T.THROTTLING_MARGIN_SECONDS * 1000;
  const around = runsOf(affected, 2 * T.THROTTLING_MARGIN_SECONDS)
    .map(spanOf)
    .flatMap(({ start, end }) => during(used, { start: start - margin, end: end + margin }));
  return {
    widthCores: Math.max(1, held === undefined ? (runnable ?? 0) : quota + held),
    backlog: Number(runsOf(full, 0).some((run) => Math.round(sumOf(run, secondsOf)) >= T.BACKLOG_SECONDS)),
    aroundCores: meanOf(around, ({ cores }) => cores),
    aroundThrottledShare: ratio(
      sumOf(affected, (one) => throttledShare(one) * one.seconds),
      sumOf(around, secondsOf),
    ),
  };
};
