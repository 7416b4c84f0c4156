/** Scores advice and sizes on real servers. docs/lab.md gives the commands. */
import { parseArgs } from 'node:util';
import { lacksApp } from '../../lab/servers/apps.js';
import { lacksCgroups } from '../../support/cgroups.js';
import { Scope, withScope } from '../../support/scope.js';
import { replayLine, runReplay } from './replay.js';
import { SCENES, SERVERS } from './scenes.js';
import { runTrials, trialLine } from './trials.js';

const TARGETS = { works: 0.9, modest: 0.8 };
const OPTIONS = {
  seed: { type: 'string', default: '1' },
  seconds: { type: 'string' },
  only: { type: 'string' },
  scenes: { type: 'string', default: 'first' },
  calm: { type: 'boolean' },
  arrivals: { type: 'string' },
  speed: { type: 'string', default: '30' },
};

const kindOf = ({ setting, node }) => (node ? `${setting}, ${node}` : setting);

function score(kind, results) {
  const hurt = results.filter((result) => kindOf(result) === kind);
  const [works, modest] = ['works', 'modest'].map((mark) => hurt.filter((result) => result[mark]).length);
  console.log(
    `${kind}: of ${hurt.length} scenes that hurt, the advice restores p99 in ${works}, and with at most twice what is needed in ${modest}.`,
  );
  return works >= hurt.length * TARGETS.works && modest >= hurt.length * TARGETS.modest;
}

async function trials(outer, names, { seed, seconds = 12, only, scenes, calm }) {
  const results = [];
  for (const name of names) {
    const scope = new Scope();
    outer.defer(() => scope.close());
    for await (const result of runTrials(scope, name, { seed, seconds: Number(seconds), only, scenes, calm })) {
      results.push(result);
      console.log(trialLine(result));
    }
    await scope.close();
  }
  const hurt = results.filter(({ hurts }) => hurts);
  console.log();
  const passes = [...new Set(hurt.map(kindOf))].map((kind) => score(kind, hurt));
  return hurt.length > 0 && passes.every(Boolean);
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
  const noScenes = !Object.hasOwn(SCENES, values.scenes) && `has the scenes ${Object.keys(SCENES).join(', ')}`;
  const lack = unknown || noScenes || (lacksCgroups() ?? names.map(lacksApp).find(Boolean));
  if (lack) throw new Error(`this lab ${lack}`);
  return values.arrivals ? replay(scope, values) : trials(scope, names, values);
}

process.exitCode = await withScope(run).then(
  (passed) => (passed ? 0 : 1),
  (error) => (console.error(error.message), 2),
);
