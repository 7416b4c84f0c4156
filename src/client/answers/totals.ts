/** `top`, added up by workload, namespace or node. */
import { type Ranked, isTrouble, worstOf } from '../../model/causes.js';
import { secondsOf, sumOf } from '../../model/spans.js';
import { groupBy } from '../../util/group.js';
import { memberOf } from '../../model/members.js';
import type { TopResult } from './top.js';

export const GROUPINGS = ['workload', 'namespace', 'node'] as const;
export type Grouping = (typeof GROUPINGS)[number];

/** The cause is that of its worst pod, and the harm is that of all. */
export interface Total extends Ranked {
  namespace?: string;
  workload?: string;
  node?: string;
  /** Those that ended in the window included. */
  pods: number;
  /** Over the whole window: a pod that ran for half of it counts half. */
  meanCores?: number;
  /** Of the pods that still run. */
  requestCores?: number;
  memoryBytes?: number;
}

export interface TotalsResult extends Omit<TopResult, 'pods'> {
  groups: Total[];
  total: Total;
}

type Pod = TopResult['pods'][number];

const NAMES: Record<Grouping, (pod: Pod) => Pick<Total, Grouping>> = {
  workload: memberOf,
  namespace: ({ namespace }) => ({ namespace }),
  node: ({ node }) => ({ node }),
};

function sumOfKnown(pods: Pod[], figure: (pod: Pod) => number | undefined): number | undefined {
  const known = pods.flatMap((pod) => figure(pod) ?? []);
  return known.length > 0 ? sumOf(known, (value) => value) : undefined;
}

export function totalsBy(grouping: Grouping, { pods, ...rest }: TopResult): TotalsResult {
  const windows = new Map(rest.windows.map((one) => [one.node, one]));
  function usageOf({ meanCores, node, seconds, endedAt }: Pod): number | undefined {
    const { window, gaps = [] } = windows.get(node) ?? {};
    if (meanCores === undefined || !window) return meanCores;
    // An agent before 0.3.0 tells only when a pod ended.
    const ran = seconds ?? secondsOf({ start: window.start, end: endedAt ?? window.end });
    const seen = secondsOf(window) - sumOf(gaps, secondsOf);
    // The last sample is up to a step old.
    return endedAt === undefined && seen - ran < 2 ? meanCores : meanCores * Math.min(1, ran / seen);
  }
  function totalOf(some: Pod[]): Total {
    const running = some.filter(({ endedAt }) => endedAt === undefined);
    const { cause = 'unknown', down, looping } = worstOf(some) ?? {};
    const isHarmKnown = some.every((pod) => pod.harm !== undefined || !isTrouble(pod.cause));
    return {
      ...{ pods: some.length, cause, down, looping },
      meanCores: sumOfKnown(some, usageOf),
      requestCores: sumOfKnown(running, ({ requestCores }) => requestCores),
      memoryBytes: sumOfKnown(running, ({ memoryBytes }) => memoryBytes),
      harm: isHarmKnown ? sumOfKnown(some, ({ harm }) => harm) : undefined,
    };
  }
  const groups = [...groupBy(pods, (pod) => JSON.stringify(NAMES[grouping](pod))).values()];
  return {
    groups: groups.map((some) => ({ ...NAMES[grouping](some[0]), ...totalOf(some) })),
    total: totalOf(pods),
    ...rest,
  };
}
