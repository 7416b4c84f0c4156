import { z } from 'zod';
import { LIMIT_POLICIES } from '../advice/suggest.js';
import { prometheusOf } from '../cli/prometheus.js';
import { SORT_KEYS, period } from '../cli/usage/flags.js';
import { TOTAL_KEYS, sortedTotals } from '../cli/views/totals.js';
import { orderBy } from '../cli/views/usage-table.js';
import { diff } from '../client/answers/diff.js';
import { episodes } from '../client/answers/episodes.js';
import { incidents } from '../client/answers/incidents.js';
import { nodes } from '../client/answers/node.js';
import { top } from '../client/answers/top.js';
import { GROUPINGS, totalsBy } from '../client/answers/totals.js';
import { explain } from '../client/answers/why.js';
import { namespaceOf } from '../client/fleet.js';
import {
  blindToDeaths,
  lacksOfDiff,
  lacksOfIncidents,
  lacksOfTop,
  lacksOfWhy,
  silenceOf,
  unseenBy,
} from '../client/lacks.js';
import { sizesOf } from '../client/workloads/sizes.js';
import { worstContainerOf } from '../client/worst-pod.js';
import { CAUSES, byHarm, isTrouble } from '../model/causes.js';
import { UserError, badValue } from '../util/errors.js';
import { plural } from '../util/text.js';
import * as results from './results.js';
import { ARGUMENTS, defineTool } from './tool.js';

const { target, namespace, selector, container, node, at, limit } = ARGUMENTS;
const PODS = { target, namespace, selector, container, node, at, limit };
/** For ranking a change of memory beside one of CPU: about what a cloud's machines have. */
const BYTES_PER_CORE = 4 * 2 ** 30;

const incidentsTool = defineTool({
  title: 'Incidents',
  description:
    'What is slow or dying in a namespace or the cluster, the worst first: each cause with its suspects, its victims, what changed just before, and what to do. Start here.',
  since: '5m',
  input: { namespace, node, at, limit },
  output: { incidents: z.array(results.incident) },
  async answer(question) {
    const answer = await incidents(question.client, question);
    const listed = answer.result.incidents.map((one) => ({
      ...one,
      victims: one.victims.map((victim) => ({ ...victim, podCount: victim.pods.length })),
      changes: one.changes.toReversed(),
    }));
    const { unanswered } = answer.result;
    return { ...answer, unanswered, result: { incidents: listed }, lacks: lacksOfIncidents(answer, question.window) };
  },
});

const whyTool = defineTool({
  title: 'Why a pod is slow',
  description:
    "Why one pod is slow, killed or crashing: each container's cause, evidence and advice. Of a workload it explains the worst pod, and lists the others. It finds deleted pods too.",
  since: '5m',
  input: PODS,
  output: { ...results.explainedPod, otherPods: z.array(results.otherPod) },
  async answer(question) {
    const { client, reference, window, container } = question;
    if (!(reference.name ?? reference.labels))
      throw new UserError('give a target or a selector; for a namespace or the cluster, use the tool "incidents"');
    const answer = await explain(client, { reference, window, container, points: 1 });
    const { otherPods = [], unanswered, ...worst } = answer.result;
    const containers = worst.containers
      .filter(({ repeated }) => !repeated)
      .sort(byHarm)
      .map((one) => ({ ...one, episodes: one.episodes.toReversed() }));
    const others = otherPods.map((pod) => ({ ...pod, cause: 'unknown', ...worstContainerOf(pod) }));
    const lacks = [...lacksOfWhy(answer, window), ...(await blindToDeaths(client, answer.sources))];
    return { ...answer, unanswered, result: { ...worst, containers, otherPods: others }, lacks };
  },
});

const topTool = defineTool({
  title: 'Top pods',
  description:
    'Pods by CPU use, with their throttling, waiting, memory and cause; or totals by workload, namespace or node.',
  since: '1m',
  input: {
    ...PODS,
    sortBy: z.enum(SORT_KEYS).describe('By default, pods that die and then the busiest. cause is by harm').optional(),
    by: z.enum(GROUPINGS).describe('Gives groups and their total in place of pods').optional(),
  },
  output: {
    pods: z.array(results.podUsage).optional(),
    groups: z.array(results.total).optional(),
    total: results.total.optional(),
  },
  async answer(question, { by, sortBy }) {
    const { client, container, options } = question;
    if (by && container) throw new UserError('"by" adds up whole pods: leave out "container"');
    if (by && sortBy && !TOTAL_KEYS.includes(sortBy))
      badValue('with "by", sortBy', sortBy, `one of ${TOTAL_KEYS.join(', ')}`);
    const answer = await top(client, { ...question, withWorkloads: by === 'workload' });
    const { pods, unanswered } = answer.result;
    const rows = container
      ? pods.flatMap(({ namespace, workload, pod, node, containers }) =>
          containers.map((usage) => ({ ...usage, namespace, workload, pod, node, container })),
        )
      : pods;
    const result = by
      ? sortedTotals(totalsBy(by, answer.result), { ...options, 'sort-by': sortBy })
      : { pods: rows.toSorted(orderBy(sortBy)) };
    const lacks = [...lacksOfTop(answer, question.window), ...(await blindToDeaths(client, answer.sources))];
    return { ...answer, unanswered, result, lacks };
  },
});

