import { UserError } from '../util/errors.js';
import type { AgentClient } from './agent-client.js';
import type { ApiServer } from './api-server.js';
import type { Reference } from './selection.js';

export { NotFoundError } from './selection.js';

/** A pod, and the agent that knows it. */
export interface LocatedPod {
  agent: AgentClient;
  namespace?: string;
  name: string;
  finished?: boolean;
}

/** Whom to ask for a list of pods, and which rows of their answers to keep. */
export interface PodListing {
  agents: AgentClient[];
  namespace?: string;
  includes: (agent: AgentClient, row: { namespace?: string; pod: string }) => boolean;
}

/** The agents that a command can ask: a cluster's, or a single one. */
export interface Fleet {
  /** Absent when there is no cluster to ask. */
  readonly api?: ApiServer;
  /** At least one, the likeliest to answer first. Only pods that exist now are found. */
  locate(reference: Reference): Promise<[LocatedPod, ...LocatedPod[]]>;
  list(reference: Reference): Promise<PodListing>;
  /** The agent of that node, or of every node. */
  nodeAgents(node?: string): Promise<AgentClient[]>;
  /** Every node's agent, and where a node has none, whoever answers for the reference's pods there. */
  coveringAgents(reference: Reference): Promise<AgentClient[]>;
  /** Every node's agent, the sidecars in the reference's namespace, and the nodes that have no agent. */
  everyAgent(reference: Reference): Promise<{ agents: AgentClient[]; uncovered: string[] }>;
}

/** The namespace that a reference means: that of `-n`, else the context's. Absent for every namespace. */
export const namespaceOf = ({ api }: Pick<Fleet, 'api'>, reference: Reference): string | undefined =>
  reference.everywhere ? undefined : (reference.namespace ?? api?.namespace);

const MAX_NAMED = 3;

/** The agent of the node that is named, or the only one. `reason` says why several will not do. */
export async function requiredNodeAgent(fleet: Fleet, node: string | undefined, reason: string): Promise<AgentClient> {
  const agents = await fleet.nodeAgents(node);
  if (agents[0] && agents.length === 1) return agents[0];
  const nodes = agents.slice(0, MAX_NAMED).map(({ name }) => name);
  const choices = `${nodes.join(', ')}${agents.length > MAX_NAMED ? ', …' : ''}`;
  throw new UserError(`${reason}: name a pod, or choose with --node (${choices})`);
}
