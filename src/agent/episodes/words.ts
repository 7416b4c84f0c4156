import { CAUSE_WORDS } from '../../model/causes.js';
import { type NoticedEpisode, isOfExits } from '../../model/episode-notice.js';
import { formatDuration } from '../../util/duration.js';
import { formatSlowdown } from '../../util/format.js';
import type { Change } from './tracker.js';

/** Below this the figure would read "1.0×". */
const MIN_STATED_SLOWDOWN = 1.05;

const wholeSeconds = (ms: number): string => formatDuration(Math.max(1, Math.round(ms / 1000)) * 1000);

function costOf(episode: NoticedEpisode): string | undefined {
  const { harm = 0, waitedSeconds, slowdown = 0, down, costSince, end } = episode;
  const its = (word: string): string =>
    costSince === undefined ? word : `In the last ${wholeSeconds(end - costSince)} ${word.toLowerCase()}`;
  if (isOfExits(episode)) {
    if (harm < 1) return down ? 'It is down.' : undefined;
    return `${its('It')} was down for ${wholeSeconds(harm * 1000)}${down ? ', and still is' : ''}.`;
  }
  if (!waitedSeconds) return undefined;
  const slower =
    slowdown >= MIN_STATED_SLOWDOWN
      ? `, so its work took about ${formatSlowdown(slowdown)} as long (thread time, not latency)`
      : '';
  return `${its('Its')} threads waited ${formatDuration(waitedSeconds * 1000)}${slower}.`;
}

/** What a row of `episodes` says, as sentences. It names no neighbour, since that may be another tenant's. */
export function summaryOf({ phase, episode }: Change): string {
  const { cause, start, end, startup, looping, interrupted } = episode;
  const lasted = isOfExits(episode) ? '' : ` for ${wholeSeconds(end - start)}${phase === 'end' ? '' : ' so far'}`;
  return [
    `${CAUSE_WORDS[cause].headline} (${cause})${lasted}${startup ? ', at start-up' : ''}.`,
    looping && 'A probe restarts it again and again.',
    costOf(episode),
    phase === 'end' && (interrupted ? 'The agent stopped, so it may have gone on.' : 'It is over.'),
  ]
    .filter(Boolean)
    .join(' ');
}
