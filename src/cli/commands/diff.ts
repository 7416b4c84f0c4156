import { diff } from '../../client/answers/diff.js';
import { lacksOfDiff } from '../../client/lacks.js';
import { print, rendered } from '../../terminal/output.js';
import { PROGRAM } from '../../terminal/program.js';
import { DAY_MS } from '../../util/duration.js';
import { UserError } from '../../util/errors.js';
import { DIFF_GATE_FLAGS, EXIT, found, undecided } from '../gate.js';
import { warnOfUnanswered } from '../observer.js';
import { PROMETHEUS_FLAGS, prometheusOf } from '../prometheus.js';
import { referenceOf } from '../reference.js';
import { TICKET_FLAGS } from '../ticket.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, type ValuesOf } from '../usage/flags.js';
import { diffView } from '../views/diff.js';
import { type WindowOptions, lookbackOf, windowFlags, withSavedPod } from '../window.js';

const WINDOW_FLAGS = windowFlags(DAY_MS);
const OWN_FLAGS = {
  since: {
    ...WINDOW_FLAGS.since,
    help: 'How far back to look for a change (default: 24h); with --at, how long each side is (default: 15m)',
  },
  at: { ...WINDOW_FLAGS.at, help: 'Compare around the change near this time, or else around this time' },
  snapshot: { ...WINDOW_FLAGS.snapshot, help: 'Read this snapshot, and no cluster' },
  ...PROMETHEUS_FLAGS,
  ...DIFF_GATE_FLAGS,
  ...TICKET_FLAGS,
};

function requireWorkload(options: WindowOptions): void {
  if (options.operands.length === 0) throw new UserError(`name a workload: "${PROGRAM} diff deploy/NAME"`);
}

async function run(given: WindowOptions & ValuesOf<typeof OWN_FLAGS>): Promise<number> {
  const prometheus = prometheusOf(given);
  if (prometheus && given.snapshot) throw new UserError('give either --prometheus or --snapshot, not both');
  if (!given.snapshot) requireWorkload(given);
  const { client, window } = await lookbackOf(given, DAY_MS);
  const options = withSavedPod(given, client);
  requireWorkload(options);
  const { container, since } = options;
  const result = await diff(client, { reference: referenceOf(options), container, since, at: window.to, prometheus });
  print(rendered(result, options, diffView));
  warnOfUnanswered(result.unanswered);
  if (!options['fail-on']) return 0;
  const lacks = lacksOfDiff(result);
  if (lacks.length > 0) return undecided(lacks);
  return result.verdict === 'worse' ? found(['worse']) : EXIT.passed;
}

export default defineCommand({
  operand: 'WORKLOAD',
  maxOperands: 2,
  summary: 'Say whether a release or a fix helped, by comparing before with after',
  flags: ['namespace', 'container', 'node', 'header', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: [
    'deploy/web -n shop',
    'deploy/web --at 03:20',
    'deploy/web --fail-on worse',
    'deploy/web --prometheus http://127.0.0.1:9090 --since 7d',
  ],
  run,
});
