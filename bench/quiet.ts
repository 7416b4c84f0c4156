/** Scenes on a node whose pods only wake once a second. */
import { execFile, execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { unpackRelease } from '../test/chart/released.js';
import { BUNDLE, startAgent } from '../test/support/agent.js';
import { churnRound, descriptorsOf } from '../test/support/churn.js';
import { sleep, until } from '../test/support/wait.js';
import { PODS, buildNode, missedTicks, privateMiB, recorderRow, startPodcpu, weigh } from './node.js';
import { startBareReads, startCadvisor, startNetdata } from './peers.js';
import { atMost, exactly, fact, median, timed } from './rows.js';

/** Seconds for cAdvisor and Netdata to find every container. They are compiled ahead, and need no more. */
const PEERS_WARM_UP = 30;

async function costRows(contenders, costs, node) {
  const rows = [];
  for (const [index, { name, collected }] of contenders.entries()) {
    const [count, all, { millicores, mebibytes }] = [await collected(), node.containers.length, costs[index]];
    rows.push({
      what: name,
      measured: `${millicores.toFixed(1)} millicores, ${mebibytes.toFixed(0)} MiB, ${count} containers`,
      target: `all ${all} collected`,
      met: count === all,
    });
  }
  return rows;
}

/** The warm-up fills the history. `seconds` should be a whole number of exports, scrapes and the recorder's minutes. */
export async function peers(scope, { warmUp = 900, seconds = 120, ready }) {
  const node = await buildNode(scope, PODS);
  const podcpu = await startPodcpu(scope, node);
  const contenders = [podcpu, startBareReads(scope, node)];
  await sleep(warmUp * 1000);
  await ready();
  contenders.push(await startCadvisor(scope, node), startNetdata(scope, node));
  await sleep(PEERS_WARM_UP * 1000);
  const costs = await weigh(contenders, seconds);
  const [own, bare, cadvisor, netdata] = costs;
  const lastExport = podcpu.receiver.requests.filter(({ at }) => at > podcpu.receiver.requests.at(-1).at - 5000);
  const total = (pick) => lastExport.reduce((sum, request) => sum + pick(request), 0);
  return [
    ...(await costRows(contenders, costs, node)),
    atMost('CPU against the bare reads', own.millicores / bare.millicores, 3, '×'),
    atMost('CPU against cAdvisor', own.millicores / cadvisor.millicores, 0.1, '×'),
    atMost('CPU against Netdata', own.millicores / netdata.millicores, 1, '×'),
    atMost('Private memory', own.mebibytes, 64, ' MiB'),
    await recorderRow(podcpu.agent),
    fact(
      'One export',
      `${total(({ points }) => points.length)} series, ${total(({ bytes }) => bytes)} bytes, ${total(({ wireBytes }) => wireBytes)} compressed`,
    ),
  ];
}

/** Builds a release from git's history, with this checkout's packages. */
function buildRelease(scope, version) {
  const folder = unpackRelease(version, scope.folder());
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder });
  return [process.execPath, join(folder, 'dist/podcpu.cjs')];
}

/** This build beside the two releases and the bare reads, all in their second minute. 0.1.0 has no recorder. */
export async function releases(scope, { warmUp = 60, seconds = 60, ready }) {
  const bins = ['0.2.0', '0.1.0'].map((version) => buildRelease(scope, version));
  const node = await buildNode(scope, PODS);
  await ready();
  const contenders = [
    await startPodcpu(scope, node),
    { ...(await startPodcpu(scope, node, { bin: bins[0] })), name: '0.2.0' },
    { ...(await startPodcpu(scope, node, { bin: bins[1], dir: '' })), name: '0.1.0' },
    startBareReads(scope, node),
  ];
  await sleep(warmUp * 1000);
  const costs = await weigh(contenders, seconds);
  const [own, second, first, bare] = costs;
  const ratio = (other, key) => `${(own[key] / other[key]).toFixed(2)}×`;
  return [
    ...(await costRows(contenders, costs, node)),
    atMost('CPU against 0.2.0', own.millicores / second.millicores, 1, '×'),
    atMost('Memory against 0.2.0', own.mebibytes / second.mebibytes, 1, '×'),
    fact('CPU and memory against 0.1.0', `${ratio(first, 'millicores')}, ${ratio(first, 'mebibytes')}`),
    fact('CPU against the bare reads', ratio(bare, 'millicores')),
    await recorderRow(contenders[0].agent),
  ];
}

