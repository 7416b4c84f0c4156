import type { SampledWindow } from '../../history/window.js';
import type { WhyReply } from '../../model/api.js';
import { isTrouble } from '../../model/causes.js';
import type { Span } from '../../model/rate.js';
import type { Target } from '../../model/target.js';
import type { HistoryView } from '../../recorder/history.js';
import { EpisodeList } from '../../recorder/summaries/episodes.js';
import { totalsOf } from '../../recorder/summaries/totals.js';
import { keptSeconds, shownAmong, summarizedDiagnosis } from '../../recorder/summaries/why.js';
import { whyReport } from '../../reports/why.js';
import { zoom } from '../../sampler/zoom.js';
import { type Pace, pacer } from '../../util/pace.js';
import { lookBack } from '../look-back.js';
import { durationIn, nothingRecorded, pointsIn } from '../query.js';
import {
  type RequestedPod,
  containersIn,
  isAnswerable,
  podIn,
  requestedAmong,
  requestedPod,
  runningIn,
} from '../requested-pod.js';
import { type ApiContext, ApiError, type LiveContext, type Route } from '../route.js';

const MAX_ZOOM_MS = 60_000;
const DEFAULT_POINTS = 60;
const MAX_EPISODES = 500;
/** A window that ends longer ago than this gains nothing from a look at the threads now. */
const LIVE_MS = 5000;

const noSample = (pod: string): ApiError =>
  new ApiError(
    'too-little-history',
    `${pod} has no sample in this window. Widen the window, or ask again in a few seconds.`,
  );

async function replyFor(
  { names, containers }: RequestedPod<{ target: Target }>,
  node: SampledWindow,
  points: number | undefined,
  pace: Pace,
): Promise<WhyReply> {
  const report = await whyReport(
    node,
    containers.map(({ target }) => target.id),
    points,
    pace,
  );
  if (report.containers.length > 0) return { ...names, ...report };
  throw noSample(names.pod);
}

/** Has the settings and threads of the pod read now, if the window reaches to now. */
export async function inspect(agent: ApiContext, query: URLSearchParams, signal: AbortSignal): Promise<void> {
  if (Number(query.get('to') ?? Infinity) < Date.now() - LIVE_MS) return;
  const wanted = containersIn(agent, query);
  await agent.sampler?.inspect(
    agent.sampler.all().filter(({ target }) => wanted(target)),
    signal,
  );
}

/** As `requestedAmong`, but a pod that is in memory and not in the window is not called unknown. */
function requestedIn<T extends { target: Target }>(agent: ApiContext, query: URLSearchParams, known: readonly T[]) {
  const wanted = containersIn(agent, query);
  const { sampler } = agent;
  if (!sampler || known.some(({ target }) => wanted(target))) return requestedAmong(agent, query, known);
  throw noSample(requestedAmong<{ target: Target }>(agent, query, [...known, ...sampler.all()]).names.pod);
}

/** Under gVisor or Kata only the pod can be read. Its counters can name a cause, but clear none. */
async function ofSandbox(agent: ApiContext, query: URLSearchParams, node: SampledWindow, pace: Pace) {
  const ofPod = podIn(query);
  const found = node.targets.filter(({ target }) => ofPod(target) && isAnswerable(agent, target));
  const target = found.length === 1 ? found[0]?.target : undefined;
  if (target?.kind !== 'pod' || query.get('container')) return undefined;
  const report = await whyReport(node, [target.id], pointsIn(query), pace);
  const names = { namespace: target.pod?.namespace, pod: target.name, node: agent.node };
  return report.containers.some(({ cause }) => isTrouble(cause)) ? { ...names, ...report } : undefined;
}

async function whyOf(agent: ApiContext, query: URLSearchParams, view: HistoryView, span: Span): Promise<WhyReply> {
  const [ofPod, points] = [podIn(query), pointsIn(query)];
  const fromSeconds = async (node: SampledWindow) =>
    (await ofSandbox(agent, query, node, view.pace)) ??
    replyFor(requestedIn(agent, query, node.targets), node, points, view.pace);
  const node = await view.seconds(span, (target) => target.kind === 'ancestor' || ofPod(target));
  if (node) return fromSeconds(node);

  const episodes = new EpisodeList(MAX_EPISODES);
  const wanted = (target: Target): boolean => target.kind === 'container' && ofPod(target);
  const totals = await totalsOf(view, span, { wanted, stepped: wanted, points: points ?? DEFAULT_POINTS, episodes });
  if (!totals) throw nothingRecorded();
  const { names, containers: instances } = requestedIn(agent, query, totals.targets);
  const kept = await keptSeconds(view, span, instances);
  if (kept) return fromSeconds(kept);
  const containers = [];
  for (const instance of shownAmong(instances))
    containers.push(await summarizedDiagnosis(view, instance, totals.axis, episodes));
  return { ...names, window: totals.window, summarized: true, containers };
}

export const whyRoute: Route<'why'> = async (agent, query, signal) => {
  podIn(query);
  await inspect(agent, query, signal);
  return lookBack({ agent, query, signal }, (view, span) => whyOf(agent, query, view, span));
};

export const zoomRoute: Route<'zoom', LiveContext> = async (agent, query, signal) => {
  const requested = requestedPod(agent, query);
  const ms = durationIn(query, 'duration', 10_000, 1000, MAX_ZOOM_MS);
  const points = pointsIn(query);
  if (agent.source === 'docker') {
    throw new ApiError(
      'unavailable',
      'The Docker socket cannot be sampled every 100 ms. Run the agent with --source cgroup to zoom.',
    );
  }
  const containers = runningIn(requested);
  return replyFor(
    { ...requested, containers },
    await zoom(agent.sampler, containers, ms, signal),
    points,
    pacer(signal),
  );
};
