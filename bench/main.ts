// `npm run bench [-- SCENE... OPTIONS]`: what the agent costs, beside its peers. See docs/performance.md.
import { once } from 'node:events';
import { cpus, release } from 'node:os';
import { parseArgs } from 'node:util';
import { lacksCgroups } from '../test/support/cgroups.js';
import { Scope, withScope } from '../test/support/scope.js';
import { findTool } from '../test/support/tools.js';
import { sleep } from '../test/support/wait.js';
import { contended } from './contended.js';
import { limits, questions } from './questions.js';
import { incidents } from './incidents.js';
import { churn, latency, peers, releases, scale } from './quiet.js';
import { saturated } from './saturated.js';
import { size } from './size.js';
import { threads } from './threads.js';
import { week } from './week.js';

const SCENES = {
  releases,
  questions,
  limits,
  peers,
  saturated,
  contended,
  week,
  threads,
  scale,
  churn,
  latency,
  size,
  incidents,
};
const NUMBERS = ['warm-up', 'seconds', 'settle', 'pods', 'days', 'fine-hours', 'request'];

const { values, positionals } = parseArgs({
  options: Object.fromEntries(NUMBERS.map((name) => [name, { type: 'string' }])),
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(SCENES);
const camelCase = (name) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
const options = Object.fromEntries(Object.entries(values).map(([name, text]) => [camelCase(name), Number(text)]));

/** With `--settle`, the machine need be quiet only from the end of the warm-up. */
async function ready() {
  if (options.settle === undefined) return;
  console.log(`Warmed up. Quiet the machine and press Enter: measuring begins ${options.settle} s later.`);
  await once(process.stdin.resume(), 'data');
  process.stdin.pause();
  await sleep(options.settle * 1000);
}

const fault = [
  lacksCgroups(),
  Object.values(options).some((value) => !(value >= 0)) && `takes a number for each of --${NUMBERS.join(', --')}`,
  names.some((name) => !SCENES[name]) && `has the scenes ${Object.keys(SCENES).join(', ')}`,
  names.includes('peers') && !findTool('cadvisor') && 'needs cAdvisor: run test/tools/build.sh cadvisor',
  names.includes('peers') && !findTool('netdata') && "needs Netdata: install Debian's netdata-core",
].find(Boolean);
if (fault) {
  console.error(`The benchmark ${fault}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, Linux ${release()}, ${cpus().length} × ${cpus()[0].model}`);
await withScope(async (whole) => {
  for (const name of names) {
    const scope = new Scope();
    whole.defer(() => scope.close());
    const rows = await SCENES[name](scope, { ...options, ready });
    console.log(`\n${name}`);
    for (const { what, measured, target = '', met } of rows) {
      console.log(`  ${what.padEnd(48)}${measured.padEnd(50)}${target}${met === false ? ': MISSED' : ''}`);
      if (met === false) process.exitCode = 1;
    }
    await scope.close();
  }
});