export async function scale(scope, { warmUp = 120, seconds = 120, ready }) {
  const nodes = [await buildNode(scope, PODS), await buildNode(scope, PODS * 10)];
  const [small, large] = [await startPodcpu(scope, nodes[0]), await startPodcpu(scope, nodes[1])];
  await sleep(warmUp * 1000);
  await ready();
  const missedBefore = await missedTicks(large.agent);
  const costs = await weigh([small, large], seconds);
  return [
    ...(await costRows([{ ...small, name: '110 pods' }], costs, nodes[0])),
    ...(await costRows([{ ...large, name: '1,100 pods' }], costs.slice(1), nodes[1])),
    atMost('CPU at ten times the pods', costs[1].millicores / costs[0].millicores, 11, '×'),
    atMost('Memory at ten times the pods', costs[1].mebibytes / costs[0].mebibytes, 10, '×'),
    exactly('Missed ticks at 1,100 pods', (await missedTicks(large.agent)) - missedBefore, 0),
  ];
}

/** Memory is a sawtooth, so the peaks of the second and of the last quarter are compared. The first fills the history. */
export async function churn(scope) {
  const node = await buildNode(scope, PODS);
  const { agent } = await startPodcpu(scope, node);
  await until('the node to be sampled', async () => (await agent.api('status')).containers === node.containers.length);
  const rounds = [];
  for (let round = 0; round < 100; round++) {
    await churnRound(node, agent, round, 25);
    rounds.push({ mebibytes: privateMiB(agent.pid), descriptors: descriptorsOf(agent.pid) });
  }
  const peak = (from, key) => Math.max(...rounds.slice(from, from + 25).map((round) => round[key]));
  const quarters = (key) => [0, 25, 50, 75].map((from) => peak(from, key).toFixed(0)).join(', ');
  return [
    fact('Peak MiB in each quarter of 10,000 containers', quarters('mebibytes')),
    fact('Peak descriptors in each quarter', quarters('descriptors')),
    atMost('Memory, last quarter against the second', peak(75, 'mebibytes') / peak(25, 'mebibytes'), 1.05, '×'),
    atMost(
      'Descriptors, last quarter against the second',
      peak(75, 'descriptors') / peak(25, 'descriptors'),
      1.01,
      '×',
    ),
  ];
}

export async function latency(scope) {
  const node = await buildNode(scope, PODS);
  const [starts, whys, nodes] = [[], [], []];
  const args = [...node.args, '--data-dir', scope.folder()];
  let agent;
  for (let run = 0; run < 7; run++) {
    await agent?.stop();
    starts.push(
      await timed(async () => {
        agent = await startAgent(scope, { args });
        await until('every container', async () => (await agent.api('status')).containers === node.containers.length);
      }),
    );
  }
  await sleep(30_000);
  const run = (...args) => timed(() => promisify(execFile)(process.execPath, args));
  for (const { name, namespace } of node.pods.slice(0, 7)) {
    whys.push(await run(BUNDLE, 'why', name, '-n', namespace, '--agent', agent.url));
    nodes.push(await run('-e', '0'));
  }
  return [
    atMost('Start to a sample of every container', median(starts), 1, ' s'),
    atMost('why against a local agent', median(whys), 0.5, ' s'),
    fact('Node starting and exiting', `${median(nodes).toFixed(2)} s`),
  ];
}
