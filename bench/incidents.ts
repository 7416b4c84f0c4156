/** `why -A` over stand-in agents and a stand-in API server, which run in this process. */
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { readFileSync, writeFileSync } from 'node:fs';
import { agentPod, startCluster } from '../test/cli/support/cluster.js';
import { MadeUpFleet } from '../test/cli/support/fleet.js';
import { MINUTE } from '../test/recorder/support.js';
import { meteredJson } from './plugin.js';
import { atMost, exactly, fact } from './rows.js';

const PODS_A_NODE = 110;
const ROUND_TRIP_MS = 50;
/** On every so many nodes, a Job of its own slows ten services. On all, two DaemonSets are throttled. */
const CROWDED_EVERY = 50;

/** What a real agent replies for such a node, whose pods were all replaced in the last minutes. */
async function replyOf(scope, isCrowded) {
  const fleet = new MadeUpFleet(['NODE']);
  const add = (name, more) => fleet.add('NODE', `${name}-NODE`, { fresh: true, ...more });
  for (const name of ['logs', 'mesh']) add(name, { kind: 'DaemonSet', cores: 0.1, limit: 0.1, throttled: 0.3 });
  add('encodeNODE', { kind: 'Job', namespace: 'batch', cores: isCrowded ? 3.5 : 0.001 });
  for (let at = 3; at < PODS_A_NODE; at++)
    add(`service${at}`, isCrowded && at < 13 ? { cores: 0.03, waiting: 0.5 } : { cores: 0.001 });
  await fleet.run(5 * MINUTE);
  const { port } = await scope.serve(createServer(fleet.listener('NODE')));
  return (await fetch(`http://127.0.0.1:${port}/api/v1/findings`)).text();
}

/** Every byte takes half a round trip each way, and a new connection two more, as TCP and TLS do. */
function distant(scope, port) {
  const server = createTcpServer((near) => {
    const far = connect(port, '127.0.0.1');
    const open = new Promise((resolve) => setTimeout(resolve, 2 * ROUND_TRIP_MS));
    const later = (work) => void open.then(() => setTimeout(work, ROUND_TRIP_MS / 2));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.setNoDelay().on('error', () => {});
      from.on('data', (bytes) => later(() => to.write(bytes))).on('close', () => later(() => to.end()));
    }
  });
  scope.defer(() => void server.close());
  return new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server.address().port)));
}

async function measure(scope, nodes, [calm, crowded]) {
  let asked = 0;
  const answer = (_request, response) => {
    const at = asked++;
    response.end((at % CROWDED_EVERY === 0 ? crowded : calm).replaceAll('NODE', `n${at}`));
  };
  const { port } = await scope.serve(createServer(answer));
  const objects = Array.from({ length: nodes }, (_, at) => `n${at}`).flatMap((name) => [
    agentPod(name, port),
    { resource: 'nodes', metadata: { name } },
  ]);
  const cluster = await startCluster(scope, objects, { pageSize: 500 });
  const config = readFileSync(cluster.kubeconfig, 'utf8');
  writeFileSync(cluster.kubeconfig, config.replace(`:${cluster.port}/`, `:${await distant(scope, cluster.port)}/`));
  return { ...(await meteredJson(scope, ['why', '-A'], cluster.env)), mostOpen: cluster.mostOpen() };
}

export async function incidents(scope) {
  const replies = [await replyOf(scope, false), await replyOf(scope, true)];
  const [small, large] = [await measure(scope, 250, replies), await measure(scope, 1000, replies)];
  return [
    atMost(`why -A, 1,000 agents of ${PODS_A_NODE} pods`, large.seconds, 15, ' s'),
    atMost('Its peak memory', large.peakMib, 400, ' MiB'),
    fact('Its own CPU time', `${large.cpuSeconds.toFixed(1)} s`),
    fact(
      'With 250 agents',
      `${small.seconds.toFixed(1)} s, ${small.cpuSeconds.toFixed(1)} s of CPU, ${Math.round(small.peakMib)} MiB`,
    ),
    atMost('CPU time for four times the agents', large.cpuSeconds / small.cpuSeconds, 4.5, '×'),
    atMost('Port-forwards open at once', large.mostOpen, 120, ''),
    exactly('Containers seen', large.result.containers, 1000 * PODS_A_NODE),
    exactly('Incidents', large.result.incidents.length, 2 + 1000 / CROWDED_EVERY),
  ];
}
