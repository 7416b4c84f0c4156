/** The workloads of a node's pods, for an agent before 0.3.0, whose rows do not name them. */
import { ownerOf } from '../advice/pod-context.js';
import type { PodNames } from '../model/api.js';
import type { JsonObject } from '../util/json.js';
import { type AgentClient, OldAgentError, type WindowQuery } from './agent-client.js';
import type { Client } from './client.js';

export type WorkloadLookup = (pod: Partial<PodNames>) => string | undefined;

/** An agent of 0.1.0 lists no pods. The API server knows those that still exist, if it may be asked. */
async function fromCluster({ fleet: { api } }: Client, node: string | undefined): Promise<Partial<PodNames>[]> {
  if (!api || !node) return [];
  const { placedPodOf } = await import('./workloads/objects.js');
  const namesOf = (object: JsonObject): Partial<PodNames> => {
    const pod = placedPodOf(object)?.info;
    const owner = pod && ownerOf(pod);
    return { namespace: pod?.namespace, pod: pod?.name, workload: owner && `${owner.kind}/${owner.name}` };
  };
  return api.list('pods', undefined, { fieldSelector: `spec.nodeName=${node}` }, namesOf).catch(() => []);
}

export async function workloadsOn(client: Client, agent: AgentClient, window: WindowQuery): Promise<WorkloadLookup> {
  const pods = await agent.get('pods', window).then(
    (reply) => reply.pods,
    (error: unknown) => {
      if (!(error instanceof OldAgentError)) throw error;
      return fromCluster(client, agent.address.node);
    },
  );
  const known = new Map(pods.map(({ namespace, pod, workload }) => [`${namespace}/${pod}`, workload]));
  return ({ namespace, pod }) => known.get(`${namespace}/${pod}`);
}
