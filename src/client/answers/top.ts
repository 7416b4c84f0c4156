import type { PodRow, TopReply } from '../../model/api.js';
import { UserError } from '../../util/errors.js';
import type { WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import type { Answer } from '../coverage.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';
import type { PodListing } from '../fleet.js';
import { workloadsOn } from '../owners.js';
import { listWithin, withoutRepeats } from '../recorded.js';
import type { Reference } from '../selection.js';

export interface TopResult {
  pods: (PodRow & { node: string })[];
  /** What each agent's figures cover. */
  windows: Omit<TopReply, 'pods'>[];
  unanswered: Failure[];
}

interface Question {
  reference: Reference;
  window: WindowQuery;
  container?: string;
  /** Whether to look up the workloads that an agent before 0.3.0 does not name. */
  withWorkloads?: boolean;
}

const LISTING_TTL_MS = 15_000;

async function gather(client: Client, listing: PodListing, question: Question): Promise<Answer<TopResult>> {
  const { window, container } = question;
  const outcome = await fanOut(client.observer, listing.agents, async (agent) => {
    const { pods, ...reply } = await agent.get('top', { namespace: listing.namespace, ...window });
    const isOld = pods.length > 0 && pods.every(({ seconds }) => seconds === undefined);
    const workloadOf = question.withWorkloads && isOld ? await workloadsOn(client, agent, window) : undefined;
    const rows = pods
      .filter((pod) => listing.includes(agent, pod))
      .map((pod) => ({ ...pod, workload: pod.workload ?? workloadOf?.(pod), node: reply.node }));
    return { agent, rows, reply };
  });
  const { answers, failures } = requireAnswer(outcome);
  const pods = withoutRepeats(answers)
    .map((pod) => ({ ...pod, containers: pod.containers.filter(({ name }) => name === (container ?? name)) }))
    .filter((pod) => !container || pod.containers.length > 0);
  return { result: { pods, windows: answers.map(({ reply }) => reply), unanswered: failures }, sources: answers };
}

/** The pods' usage in a window, in no order. */
export async function top(client: Client, question: Question): Promise<Answer<TopResult>> {
  const { reference, window, container } = question;
  const answer = await gather(client, await listWithin(client, reference, window), question);
  if (!reference.name || container || answer.result.pods.length > 0) return answer;
  throw new UserError(
    `there are no readings of "${reference.name}": check its name and that it runs, or try a longer --since`,
  );
}

/** For asking `top` again and again. The pods are listed anew only now and then, and one with no readings is no error. */
export function repeatedTop(client: Client, question: Question): () => Promise<Answer<TopResult>> {
  let listed: { listing: PodListing; at: number } | undefined;
  return async () => {
    if (!listed || performance.now() - listed.at > LISTING_TTL_MS)
      listed = { listing: await listWithin(client, question.reference, question.window), at: performance.now() };
    return gather(client, listed.listing, question);
  };
}
