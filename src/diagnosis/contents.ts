/** What runs inside a container, as far as it bears on the answer. */
import type { ContentsFound } from '../model/diagnosis.js';
import type { CauseSums, Measurement } from '../model/measurement.js';
import { RUNTIMES } from '../model/threads.js';
import { formatPercent } from '../util/format.js';
import { quantity } from '../util/quantity.js';
import * as T from './thresholds.js';

/** What its threads did is taken from the seconds of its main cause, if it has one. */
export function contentsOf(sums: Measurement, main: CauseSums | undefined): ContentsFound | undefined {
  const { threads, processes = 1, poolName: name = '', poolCount: count } = sums;
  if (threads === undefined) return undefined;
  const { runnable, collectorShare, compilerShare } = main ?? sums;
  return {
    runtime: RUNTIMES.find((one) => one === sums.runtime),
    threads,
    processes,
    pool: count === undefined ? undefined : { name, count, of: sums.poolOf === 'processes' ? 'processes' : 'threads' },
    ...{ runnable, collectorShare, compilerShare },
  };
}

export const collectorIsBusy = (contents?: ContentsFound): boolean =>
  (contents?.collectorShare ?? 0) >= T.RUNTIME_JOB_SHARE;

/** A sentence for each thing that is out of the ordinary. `limitCores` is the quota that held it, if one did. */
export function contentsSentences(contents: ContentsFound | undefined, limitCores: number | undefined): string[] {
  if (!contents) return [];
  const { runtime, pool, runnable = 0, collectorShare = 0, compilerShare = 0 } = contents;
  const job = (name: string, share: number): string[] =>
    share < T.RUNTIME_JOB_SHARE
      ? []
      : [
          `It is ${runtime === 'jvm' ? 'a JVM' : 'a .NET program'}, and its ${name} took ${formatPercent(share)} of its CPU time.`,
        ];
  const jobs = [...job('garbage collector', collectorShare), ...job('compiler', compilerShare)];
  if (limitCores === undefined) return jobs;
  const isOversized = (count: number): boolean =>
    count >= Math.max(T.OVERSIZED_POOL.count, limitCores * T.OVERSIZED_POOL.ratio);
  const under = `under a limit of ${quantity(limitCores)}`;
  if (pool?.of === 'processes' && isOversized(pool.count))
    return [...jobs, `It runs ${pool.count} ${pool.name} processes ${under}.`];
  return isOversized(runnable)
    ? [...jobs, `About ${Math.round(runnable)} of its threads were runnable at once, ${under}.`]
    : jobs;
}
