import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

// V8 keeps the source of every file that it loads, so the agent and the plugin are bundles apart. This runs one of them.
const args = process.argv.slice(2);
const isCompletion = process.argv[1]?.includes('kubectl_complete');
const isAgent = args[0] === 'agent' && !args.includes('--help') && !args.includes('-h') && !isCompletion;
const bundle = join(__dirname, isAgent ? 'agent.cjs' : 'plugin.cjs');

if (existsSync(bundle)) createRequire(__filename)(bundle);
else {
  console.error(`podcpu: ${bundle} is missing: link to podcpu.cjs, or copy it with the files beside it`);
  process.exitCode = 1;
}
