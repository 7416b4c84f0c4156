import type { Check, StatusReply } from '../../model/api.js';
import type { AgentClient } from '../agent-client.js';
import type { Client } from '../client.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';
import type { Fleet } from '../fleet.js';
import type { Reference } from '../selection.js';

/** `agent` is its node, or its pod if it is a sidecar. */
export type AgentReport = StatusReply & { agent: string };

export interface DoctorResult {
  agents: AgentReport[];
  unanswered: Failure[];
  nodesWithoutAgent: string[];
}

export const stateOf = ({ checks }: StatusReply): Check['state'] =>
  (['failing', 'limited'] as const).find((state) => checks.some((check) => check.state === state)) ?? 'ok';

async function agentsOf(fleet: Fleet, reference: Reference): Promise<{ agents: AgentClient[]; uncovered?: string[] }> {
  if (reference.name) return { agents: [...new Set((await fleet.locate(reference)).map(({ agent }) => agent))] };
  return reference.node ? { agents: await fleet.nodeAgents(reference.node) } : fleet.everyAgent(reference);
}

/** The checks of the agents of the named pods, or of the named node, or of all. */
export async function doctor({ fleet, observer }: Client, reference: Reference): Promise<DoctorResult> {
  const { agents, uncovered = [] } = await agentsOf(fleet, reference);
  const examine = async (agent: AgentClient) => ({ agent: agent.name, ...(await agent.get('status')) });
  const { answers, failures } = requireAnswer(await fanOut(observer, agents, examine));
  return { agents: answers, unanswered: failures, nodesWithoutAgent: uncovered };
}
