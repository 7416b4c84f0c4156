/** Follows episodes from one window to the next, so that each begins once and ends once. */
import { createHash } from 'node:crypto';
import { slowdownOf } from '../../diagnosis/verdict.js';
import type { Episode } from '../../model/diagnosis.js';
import { type EpisodePhase, type NoticedEpisode, isOfExits } from '../../model/episode-notice.js';
import { EXIT_MATTERS_MS, containerKey } from '../../model/exit.js';
import { EPISODE_LULL_SECONDS } from '../../model/finding.js';
import type { Span } from '../../model/rate.js';
import { maxOf, overlapMs, sumOf } from '../../model/spans.js';
import type { Target } from '../../model/target.js';

/** An episode as one window shows it. */
export interface Sighting extends Episode {
  target: Target;
}

export interface Look {
  window: Span;
  /** When the agent was not sampling. */
  gaps?: Span[];
  sightings: Sighting[];
}

export interface Change {
  phase: EpisodePhase;
  episode: NoticedEpisode;
}

export interface TrackerState {
  open: NoticedEpisode[];
  /** Those that have ended, for as long as a window can show them again. */
  ended: (Span & { key: string })[];
}

const LULL_MS = EPISODE_LULL_SECONDS * 1000;
/** Stored minutes round their times. */
const SLACK_MS = 50;

/** An episode of exits outlasts its container's instances. */
export const keyOf = (one: Sighting): string =>
  `${isOfExits(one) ? containerKey(one.target.pod, one.target.name) : one.target.id} ${one.cause}`;

const touches = (a: Span, b: Span): boolean => a.start <= b.end + SLACK_MS && a.end >= b.start - SLACK_MS;

/** The episode with the cost of these sightings of it, oldest first. There are several where the agent was away. */
export function withCostOf(episode: NoticedEpisode, sightings: readonly Sighting[]): NoticedEpisode {
  const parts = sightings.filter((one) => keyOf(one) === keyOf(episode) && touches(one, episode));
  const [first, last] = [parts[0], parts.at(-1)];
  if (!first || !last) return episode;
  const waitedSeconds = sumOf(parts, (one) => one.waitedSeconds ?? 0) || undefined;
  const cpuSeconds = sumOf(parts, ({ waitedSeconds = 0, slowdown }) => (slowdown ? waitedSeconds / (slowdown - 1) : 0));
  return {
    ...episode,
    target: last.target,
    harm: sumOf(parts, ({ harm = 0 }) => harm),
    waitedSeconds,
    slowdown: slowdownOf(waitedSeconds, cpuSeconds),
    startup: episode.startup && last.startup,
    down: last.down,
    costSince: Math.abs(first.start - episode.start) > SLACK_MS ? first.start : undefined,
  };
}

export class EpisodeTracker {
  readonly state: TrackerState = { open: [], ended: [] };

  /** Takes over what an earlier agent was following. */
  adopt({ open, ended }: TrackerState): void {
    this.state.open.push(...open);
    this.state.ended = this.state.ended.concat(ended);
  }

  /** The history is dated by the present clock, but for exits, which the kubelet dated. */
  clockStepped(ms: number): void {
    const moved = <T extends Span>(one: T): T => ({ ...one, start: one.start + ms, end: one.end + ms });
    const { state } = this;
    state.open = state.open.map((one) => (isOfExits(one) ? one : moved(one)));
    state.ended = state.ended.map(moved);
  }

  /** What is new since the last look. */
  update({ window, gaps = [], sightings }: Look): Change[] {
    const { state } = this;
    // Time that the agent did not see is no sign that a cause has gone.
    const lastsUntil = (episode: Episode, time: number): boolean => {
      const lull = { start: episode.end, end: time };
      if (isOfExits(episode)) return time - episode.end < EXIT_MATTERS_MS;
      return time - episode.end - sumOf(gaps, (gap) => overlapMs(gap, lull)) <= LULL_MS;
    };
    const seen = new Map<NoticedEpisode, Sighting[]>();
    const before = new Map(state.open.map((one) => [one, { start: one.start, end: one.end }]));
    for (const one of sightings.toSorted((a, b) => a.start - b.start)) {
      const key = keyOf(one);
      const told = state.ended.filter((ended) => ended.key === key && touches(ended, one));
      const toldTo = maxOf(told, ({ end }) => end) ?? -Infinity;
      if (one.end <= Math.max(window.start, toldTo + LULL_MS)) continue;
      const start = Math.max(one.start, toldTo);
      let episode = state.open.find(
        (open) =>
          open.cause === one.cause && keyOf(open) === key && lastsUntil(open, start) && lastsUntil(one, open.start),
      );
      if (!episode) {
        const id = createHash('sha256')
          .update(`${key} ${Math.round(start)}`)
          .digest('hex')
          .slice(0, 16);
        state.open.push((episode = { ...one, start, id }));
      }
      episode.start = Math.min(episode.start, start);
      episode.end = Math.max(episode.end, one.end);
      seen.set(episode, [...(seen.get(episode) ?? []), one]);
    }

    const changes: Change[] = [];
    for (const episode of state.open) {
      const was = before.get(episode);
      if (was && episode.end - was.end <= SLACK_MS && was.start - episode.start <= SLACK_MS) continue;
      Object.assign(episode, withCostOf(episode, seen.get(episode) ?? []));
      changes.push({ phase: was ? 'ongoing' : 'begin', episode: { ...episode } });
    }
    state.ended = state.ended.filter(({ end }) => end >= window.start - LULL_MS);
    return [...changes, ...this.end((episode) => !lastsUntil(episode, window.end))];
  }

  /** The episodes that `update` would end. It changes nothing. */
  wouldEnd(look: Look): NoticedEpisode[] {
    const copy = new EpisodeTracker();
    copy.adopt({ ...this.state, open: this.state.open.map((one) => ({ ...one })) });
    return copy.update(look).flatMap(({ phase, episode }) => (phase === 'end' ? episode : []));
  }

  /** For an agent that leaves nothing behind by which the next could end them. */
  interrupt(): Change[] {
    return this.end(() => true).map(({ phase, episode }) => ({ phase, episode: { ...episode, interrupted: true } }));
  }

  private end(isOver: (episode: Episode) => boolean): Change[] {
    const { state } = this;
    const over = state.open.filter(isOver);
    state.open = state.open.filter((one) => !isOver(one));
    for (const one of over) state.ended.push({ key: keyOf(one), start: one.start, end: one.end });
    return over.map((episode) => ({ phase: 'end', episode: { ...episode, down: undefined } }));
  }
}
