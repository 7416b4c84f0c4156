/** Which agent's page shows a pod or a node, and at which address. */
import { formatDuration } from '../../util/duration.js';
import { codeOf } from '../../util/errors.js';
import { type AgentClient, OldAgentError, type WindowQuery } from '../agent-client.js';
import { type Client, pickOne } from '../client.js';
import { requiredNodeAgent } from '../fleet.js';
import { isRecent, locateWithin } from '../recorded.js';
import type { Reference } from '../selection.js';
import { worstPodOf } from '../worst-pod.js';

/** What the page shows unless its address says otherwise. */
export const PAGE_SINCE_MS = 300_000;

interface Destination {
  agent: AgentClient;
  /** What follows `#/` in the page's address. */
  place: string;
}

async function destinationOf(client: Client, reference: Reference, window: WindowQuery): Promise<Destination> {
  const { fleet, observer } = client;
  if (!reference.name && !reference.labels)
    return { agent: await requiredNodeAgent(fleet, reference.node, 'the page shows one node'), place: '' };
  const located = await locateWithin(client, reference, window);
  const chosen = isRecent(window) ? pickOne(located, observer) : await worstPodOf(observer, located, window);
  const { agent, namespace, name: pod } = chosen;
  // The agent knows the pod's namespace where the user gave none, and refuses a name that it does not know.
  const known = await agent.get('why', { namespace, pod, ...window, points: 1 }).catch((error: unknown) => {
    if (codeOf(error) === 'too-little-history' && window.to === undefined) return { namespace };
    throw error;
  });
  return { agent, place: `pod/${[known.namespace ?? [], pod].flat().map(encodeURIComponent).join('/')}` };
}

/** An agent that holds nothing of the window says so here, before a browser opens. */
async function windowParameters(agent: AgentClient, window: WindowQuery): Promise<string> {
  const { to, since = PAGE_SINCE_MS } = window;
  const sinceParameter = `?since=${formatDuration(since)}`;
  try {
    await agent.get('pods', window);
    return to === undefined ? sinceParameter : `${sinceParameter}&at=${new Date(to).toISOString().replace('.000', '')}`;
  } catch (error) {
    if (!(error instanceof OldAgentError)) throw error;
    // The page of 0.1.0 has no `at`, but shows a span.
    await agent.get('node', window);
    return to === undefined ? sinceParameter : `${sinceParameter}&from=${to - since}&to=${to}`;
  }
}

/** With no `window`, the page chooses its own. */
export async function chartsOf(client: Client, reference: Reference, window?: WindowQuery): Promise<Destination> {
  const shown = window ?? (client.saved ? {} : { since: PAGE_SINCE_MS });
  const { agent, place } = await destinationOf(client, reference, shown);
  await agent.get('status');
  return { agent, place: place + (window ? await windowParameters(agent, window) : '') };
}
