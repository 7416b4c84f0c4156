/** The diagnoses of several pods, in the order of their harm. */
import type { Query } from './agent-client.js';
import { type Observer, pickOne } from './client.js';
import { type Answers, fanOut, requireAnswer } from './fan-out.js';
import type { LocatedPod } from './fleet.js';
import { isUnrecorded } from './recorded.js';
import type { ContainerDiagnosis, WhyReply } from '../model/api.js';
import { byHarm, isTrouble, worstOf } from '../model/causes.js';
import { UserError } from '../util/errors.js';

export interface DiagnosedPod extends LocatedPod {
  reply: WhyReply;
}

/** An agent before 0.3.0 gives no harm, and its waiting stands in. */
function worstFirst(a?: ContainerDiagnosis, b?: ContainerDiagnosis): number {
  if (!a || !b) return Number(!a) - Number(!b);
  const waited = (b.evidence.waitingShare ?? 0) - (a.evidence.waitingShare ?? 0);
  const lacksHarm = isTrouble(a.cause) && isTrouble(b.cause) && (a.harm === undefined || b.harm === undefined);
  return (lacksHarm && waited) || byHarm(a, b) || waited;
}

export const worstContainerOf = (reply: WhyReply): ContainerDiagnosis | undefined => worstOf(reply.containers);

export async function diagnosePods(
  observer: Observer,
  located: LocatedPod[],
  query: Query,
): Promise<Answers<DiagnosedPod> & { answers: [DiagnosedPod, ...DiagnosedPod[]] }> {
  const ask = (pod: LocatedPod) =>
    pod.agent.get('why', { namespace: pod.namespace, pod: pod.name, ...query }).then(
      (reply) => ({ ...pod, reply }),
      (error: unknown) => {
        // A workload keeps pods that finished long ago.
        if (located.length > 1 && pod.finished && isUnrecorded(error)) return undefined;
        throw error;
      },
    );
  const { answers, failures } = requireAnswer(await fanOut(observer, located, ask));
  const [worst, ...others] = answers.sort((a, b) => worstFirst(worstContainerOf(a.reply), worstContainerOf(b.reply)));
  if (worst) return { answers: [worst, ...others], failures };
  throw new UserError(`the agents hold none of the ${located.length} pods in that window: try a longer --since`);
}

/** For a question about one pod: the one that `why` would explain. */
export async function worstPodOf(
  observer: Observer,
  located: [LocatedPod, ...LocatedPod[]],
  query: Query,
): Promise<LocatedPod> {
  if (located.length === 1) return located[0];
  return pickOne((await diagnosePods(observer, located, { ...query, points: 1 })).answers, observer);
}
