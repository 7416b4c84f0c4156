/**
 * How VPA and KRR size memory, on a trace of the working set: a sample a second, absent while the container is down.
 * Each gives one figure, which is both the request and the limit.
 */
import { MIB } from '../../../src/util/quantity.js';

const MARGIN = 1.15;
/** cAdvisor's figures are this many seconds old at most. */
const STALE_SECONDS = 15;

function highestEvery(stepSeconds, trace) {
  const ends = Array.from({ length: Math.floor(trace.length / stepSeconds) }, (_, step) => (step + 1) * stepSeconds);
  return Math.max(0, ...ends.map((end) => trace.slice(end - STALE_SECONDS, end).findLast(Boolean) ?? 0));
}

const withMargin = (bytes) => (bytes > 0 ? Math.ceil((bytes * MARGIN) / MIB) * MIB : undefined);

/** The 90th percentile of daily peaks, which within one day is the peak. An OOM kill counts as a higher sample. */
export function vpa({ trace, oomKills, limit }) {
  const afterKill = oomKills > 0 ? Math.max(limit * 1.2, limit + 100 * MIB) : 0;
  return withMargin(Math.max(highestEvery(60, trace), afterKill));
}

export const krr = ({ trace }) => withMargin(highestEvery(75, trace));
