import { nodes } from '../../client/answers/node.js';
import { print, rendered } from '../../terminal/output.js';
import { warnOfUnanswered } from '../observer.js';
import { nodeNameOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { nodeView, nodesView } from '../views/node.js';
import { type WindowOptions, lookbackOf, windowFlags } from '../window.js';

const DEFAULT_SINCE_MS = 60_000;

async function run(options: WindowOptions): Promise<number> {
  const { client, window } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const { result, sources } = await nodes(client, { node: nodeNameOf(options.operands[0]), window });
  print(
    rendered(result, options, (safe) =>
      safe.otherNodes ? nodesView([safe, ...safe.otherNodes], options) : nodeView(safe, options),
    ),
  );
  await noteCoverage(sources, options);
  warnOfUnanswered(result.unanswered);
  return 0;
}

export default defineCommand({
  operand: '[NAME]',
  summary: 'Say whether a node is well used or saturated, and by what',
  flags: ['output', 'no-headers', 'namespace', ...CONNECTION_FLAGS],
  ownFlags: windowFlags(DEFAULT_SINCE_MS),
  examples: ['', 'worker-3 --since 10m --at 03:12'],
  run,
});
