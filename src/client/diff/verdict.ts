/** Whether a container fares better after a change. Waiting and deaths decide, and usage does not. */
import type { DiffVerdict } from '../../model/diff.js';
import { ratio } from '../../model/spans.js';
import { type VersionSums, slowdownIn } from '../../model/versions.js';

/** Each side needs this long after warm-up, summed over its replicas. */
const MIN_SECONDS = 30;
/** Work must take this many times as long, and each replica must wait this many more seconds a second. */
const NOTABLE = { slowdown: 1.15, waiting: 0.01 };
/** Deaths differ if their rates do by this factor. None is news only if the old rate would have given this many. */
const NOTABLE_DEATHS = 2;

type Judged = { verdict: DiffVerdict; reason: string };

function byDeaths(before: VersionSums, after: VersionSums): Judged | undefined {
  const [was, is] = [before.deaths ?? 0, after.deaths ?? 0];
  const [lived, lives] = [before.lifeSeconds ?? 0, after.lifeSeconds ?? 0];
  if (was + is === 0) return undefined;
  const expected = (was * Math.max(1, lives)) / Math.max(1, lived);
  if (was === 0)
    return lived < MIN_SECONDS
      ? { verdict: 'unknown', reason: 'It is killed or crashes now, and too little was seen of it before.' }
      : { verdict: 'worse', reason: 'It is killed or crashes now, and did not before.' };
  if (is > 1 && is >= expected * NOTABLE_DEATHS)
    return { verdict: 'worse', reason: 'It is killed or crashes more often.' };
  if (expected >= NOTABLE_DEATHS * Math.max(1, is) && (after.seconds ?? 0) >= MIN_SECONDS)
    return {
      verdict: 'better',
      reason: is > 0 ? 'It is killed or crashes less often.' : 'It is no longer killed, and does not crash.',
    };
  return is > 0
    ? { verdict: 'same', reason: 'It is still killed, or still crashes.' }
    : { verdict: 'unknown', reason: 'It was killed or crashed before, and has not run for long enough to tell.' };
}

function byWaiting(before: VersionSums, after: VersionSums): Judged {
  const short = Object.entries({ before, after }).filter(([, { seconds = 0 }]) => seconds < MIN_SECONDS);
  if (short.length > 0) {
    const sides = short.map(([side]) => side).join(' and ');
    const reason = `Too little was seen ${sides}: it takes ${MIN_SECONDS}s, past a container's first two minutes.`;
    return { verdict: 'unknown', reason };
  }
  const [was, is] = [before, after].map(({ waitedSeconds, seconds }) => ratio(waitedSeconds, seconds));
  if (was === undefined || is === undefined) return { verdict: 'unknown', reason: 'Its waiting was not measured.' };
  // More usage alone lowers the slowdown, and fewer replicas alone raise each one's waiting, so both must agree.
  const [slow = 1, slows = 1] = [before, after].map(slowdownIn);
  if (is - was >= NOTABLE.waiting && slows >= slow * NOTABLE.slowdown)
    return { verdict: 'worse', reason: 'It waits more.' };
  if (was - is >= NOTABLE.waiting && slow >= slows * NOTABLE.slowdown)
    return { verdict: 'better', reason: 'It waits less.' };
  return { verdict: 'same', reason: 'It waits about as much.' };
}

export function judge(before: VersionSums, after: VersionSums): Judged {
  const [deaths, waiting] = [byDeaths(before, after), byWaiting(before, after)];
  const isOpen = deaths?.verdict === 'same' || deaths?.verdict === 'unknown';
  return !deaths || (isOpen && waiting.verdict === 'worse') ? waiting : deaths;
}
