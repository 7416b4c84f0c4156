/** A workload's pods in a window, those that were deleted since included, with charts of the worst. */
import { byHarm } from '../../model/causes.js';
import type { Coverage, Grid, PodChart, WorkloadPods } from '../../model/cluster-page.js';
import { UserError } from '../../util/errors.js';
import type { WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import type { Answer } from '../coverage.js';
import { fanOut } from '../fan-out.js';
import { gridOf, onGrid } from '../grid.js';
import { memberOf } from '../../model/members.js';
import { isUnrecorded } from '../recorded.js';
import { worstContainerOf } from '../worst-pod.js';
import { top } from './top.js';
import { totalsBy } from './totals.js';

const CHARTED_PODS = 6;
const STEPS = 150;

interface Question {
  namespace?: string;
  /** As in an incident: `Deployment/web`, `Pod/NAME` or `Container/NAME`. */
  workload: string;
  window: WindowQuery;
}

type Result = Omit<WorkloadPods, Exclude<keyof Coverage, 'unanswered'>>;

/** It asks about the namespace, so that it needs no object of the workload, and any kind will do. */
export async function workloadPods(client: Client, question: Question): Promise<Answer<Result>> {
  const { namespace, workload, window } = question;
  const reference = { namespace, everywhere: namespace === undefined };
  const { result, sources } = await top(client, { reference, window, withWorkloads: true });
  const pods = result.pods.filter((pod) => memberOf(pod).workload === workload).sort(byHarm);
  if (new Set(pods.map((pod) => pod.namespace)).size > 1)
    throw new UserError(`several namespaces have a ${workload}: put one before it in the address`);

  const charted = pods.slice(0, CHARTED_PODS).map((pod) => ({ ...pod, name: pod.pod }));
  const { answers, failures } = await fanOut(client.observer, charted, async ({ namespace, pod, node }) => {
    const source =
      sources.find(({ agent }) => agent.name === `${namespace}/${pod}`) ??
      sources.find(({ agent, reply }) => reply.node === node && !agent.address.sidecarOn);
    return source?.agent.get('why', { namespace, pod, ...window, points: STEPS }).catch((error: unknown) => {
      if (!isUnrecorded(error)) throw error;
      return undefined;
    });
  });
  const windows = sources.map(({ reply }) => reply.window);
  const grid: Grid = gridOf(windows, window, STEPS);
  const charts = answers.flatMap((reply): PodChart | [] => {
    const worst = worstContainerOf(reply);
    if (!worst) return [];
    const { series } = worst;
    const [cores = [], throttled, waiting, memory] = [
      series.cores,
      series.throttled,
      series.waiting,
      series.memory,
    ].map((values) => values && onGrid(grid, series, values, reply.gaps));
    return { pod: reply.pod, node: reply.node, container: worst.name, cores, throttled, waiting, memory };
  });
  const { total } = totalsBy('workload', { ...result, pods });
  return { result: { pods, total, charts, grid, unanswered: [...result.unanswered, ...failures] }, sources };
}
