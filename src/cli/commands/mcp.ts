import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { note } from '../../terminal/output.js';
import { UserError } from '../../util/errors.js';
import { PROMETHEUS_FLAGS, prometheusOf } from '../prometheus.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, type Options, type ValuesOf } from '../usage/flags.js';
import { windowFlags } from '../window.js';

const OWN_FLAGS = {
  snapshot: { ...windowFlags(0).snapshot, help: 'Answer from this snapshot, and no cluster' },
  ...PROMETHEUS_FLAGS,
  prometheus: { ...PROMETHEUS_FLAGS.prometheus, help: "For size and diff, read podcpu's exported series there" },
};

export type McpOptions = Options & ValuesOf<typeof OWN_FLAGS>;

async function run(options: McpOptions): Promise<number> {
  if (prometheusOf(options) && options.snapshot)
    throw new UserError('give either --prometheus or --snapshot, not both');
  // The SDK would slow every command's start, so the server is a bundle apart.
  const bundle = join(__dirname, 'mcp.cjs');
  if (!existsSync(bundle)) throw new UserError(`${bundle} is missing: install podcpu's npm package, which has it`);
  const { serve } = createRequire(__filename)(bundle) as { serve: (options: McpOptions) => Promise<void> };
  if (process.stdin.isTTY) note('This is an MCP server, for an assistant to start. Ctrl-C stops it.');
  await serve(options);
  return 0;
}

export default defineCommand({
  operand: '',
  maxOperands: 0,
  summary: 'Answer an assistant, as a read-only MCP server on standard input and output',
  flags: ['header', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: ['', '--context prod', '--snapshot web.podcpu'],
  run,
});
