import type { WindowQuery } from '../../client/agent-client.js';
import { incidents } from '../../client/answers/incidents.js';
import { type WhyResult, explain, zoom } from '../../client/answers/why.js';
import type { Client } from '../../client/client.js';
import { namespaceOf } from '../../client/fleet.js';
import { lacksOfIncidents, lacksOfWhy } from '../../client/lacks.js';
import { worstContainerOf } from '../../client/worst-pod.js';
import type { WhyReply } from '../../model/api.js';
import { isTrouble } from '../../model/causes.js';
import { cores, percent, podName } from '../../terminal/format.js';
import { note, print, rendered, warn } from '../../terminal/output.js';
import type { Page } from '../../terminal/page.js';
import { paintOf } from '../../terminal/style.js';
import { UserError } from '../../util/errors.js';
import { plural, printable, someOf } from '../../util/text.js';
import { GATE_FLAGS, gate } from '../gate.js';
import { warnOfUnanswered } from '../observer.js';
import { referenceOf, requiredReferenceOf } from '../reference.js';
import { TICKET_FLAGS } from '../ticket.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options, type ValuesOf } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { diagnosisView } from '../views/diagnosis.js';
import { incidentsView } from '../views/incidents.js';
import { sparklinePoints } from '../views/sparkline.js';
import { lookbackOf, requireLive, windowFlags, withSavedPod } from '../window.js';

const DEFAULT_SINCE_MS = 300_000;
const MAX_PODS_LISTED = 10;

const OWN_FLAGS = { ...windowFlags(DEFAULT_SINCE_MS), ...GATE_FLAGS, ...TICKET_FLAGS };

type WhyOptions = Options & ValuesOf<typeof OWN_FLAGS>;

function podsView(pods: WhyReply[], options: Options, page: Page): string[] {
  const troubled = pods.filter((pod) => pod.containers.some(({ cause }) => isTrouble(cause))).length;
  const stalls = pods.some((pod) => pod.containers.some(({ cause }) => cause === 'memory' || cause === 'io'));
  const resources = stalls ? 'CPU, memory or disk' : 'CPU';
  const shown = pods.slice(0, MAX_PODS_LISTED);
  const rows = page.table<WhyReply>(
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
  return [...page.paragraph(`${resources} holds back ${troubled} of ${pods.length} pods.`), '', ...rows, ...more];
}

function view(result: WhyResult, options: Options, page: Page): string[] {
  const pods = [result, ...(result.otherPods ?? [])];
  if (pods.length === 1) return diagnosisView(result, page);
  const detailed = options.output === 'wide' ? pods : [result];
  return [...podsView(pods, options, page), ...detailed.flatMap((pod) => ['', ...diagnosisView(pod, page)])];
}

async function showIncidents(client: Client, window: WindowQuery, options: WhyOptions): Promise<number> {
  const reference = referenceOf(options);
  const { result, sources } = await incidents(client, { reference, window, container: options.container });
  const namespace = namespaceOf(client.fleet, reference);
  const place = namespace === undefined ? '' : `in namespace "${printable(namespace)}"`;
  print(rendered(result, options, (safe, page) => incidentsView(safe, place, options.output === 'wide', page)));
  await noteCoverage(sources, options);
  const { unlisted, outdated, unanswered } = result;
  if (unlisted > 0) note(`The agents left out ${plural(unlisted, 'lesser finding')}. Ask about a shorter window.`);
  if (outdated.length > 0)
    warn(`the agent on ${someOf(outdated)} is too old to tell of OOM kills, crash loops and changes: upgrade it`);
  warnOfUnanswered(unanswered);
  if (!options['fail-on']) return 0;
  return gate(client, options['fail-on'], {
    causes: result.incidents.filter(({ mention }) => !mention).map(({ cause }) => cause),
    lacks: () => lacksOfIncidents({ result, sources }, window),
  });
}

async function run(options: WhyOptions): Promise<number> {
  const { container, at, snapshot, zoom: durationMs } = options;
  if (durationMs) requireLive('--zoom', options);
  if (durationMs && options['fail-on'])
    throw new UserError('--fail-on needs a window of every pod, and --zoom samples one: use --since in its place');
  const { name, labels } = durationMs ? requiredReferenceOf('why --zoom 10s', options) : referenceOf(options);
  const { client, window, warnings } = await lookbackOf(options, DEFAULT_SINCE_MS);
  if (!(name ?? labels ?? client.saved?.pod)) return showIncidents(client, window, options);
  const reference = requiredReferenceOf('why', withSavedPod(options, client));
  const question = { reference, container, points: sparklinePoints() };
  const { result, sources } = durationMs
    ? { result: await zoom(client, { ...question, durationMs }), sources: [] }
    : await explain(client, { ...question, window });
  print(rendered(result, options, (safe, page) => view(safe, options, page)));
  await noteCoverage(sources, options);
  if ((at ?? snapshot) && !client.fleet.api && result.containers.some(({ advice }) => advice.command)) {
    note('The advice starts from the requests and limits of that time. Check that they have not changed since.');
  }
  warnOfUnanswered(result.unanswered);
  if (!options['fail-on']) return 0;
  const containers = [result, ...(result.otherPods ?? [])].flatMap((pod) => pod.containers);
  return gate(client, options['fail-on'], {
    causes: containers.flatMap(({ cause, alsoSeen }) => [cause, ...alsoSeen]),
    sources,
    lacks: () => [...warnings, ...lacksOfWhy({ result, sources }, window)],
  });
}

export default defineCommand({
  operand: '[POD]',
  summary: 'Say why a pod, a namespace or the cluster is slow, and what to change',
  flags: [...POD_FLAGS, 'container', 'node', 'zoom', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: [
    '-A',
    '-n shop',
    'web-0 -n shop',
    'deploy/web --since 15m',
    'web-0 --at 03:12',
    'web-0 --zoom 10s',
    'deploy/web -o markdown',
    '-n shop --since 10m --fail-on any',
  ],
  run,
});
