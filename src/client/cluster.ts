import type { V1Node } from '@kubernetes/client-node';
import { AgentFinder } from './agents.js';
import type { KubeConfig } from '../kubernetes/credentials.js';
import type { Placement } from './placement.js';
import { ApiServer, hasStatus } from './api-server.js';
import { type Reference, type Selection, nothingSelected, selectPods } from './selection.js';
import { UserError, messageOf } from '../util/errors.js';
import type { Observer } from './client.js';
import type { ClientOptions } from './options.js';
import type { AgentClient } from './agent-client.js';
import { type Fleet, type LocatedPod, type PodListing, namespaceOf } from './fleet.js';
import { absentAgent, nodeAgent, sidecarAgent } from './forwarded.js';

/** With more nodes than this that have no agent, one list of pods serves for all of them. */
const MAX_NODE_LOOKUPS = 12;

const keyOf = (namespace: string | undefined, pod: string) => `${namespace}/${pod}`;
const usesSidecar = (pod: Placement) => pod.hasSidecar && !pod.finished;

function unlessForbidden(error: unknown): undefined {
  if (!hasStatus(error, 403)) throw error;
}

/** The pods that a reference names, for a command that needs them to exist. */
export async function existingPods(api: ApiServer, reference: Reference): Promise<[Placement, ...Placement[]]> {
  const selection = selectionOf(api, reference);
  const [first, ...others] = await selectPods(api, selection);
  if (!first) throw await nothingSelected(api, selection);
  requireOneNamespace(selection, [first, ...others]);
  return [first, ...others];
}

function selectionOf(api: ApiServer, reference: Reference): Selection {
  return { ...reference, namespace: namespaceOf({ api }, reference) };
}

function requireOneNamespace({ name }: Selection, pods: Placement[]): void {
  const namespaces = [...new Set(pods.map((pod) => pod.namespace))].sort();
  if (name && namespaces.length > 1) {
    throw new UserError(`there is a pod "${name}" in each of ${namespaces.join(', ')}: choose with -n, in place of -A`);
  }
}

/** A cluster's agents, reached by port-forward with the user's credentials. */
export class ClusterFleet implements Fleet {
  readonly api: ApiServer;
  private readonly finder: AgentFinder;

  constructor(
    config: KubeConfig,
    options: ClientOptions,
    private readonly observer: Observer,
  ) {
    this.api = new ApiServer(config, options['request-timeout']);
    this.finder = new AgentFinder(
      this.api,
      observer,
      options.namespace ?? this.api.namespace,
      options['agent-namespace'],
    );
  }

  async locate(reference: Reference): Promise<[LocatedPod, ...LocatedPod[]]> {
    const selection = selectionOf(this.api, reference);
    const pods = await selectPods(this.api, selection);
    requireOneNamespace(selection, pods);
    const [first, ...others] = await this.withAgents(pods);
    const selfMeasured = pods.find((pod) => pod.node && usesSidecar(pod) && pod.namespace !== this.api.namespace);
    if (selfMeasured)
      this.observer.note(
        `Pod ${selfMeasured.namespace}/${selfMeasured.name} answers through its own sidecar, which its owner controls.`,
      );
    if (first) return [first, ...others];
    if (pods[0]) {
      const { namespace, name } = pods[0];
      const fix = `"kubectl describe pod -n ${namespace} ${name}" says what it waits for`;
      throw new UserError(`pod ${namespace}/${name} is not on a node yet, so it has used no CPU: ${fix}`);
    }
    throw await nothingSelected(this.api, selection);
  }

  async list(reference: Reference): Promise<PodListing> {
    const selection = selectionOf(this.api, reference);
    const { namespace, name, labels, node } = selection;
    const narrowed = (name ?? labels) !== undefined;
    const listing = selectPods(this.api, selection);
    const pods = await (narrowed ? listing : listing.catch(unlessForbidden));
    // The list only saves asking nodes that have none of the pods, so the Role alone is enough.
    if (!pods) return { agents: await this.nodeAgents(node), namespace, includes: () => true };
    if (name && pods.length === 0) throw await nothingSelected(this.api, selection);
    const located = await this.withAgents(narrowed ? pods : pods.filter((pod) => !pod.finished));
    const agentOf = new Map(located.map((one) => [keyOf(one.namespace, one.name), one.agent]));
    return {
      agents: [...new Set(agentOf.values())].sort((a, b) => a.name.localeCompare(b.name)),
      namespace,
      // A pod with a sidecar is known to its node's agent too, and is listed once.
      // A sidecar is its pod owner's program, so it speaks for no other pod.
      includes: (agent, row) =>
        (agentOf.get(keyOf(row.namespace, row.pod)) ?? (narrowed || !agent.address.node ? undefined : agent)) === agent,
    };
  }

