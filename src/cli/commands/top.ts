import { setTimeout as sleep } from 'node:timers/promises';
import { type TopResult, repeatedTop, top } from '../../client/answers/top.js';
import { type Answer, spanOfAll } from '../../client/coverage.js';
import { failureNotes } from '../../client/fan-out.js';
import { namespaceOf } from '../../client/fleet.js';
import { kindSpelled } from '../../model/workloads.js';
import { clock, clockSpan } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { isData, note, print, redraw, rendered } from '../../terminal/output.js';
import { PROGRAM } from '../../terminal/program.js';
import { dim, isScreen, yellow } from '../../terminal/style.js';
import { formatDuration } from '../../util/duration.js';
import { UserError, messageOf } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { warnOfUnanswered } from '../observer.js';
import { referenceOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { orderBy, usageTable } from '../views/usage-table.js';
import { type WindowOptions, lookbackOf, requireLive, windowFlags } from '../window.js';

const DEFAULT_SINCE_MS = 60_000;
const MIN_INTERVAL_MS = 200;

const sorted = ({ result }: Answer<TopResult>, options: Options): TopResult => ({
  ...result,
  pods: result.pods.toSorted(orderBy(options['sort-by'])),
});

function nothingFound(namespace: string | undefined, { container }: Options): string {
  const what = container ? `containers named "${container}"` : namespace ? 'pods' : 'pods or containers';
  return `No ${what} found${namespace ? ` in namespace "${namespace}"; -A looks in all` : ''}.`;
}

function show(result: TopResult, namespace: string | undefined, options: Options): void {
  print(rendered(result, options, ({ pods }) => (pods.length > 0 ? usageTable(pods, options) : [])));
  if (result.pods.length + result.unanswered.length === 0) note(nothingFound(namespace, options));
  warnOfUnanswered(result.unanswered);
}

function screenOf(result: TopResult, namespace: string | undefined, options: Options): string[] {
  const source = result.windows.some(({ summarized }) => summarized) ? ', from per-minute summaries' : '';
  const title = `${clock(Date.now())}, over the last ${formatDuration(options.since ?? DEFAULT_SINCE_MS)}${source}. Ctrl-C quits.`;
  return rendered(result, options, ({ pods, unanswered }) => [
    ...paragraph(title).map(dim),
    ...failureNotes(unanswered).flatMap((text) => paragraph(text).map(yellow)),
    '',
    ...(pods.length > 0 ? usageTable(pods, options) : []),
    ...(pods.length + unanswered.length === 0 ? paragraph(printable(nothingFound(namespace, options))) : []),
  ]);
}

/** Only the first round may fail: later, an agent that restarts is reported and waited for. */
async function watch(
  ask: () => Promise<Answer<TopResult>>,
  namespace: string | undefined,
  options: Options,
): Promise<never> {
  const onScreen = isScreen(process.stdout) && !isData(options);
  let result = sorted(await ask(), options);
  for (;;) {
    if (onScreen) redraw(screenOf(result, namespace, options));
    else show(result, namespace, options);
    await sleep(Math.max(options.interval ?? 0, MIN_INTERVAL_MS));
    try {
      result = sorted(await ask(), options);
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
  const { client, window } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const question = { reference, window, container: options.container };
  const namespace = namespaceOf(client.fleet, reference);
  if (options.watch) return watch(repeatedTop(client, question), namespace, options);
  const answer = await top(client, question);
  if ((options.at ?? options.snapshot) && answer.sources.length > 0) note(`${clockSpan(spanOfAll(answer.sources))}:`);
  show(sorted(answer, options), namespace, options);
  await noteCoverage(answer.sources, options);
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
  defaults: { interval: '2s' },
  examples: ['-A --sort-by cause', 'deploy/web --containers --watch', '--node worker-3 --at 03:12'],
  run,
});
