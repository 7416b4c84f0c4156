import type { EpisodeRow, EpisodesReply, StatusReply } from '../../model/api.js';
import { isOfExits } from '../../model/episode-notice.js';
import { formatDuration } from '../../util/duration.js';
import { plural, printable } from '../../util/text.js';
import { linkTo } from '../address.js';
import { CauseBadge } from '../causes.js';
import type { EpisodeMark } from '../chart/timeline.js';
import { fullName, spanText, times } from '../format.js';
import { PodLabel } from '../parts.js';
import { useOpened } from '../place.js';
import { zoomedTo } from '../window.js';

const LISTED_AT_FIRST = 5;

const linkOf = (episode: EpisodeRow, status: StatusReply): string =>
  linkTo({ namespace: episode.namespace, pod: episode.pod }, zoomedTo(episode, status), episode.id);

const costOf = (episode: EpisodeRow): number => (isOfExits(episode) ? (episode.harm ?? 0) : episode.waitedSeconds);

/** A container is named only where it tells two rows of one pod apart. */
export const episodeMarks = (episodes: EpisodeRow[], status: StatusReply): EpisodeMark[] =>
  episodes.map((episode) => {
    const { namespace, pod, container } = episode;
    const isShared = episodes.some(
      (one) => one.namespace === namespace && one.pod === pod && one.container !== container,
    );
    const owner = fullName(namespace, pod) + (isShared ? ` in ${printable(container)}` : '');
    return { ...episode, owner, href: linkOf(episode, status) };
  });

export function EpisodeList({ reply: { episodes, total }, status }: { reply: EpisodesReply; status: StatusReply }) {
  const [open, setOpen] = useOpened('episode-list');
  return (
    <section class="card episode-list" aria-label="Episodes">
      <div class="bar">
        <h2>{plural(total, 'episode')}</h2>
        <span class="muted">The most harmful first</span>
        {episodes.length > LISTED_AT_FIRST && (
          <button aria-expanded={open} onClick={() => setOpen(!open)}>
            Show {open ? LISTED_AT_FIRST : episodes.length}
          </button>
        )}
      </div>
      <ol>
        {episodes.slice(0, open ? undefined : LISTED_AT_FIRST).map((episode, place) => (
          <li key={place}>
            <a href={linkOf(episode, status)}>
              <span class="who">
                <PodLabel namespace={episode.namespace} pod={episode.pod} />{' '}
                <small>
                  {episode.namespace && printable(episode.container)}
                  {episode.startup && ' at start-up'}
                </small>
              </span>
              <span>
                <CauseBadge cause={episode.cause} />
              </span>
              <time>{spanText(episode)}</time>
              <span class="cost">
                {isOfExits(episode) ? 'down' : 'waited'} <b>{formatDuration(costOf(episode) * 1000)}</b>
                {episode.slowdown !== undefined && `, ${times(episode.slowdown)} slower`}
              </span>
            </a>
          </li>
        ))}
      </ol>
    </section>
  );
}
