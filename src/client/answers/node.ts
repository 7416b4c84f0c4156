import type { NodeReply } from '../../model/api.js';
import { VERDICTS } from '../../model/diagnosis.js';
import { UserError } from '../../util/errors.js';
import type { WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import type { Answer } from '../coverage.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';

/** Always one node's. Of several it is the worst, and the rest follow. */
export type NodeResult = NodeReply & { otherNodes?: NodeReply[]; unanswered?: Failure[] };

const byVerdict = (a: NodeReply, b: NodeReply) =>
  VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict) || (b.waitingShare ?? 0) - (a.waitingShare ?? 0);

/** How well the named node, or every node, was used in a window. */
export async function nodes(
  { fleet, observer }: Client,
  { node, window }: { node?: string; window: WindowQuery },
): Promise<Answer<NodeResult>> {
  const agents = await fleet.nodeAgents(node);
  const { answers, failures } = requireAnswer(
    await fanOut(observer, agents, async (agent) => ({ agent, reply: await agent.get('node', window) })),
  );
  const [worst, ...otherNodes] = answers.sort((a, b) => byVerdict(a.reply, b.reply)).map(({ reply }) => reply);
  if (!worst) throw new UserError('no agent is on a node yet: check the pods of its DaemonSet');
  return { result: agents.length > 1 ? { ...worst, otherNodes, unanswered: failures } : worst, sources: answers };
}