const nodeTool = defineTool({
  title: 'Nodes',
  description:
    'Whether a node is well used or saturated, and which pods and host services use it. With no node, the worst first.',
  since: '1m',
  input: { node, at, limit },
  output: { nodes: z.array(results.node) },
  async answer({ client, reference, window }) {
    const { result, sources } = await nodes(client, { node: reference.node, window });
    const { otherNodes = [], unanswered, ...worst } = result;
    const all = [worst, ...otherNodes].map((one) => ({ ...one, saturated: one.saturated?.toReversed() }));
    const unknown = all.filter(({ verdict }) => verdict === 'unknown').length;
    const unjudged = unknown > 0 ? [`there is no verdict on ${plural(unknown, 'node')}`] : [];
    const lacks = [...silenceOf(unanswered), ...unseenBy(sources, window), ...unjudged];
    return { result: { nodes: all }, sources, unanswered, lacks };
  },
});

const episodesTool = defineTool({
  title: 'Episodes',
  description:
    'When pods were held back or died, by what and at what cost, the most harmful first. To explain one, give its end to "why" as "at".',
  since: '24h',
  input: { ...PODS, cause: z.enum(CAUSES.filter(isTrouble)).optional() },
  output: { episodes: z.array(results.episode) },
  async answer(question, { cause }) {
    const { client, window } = question;
    const { result, sources } = await episodes(client, { ...question, cause });
    const { unanswered, total, episodes: listed } = result;
    const lacks = [
      ...silenceOf(unanswered),
      ...unseenBy(sources, window),
      ...(total === 0 ? lacksOfTop(await top(client, question), question.window) : []),
      ...(await blindToDeaths(client, sources)),
    ];
    return { result, sources, unanswered, lacks, unlisted: { episodes: total - listed.length } };
  },
});

const sizeTool = defineTool({
  title: 'Requests and limits',
  description:
    'Suggested CPU and memory requests and limits for whole workloads, with the reasons, the largest change first. The totals are of all, listed or not.',
  since: '7d',
  input: {
    ...{ target, namespace, selector, container, limit },
    limits: z
      .enum(LIMIT_POLICIES)
      .describe('keep sizes the CPU limits that are set; always adds them; never removes them')
      .default('keep'),
    minHistory: z.string().describe('Suggest nothing on less history than this').default('1h'),
  },
  output: { containers: z.array(results.size), ...results.sizeTotals },
  async answer({ client, reference, window, container, options }, { limits, minHistory }) {
    if (client.saved) throw new UserError('a snapshot cannot be sized: start "podcpu mcp" without --snapshot');
    const { kind, name, labels } = reference;
    const { sizes } = await sizesOf(client, {
      ...{ namespace: namespaceOf(client.fleet, reference), workload: name && `${kind}/${name}`, container, labels },
      ...{ sinceMs: window.since ?? 0, limits, minHistorySeconds: period(minHistory, 'minHistory') / 1000 },
      prometheus: prometheusOf(options),
    });
    const { unanswered, unchecked } = sizes;
    if (sizes.containers.length === 0)
      throw new UserError(
        ['no workload was found: check the target and the namespace', ...silenceOf(unanswered), ...unchecked].join(
          '; ',
        ),
      );
    const changeOf = (row: (typeof sizes.containers)[number]) =>
      row.suggested ? Math.abs(row.reservesCores) + Math.abs(row.reservesMemoryBytes) / BYTES_PER_CORE : -1;
    const containers = sizes.containers.toSorted((a, b) => changeOf(b) - changeOf(a));
    const unsized = containers.filter(({ suggested }) => !suggested).length;
    const lacks = [
      ...silenceOf(unanswered),
      ...(unsized > 0 ? [`${plural(unsized, 'container')} could not be sized`] : []),
    ];
    return { result: { ...sizes, containers }, unanswered, lacks };
  },
});

const diffTool = defineTool({
  title: 'Before and after a change',
  description:
    "Whether a workload's last rollout or resize made it better, worse or the same. Waiting and deaths decide, and usage does not.",
  since: '24h',
  sinceMeans: 'How far back to look for a change; with "at", how long each side is, which is then 15m unless given',
  input: {
    ...{ target: target.unwrap(), namespace, container, node },
    at: at.describe('Compare around the change near this time, or else around this time'),
  },
  output: results.comparison,
  async answer({ client, reference, container, window, options }) {
    const prometheus = prometheusOf(options);
    const result = await diff(client, { reference, container, since: options.since, at: window.to, prometheus });
    const { unanswered, change } = result;
    return { result: { ...result, change: change ?? undefined }, unanswered, lacks: lacksOfDiff(result) };
  },
});

export const TOOLS = {
  incidents: incidentsTool,
  why: whyTool,
  top: topTool,
  node: nodeTool,
  episodes: episodesTool,
  size: sizeTool,
  diff: diffTool,
};
