import { setTimeout as sleep } from 'node:timers/promises';
import { type TopResult, repeatedTop, top } from '../../client/answers/top.js';
import { GROUPINGS, totalsBy } from '../../client/answers/totals.js';
import { type Answer, spanOfAll } from '../../client/coverage.js';
import { type Failure, failureNotes } from '../../client/fan-out.js';
import { namespaceOf } from '../../client/fleet.js';
import { lacksOfTop } from '../../client/lacks.js';
import { kindSpelled } from '../../model/workloads.js';
import { clock, clockSpan } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { isData, note, print, redraw, rendered } from '../../terminal/output.js';
import type { Page } from '../../terminal/page.js';
import { PROGRAM } from '../../terminal/program.js';
import { dim, isScreen, yellow } from '../../terminal/style.js';
import { formatDuration } from '../../util/duration.js';
import { UserError, badValue, messageOf } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { GATE_FLAGS, gate } from '../gate.js';
import { warnOfUnanswered } from '../observer.js';
import { referenceOf } from '../reference.js';
import { TICKET_FLAGS } from '../ticket.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options, type ValuesOf, oneOf } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { TOTAL_KEYS, sortedTotals, totalsTable } from '../views/totals.js';
import { orderBy, usageTable } from '../views/usage-table.js';
import { lookbackOf, requireLive, windowFlags } from '../window.js';

const DEFAULT_SINCE_MS = 60_000;
const MIN_INTERVAL_MS = 200;

const OWN_FLAGS = {
  ...windowFlags(DEFAULT_SINCE_MS),
  by: { value: 'KEY', help: `Add the pods up by ${GROUPINGS.join(', ')}`, parse: oneOf(GROUPINGS) },
  ...GATE_FLAGS,
  ...TICKET_FLAGS,
};

type TopOptions = Options & ValuesOf<typeof OWN_FLAGS>;

const sorted = ({ result }: Answer<TopResult>, options: TopOptions): TopResult => ({
  ...result,
  pods: result.pods.toSorted(orderBy(options['sort-by'])),
});

function nothingFound(namespace: string | undefined, { container }: Options): string {
  const what = container ? `containers named "${container}"` : namespace ? 'pods' : 'pods or containers';
  return `No ${what} found${namespace ? ` in namespace "${namespace}"; -A looks in all` : ''}.`;
}

/** Puts what else is to be said around a table. */
type Frame = (rows: string[], unanswered: Failure[]) => string[];

function linesOf(result: TopResult, options: TopOptions, framed: Frame = (rows) => rows) {
  const { by } = options;
  const during =
    result.windows.length > 0 ? `, ${clockSpan(spanOfAll(result.windows.map((reply) => ({ reply }))))}` : '';
  const captioned = (rows: string[], page: Page) =>
    result.pods.length > 0 ? [...page.caption(`CPU by ${by ?? 'pod'}${during}`), ...rows] : [];
  if (!by)
    return rendered(result, options, (safe, page) =>
      framed(captioned(usageTable(safe.pods, options, page), page), safe.unanswered),
    );
  const totals = sortedTotals(totalsBy(by, result), options);
  return rendered(totals, options, (safe, page) =>
    framed(captioned(totalsTable(safe, by, options, page), page), safe.unanswered),
  );
}

function show(result: TopResult, namespace: string | undefined, options: TopOptions): void {
  print(linesOf(result, options));
  if (result.pods.length + result.unanswered.length === 0) note(nothingFound(namespace, options));
  warnOfUnanswered(result.unanswered);
}

function screenOf(result: TopResult, namespace: string | undefined, options: TopOptions): string[] {
  const source = result.windows.some(({ summarized }) => summarized) ? ', from per-minute summaries' : '';
  const title = `${clock(Date.now())}, over the last ${formatDuration(options.since ?? DEFAULT_SINCE_MS)}${source}. Ctrl-C quits.`;
  return linesOf(result, options, (rows, unanswered) => [
    ...paragraph(title).map(dim),
    ...failureNotes(unanswered).flatMap((text) => paragraph(text).map(yellow)),
    '',
    ...rows,
    ...(rows.length + unanswered.length === 0 ? paragraph(printable(nothingFound(namespace, options))) : []),
  ]);
}

/** Only the first round may fail: later, an agent that restarts is reported and waited for. */
async function watch(
  ask: () => Promise<Answer<TopResult>>,
  namespace: string | undefined,
  options: TopOptions,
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

function requireTotals({ container, containers, 'sort-by': key = 'cpu' }: TopOptions): void {
  if (container ?? containers)
    throw new UserError(`--by adds up whole pods: leave out ${container ? '-c' : '--containers'}`);
  if (!TOTAL_KEYS.includes(key)) badValue('with --by, --sort-by', key, `one of ${TOTAL_KEYS.join(', ')}`);
}

async function run(options: TopOptions): Promise<number> {
  if (options.watch) requireLive('--watch', options);
  if (options.watch && options['fail-on'])
    throw new UserError('--watch never ends, so it cannot fail: leave out --fail-on, or --watch');
  if (options.watch && options.output === 'markdown')
    throw new UserError('a ticket is written once: leave out --watch, or -o markdown');
  if (options.by) requireTotals(options);
  const reference = referenceOf(options, operandsOf(options));
  const { client, window, warnings } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const question = { reference, window, container: options.container, withWorkloads: options.by === 'workload' };
  const namespace = namespaceOf(client.fleet, reference);
  if (options.watch) return watch(repeatedTop(client, question), namespace, options);
  const answer = await top(client, question);
  if ((options.at ?? options.snapshot) && options.output !== 'markdown' && answer.sources.length > 0)
    note(`${clockSpan(spanOfAll(answer.sources))}:`);
  show(sorted(answer, options), namespace, options);
  await noteCoverage(answer.sources, options);
  if (!options['fail-on']) return 0;
  return gate(client, options['fail-on'], {
    causes: answer.result.pods.flatMap(({ containers }) => containers.map(({ cause }) => cause)),
    sources: answer.sources,
    lacks: () => [...warnings, ...lacksOfTop(answer, question.window)],
  });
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

    'no-headers',
    ...CONNECTION_FLAGS,
  ],
  ownFlags: OWN_FLAGS,
  defaults: { interval: '2s' },
  examples: [
    '-A --sort-by cause',
    '-A --by namespace',
    'deploy/web --containers --watch',
    '--node worker-3 --at 03:12',
  ],
  run,
});
