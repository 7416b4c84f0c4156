import { episodesOf, verdictOf } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import type { EpisodeRow, EpisodesReply } from '../model/api.js';
import { type Cause, byHarm } from '../model/causes.js';
import type { Episode } from '../model/diagnosis.js';
import type { Span } from '../model/rate.js';
import type { Target, Wanted } from '../model/target.js';
import { namesOf } from './pods.js';
import { Shortlist } from './shortlist.js';

interface EpisodeSearch {
  wanted: Wanted;
  /** Of each container and cause. */
  maxEpisodes: number;
  onEpisode(target: Target, episode: Episode, endedAt?: number): void;
  /** Those past `maxEpisodes`. */
  onDropped?(cause: Cause, count: number): void;
}

/** The episodes that `why` gives for each of the `wanted` containers. */
export async function findEpisodes(history: History, span: Span, search: EpisodeSearch) {
  const { wanted, maxEpisodes } = search;
  const coverage = await addUp(history, span, {
    ...{ wanted, hours: true, detail: 'causes', maxEpisodes },
    onStory({ description: { target }, episodes, exits }) {
      for (const episode of episodes)
        search.onEpisode(target, { ...episode, down: (exits.down && episode === episodes.at(-1)) || undefined });
    },
    onTotals(totals) {
      const { target } = totals.description;
      const verdict = verdictOf(totals);
      for (const { all } of verdict.troubles)
        if (all.cause !== 'unknown') search.onDropped?.(all.cause, all.droppedRuns ?? 0);
      for (const episode of episodesOf(verdict, target)) search.onEpisode(target, episode, totals.sums.endedAt);
    },
  });
  const { window = span, summarized, gaps } = coverage ?? { gaps: [span] };
  return { window, summarized, gaps };
}

/** The most harmful first. */
export async function episodesReport(
  history: History,
  span: Span,
  { wanted, cause, limit }: { wanted: Wanted; cause?: Cause; limit: number },
): Promise<Omit<EpisodesReply, 'node'>> {
  const list = new Shortlist<EpisodeRow>(limit, (a, b) => byHarm(a, b) || b.start - a.start);
  const coverage = await findEpisodes(history, span, {
    wanted,
    maxEpisodes: limit,
    onEpisode(target, { waitedSeconds = 0, ...episode }, endedAt) {
      if ((cause ?? episode.cause) === episode.cause)
        list.add({ ...namesOf(target), container: target.name, id: target.id, ...episode, waitedSeconds, endedAt });
    },
    onDropped(ofCause, count) {
      if ((cause ?? ofCause) === ofCause) list.total += count;
    },
  });
  return { ...coverage, episodes: list.list(), total: list.total };
}
