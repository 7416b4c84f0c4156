import type { WhyReply } from '../../model/api.js';
import type { Query } from '../../client/agent-client.js';
import { type Failure, failureNotes } from '../../client/fan-out.js';
import { pickOne } from '../../client/connect.js';
import type { LocatedPod } from '../../client/fleet.js';
import { locateWithin } from '../../client/recorded.js';
import { requiredReferenceOf } from '../reference.js';
import { cores, percent, podName } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { note, print, rendered, warn } from '../../terminal/output.js';
import { withProgressBar } from '../../terminal/progress.js';
import { paintOf } from '../../terminal/style.js';
import { table } from '../../terminal/table.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options } from '../usage/flags.js';
import { isTrouble } from '../../model/causes.js';
import { diagnosisView } from '../views/diagnosis.js';
import { sparklinePoints } from '../views/sparkline.js';
import { type WindowOptions, lookbackOf, noteCoverage, requireLive, windowFlags, withSavedPod } from '../window.js';
import { diagnosePods, worstContainerOf } from '../worst-pod.js';

/** Always one pod's diagnosis. Of several it is the worst, and the rest follow. */
type Result = WhyReply & { otherPods?: WhyReply[]; unanswered?: Failure[] };

const DEFAULT_SINCE_MS = 300_000;
const MAX_PODS_LISTED = 10;

function podsView(pods: WhyReply[], options: Options): string[] {
  const troubled = pods.filter((pod) => pod.containers.some(({ cause }) => isTrouble(cause))).length;
  const stalls = pods.some((pod) => pod.containers.some(({ cause }) => cause === 'memory' || cause === 'io'));
  const holder = stalls ? 'CPU, memory or disk' : 'CPU';
  const shown = pods.slice(0, MAX_PODS_LISTED);
  const rows = table<WhyReply>(
    [
      { title: 'POD', text: (reply) => (options['all-namespaces'] ? podName(reply) : reply.pod), shrinks: true },
      { title: 'NODE', text: ({ node }) => node, shrinks: true, spare: 1 },
      { title: 'CORES', text: (pod) => cores(worstContainerOf(pod)?.evidence.meanCores), numeric: true, spare: 2 },
      { title: 'WAITING', text: (pod) => percent(worstContainerOf(pod)?.evidence.waitingShare), numeric: true },
      {
        title: 'CAUSE',
        text: (pod) => worstContainerOf(pod)?.cause ?? 'unknown',
        paint: (pod) => paintOf(worstContainerOf(pod)?.cause ?? 'unknown'),
      },
    ],
    shown,
  );
  const more = pods.length > shown.length ? [`and ${pods.length - shown.length} more, which -o wide shows`] : [];
  return [...paragraph(`${holder} holds back ${troubled} of ${pods.length} pods.`), '', ...rows, ...more];
}

function view(result: Result, options: Options): string[] {
  const pods = [result, ...(result.otherPods ?? [])];
  if (pods.length === 1) return diagnosisView(result);
  const detailed = options.output === 'wide' ? pods : [result];
  return [...podsView(pods, options), ...detailed.flatMap((pod) => ['', ...diagnosisView(pod)])];
}

async function zoom(located: [LocatedPod, ...LocatedPod[]], duration: number, container?: string): Promise<Result> {
  const { agent, namespace, name: pod } = pickOne(located);
  const reply = agent.get('zoom', { namespace, pod, container, duration, points: sparklinePoints() });
  return withProgressBar(`Sampling ${pod} every 100 ms`, duration, reply);
}

async function lookBack(located: LocatedPod[], query: Query): Promise<Result> {
  const { answers, failures } = await diagnosePods(located, { ...query, points: sparklinePoints() });
  const [{ reply }, ...others] = answers;
  return located.length > 1 ? { ...reply, otherPods: others.map((pod) => pod.reply), unanswered: failures } : reply;
}

async function run(options: WindowOptions): Promise<number> {
  const { container, at, snapshot } = options;
  if (options.zoom) requireLive('--zoom', options);
  if (!snapshot) requiredReferenceOf('why', options);
  const lookback = await lookbackOf(options, DEFAULT_SINCE_MS);
  const { fleet, window } = lookback;
  const reference = requiredReferenceOf('why', withSavedPod(options, lookback));
  const result = options.zoom
    ? await zoom(await fleet.locate(reference), options.zoom, container)
    : await lookBack(await locateWithin(fleet, reference, window), { container, ...window });
  const replies = [result, ...(result.otherPods ?? [])];
  const { checkAdvice } = await import('../../client/workloads/advice.js');
  await checkAdvice(fleet.api, replies, options);
  print(rendered(result, options, (safe) => view(safe, options)));
  if (!options.zoom) noteCoverage(replies, options);
  if ((at ?? snapshot) && !fleet.api && result.containers.some(({ advice }) => advice.command)) {
    note('The advice starts from the requests and limits of that time. Check that they have not changed since.');
  }
  failureNotes(result.unanswered ?? []).forEach(warn);
  return 0;
}

export default defineCommand({
  operand: 'POD',
  summary: 'Say why a pod is slow, and what to change',
  flags: [...POD_FLAGS, 'container', 'node', 'zoom', 'output', ...CONNECTION_FLAGS],
  ownFlags: windowFlags(DEFAULT_SINCE_MS),
  examples: ['web-0 -n shop', 'deploy/web --since 15m', 'web-0 --at 03:12', 'web-0 --zoom 10s'],
  run,
});
