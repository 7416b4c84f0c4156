/** Finding the pods of a past window. The API server forgets a pod at once, but its node's agent still has the history. */
import type { KnownPod } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { UserError } from '../util/errors.js';
import { plural } from '../util/text.js';
import { type AgentClient, AgentError, OldAgentError, type Query, type WindowQuery } from './agent-client.js';
import type { Client } from './client.js';
import { type Answers, failureNotes, fanOut } from './fan-out.js';
import { type Fleet, type LocatedPod, NotFoundError, type PodListing, namespaceOf } from './fleet.js';
import type { Reference } from './selection.js';

/** A mistyped name should not open a port-forward to every node of a large cluster. */
const MAX_AGENTS_TO_SEARCH = 100;
/** For a window of up to this long that ends now, the pods that exist are enough. */
const MAX_RECENT_MS = 300_000;

const keyOf = ({ agent, namespace, name }: LocatedPod): string => `${agent.name}/${namespace}/${name}`;

export const isRecent = ({ since = 0, to }: WindowQuery): boolean => to === undefined && since <= MAX_RECENT_MS;

/** The agent holds nothing of that pod, or of that time. */
export const isUnrecorded = (error: unknown): boolean =>
  error instanceof AgentError && (error.code === 'not-found' || error.code === 'too-little-history');

/** The pod or the workload that a reference names, as the agents take it. */
export function namesOf(fleet: Fleet, reference: Reference): Query {
  const { kind = 'Pod', name } = reference;
  const namespace = namespaceOf(fleet, reference);
  return kind === 'Pod' ? { namespace, pod: name } : { namespace, workload: `${kind}/${name}` };
}

/** An agent of 0.1.0 lists no pods, but can be asked for one by name. */
async function podsKnownTo(agent: AgentClient, query: Query): Promise<LocatedPod[]> {
  try {
    const pods = await agent.get('pods', query).then(
      (reply): Pick<KnownPod, 'namespace' | 'pod'>[] => reply.pods,
      async (error: unknown) => {
        if (!(error instanceof OldAgentError) || !query.pod) throw error;
        return [await agent.get('why', { ...query, points: 1 })];
      },
    );
    return pods.map(({ namespace, pod }) => ({ agent, namespace, name: pod, finished: true }));
  } catch (error) {
    if (isUnrecorded(error)) return [];
    throw error;
  }
}

/** Whether the name may have been another pod's earlier in the window. Generated names are not given out again. */
async function mayHaveMoved({ agent, namespace, name: pod }: LocatedPod, window: WindowQuery): Promise<boolean> {
  try {
    const { pods, window: held } = await agent.get('pods', { namespace, pod, ...window });
    const start = (window.to ?? held.end) - (window.since ?? 0);
    const slackMs = Math.min(60_000, (window.since ?? Infinity) / 5);
    return !pods.some(
      (one) => one.start <= start + slackMs || /^(Deployment|DaemonSet|CronJob)\//.test(one.workload ?? ''),
    );
  } catch (error) {
    return isUnrecorded(error);
  }
}

/** Where else the pods were looked for, in vain. */
function searchedText({ answers, failures }: Answers<unknown>, { since, to }: WindowQuery): string {
  const time = to === undefined && since ? `last ${formatDuration(since)}` : 'history of that time';
  const silent = failures.length > 0 ? ` (${plural(failures.length, 'agent')} could not be searched)` : '';
  return (answers.length > 0 ? `, nor in the agents' ${time}` : '') + silent;
}

