import type { History } from '../history/history.js';
import type { WhyReply } from '../model/api.js';
import { isTrouble } from '../model/causes.js';
import { containerKey } from '../model/exit.js';
import type { Span } from '../model/rate.js';
import type { Target } from '../model/target.js';
import { type Instance, type PodTotals, podTotals, whyReport } from '../reports/why.js';
import { monotonic } from '../util/clock.js';
import { lookBack } from './look-back.js';
import { pointsIn, recorded } from './query.js';
import { type RequestedPod, containersIn, isAnswerable, podIn, requestedAmong } from './requested-pod.js';
import { type ApiContext, ApiError, type Route } from './route.js';

/** A window that ends longer ago than this gains nothing from a look at the threads now. */
const LIVE_MS = 5000;

/** Has the settings and threads of the pod read now, if the window reaches to now. */
export async function inspect(agent: ApiContext, query: URLSearchParams, signal: AbortSignal): Promise<void> {
  if (Number(query.get('to') ?? Infinity) < Date.now() - LIVE_MS) return;
  const wanted = containersIn(agent, query);
  await agent.sampler?.inspect(
    agent.sampler.all().filter(({ target }) => wanted(target)),
    signal,
  );
}

function requestedIn(
  agent: ApiContext,
  query: URLSearchParams,
  { instances, others, stories }: PodTotals,
): RequestedPod<Instance> {
  const wanted = containersIn(agent, query);
  const sampled = instances.filter(
    ({ sums, target }) =>
      sums.seconds > 0 || sums.endedAt !== undefined || stories.has(containerKey(target.pod, target.name)),
  );
  if (sampled.some(({ target }) => wanted(target))) return requestedAmong(agent, query, sampled);
  // Under gVisor or Kata only the pod can be read. Its counters can name a cause, but clear none.
  const sandbox = [...others.values()].findLast(
    ({ target, cause }) => target.pod && isTrouble(cause) && isAnswerable(agent, target),
  );
  if (sandbox && instances.length === 0 && !query.get('container')) {
    const { pod, name } = sandbox.target;
    return { names: { namespace: pod?.namespace, pod: name, node: agent.node }, containers: [sandbox] };
  }
  // A pod that is in memory and not in the window is not called unknown.
  const remembered = (agent.sampler?.all() ?? []).filter(
    ({ endedAt = Infinity }) => endedAt > monotonic() - agent.history.historyMs,
  );
  const { names } = requestedAmong<{ target: Target }>(agent, query, [...instances, ...remembered]);
  throw new ApiError(
    'too-little-history',
    `${names.pod} has no sample in this window. Widen the window, or ask again in a few seconds.`,
  );
}

export async function whyOf(
  agent: ApiContext,
  query: URLSearchParams,
  history: History,
  span: Span,
): Promise<WhyReply> {
  const pod = recorded(await podTotals(history, span, podIn(query), pointsIn(query)));
  const { names, containers } = requestedIn(agent, query, pod);
  const { window, summarized, gaps } = pod;
  return { ...names, window, summarized, gaps, containers: await whyReport(history, span, pod, containers) };
}

export const whyRoute: Route<'why'> = async (agent, query, signal) => {
  podIn(query);
  await inspect(agent, query, signal);
  return lookBack({ agent, query, signal }, (history, span) => whyOf(agent, query, history, span));
};
