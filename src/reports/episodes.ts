import { episodesOf, verdictOf } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import type { EpisodeRow, EpisodesReply } from '../model/api.js';
import { type Cause, byHarm } from '../model/causes.js';
import type { Span } from '../model/rate.js';
import type { Wanted } from '../model/target.js';
import { namesOf } from './pods.js';
import { Shortlist } from './shortlist.js';

/** The episodes that `why` gives for each of the `wanted` containers, the most harmful first. */
export async function episodesReport(
  history: History,
  span: Span,
  { wanted, cause, limit }: { wanted: Wanted; cause?: Cause; limit: number },
): Promise<Omit<EpisodesReply, 'node'>> {
  const list = new Shortlist<EpisodeRow>(limit, (a, b) => byHarm(a, b) || b.start - a.start);
  const coverage = await addUp(history, span, {
    ...{ wanted, hours: true, detail: 'causes', maxEpisodes: limit },
    onStory({ description: { target }, episodes, exits }) {
      for (const episode of episodes) {
        const down = (exits.down && episode === episodes.at(-1)) || undefined;
        if ((cause ?? episode.cause) === episode.cause)
          list.add({ ...namesOf(target), container: target.name, id: target.id, ...episode, down, waitedSeconds: 0 });
      }
    },
    onTotals(totals) {
      const { description, sums } = totals;
      const { id, name } = description.target;
      const verdict = verdictOf(totals);
      for (const { all } of verdict.troubles)
        if ((cause ?? all.cause) === all.cause && all.cause !== 'unknown') list.total += all.droppedRuns ?? 0;
      for (const { waitedSeconds = 0, ...episode } of episodesOf(verdict, description.target))
        if ((cause ?? episode.cause) === episode.cause)
          list.add({
            ...namesOf(description.target),
            container: name,
            id,
            ...episode,
            waitedSeconds,
            endedAt: sums.endedAt,
          });
    },
  });
  const { window = span, summarized, gaps } = coverage ?? { gaps: [span] };
  return { window, summarized, gaps, episodes: list.list(), total: list.total };
}
