import { usageOf } from '../diagnosis/evidence.js';
import { rankOf } from '../diagnosis/exits/story.js';
import { type Totals, verdictOf } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import type { ContainerRow, PodRow, TopReply, Usage } from '../model/api.js';
import { type Ranked, byHarm, isTrouble, worstOf } from '../model/causes.js';
import type { Span } from '../model/rate.js';
import { maxOf, sumOf } from '../model/spans.js';
import { type Target, type Wanted, isPodLike } from '../model/target.js';
import { Charts } from './charts.js';
import { listPods, namesOf } from './pods.js';

function rowOf(totals: Totals): Usage {
  const { cause, harm } = verdictOf(totals);
  const { memoryBytes, endedAt } = totals.sums;
  const { restarts } = totals.description.target.container ?? {};
  return {
    ...usageOf(totals),
    restarts,
    memoryBytes: endedAt === undefined ? memoryBytes : undefined,
    cause,
    harm,
    endedAt,
  };
}

/** Throttling by a container's own quota does not show in its pod's counters, so a pod shows the worst of them all. */
function finished(pod: PodRow): PodRow {
  const worst = (field: 'throttledPeriodShare' | 'waitingShare', rows: Usage[]) =>
    maxOf(
      rows.flatMap((row) => row[field] ?? []),
      (share) => share,
    );
  // Under gVisor or Kata only the pod can be read. Its own scheduler hides the waits inside it, so nothing clears it.
  const { cause, harm, down, looping }: Ranked =
    worstOf(pod.containers) ?? (isTrouble(pod.cause) ? pod : { cause: 'unknown' as const, harm: 0 });
  return {
    ...pod,
    throttledPeriodShare: worst('throttledPeriodShare', [pod, ...pod.containers]),
    // The figure that `why` gives, wherever a container has one.
    waitingShare: worst('waitingShare', pod.containers) ?? pod.waitingShare,
    cause,
    harm,
    down,
    looping,
    restarts: pod.containers.some(({ restarts }) => restarts !== undefined)
      ? sumOf(pod.containers, ({ restarts = 0 }) => restarts)
      : undefined,
  };
}

/** Every `listed` pod, the busiest first. */
export async function topReport(
  history: History,
  span: Span,
  listed: Wanted,
  points?: number,
): Promise<Omit<TopReply, 'node'> | undefined> {
  const wanted = (target: Target): boolean => (target.kind === 'pod' || target.kind === 'container') && listed(target);
  const charts =
    points === undefined
      ? undefined
      : await Charts.of(history, span, { wanted: (one) => isPodLike(one) && listed(one), points });
  const busiestFirst = (a: PodRow, b: PodRow): number => (b.meanCores ?? 0) - (a.meanCores ?? 0);
  const { coverage, rows, omitted } = await listPods<PodRow>(history, span, {
    wanted,
    hours: charts?.byHour ?? true,
    detail: 'causes',
    memory: true,
    onPiece: (piece) => charts?.addPiece(piece),
    order: (a, b) => byHarm(worstOf(a.containers) ?? a, worstOf(b.containers) ?? b) || busiestFirst(a, b),
    tell(pod, story) {
      const { description, exits } = story;
      const row = pod.containers.find(({ name }) => name === description.target.name);
      if (!row) return;
      Object.assign(row, rankOf(story));
      if (exits.restarts !== undefined) row.restarts = Math.max(row.restarts ?? 0, exits.restarts);
      // One that is down has not ended, and a standalone container's row stands for all its instances.
      if (exits.down) row.endedAt = pod.endedAt = undefined;
    },
    reduce(known, totals) {
      const { target } = totals.description;
      const { id, name, pod, kind } = target;
      const usage = rowOf(totals);
      const containers: ContainerRow[] = known?.containers ?? [];
      if (kind === 'container') {
        // Of the instances under one name the newest is shown, unless an older one was harmed more.
        const at = containers.findIndex((one) => one.name === name);
        const older = containers[at];
        if (!older) containers.push({ name, ...usage });
        else if (!isTrouble(older.cause) || byHarm(usage, older) <= 0) containers[at] = { name, ...usage };
        else older.restarts = usage.restarts;
      }
      if (!isPodLike(target))
        return known ?? { id, namespace: pod?.namespace, pod: pod?.name ?? name, cause: 'unknown', containers };
      return {
        id,
        namespace: pod?.namespace,
        pod: name,
        workload: namesOf(target).workload,
        seconds: totals.sums.seconds,
        ...usage,
        containers,
        sparkline: charts?.seriesOf(charts.take(id)).cores,
      };
    },
  });
  if (!coverage) return undefined;
  const { window, summarized, gaps } = coverage;
  return { window, summarized, gaps, pods: rows.map(finished).sort(busiestFirst), omitted };
}
