import type { WhyReply } from '../../model/api.js';
import type { WindowQuery } from '../agent-client.js';
import { type Client, pickOne } from '../client.js';
import type { Answer } from '../coverage.js';
import type { Failure } from '../fan-out.js';
import { locateWithin } from '../recorded.js';
import type { Reference } from '../selection.js';
import { diagnosePods } from '../worst-pod.js';

/** Always one pod's diagnosis. Of several it is the worst, and the rest follow. */
export type WhyResult = WhyReply & { otherPods?: WhyReply[]; unanswered?: Failure[] };

interface Question {
  reference: Reference;
  container?: string;
  /** How many points each timeline has. */
  points?: number;
}

export async function checkAgainstCluster({ fleet, kubectlFlags }: Client, replies: WhyReply[]): Promise<void> {
  const { checkAdvice } = await import('../workloads/advice.js');
  await checkAdvice(fleet.api, replies, kubectlFlags);
}

/** Why the pods were slow in a window, with advice that was checked against the cluster. */
export async function explain(
  client: Client,
  { reference, window, ...query }: Question & { window: WindowQuery },
): Promise<Answer<WhyResult>> {
  const located = await locateWithin(client, reference, window);
  const { answers, failures } = await diagnosePods(client.observer, located, { ...query, ...window });
  const [{ reply: worst }, ...others] = answers;
  const otherPods = others.map(({ reply }) => reply);
  await checkAgainstCluster(client, [worst, ...otherPods]);
  return { result: located.length > 1 ? { ...worst, otherPods, unanswered: failures } : worst, sources: answers };
}

/** As `explain`, of one pod that is sampled finely from now on. */
export async function zoom(
  client: Client,
  { reference, durationMs, ...query }: Question & { durationMs: number },
): Promise<WhyResult> {
  const { agent, namespace, name: pod } = pickOne(await client.fleet.locate(reference), client.observer);
  const sampling = agent.get('zoom', { namespace, pod, ...query, duration: durationMs });
  const reply = await client.observer.measuring(`Sampling ${pod} every 100 ms`, durationMs, sampling);
  await checkAgainstCluster(client, [reply]);
  return reply;
}
