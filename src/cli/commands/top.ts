import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../../util/duration.js';
import { UserError, messageOf } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { type Failure, failureNotes, fanOut, requireAnswer } from '../../client/fan-out.js';
import type { WindowQuery } from '../../client/agent-client.js';
import type { PodListing } from '../../client/fleet.js';
import { listWithin, withoutRepeats } from '../../client/recorded.js';
import type { TopReply } from '../../model/api.js';
import { kindSpelled } from '../../model/workloads.js';
import { referenceOf } from '../reference.js';
import { clock, clockSpan } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { isData, note, print, redraw, rendered, warn } from '../../terminal/output.js';
import { dim, isScreen, yellow } from '../../terminal/style.js';
import { PROGRAM } from '../../terminal/program.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options } from '../usage/flags.js';
import { type PlacedPod, orderBy, usageTable } from '../views/usage-table.js';
import { type WindowOptions, lookbackOf, noteCoverage, requireLive, spanOfAll, windowFlags } from '../window.js';

interface Result {
  pods: PlacedPod[];
  /** What each agent's figures cover. */
  windows: Omit<TopReply, 'pods'>[];
  unanswered: Failure[];
}

const DEFAULT_SINCE_MS = 60_000;
/** A watch lists the pods again this often, rather than at every refresh. */
const LISTING_TTL_MS = 15_000;
const MIN_INTERVAL_MS = 200;

async function gather(
  { agents, namespace, includes }: PodListing,
  window: WindowQuery,
  options: Options,
): Promise<Result> {
  const { container } = options;
  const outcome = await fanOut(agents, async (agent) => {
    const { pods, ...covered } = await agent.get('top', { namespace, ...window });
    const rows = pods.filter((pod) => includes(agent, pod)).map((pod) => ({ ...pod, node: covered.node }));
    return { agent, rows, covered };
  });
  const { answers, failures } = requireAnswer(outcome);
  const pods = withoutRepeats(answers)
    .map((pod) => ({ ...pod, containers: pod.containers.filter(({ name }) => name === (container ?? name)) }))
    .filter((pod) => !container || pod.containers.length > 0);
  const windows = answers.map(({ covered }) => covered);
  return { pods: pods.sort(orderBy(options['sort-by'])), windows, unanswered: failures };
}

function nothingFound({ namespace }: PodListing, { container }: Options): string {
  const what = container ? `containers named "${container}"` : namespace ? 'pods' : 'pods or containers';
  return `No ${what} found${namespace ? ` in namespace "${namespace}"; -A looks in all` : ''}.`;
}

function show(result: Result, listing: PodListing, options: Options): void {
  print(rendered(result, options, ({ pods }) => (pods.length > 0 ? usageTable(pods, options) : [])));
  if (result.pods.length + result.unanswered.length === 0) note(nothingFound(listing, options));
  failureNotes(result.unanswered).forEach(warn);
}

function screenOf(result: Result, listing: PodListing, options: Options): string[] {
  const source = result.windows.some(({ summarized }) => summarized) ? ', from per-minute summaries' : '';
  const title = `${clock(Date.now())}, over the last ${formatDuration(options.since ?? DEFAULT_SINCE_MS)}${source}. Ctrl-C quits.`;
  return rendered(result, options, ({ pods, unanswered }) => [
    ...paragraph(title).map(dim),
    ...failureNotes(unanswered).flatMap((text) => paragraph(text).map(yellow)),
    '',
    ...(pods.length > 0 ? usageTable(pods, options) : []),
    ...(pods.length + unanswered.length === 0 ? paragraph(printable(nothingFound(listing, options))) : []),
  ]);
}

/** Only the first round may fail: later, an agent that restarts is reported and waited for. */
async function watch(listAgain: () => Promise<PodListing>, window: WindowQuery, options: Options): Promise<never> {
  const onScreen = isScreen(process.stdout) && !isData(options);
  let listing = await listAgain();
  let listedAt = performance.now();
  let result = await gather(listing, window, options);
  for (;;) {
    if (onScreen) redraw(screenOf(result, listing, options));
    else show(result, listing, options);
    await sleep(Math.max(options.interval ?? 0, MIN_INTERVAL_MS));
    try {
      if (performance.now() - listedAt > LISTING_TTL_MS) [listing, listedAt] = [await listAgain(), performance.now()];
      result = await gather(listing, window, options);
    } catch (error) {
      result = { pods: [], windows: [], unanswered: [{ name: 'this refresh', error: messageOf(error) }] };
    }
    if (!onScreen && !isData(options)) print(['']);
  }
}

/** `kubectl top pods` has a word that means nothing more here. */
function operandsOf({ operands }: Options): string[] {
  const [first = '', ...rest] = operands;
  if (/^(no|nodes?)$/.test(first)) throw new UserError(`for nodes, use "${[PROGRAM, 'node', ...rest].join(' ')}"`);
  return kindSpelled(first) === 'Pod' ? rest : operands;
}

async function run(options: WindowOptions): Promise<number> {
  if (options.watch) requireLive('--watch', options);
  const reference = referenceOf(options, operandsOf(options));
  const { fleet, window } = await lookbackOf(options, DEFAULT_SINCE_MS);
  if (options.watch) return watch(() => listWithin(fleet, reference, window), window, options);
  const listing = await listWithin(fleet, reference, window);
  const result = await gather(listing, window, options);
  if (reference.name && result.pods.length === 0 && !options.container) {
    throw new UserError(
      `there are no readings of "${reference.name}": check its name and that it runs, or try a longer --since`,
    );
  }
  if ((options.at ?? options.snapshot) && result.windows.length > 0) note(`${clockSpan(spanOfAll(result.windows))}:`);
  show(result, listing, options);
  noteCoverage(result.windows, options);
  return 0;
}

export default defineCommand({
  operand: '[POD]',
  maxOperands: 2,
  summary: 'List pods by CPU, with throttling, waiting and cause',
  flags: [
    ...POD_FLAGS,
    'container',
    'containers',
    'node',
    'sort-by',
    'watch',
    'interval',
    'output',
    'no-headers',
    ...CONNECTION_FLAGS,
  ],
  ownFlags: windowFlags(DEFAULT_SINCE_MS),
  defaults: { 'sort-by': 'cpu', interval: '2s' },
  examples: ['-A --sort-by cause', 'deploy/web --containers --watch', '--node worker-3 --at 03:12'],
  run,
});