  async nodeAgents(node?: string): Promise<AgentClient[]> {
    const pods = await this.finder.byNode(node);
    return (node ? [node] : [...pods.keys()].sort()).map((name) => nodeAgent(this.api, name, pods.get(name)));
  }

  async everyAgent(reference: Reference): Promise<{ agents: AgentClient[]; uncovered: string[] }> {
    const pods = await selectPods(this.api, selectionOf(this.api, reference)).catch(unlessForbidden);
    const sidecars = (pods ?? []).filter(usesSidecar).map((pod) => sidecarAgent(this.api, pod));
    const agents = await this.nodeAgents().catch((error: unknown) => {
      if (sidecars.length === 0) throw error;
      return [];
    });
    if (agents.length === 0) return { agents: sidecars, uncovered: [] };
    return { agents: [...agents, ...sidecars], uncovered: (await this.nodesWithout(agents)) ?? [] };
  }

  async coveringAgents(reference: Reference): Promise<AgentClient[]> {
    const { namespace, node } = selectionOf(this.api, reference);
    const agents = await this.nodeAgents(node).catch(() => undefined);
    // There may be only sidecars. If not, this fails as the search for agents did.
    if (!agents || node) return agents ?? (await this.list({ ...reference, kind: undefined, name: undefined })).agents;
    // Listing every pod of a large cluster takes longer than asking all its agents.
    const bare = await this.nodesWithout(agents);
    const places = bare && bare.length <= MAX_NODE_LOOKUPS ? bare : [undefined];
    const lists = places.map((one) => selectPods(this.api, { namespace, node: one }).catch(unlessForbidden));
    const pods = await Promise.all(lists);
    const covered = new Set(agents.map(({ name }) => name));
    const left = pods.flatMap((list = []) => list.filter((pod) => pod.node && !pod.finished && !covered.has(pod.node)));
    const unseen = pods.includes(undefined) ? bare : left.flatMap((pod) => (pod.hasSidecar ? [] : (pod.node ?? [])));
    return [
      ...agents,
      ...left.filter(usesSidecar).map((pod) => sidecarAgent(this.api, pod)),
      ...[...new Set(unseen)].map((name) => nodeAgent(this.api, name)),
    ];
  }

  /** Absent if the nodes may not be listed. */
  private async nodesWithout(agents: AgentClient[]): Promise<string[] | undefined> {
    const linux = { labelSelector: 'kubernetes.io/os!=windows' };
    const nameOf = (node: V1Node) => node.metadata?.name ?? '';
    const nodes = await this.api.list('nodes', undefined, linux, nameOf).catch(unlessForbidden);
    const covered = new Set(agents.map(({ name }) => name));
    return nodes?.filter((node) => !covered.has(node));
  }

  /** The pods that are on a node, each with its sidecar, or else its node's agent. */
  private async withAgents(pods: Placement[]): Promise<LocatedPod[]> {
    const nodes = [...new Set(pods.flatMap((pod) => (usesSidecar(pod) ? [] : (pod.node ?? []))))];
    const agents = new Map<string, AgentClient>();
    try {
      const found = nodes.length > 0 ? await this.finder.byNode(nodes.length === 1 ? nodes[0] : undefined) : undefined;
      for (const node of nodes) agents.set(node, nodeAgent(this.api, node, found?.get(node)));
    } catch (error) {
      if (!pods.some(usesSidecar)) throw error;
      for (const node of nodes) agents.set(node, absentAgent(node, messageOf(error)));
    }
    return pods.flatMap((pod) => {
      const agent = pod.node && (usesSidecar(pod) ? sidecarAgent(this.api, pod) : agents.get(pod.node));
      return agent ? [{ agent, namespace: pod.namespace, name: pod.name, finished: pod.finished }] : [];
    });
  }
}
