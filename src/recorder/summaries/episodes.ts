import { workloadOf } from '../../advice/summary.js';
import { STARTUP_ONSET_SECONDS } from '../../diagnosis/thresholds.js';
import type { EpisodeRow, EpisodesReply, PodNames } from '../../model/api.js';
import type { Cause } from '../../model/causes.js';
import { STARTUP_SECONDS } from '../../model/finding.js';
import type { Span } from '../../model/rate.js';
import { ratio } from '../../model/spans.js';
import type { Target } from '../../model/target.js';
import type { Held } from '../format/minutes.js';
import type { HistoryView } from '../history.js';
import type { Wanted } from '../rebuild.js';
import { visitMinutes } from './minutes.js';

/** A shorter lull between two minutes' troubles does not end an episode. */
const MAX_LULL_MS = 30_000;

export type Joined = Held & { target: Target };

const costliestFirst = (a: Joined, b: Joined): number => b.waitedSeconds - a.waitedSeconds || b.start - a.start;

export function addTo(sum: Held, more: Held): void {
  sum.start = Math.min(sum.start, more.start);
  sum.end = Math.max(sum.end, more.end);
  sum.seconds += more.seconds;
  sum.waitedSeconds += more.waitedSeconds;
  sum.cpuSeconds += more.cpuSeconds;
  sum.harm += more.harm;
}

/** Joins the troubles of successive minutes into episodes, and keeps only the costliest of those that are over. */
export class EpisodeList {
  total = 0;
  private readonly open = new Map<string, Joined & { count: number }>();
  private closed: Joined[] = [];

  constructor(private readonly limit: number) {}

  add(target: Target, held: Held): void {
    const key = `${held.cause} ${target.id}`;
    const last = this.open.get(key);
    if (last && Math.abs(held.start - last.end) <= MAX_LULL_MS) return addTo(last, held);
    if (last && this.closed.push(last) > this.limit * 2)
      this.closed = this.closed.sort(costliestFirst).slice(0, this.limit);
    this.open.set(key, { ...held, target, count: (last?.count ?? 0) + 1 });
    this.total++;
  }

  countOf(id: string, cause: Cause): number {
    return this.open.get(`${cause} ${id}`)?.count ?? 0;
  }

  costliest(): Joined[] {
    return [...this.closed, ...this.open.values()].sort(costliestFirst).slice(0, this.limit);
  }
}

const hundredths = (value: number): number => Math.round(value * 100) / 100;

export function slowdownOf({ waitedSeconds, cpuSeconds }: Held): number | undefined {
  const slowdown = ratio(cpuSeconds + waitedSeconds, cpuSeconds);
  return slowdown && hundredths(slowdown);
}

export function episodeOf(joined: Joined) {
  const { start, end, cause, waitedSeconds, target } = joined;
  const ageAt = (time: number): number => (time - (target.startedAt ?? -Infinity)) / 1000;
  const startup = (ageAt(start) <= STARTUP_ONSET_SECONDS && ageAt(end) <= STARTUP_SECONDS) || undefined;
  return { start, end, cause, waitedSeconds: hundredths(waitedSeconds), slowdown: slowdownOf(joined), startup };
}

export function namesOf(target: Target): PodNames {
  const { pod, name } = target;
  const isOwned = (pod?.workloads.length ?? 0) + (pod?.owners?.length ?? 0) > 0;
  return { namespace: pod?.namespace, pod: pod?.name ?? name, workload: isOwned ? workloadOf(target) : undefined };
}

/** The part within the span, as if the cost were spread evenly. */
function cut(held: Held, span: Span): Held | undefined {
  const [start, end] = [Math.max(held.start, span.start), Math.min(held.end, span.end)];
  if (end <= start) return undefined;
  const share = (end - start) / (held.end - held.start);
  const { cause, seconds, waitedSeconds, cpuSeconds, harm } = held;
  return {
    cause,
    start,
    end,
    seconds: seconds * share,
    waitedSeconds: waitedSeconds * share,
    cpuSeconds: cpuSeconds * share,
    harm,
  };
}

export async function episodesReport(
  view: HistoryView,
  span: Span,
  { wanted, cause, limit }: { wanted: Wanted; cause?: Cause; limit: number },
): Promise<Omit<EpisodesReply, 'node'>> {
  const list = new EpisodeList(limit);
  const ends = new Map<string, number>();
  await visitMinutes(view, span, wanted, {
    troublesOnly: true,
    target({ held, endedAt }, { target }) {
      if (endedAt !== undefined) ends.set(target.id, endedAt);
      for (const one of held) {
        const within = (cause ?? one.cause) === one.cause && cut(one, span);
        if (within) list.add(target, within);
      }
    },
  });
  const episodes = list.costliest().map((joined): EpisodeRow => {
    const { id, name } = joined.target;
    return { ...namesOf(joined.target), container: name, id, ...episodeOf(joined), endedAt: ends.get(id) };
  });
  return { window: span, episodes, total: list.total };
}
