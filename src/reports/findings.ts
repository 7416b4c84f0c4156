import { type Surroundings, diagnose } from '../diagnosis/container.js';
import { withExits } from '../diagnosis/exits/answer.js';
import type { ContainerStory } from '../diagnosis/exits/stories.js';
import { rankOf } from '../diagnosis/exits/story.js';
import { type Totals, type Verdict, verdictOf } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import { type Ranked, byHarm, isTrouble } from '../model/causes.js';
import type { Diagnosis } from '../model/diagnosis.js';
import type { FindingRow, FindingsReply } from '../model/incident.js';
import { type TargetSums, emptyMeasurement } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import type { Wanted } from '../model/target.js';
import { PodEvents } from './pod-events.js';
import { namesOf } from './pods.js';
import { Shortlist } from './shortlist.js';

const MAX_FINDINGS = 150;
const MAX_EPISODES = 30;

export interface Found extends Ranked {
  /** For a lesser cause, with the seconds of that cause alone. The advice for the chief one heeds the others. */
  totals: Totals;
  /** Set where the finding is how the container died. */
  story?: ContainerStory;
}

/** One for each cause that held the container back. */
export function troublesIn(totals: Totals, verdict: Verdict): Found[] {
  return verdict.troubles.flatMap(({ all: { cause, harm } }) => {
    if (!isTrouble(cause)) return [];
    const sums = { ...totals.sums, causes: totals.sums.causes.filter((part) => part.cause === cause) };
    return { cause, harm, totals: cause === verdict.cause ? totals : { ...totals, sums } };
  });
}

export function deathIn(span: Span, story: ContainerStory): Found {
  const totals = { description: story.description, sums: emptyMeasurement(span), unseenSeconds: 0 };
  return { ...rankOf(story), totals, story };
}

/** `ran` is the diagnosis of its totals. */
export function rowOf({ totals, story, harm }: Found, ran: Diagnosis, others: Surroundings['others']): FindingRow {
  const { target } = totals.description;
  const [diagnosis = ran] = story ? withExits([ran], story) : [];
  const rivals = totals.sums.causes.flatMap((part) => part.rivals.map(({ description }) => description.target));
  const suspects = diagnosis.suspects.map((suspect) => {
    const rival = rivals.find(({ id }) => id === suspect.id);
    const { start, end } = others.get(suspect.id)?.sums ?? {};
    return { ...suspect, workload: rival && namesOf(rival).workload, start, end };
  });
  const { id, name: container } = target;
  return { ...namesOf(target), container, id, endedAt: totals.sums.endedAt, ...diagnosis, harm, suspects };
}

/** The ids of these containers' rivals, and of the quotas above them. */
export function idsAround(found: Found[]): Set<string> {
  const parts = found.flatMap(({ totals }) => totals.sums.causes);
  return new Set(
    parts.flatMap(({ rivals, quotaOwner = [] }) => rivals.map((one) => one.description.target.id).concat(quotaOwner)),
  );
}

async function othersOf(history: History, span: Span, found: Found[]): Promise<Map<string, TargetSums>> {
  const [others, ids] = [new Map<string, TargetSums>(), idsAround(found)];
  if (ids.size > 0)
    await addUp(history, span, {
      ...{ wanted: ({ id }) => ids.has(id), hours: true, detail: 'usage' },
      onTotals: (totals) => others.set(totals.description.target.id, totals),
    });
  return others;
}

/** What `why` would say of each cause in the `asked` containers, and of contention in the other `visible` ones. */
export async function findingsReport(
  history: History,
  span: Span,
  { asked, visible }: { asked: Wanted; visible: Wanted },
): Promise<Omit<FindingsReply, 'node'> | undefined> {
  const list = new Shortlist<Found & { isAsked: boolean }>(
    MAX_FINDINGS,
    (a, b) => Number(b.isAsked) - Number(a.isAsked) || byHarm(a, b),
  );
  const events = new PodEvents(span);
  const counts = { containers: 0, unknown: 0 };
  let unlisted = 0;
  const coverage = await addUp(history, span, {
    ...{ wanted: visible, hours: true, detail: 'causes', maxEpisodes: MAX_EPISODES },
    onPiece: (piece) => events.addPiece(piece),
    onStory(story) {
      if (!asked(story.description.target)) return;
      list.add({ ...deathIn(span, story), isAsked: true });
      unlisted++;
    },
    onTotals(totals) {
      events.addTotals(totals);
      const { sums, description } = totals;
      const isAsked = asked(description.target);
      const verdict = verdictOf(totals);
      if (isAsked) counts.containers++;
      // Most that ended unjudged only lived for a moment.
      if (isAsked && verdict.cause === 'unknown' && sums.endedAt === undefined) counts.unknown++;
      for (const found of troublesIn(totals, verdict)) {
        if (isAsked || found.cause === 'contention') list.add({ ...found, isAsked });
        if (isAsked) unlisted++;
      }
    },
  });
  if (!coverage) return undefined;
  const { window, summarized, gaps, sums: node } = coverage;
  const found = list.list();
  const others = await othersOf(history, span, found);
  const findings = found.map((one) => rowOf(one, diagnose(one.totals, { node, others }), others)).sort(byHarm);
  unlisted -= found.filter(({ isAsked }) => isAsked).length;
  return { window, summarized, gaps, findings, unlisted, ...counts, events: events.list() };
}