/** The pods that a reference named within a window, those that were deleted or moved since included. */
export async function locateWithin(
  { fleet, observer }: Client,
  reference: Reference,
  window: WindowQuery,
): Promise<[LocatedPod, ...LocatedPod[]]> {
  const live = await fleet.locate(reference).catch((error: unknown) => {
    if (error instanceof NotFoundError && reference.name) return error;
    throw error;
  });
  const names = namesOf(fleet, reference);
  if (!(live instanceof Error)) {
    // The one agent that is asked, as a sidecar is, has all that there is to find.
    const settled = isRecent(window) || (names.pod && !live[0].agent.address.node);
    const isElsewhere = reference.node !== undefined && reference.node !== live[0].agent.address.node;
    if (settled || (names.pod && !isElsewhere && !(await mayHaveMoved(live[0], window)))) return live;
    if (!reference.name) {
      observer.warn('-l finds only pods that still exist: for deleted ones, name their workload');
      return live;
    }
  }
  const agents = await fleet.nodeAgents(reference.node).catch(() => []);
  const tooMany = agents.length > MAX_AGENTS_TO_SEARCH;
  const outcome = await fanOut(observer, tooMany ? [] : agents, (agent) => podsKnownTo(agent, { ...names, ...window }));
  const hint = tooMany ? ` (among over ${MAX_AGENTS_TO_SEARCH} nodes, a deleted pod needs --node)` : '';
  const recorded = outcome.answers.flat();
  const namespaces = [...new Set(recorded.map(({ namespace }) => namespace))].sort();
  if (namespaces.length > 1) {
    throw new UserError(`there is a "${reference.name}" in each of ${namespaces.join(', ')}: choose with -n`);
  }
  const existing = live instanceof Error ? [] : live;
  const bySidecar = existing.filter(({ agent }) => !agent.address.node).map(({ name }) => name);
  const known = new Set(existing.map(keyOf));
  // A pod that exists may be younger than the window, and is then passed over as one that finished before it is.
  const [first, ...others] = [
    ...existing.map((pod) => ({ ...pod, finished: true })),
    ...recorded.filter((pod) => !bySidecar.includes(pod.name) && !known.has(keyOf(pod)) && known.add(keyOf(pod))),
  ];
  if (!first) {
    const { fault, fix } = live as NotFoundError;
    throw new UserError(`${fault}${searchedText(outcome, window)}${hint}: ${fix}`);
  }
  if (tooMany) observer.warn(`only the pods that still exist are shown${hint}`);
  const unsearched = outcome.failures.map(({ name, error }) => ({ name: `deleted pods on ${name}`, error }));
  for (const text of failureNotes(unsearched)) observer.warn(text);
  return [first, ...others];
}

/** As `Fleet.list`, but with the pods that were deleted or moved since the window too. */
export async function listWithin(client: Client, reference: Reference, window: WindowQuery): Promise<PodListing> {
  const { fleet } = client;
  const { name, labels } = reference;
  const listing = isRecent(window)
    ? await fleet.list(reference).catch((error: unknown) => {
        if (!(error instanceof NotFoundError && name)) throw error;
      })
    : undefined;
  if (listing) return listing;
  const namespace = namespaceOf(fleet, reference);
  if (!name && !labels) return { agents: await fleet.coveringAgents(reference), namespace, includes: () => true };
  const pods = await locateWithin(client, reference, window);
  return {
    agents: [...new Map(pods.map(({ agent }) => [agent.name, agent])).values()],
    namespace,
    includes: (agent, row) =>
      pods.some(
        (pod) =>
          pod.agent.name === agent.name && pod.name === row.pod && (pod.namespace ?? row.namespace) === row.namespace,
      ),
  };
}

/** Whom to ask about a namespace or the cluster. Only for the present does the API server know where its pods are. */
export async function agentsWithin(
  { fleet }: Client,
  reference: Reference,
  window: WindowQuery,
): Promise<AgentClient[]> {
  const isNarrow = isRecent(window) && namespaceOf(fleet, reference) !== undefined;
  return isNarrow ? (await fleet.list(reference)).agents : fleet.coveringAgents(reference);
}

/** A sidecar is its pod owner's program, so it speaks for no other pod. */
export const speaksFor =
  ({ fleet }: Client, { address }: AgentClient) =>
  ({ namespace, pod }: { namespace?: string; pod: string }): boolean =>
    !fleet.api || address.node !== undefined || address.name === `${namespace}/${pod}`;

/** Each agent's rows as one list. A pod with a sidecar is known to its node's agent too, which remembers more. */
export function withoutRepeats<Row extends { namespace?: string; pod: string }>(
  answers: { agent: AgentClient; rows: Row[] }[],
): Row[] {
  const nameOf = ({ namespace, pod }: Row) => `${namespace}/${pod}`;
  const onNodes = new Set(answers.flatMap(({ agent, rows }) => (agent.address.node ? rows.map(nameOf) : [])));
  return answers.flatMap(({ agent, rows }) => rows.filter((row) => agent.address.node ?? !onNodes.has(nameOf(row))));
}
