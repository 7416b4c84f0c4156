/** Plays scenes side by side, first under the built agent's eyes, and then at the sizes that were suggested. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { MIB } from '../../../src/util/quantity.js';
import { BUNDLE, startAgent } from '../../support/agent.js';
import { startStage } from '../../support/stage.js';
import { sleep } from '../../support/wait.js';
import { LAB_WEIGHT } from '../setting.js';
import { runPod } from './kubelet.js';
import { commandOf } from './scenes.js';

/** Bounds all the scenes together, so that none can exhaust the machine. */
const LAB_LIMIT = 6144 * MIB;

async function startLimitedStage(scope) {
  const stage = await startStage(scope);
  stage.cgroups.setMemoryLimit(LAB_LIMIT);
  stage.cgroups.setRequest(LAB_WEIGHT);
  return stage;
}

async function ask(agent, line) {
  const words = [BUNDLE, ...line.split(' '), '-n', 'default', '--agent', agent.url, '-o', 'json'];
  const env = { PATH: process.env.PATH, HOME: '/nonexistent' };
  return JSON.parse((await promisify(execFile)(process.execPath, words, { env })).stdout);
}

/** For each scene: what `why` and `size` say, the agent's profile, and a trace of its working set. `env` is the agent's. */
export async function watch(scope, scenes, seconds, env) {
  const stage = await startLimitedStage(scope);
  const commands = await Promise.all(scenes.map(commandOf));
  const agent = await startAgent(scope, { args: [...stage.args, '--data-dir', scope.folder()], env });
  const plays = scenes.map((scene, at) => {
    const limit = scene.limit && scene.limit * MIB;
    return { scene, limit, trace: [], pod: runPod(scope, stage, { name: scene.name, command: commands[at], limit }) };
  });
  const start = Date.now();
  for (let second = 1; second <= seconds; second++) {
    await sleep(start + second * 1000 - Date.now());
    for (const { pod, trace } of plays) trace.push(pod.workingSet());
  }

  const { containers } = await ask(agent, `size --min-history ${Math.floor(seconds / 2)}s`);
  const { profiles } = await agent.api('sizing?since=1h');
  const results = [];
  for (const { pod, ...play } of plays) {
    const own = ({ workload }) => workload === `Deployment/${play.scene.name}`;
    const [diagnosis] = (await ask(agent, `why ${play.scene.name} --since 5m`)).containers;
    results.push({
      ...play,
      diagnosis,
      row: containers.find(own),
      profile: profiles.find(own),
      oomKills: pod.oomKills(),
    });
  }
  await Promise.all([agent.stop(), ...plays.map(({ pod }) => pod.stop())]);
  return results;
}

/** Each run is `{ scene, limit }`. Gives the OOM kills of each. The same run is played once. */
export async function killsUnder(scope, runs, seconds) {
  const stage = await startLimitedStage(scope);
  const pods = new Map();
  const nameOf = ({ scene, limit }) => `${scene.name}-${limit ?? 'unlimited'}`;
  for (const run of runs) {
    const [name, command] = [nameOf(run), await commandOf(run.scene)];
    if (!pods.has(name)) pods.set(name, runPod(scope, stage, { name, command, limit: run.limit }));
  }
  await sleep(seconds * 1000);
  await Promise.all([...pods.values()].map((pod) => pod.stop()));
  return runs.map((run) => pods.get(nameOf(run)).oomKills());
}
