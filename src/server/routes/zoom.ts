import { durationIn, pointsIn } from '../../api/query.js';
import { requestedPod, runningIn } from '../../api/requested-pod.js';
import { ApiError, type LiveContext, type Route } from '../../api/route.js';
import { whyOf } from '../../api/why.js';
import { History } from '../../history/history.js';
import { zoom } from '../../sampler/zoom.js';
import { pacer } from '../../util/pace.js';

const MAX_ZOOM_MS = 60_000;

export const zoomRoute: Route<'zoom', LiveContext> = async (agent, query, signal) => {
  const requested = requestedPod(agent, query);
  const ms = durationIn(query, 'duration', 10_000, 1000, MAX_ZOOM_MS);
  pointsIn(query);
  if (agent.source === 'docker') {
    throw new ApiError(
      'unavailable',
      'The Docker socket cannot be sampled every 100 ms. Run the agent with --source cgroup to zoom.',
    );
  }
  const live = await zoom(agent.sampler, runningIn(requested), ms, signal);
  const history = new History({ live, stepMs: agent.history.stepMs, historyMs: Infinity }, pacer(signal));
  return whyOf(agent, query, history, { start: history.oldest, end: history.now });
};
