/** Which of a container's exits bear on a window, and when it was down. */
import { EXIT_MATTERS_MS, type Exit, isForMemory, isRestarted } from '../../model/exit.js';
import type { Span } from '../../model/rate.js';

/** One container, through all its instances. */
export interface Lives {
  /** In any order. Those from the ten minutes before the window tell of a loop that is between two exits. */
  exits: readonly Exit[];
  /** When its instances are known to have started. */
  starts: readonly number[];
}

/** An exit that is a finding. Its span is the time for which the container was down. */
export interface Death extends Span {
  exit: Exit;
  /** Until when it shows in a window: the agent learns of an exit a moment after it. */
  seenUntil: number;
  lifeSeconds?: number;
  /** No instance had followed it by the window's end, and one was due. */
  isDown: boolean;
  hasSuccessor: boolean;
}

/** A third exit makes a loop. One restart, or two, is what a dependency that starts late causes. */
const LOOP_RESTARTS = 2;
/** Lives longer than `EXIT_MATTERS_MS` still make a loop if the window has three of them that are shorter than this. */
const SLOW_LOOP_MS = 3_600_000;
/** A loop is over once an instance has lived this many times as long as the last, and a minute. */
const RECOVERED = { times: 2, ms: 60_000 };

/** An exit that is learned of later than this was found in the status, by an agent that was not running then. */
const REPORTED_MS = 30_000;

const lifeOf = ({ startedAt, endedAt }: Exit): number =>
  startedAt === undefined ? 0 : Math.max(0, endedAt - startedAt);

/** Oldest first. */
export function deathsIn({ exits, starts }: Lives, window: Span): Death[] {
  const past = exits.filter(({ endedAt }) => endedAt <= window.end).sort((a, b) => a.endedAt - b.endedAt);
  const slow = past.filter((exit) => isRestarted(exit) && lifeOf(exit) < SLOW_LOOP_MS);
  const loops = (exit: Exit): boolean =>
    isRestarted(exit) &&
    (lifeOf(exit) < EXIT_MATTERS_MS
      ? (exit.restarts ?? slow.indexOf(exit)) >= LOOP_RESTARTS
      : slow.indexOf(exit) >= LOOP_RESTARTS);

  const deaths: Death[] = [];
  // From the newest back, since the exits that led up to a loop are part of it.
  let loopedAt = Infinity;
  let nextStart = Infinity;
  let goneAt = Infinity;
  for (const exit of past.toReversed()) {
    const { endedAt, startedAt } = exit;
    const isLooping =
      loops(exit) || (isRestarted(exit) && loopedAt - endedAt < SLOW_LOOP_MS && nextStart - endedAt < EXIT_MATTERS_MS);
    // The kubelet's times are whole seconds, so a successor may start in the second in which this one ended.
    const restartedAt = Math.min(nextStart, ...starts.filter((at) => at >= endedAt && at > (startedAt ?? 0)));
    const dueUntil = Math.min(restartedAt, goneAt, endedAt + EXIT_MATTERS_MS);
    const end = isRestarted(exit) ? Math.max(endedAt, Math.min(dueUntil, window.end)) : endedAt;
    const recovery = Math.min(EXIT_MATTERS_MS, Math.max(RECOVERED.ms, lifeOf(exit) * RECOVERED.times));
    const seenUntil = Math.max(end, Math.min(exit.seenAt, endedAt + REPORTED_MS));
    const holdsUntil = Math.max(seenUntil, isLooping ? Math.min(goneAt, end + recovery) : end);
    if (isLooping) loopedAt = endedAt;
    if (!exit.survived) nextStart = startedAt ?? (exit.final ? Infinity : endedAt);
    if (exit.final) goneAt = endedAt;
    if ((isLooping || isForMemory(exit)) && holdsUntil >= window.start) {
      const lifeSeconds = startedAt === undefined ? undefined : lifeOf(exit) / 1000;
      const isDown = isRestarted(exit) && dueUntil > window.end;
      deaths.unshift({
        exit,
        start: endedAt,
        end,
        seenUntil,
        lifeSeconds,
        isDown,
        hasSuccessor: isRestarted(exit) && restartedAt <= window.end,
      });
    }
  }
  return deaths;
}
