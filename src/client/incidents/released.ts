/** The findings of an agent before 0.3.0, put together from the routes that it has. */
import type { PodRow, WhyReply } from '../../model/api.js';
import { isTrouble } from '../../model/causes.js';
import type { FindingRow, FindingsReply } from '../../model/incident.js';
import { sumOf } from '../../model/spans.js';
import type { AgentClient, Query } from '../agent-client.js';
import type { Client } from '../client.js';
import { type WorkloadLookup, workloadsOn } from '../owners.js';
import { isUnrecorded } from '../recorded.js';

/** Each is a request. */
const MAX_PODS = 20;
/** Its `top` calls a pod healthy in which `why` finds scattered throttling. */
const mayBeTroubled = ({ cause, throttledPeriodShare = 0 }: PodRow): boolean =>
  isTrouble(cause) || throttledPeriodShare > 0;

function rowsOf({ namespace, pod, containers }: WhyReply, workloadOf: WorkloadLookup): FindingRow[] {
  return containers.flatMap(({ name: container, ...diagnosis }) => {
    const suspects = diagnosis.suspects.map((suspect) => ({ ...suspect, workload: workloadOf(suspect) }));
    const row = { ...diagnosis, namespace, pod, workload: workloadOf({ namespace, pod }), container, suspects };
    const lesser = { summary: '', advice: { text: `Its chief cause is ${diagnosis.cause}: see to that first.` } };
    return [row, ...diagnosis.alsoSeen.map((cause) => ({ ...row, ...lesser, cause }))].filter(({ cause }) =>
      isTrouble(cause),
    );
  });
}

export async function releasedFindings(client: Client, agent: AgentClient, query: Query): Promise<FindingsReply> {
  const { namespace, container, ...window } = query;
  const { pods, ...reply } = await agent.get('top', window);
  const isAsked = (pod: PodRow): boolean => (pod.namespace ?? namespace) === (namespace ?? pod.namespace);
  const troubled = pods
    .filter((pod) => (isAsked(pod) ? mayBeTroubled(pod) : pod.cause === 'contention'))
    .sort((a, b) => Number(isAsked(b)) - Number(isAsked(a)) || (b.waitingShare ?? 0) - (a.waitingShare ?? 0));
  const workloadOf = troubled.length > 0 ? await workloadsOn(client, agent, window) : () => undefined;
  const findings: FindingRow[] = [];
  for (const { namespace, pod } of troubled.slice(0, MAX_PODS)) {
    const why = await agent.get('why', { namespace, pod, container, ...window, points: 1 }).catch((error: unknown) => {
      if (!isUnrecorded(error)) throw error;
    });
    if (why) findings.push(...rowsOf(why, workloadOf));
  }
  const asked = pods.filter(isAsked);
  return {
    ...{ ...reply, findings, events: [] },
    unlisted: troubled.slice(MAX_PODS).filter(isAsked).length,
    containers: sumOf(asked, ({ containers }) => containers.length),
    unknown: asked.filter(({ cause, endedAt }) => cause === 'unknown' && endedAt === undefined).length,
  };
}
