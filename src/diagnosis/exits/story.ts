/** A container's exits over a window, as figures: what `top` ranks by, and what `why` puts in words. */
import { type Cause, type Ranked, isExitCause } from '../../model/causes.js';
import type { Episode, Exits } from '../../model/diagnosis.js';
import { EXIT_MATTERS_MS } from '../../model/exit.js';
import type { ContainerInfo } from '../../model/pod.js';
import type { Span } from '../../model/rate.js';
import { sumOf } from '../../model/spans.js';
import { kindOf, leadOf, whoseLimit } from './kind.js';
import { type Death, type Lives, deathsIn } from './timeline.js';

export interface Story {
  cause: Cause;
  exits: Exits;
  episodes: Episode[];
  /** Other causes of its deaths. */
  alsoSeen: Cause[];
}

export const rankOf = ({ cause, exits }: Story): Ranked => ({
  cause,
  harm: exits.downSeconds,
  down: exits.down || undefined,
  looping: !isExitCause(cause) || undefined,
});

/** So many lives show whether they are alike. */
const LISTED_LIVES = 5;

/** Deaths of one cause that follow each other closely are one episode. */
function episodesOf(deaths: readonly (Death & { cause: Cause })[], window: Span): Episode[] {
  const episodes: Episode[] = [];
  for (const death of deaths) {
    const [start, end] = [Math.max(death.start, window.start), Math.max(death.seenUntil, window.start)];
    const [last, harm] = [episodes.at(-1), Math.max(0, death.end - start) / 1000];
    if (last?.cause === death.cause && start - last.end < EXIT_MATTERS_MS)
      Object.assign(last, { end: Math.max(last.end, end), harm: (last.harm ?? 0) + harm });
    else episodes.push({ start, end, cause: death.cause, harm, looping: !isExitCause(death.cause) || undefined });
  }
  return episodes;
}

/** Absent if nothing that ended in or just before the window is a finding. */
export function storyOf(lives: Lives, window: Span, deadlines?: ContainerInfo['deadlines']): Story | undefined {
  const all = deathsIn(lives, window).map((death) => ({ ...death, ...kindOf(death, deadlines) }));
  const newest = all.findLast(({ kind }) => kind !== 'child') ?? all.at(-1);
  const deaths = all.filter(({ cause }) => cause === newest?.cause);
  const lead = leadOf(deaths);
  if (!newest || !lead) return undefined;
  const told = deaths.filter(({ kind }) => (kind === 'child') === (lead.kind === 'child'));
  const episodes = episodesOf(all, window);
  const { exit, isDown, hasSuccessor } = newest;
  const { limitBytes, podLimitBytes, grower, nodeAvailableBytes, growthBytesPerSecond } = lead.exit;
  const isOfNode = lead.kind === 'evicted' || (lead.cause === 'oom-kill' && whoseLimit(lead.exit) === 'node');
  return {
    cause: lead.cause,
    episodes,
    alsoSeen: [...new Set(all.map(({ cause }) => cause))].filter((cause) => cause !== lead.cause),
    exits: {
      kind: lead.kind,
      count: told.length,
      lastAt: exit.endedAt,
      exitCode: exit.exitCode,
      reason: exit.reason,
      lifeSeconds: told.slice(-LISTED_LIVES).flatMap(({ lifeSeconds }) => lifeSeconds ?? []),
      downSeconds: sumOf(episodes, ({ harm = 0 }) => harm),
      down: isDown,
      restarts: exit.restarts === undefined ? undefined : exit.restarts + Number(hasSuccessor),
      limitBytes: lead.cause === 'oom-kill' ? (limitBytes ?? podLimitBytes) : undefined,
      growthBytesPerSecond: lead.kind === 'leak' ? growthBytesPerSecond : undefined,
      nodeAvailableBytes: isOfNode ? nodeAvailableBytes : undefined,
      grower: isOfNode ? grower : undefined,
    },
  };
}
