/** Scores advice and sizes on real servers. docs/lab.md gives the commands. */
import { parseArgs } from 'node:util';
import { APPS, lacksApp } from '../../lab/servers/apps.js';
import { lacksCgroups } from '../../support/cgroups.js';
import { withScope } from '../../support/scope.js';
import { replayLine, runReplay } from './replay.js';
import { scenesOf } from './scenes.js';
import { scoreLines, trialLines } from './score.js';
import { BYSTANDER, runTrials } from './trials.js';

const SERVERS = Object.keys(APPS);
const OPTIONS = {
  seed: { type: 'string', default: '1' },
  count: { type: 'string', default: '10' },
  seconds: { type: 'string' },
  arrivals: { type: 'string' },
  speed: { type: 'string', default: '30' },
};

/** It is a report, with no mark to pass. */
async function trials(scope, names, { seed, count, seconds = 9 }) {
  const results = [];
  for await (const trial of runTrials(scope, scenesOf(seed, Number(count), names), Number(seconds))) {
    results.push(trial);
    console.log(trialLines(trial).join('\n'));
  }
  console.log(['', ...scoreLines(results)].join('\n'));
  return true;
}

async function replay(scope, { arrivals, speed, seconds = 30 }) {
  const results = [];
  const onResult = (result) => {
    results.push(result);
    console.log(replayLine(result));
  };
  await runReplay(scope, arrivals, { speed: Number(speed), seconds: Number(seconds), onResult });
  const beats = (formula, ours) =>
    formula.start === ours.start && formula.request < ours.request && formula.p99Ms < ours.p99Ms;
  const losses = results
    .filter(({ by }) => by === 'VPA' || by === 'KRR')
    .filter((formula) => results.some((ours) => ours.by === 'podcpu' && beats(formula, ours)));
  for (const { by, start } of losses) console.log(`${by} beats podcpu on both counts (${start}).`);
  return losses.length === 0;
}

async function run(scope) {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const names = values.arrivals ? ['go'] : positionals.length > 0 ? positionals : SERVERS;
  const unknown = names.some((name) => !SERVERS.includes(name)) && `has the servers ${SERVERS.join(', ')}`;
  const odd = ['count', 'seconds', 'speed'].find((name) => !/^[1-9]\d*$/.test(values[name] ?? '1'));
  if (odd) throw new Error(`--${odd} takes a whole number above 0`);
  const lack = unknown || (lacksCgroups() ?? [...names, BYSTANDER.server].map(lacksApp).find(Boolean));
  if (lack) throw new Error(`this lab ${lack}`);
  return values.arrivals ? replay(scope, values) : trials(scope, names, values);
}

process.exitCode = await withScope(run).then(
  (passed) => (passed ? 0 : 1),
  (error) => (console.error(error.message), 2),
);
