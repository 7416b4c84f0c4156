/** A simulated cluster with a quarter of an hour behind it. The counters are made up, and all that reads them is real. */
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buildPage } from '../../scripts/page.mjs';
import { serveFile } from '../../src/server/page.js';
import { agentPod, pod, startCluster } from '../cli/support/cluster.js';
import { MadeUpFleet } from '../cli/support/fleet.js';
import { HOUR, MINUTE } from '../recorder/support.js';

const NODES = Array.from({ length: 6 }, (_, at) => `worker-${at + 1}`);
const PAST_MS = 17 * MINUTE;

const resourcesOf = ({ cpuRequest, cpuLimit }) => ({
  requests: { cpu: String(cpuRequest) },
  ...(cpuLimit && { limits: { cpu: String(cpuLimit) } }),
});

/** The Pod of a simulated one, and its Deployment or Job. */
function objectsOf(node, { namespace, name, revision, workloads: [owner], containers: infos }) {
  const containers = infos.map(({ name, image, current }) => ({ name, image, resources: resourcesOf(current) }));
  const isJob = owner.kind === 'Job';
  const labels = { app: owner.name, ...(!isJob && { 'pod-template-hash': revision }) };
  const own = pod(namespace, name, node, { labels, spec: { containers } });
  const controller = isJob ? owner : { kind: 'ReplicaSet', name: `${owner.name}-${revision}` };
  own.metadata.uid = name;
  own.metadata.ownerReferences = [{ ...controller, apiVersion: isJob ? 'batch/v1' : 'apps/v1', controller: true }];
  const workload = {
    ...{ resource: `${owner.kind.toLowerCase()}s`, kind: owner.kind, metadata: { namespace, name: owner.name } },
    spec: { selector: { matchLabels: { app: owner.name } }, template: { spec: { containers } } },
  };
  return [own, workload];
}

/** A rollout lifted the limit that throttled `search`. Since then, a Job slows three services on worker-2. */
export async function startDemoCluster(scope) {
  const fleet = new MadeUpFleet(NODES, { historyMs: HOUR });
  const start = Math.floor(Date.now() / 1000) * 1000 - PAST_MS;
  for (const { node } of Object.values(fleet.agents)) node.wall = start;
  const add = (node, name, options) => fleet.add(`worker-${node}`, name, { memoryBytes: 180 * 2 ** 20, ...options });

  const services = [
    ['checkout-7xk2p', 0.25, 0.62],
    ['cart-m4v9d', 0.15, 0.5],
    ['web-q8z5t', 0.3, 0.4],
  ].map(([name, cores, waiting]) => ({ waiting, ...add(2, name, { cores, request: 0.3 }) }));
  add(1, 'web-c6n2w', { cores: 0.3, request: 0.3 });
  add(5, 'web-h3j7r', { cores: 0.3, request: 0.3 });
  add(4, 'checkout-b5f8s', { cores: 0.25, request: 0.3 });
  const busy = [
    [1, 'postgres', 'data', 3],
    [3, 'kafka', 'data', 2],
    [4, 'ingress', 'edge', 1],
    [5, 'indexer', 'find', 4],
    [6, 'catalog', 'shop', 2],
  ].map(([node, name, namespace, length]) =>
    Array.from({ length }, (_, at) => add(node, `${name}-${at}`, { namespace, request: 0.6 })),
  );
  const search = (names, options) =>
    [3, 4].map((node, at) => add(node, `search-${names[at]}`, { namespace: 'find', request: 0.5, ...options }));
  const old = search(['f2p8x', 'n7c3v'], { cores: 0.5, limit: 0.5, throttled: 0.3 });

  let ran = 0;
  /** Load comes in slow waves. */
  async function run(ms) {
    for (const end = ran + ms; ran < end; ran += 1000) {
      for (const [at, pods] of busy.entries())
        for (const { set } of pods) set({ cores: 0.4 + 0.2 * Math.sin(ran / (70_000 + at * 19_000) + 2 * at) });
      await fleet.run(1000);
    }
  }
  await run(6 * MINUTE);
  for (const one of old) one.remove();
  search(['g5r2m', 'z8w4b'], { revision: 'b', fresh: true, cores: 0.6, limit: 1.5 });
  await run(5 * MINUTE);
  add(2, 'encode-x7k2q', { namespace: 'batch', kind: 'Job', fresh: true, cores: 3.3, request: 0.5 });
  for (const { set, waiting } of services) set({ waiting });
  await run(PAST_MS - ran);

  const objects = [];
  const servers = {};
  // Only a bundle holds the node's page, and these agents run from the source.
  const { files } = await buildPage();
  for (const [name, { node }] of Object.entries(fleet.agents)) {
    const api = fleet.listener(name);
    const listener = (request, response) => serveFile(files, request.url, request, response) || api(request, response);
    servers[name] = await scope.serve(createServer(listener));
    const status = { allocatable: { cpu: String(node.cpus), memory: '16Gi' } };
    objects.push(agentPod(name, servers[name].port), { resource: 'nodes', metadata: { name }, status });
    for (const { target } of node.pods) objects.push(...objectsOf(name, target.pod));
  }
  const cluster = await startCluster(scope, objects, { pageSize: 500 });
  writeFileSync(
    cluster.kubeconfig,
    readFileSync(cluster.kubeconfig, 'utf8').replace(
      /(?<="(current-context|contexts)":(\[\{"name":)?)"test"/g,
      '"demo"',
    ),
  );

  /** Keeps the nodes' clocks with the real one. */
  let ticking = Promise.resolve();
  const timer = setInterval(() => (ticking = ticking.then(() => run(Date.now() - fleet.now - 999))), 1000);
  scope.defer(() => clearInterval(timer) ?? ticking);
  return { ...cluster, fleet, servers };
}
