/** Most seconds of most containers are calm. Telling so from a few rates spares them all the rest of the diagnosis. */
import type { Interval } from '../model/rate.js';
import { MIN_DELAY } from '../model/slice.js';
import { maxOf } from '../model/spans.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';
import { onlineOf, remembered, stealShareOn } from './cpus.js';
import * as T from './thresholds.js';

/** True only if no rule can find anything at these rates. `stealShare` is asked only where it matters. */
export function isCalm(rates: Interval, cpuCount: number | undefined, stealShare: () => number | undefined): boolean {
  const { cores, pressure, fullPressure, memoryPressure = 0, ioPressure = 0, memoryLimitHits = 0, seconds } = rates;
  if (
    pressure === undefined ||
    fullPressure === undefined ||
    rates.throttledPeriods ||
    rates.throttled ||
    rates.localThrottled
  )
    return false;
  return (
    (pressure === 0 || pressure * (cpuCount ?? Infinity) < MIN_DELAY) &&
    cores < T.BUSY_SECOND_CORES &&
    memoryLimitHits / seconds < T.MANY_LIMIT_HITS &&
    memoryPressure < T.MEMORY_STALL.time &&
    ioPressure < T.IO_STALL.time &&
    (cores < T.ACTIVE_CORES || (stealShare() ?? 0) < T.STEAL_SHARE)
  );
}

const ANY_CPU: readonly number[] = [];

const mostStolen = remembered((node: NodeWindow, cpus: readonly number[]) =>
  maxOf(node.machine, (one) => stealShareOn(one, cpus === ANY_CPU ? undefined : cpus) ?? 0),
);

/** Whether every one of its seconds is calm, as far as its highest rates show without unpacking them. */
export function staysCalm({ peaks, settings }: TargetWindow, node: NodeWindow): boolean {
  const stolen = (): number | undefined =>
    node.machineWhole?.modes.steal === 0
      ? 0
      : maxOf(
          settings.length > 0 ? settings.map(({ cpus }) => cpus) : [undefined],
          (cpus) => mostStolen(node, onlineOf(cpus, node) ?? ANY_CPU) ?? 0,
        );
  return peaks !== undefined && isCalm(peaks, node.cpuCount, stolen);
}
