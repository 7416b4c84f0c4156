import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { pauseAfter } from '../src/web/pace.js';
import { BUNDLE } from '../test/support/agent.js';
import { ownCpus } from '../test/support/cgroups.js';
import { sleep } from '../test/support/wait.js';
import { CHART_REQUEST, PODS, buildNode, missedTicks, newMeter, recorderRow, startPodcpu, weigh } from './node.js';
import { atLeast, atMost, exactly, fact, median, timed } from './rows.js';

/** The share of the machine that the pods request, as on a node that the scheduler has filled. */
const REQUESTED_SHARE = 0.9;
/** It waits to be continued: once the machine is saturated, starting hundreds of processes would take minutes. */
const SPINNER = ['sh', '-c', 'kill -STOP $$; while :; do :; done'];
const PAUSE_MS = 3000;
/** One round of the page's node view, as src/web/screen.ts asks for it. */
const PAGE_ROUND = ['status?', 'node?since=5m&points=150', 'top?since=5m&points=40', 'episodes?since=5m&limit=100'];

/** Does `work` again and again, a pause after each end, and gives how long each took. */
async function repeat(untilMs, work, pauseMs = () => PAUSE_MS) {
  const times = [];
  while (times.length < 2 || performance.now() < untilMs) {
    times.push(await timed(() => work(times.length)));
    if (performance.now() < untilMs) await sleep(Math.min(pauseMs(times.at(-1) * 1000), untilMs - performance.now()));
  }
  return times;
}

/** Someone at a terminal, who runs `why` and `top` in turn. The commands run off the node, and a failure is for ever. */
async function investigate(laptop, agent, pods, untilMs) {
  const run = (...args) => {
    const [command, ...words] = laptop.wrap([process.execPath, BUNDLE, ...args, '--agent', agent.url, '-o', 'json']);
    return promisify(execFile)(command, words);
  };
  const [whys, tops, causes] = [[], [], []];
  const timeOf = (work) => timed(work).catch(() => Infinity);
  await repeat(untilMs, async (round) => {
    if (round % 2 === 1) return tops.push(await timeOf(() => run('top', '-A')));
    const { name, namespace } = pods[Math.floor(Math.random() * pods.length)];
    const why = async () =>
      causes.push(JSON.parse((await run('why', name, '-n', namespace)).stdout).containers[0].cause);
    return whys.push(await timeOf(why));
  });
  return { whys, tops, causes };
}

/**
 * After a quiet warm-up every container spins, and the agent competes with them as one more pod. A quarter of the time
 * passes with no questions, a quarter with the commands, and half with the commands and the page.
 */
export async function saturated(scope, { warmUp = 900, seconds = 600, request = CHART_REQUEST, ready }) {
  const cpus = ownCpus().length;
  const node = await buildNode(scope, PODS, { request: (cpus * REQUESTED_SHARE) / PODS / 2 });
  const meter = node.cgroups.child('kubepods/burstable/agent');
  meter.setRequest(request);
  const podcpu = await startPodcpu(scope, node, { meter });
  const [{ agent }, laptop] = [podcpu, newMeter(scope)];
  const spinners = node.containers.map(({ group }) => group.spawn(SPINNER));
  const signal = (name) => spinners.forEach((spinner) => spinner.kill(name));
  scope.defer(() => signal('SIGKILL'));
  await sleep(Math.max(warmUp, 5) * 1000);
  await ready();

  const missedBefore = await missedTicks(agent);
  const began = performance.now();
  signal('SIGCONT');
  const machine = weigh([{ meter: node.cgroups, pid: agent.pid }], seconds);
  const at = (share) => began + seconds * share * 1000;
  const [unasked] = await weigh([podcpu], seconds / 4);
  const alone = await investigate(laptop, agent, node.pods, at(0.5));
  const round = async () => {
    for (const route of PAGE_ROUND) await agent.api(`${route}&background=1`);
  };
  const [withPage, rounds, [asked]] = await Promise.all([
    investigate(laptop, agent, node.pods, at(1)),
    repeat(at(1), round, pauseAfter),
    weigh([podcpu], seconds / 2),
  ]);
  const elapsedMs = performance.now() - began;
  const [used] = await machine;
  signal('SIGKILL');
  const missed = (await missedTicks(agent)) - missedBefore;

  const slowest = (what, times) => {
    const row = atMost(what, Math.max(...times), 3, ' s');
    return {
      ...row,
      measured: `${row.measured}, the slowest of ${times.length}; median ${median(times).toFixed(2)} s`,
    };
  };
  const causes = [...alone.causes, ...withPage.causes];
  const cost = ({ millicores, mebibytes }) => `${millicores.toFixed(1)} millicores, ${mebibytes.toFixed(0)} MiB`;
  return [
    fact("The agent's request", `${request * 1000}m`),
    atLeast('Share of the machine that the pods use', used.millicores / cpus / 10, 85, '%'),
    atMost('Missed ticks', (missed * 100_000) / elapsedMs, 1, '%'),
    slowest('why', alone.whys),
    slowest('top', alone.tops),
    slowest('why, with the page open', withPage.whys),
    slowest('top, with the page open', withPage.tops),
    exactly(
      'Answers of why that say contention',
      causes.filter((cause) => cause === 'contention').length,
      causes.length,
    ),
    fact('A round of the page', `median ${median(rounds).toFixed(2)} s`),
    fact('The agent, with no questions', cost(unasked)),
    fact('The agent, with the commands and the page', cost(asked)),
    await recorderRow(agent),
  ];
}
