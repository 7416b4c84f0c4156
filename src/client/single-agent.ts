import { UserError } from '../util/errors.js';
import { AgentClient } from './agent-client.js';
import { type Fleet, type LocatedPod, NotFoundError, type PodListing } from './fleet.js';
import type { Reference } from './selection.js';
import { directTransport } from './transport.js';

function podNameOf({ kind = 'Pod', name, labels }: Reference): string | undefined {
  if (kind === 'Pod' && !labels) return name;
  if (labels) throw new UserError('-l needs a cluster to look up its pods, and none is being asked: name a pod');
  throw new NotFoundError(`no running pod of "${name}" can be looked up, which needs a cluster`, 'name a pod');
}

/** One agent, with no cluster to ask. Without `-n`, every namespace counts. */
export class LoneFleet implements Fleet {
  constructor(private readonly agent: AgentClient) {}

  async locate(reference: Reference): Promise<[LocatedPod]> {
    const name = podNameOf(reference) ?? '';
    await this.nodeAgents(reference.node);
    return [{ agent: this.agent, namespace: reference.namespace, name }];
  }

  async list(reference: Reference): Promise<PodListing> {
    const name = podNameOf(reference);
    const agents = await this.nodeAgents(reference.node);
    return { agents, namespace: reference.namespace, includes: (_, { pod }) => name === undefined || pod === name };
  }

  async nodeAgents(node?: string): Promise<AgentClient[]> {
    const actual = node && (await this.agent.get('status')).node;
    if (actual === node) return [this.agent];
    throw new UserError(`${this.agent.address.title} is on node "${actual}", not "${node}": leave the name out`);
  }

  coveringAgents({ node }: Reference): Promise<AgentClient[]> {
    return this.nodeAgents(node);
  }

  everyAgent(): Promise<{ agents: AgentClient[]; uncovered: string[] }> {
    return Promise.resolve({ agents: [this.agent], uncovered: [] });
  }
}

/** The agent at a known address. */
export class SingleAgent extends LoneFleet {
  constructor(url: URL, fix: string, timeoutMs: number) {
    const address = { name: url.host, title: `the agent at ${url.origin}`, fix, transport: directTransport(url) };
    super(new AgentClient(address, timeoutMs));
  }
}
