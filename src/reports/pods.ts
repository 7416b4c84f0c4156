import { workloadOf } from '../advice/needs.js';
import type { ContainerStory } from '../diagnosis/exits/stories.js';
import type { Totals } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import { type Coverage, type TotalsOptions, addUp } from '../history/totals.js';
import type { KnownPod, PodNames, PodsReply } from '../model/api.js';
import type { Span } from '../model/rate.js';
import { type Target, type Wanted, podKey } from '../model/target.js';
import { MAX_ENDED_PODS, Shortlist } from './shortlist.js';

export function namesOf(target: Target): PodNames {
  const { pod, name } = target;
  const isOwned = (pod?.workloads.length ?? 0) + (pod?.owners?.length ?? 0) > 0;
  return { namespace: pod?.namespace, pod: pod?.name ?? name, workload: isOwned ? workloadOf(target) : undefined };
}

interface PodListOptions<Row> extends Omit<TotalsOptions, 'onTotals' | 'onStory'> {
  /** Takes one more of a pod's targets into its row. */
  reduce(row: Row | undefined, totals: Totals): Row;
  /** Takes in how one of its containers died, after all of that container's instances. */
  tell?(row: Row, story: ContainerStory): void;
  /** Of the pods that have ended, those that come last are left out. */
  order: (a: Row, b: Row) => number;
}

/** A row for each pod, in bounded memory however many came and went. */
export async function listPods<Row>(history: History, span: Span, options: PodListOptions<Row>) {
  const rows = new Map<string, { row: Row; runs: boolean }>();
  const ended = new Shortlist<Row>(MAX_ENDED_PODS, options.order);
  const setAside = (keep: number): void => {
    for (const [key, { row, runs }] of rows) if (!runs && rows.size > keep && rows.delete(key)) ended.add(row);
  };
  const coverage: Coverage | undefined = await addUp(history, span, {
    ...options,
    onStory(story) {
      const known = rows.get(podKey(story.description.target));
      if (known) options.tell?.(known.row, story);
    },
    onTotals(totals) {
      const key = podKey(totals.description.target);
      const known = rows.get(key);
      // The row that was touched last goes last, so that a pod whose containers keep ending is not set aside.
      rows.delete(key);
      rows.set(key, {
        row: options.reduce(known?.row, totals),
        runs: known?.runs || totals.sums.endedAt === undefined,
      });
      if (rows.size > MAX_ENDED_PODS * 1.25 && totals.sums.endedAt !== undefined) setAside(MAX_ENDED_PODS);
    },
  });
  setAside(0);
  const listed = [...[...rows.values()].map(({ row }) => row), ...ended.list()];
  return { coverage, rows: listed, omitted: Math.max(0, ended.total - MAX_ENDED_PODS) || undefined };
}

/** The pods of the `wanted` containers, deleted ones included, the latest first. */
export async function podsReport(history: History, span: Span, wanted: Wanted): Promise<Omit<PodsReply, 'node'>> {
  const order = (a: KnownPod, b: KnownPod): number => b.end - a.end;
  const { rows, omitted } = await listPods<KnownPod>(history, span, {
    ...{ wanted, hours: true, detail: 'causes', order },
    reduce(known, { description: { target }, sums }) {
      const pod = known ?? { ...namesOf(target), start: span.end, end: span.start, containers: [], running: false };
      pod.start = Math.min(pod.start, Math.max(span.start, sums.start));
      pod.end = Math.max(pod.end, Math.min(span.end, sums.endedAt ?? sums.end));
      pod.running ||= sums.endedAt === undefined;
      if (!pod.containers.includes(target.name)) pod.containers.push(target.name);
      return pod;
    },
  });
  return { window: span, pods: rows.sort(order), omitted };
}
