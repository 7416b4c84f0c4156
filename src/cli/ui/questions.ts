/** What the cluster's page may ask, each as a call of the function that a command would call. */
import type { WindowQuery } from '../../client/agent-client.js';
import { PAGE_SINCE_MS, chartsOf } from '../../client/answers/charts.js';
import { diff } from '../../client/answers/diff.js';
import { heat } from '../../client/answers/heat.js';
import { incidents } from '../../client/answers/incidents.js';
import { workloadPods } from '../../client/answers/workload.js';
import type { Client } from '../../client/client.js';
import { type Source, isPartial } from '../../client/coverage.js';
import type { Reference } from '../../client/selection.js';
import type { ClusterAnswers, Coverage } from '../../model/cluster-page.js';
import type { KnownKind } from '../../model/workloads.js';
import { UserError, badValue } from '../../util/errors.js';

/** A namespace goes into the path of a request to the API server. */
const NAMESPACE = /^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/;

export interface Asked {
  reference: Reference;
  window: WindowQuery;
  container?: string;
  workload?: string;
  pod?: string;
  at?: number;
}

export function askedIn(query: URLSearchParams, { saved }: Client): Asked {
  const text = (name: string): string | undefined => query.get(name) || undefined;
  const ms = (name: string): number | undefined => {
    const given = text(name);
    if (given === undefined) return undefined;
    return /^[1-9]\d{3,14}$/.test(given) ? Number(given) : badValue(name, given, 'whole milliseconds, at least 1000');
  };
  const [namespace, to] = [text('namespace'), ms('to')];
  if (namespace !== undefined && !NAMESPACE.test(namespace))
    badValue('The namespace', namespace, 'lower-case letters, digits and dashes');
  const window = { since: ms('since') ?? (saved && to === undefined ? undefined : PAGE_SINCE_MS), to };
  const reference = { namespace, everywhere: namespace === undefined };
  return {
    reference,
    window,
    container: text('container'),
    workload: text('workload'),
    pod: text('pod'),
    at: ms('at'),
  };
}

function required(name: string, value: string | undefined): string {
  if (value === undefined) throw new UserError(`name a ${name} in the address`);
  return value;
}

const coverageOf = (sources: Source[], window: WindowQuery): Omit<Coverage, 'unanswered'> => ({
  partial: [...new Set(sources.filter((one) => isPartial(one, window)).map((one) => one.reply.node))],
  sidecars: sources.filter(({ agent }) => agent.address.sidecarOn).map(({ agent }) => agent.name),
});

/** The agents know a workload of any kind, and a standalone container as a pod. */
function referenceTo(workload: string): Reference {
  const [, kind, name] = /^(\w+)\/([^/]+)$/.exec(workload) ?? badValue('The workload', workload, 'Deployment/NAME');
  return { kind: kind === 'Container' ? 'Pod' : (kind as KnownKind), name };
}

type Questions = { [Name in keyof ClusterAnswers]: (client: Client, asked: Asked) => Promise<ClusterAnswers[Name]> };

export const QUESTIONS: Questions = {
  async incidents(client, asked) {
    const { result, sources } = await incidents(client, asked);
    const { windows, ...rest } = result;
    return { ...rest, ...coverageOf(sources, asked.window), nodes: new Set(windows.map(({ node }) => node)).size };
  },
  heat,
  async workload(client, { reference: { namespace }, workload, window }) {
    const question = { namespace, workload: required('workload', workload), window };
    const { result, sources } = await workloadPods(client, question);
    return { ...result, ...coverageOf(sources, window) };
  },
  diff: async (client, { reference, workload, container, at }) =>
    diff(client, { reference: { ...reference, ...referenceTo(required('workload', workload)) }, container, at }),
  async pod(client, { reference, pod, window }) {
    const { agent } = await chartsOf(client, { ...reference, name: required('pod', pod) }, window);
    return { agent: client.fleet.api ? agent.name : (await agent.get('status')).node };
  },
};
