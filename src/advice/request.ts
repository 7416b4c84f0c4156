/** The recommended request. docs/advice.md gives the reasoning. */
import { type CauseSums, type Measurement, meanCoresOf } from '../model/measurement.js';
import { type Estimate, roundDown, roundUp } from './need.js';
import { shutOutRatioOf, waitRatioOf, weightOf } from './node-model.js';
import * as T from './thresholds.js';

export interface RequestNeed extends Estimate {
  /** What keeps it below the request that would bring its waiting down to the aim. */
  bound?: 'usage' | 'room' | 'host';
}

/** What no pod on its node requests. Infinite where that is not known. */
export const unrequestedCores = ({ requestedCores }: CauseSums, nodeCpus = Infinity): number =>
  requestedCores === undefined ? Infinity : Math.max(0, nodeCpus * T.ALLOCATABLE_SHARE - requestedCores);

/** Beside a runaway every pod waits, so each gets only its part of what the node has left. With none left, it has to move anyway. */
function roomFor(contended: CauseSums, request: number, nodeCpus?: number): number {
  if (!contended.claimShare) return Infinity;
  const most = roundDown(request + contended.claimShare * unrequestedCores(contended, nodeCpus));
  return most > request ? most : Infinity;
}

/** It never falls as the waiting grows. */
export function requestWhenContended(
  contended: CauseSums,
  sums: Measurement,
  request: number,
  nodeCpus?: number,
): RequestNeed {
  const { cpuCount: cpus = Infinity, calmCores = 0, hostShare = 0 } = contended;
  if (hostShare >= T.HOST_WORK_SHARE) return { cores: request, step: false, bound: 'host' };
  const weight = weightOf(contended, request);
  const aimed = (weight * waitRatioOf(contended, sums)) / T.TARGET_WAIT_RATIO;
  const used = meanCoresOf(contended) ?? 0;
  const trusted = Math.min(aimed, weight * T.MAX_ESTIMATE);
  // Behind a backlog its usage is not its demand, and what it used before may be.
  const wanted = Math.max(
    trusted,
    request * T.MIN_RAISE,
    used * T.MAX_STEP,
    calmCores * T.HEADROOM,
    T.MIN_REQUEST_STEP,
  );
  const ceiling = Math.min(cpus, Math.max(used * T.MAX_REQUEST_TO_USAGE, T.MIN_REQUEST_STEP));
  const cores = roundUp(Math.min(wanted, ceiling));
  const room = roomFor(contended, request, nodeCpus);
  if (room < cores) return { cores: room, step: true, bound: 'room' };
  return { cores, step: trusted < aimed, bound: ceiling < aimed ? 'usage' : undefined };
}

/** A request that holds the others off is kept: with half of it, the container would wait for more than the aim. */
export function requestWhenFree(sums: Measurement, request: number): number {
  const busy = (sums.busyCores ?? 0) * T.HEADROOM;
  const mean = meanCoresOf(sums) ?? 0;
  const waiting = shutOutRatioOf(sums.fullPressure ?? sums.pressure ?? 0, mean) - (sums.throttled ?? 0) / mean;
  const crowded = mean > 0 && waiting * T.MAX_STEP >= T.TARGET_WAIT_RATIO;
  return crowded ? Math.max(busy, Math.min(request, mean * T.MAX_REQUEST_TO_USAGE)) : busy;
}
