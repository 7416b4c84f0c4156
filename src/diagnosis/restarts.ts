/** The usual crash loop of a throttled container: too slow to answer its probe, it is killed, and starts as slowly again. */
import { isTrouble } from '../model/causes.js';
import type { Diagnosis, Restarts } from '../model/diagnosis.js';
import type { TargetSums } from '../model/measurement.js';
import type { ContainerInfo } from '../model/pod.js';
import { DEADLINE_SLACK } from './exits/kind.js';
import { times } from './exits/words.js';
import * as T from './thresholds.js';
import { duration } from './words.js';

export interface Instance extends TargetSums {
  diagnosis: Diagnosis;
}

function lastEpisode({ sums, diagnosis }: Instance) {
  if (sums.endedAt === undefined || !isTrouble(diagnosis.cause)) return undefined;
  return diagnosis.episodes.findLast(
    ({ cause, end }) => cause === diagnosis.cause && sums.end - end <= T.HELD_AT_END_SECONDS * 1000,
  );
}

function restartsOf(held: readonly Instance[], { deadlines, lastEndReason }: ContainerInfo): Restarts {
  const ageOf = ({ description, sums }: Instance): number =>
    ((sums.endedAt ?? 0) - (description.target.startedAt ?? -Infinity)) / 1000;
  const startup = held.every(
    (one) => lastEpisode(one)?.startup === true || ageOf(one) <= (deadlines?.startSeconds ?? 0) * 1.5,
  );
  const deadlineSeconds = startup ? deadlines?.startSeconds : deadlines?.laterSeconds;
  // One that ended before a probe could have failed, or ran out of memory, was not killed for its probe.
  const probeFits =
    deadlineSeconds !== undefined &&
    lastEndReason !== 'OOMKilled' &&
    held.every((one) => ageOf(one) >= deadlineSeconds * DEADLINE_SLACK);
  if (!probeFits) return { count: held.length, startup };
  return { count: held.length, startup, probe: startup ? deadlines?.probe : 'liveness', deadlineSeconds };
}

function sentenceOf({ count, startup, probe, deadlineSeconds = 0 }: Restarts): string {
  const restarted = `It was restarted ${times(count)} while it was held back${startup ? ' at start-up' : ''}`;
  return probe
    ? `${restarted}, likely by its ${probe} probe, which allows about ${duration(deadlineSeconds)}.`
    : `${restarted}.`;
}

/**
 * Makes one answer of a crash loop. `instances` are those of one container in one pod, newest first, and `now` is what
 * the pod's status says of it. The newest that shows the cause tells of the restarts, and the others point to it.
 */
export function withRestarts(instances: readonly Instance[], now: ContainerInfo | undefined): Diagnosis[] {
  const diagnoses = instances.map(({ diagnosis }) => diagnosis);
  // In back-off the newest has no successor yet, but the kubelet has counted it as a failure.
  const awaitsRestart =
    now !== undefined &&
    !now.running &&
    Boolean(now.restarts) &&
    instances[0]?.description.target.pod?.finished !== true;
  const held = instances.filter((one, at) => (at > 0 || awaitsRestart) && lastEpisode(one));
  const cause = held[0]?.diagnosis.cause;
  const lead = diagnoses.find((one) => one.cause === cause);
  if (!lead || !now) return diagnoses;
  const restarts = restartsOf(held, now);
  const probeAdvice =
    restarts.probe && restarts.startup
      ? ` ${restarts.probe === 'startup' ? 'Or give its startup probe longer.' : 'Or add a startup probe, so that a slow start is not killed.'}`
      : '';
  return diagnoses.map((one) => {
    if (one !== lead)
      return one.cause === cause ? { ...one, repeated: true, advice: { text: 'As for the newer instance.' } } : one;
    return {
      ...one,
      restarts,
      summary: `${one.summary} ${sentenceOf(restarts)}`,
      advice: { ...one.advice, text: one.advice.text + probeAdvice },
    };
  });
}
