/** The built command, on a stand-in cluster with stand-in agents. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadAll } from 'js-yaml';
import { beforeAll, expect, it } from 'vitest';
import { agentPod, startCluster } from '../cli/support/cluster.js';
import { podcpu, podcpuJson, rowsOf, serve } from '../cli/support/run.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { cpu, profilesOf, replicaOf, startSizingAgent, stored, workload } from './support.js';

const helm = { labels: { 'app.kubernetes.io/managed-by': 'Helm' } };
const web = workload('Deployment', 'shop', 'web', cpu('2', '4'), { spec: { replicas: 2 } });
const db = workload('StatefulSet', 'shop', 'db', cpu('2', '2', '1Gi'), { metadata: helm, spec: { replicas: 1 } });
const young = workload('Deployment', 'shop', 'young', cpu('1'), { spec: { replicas: 1 } });
const encode = workload('Deployment', 'batch', 'encode', cpu('100m'), { spec: { replicas: 1 } });
const deleted = workload('Deployment', 'shop', 'deleted', cpu('1'));
const PODS = [
  replicaOf(web, 0, 'n1'),
  replicaOf(web, 1, 'n1'),
  replicaOf(db, 0, 'n2'),
  replicaOf(young, 0, 'n1'),
  replicaOf(encode, 0, 'n1'),
];

const HISTORIES = {
  n1: [
    ...[0, 1].map((index) => ({ pod: PODS[index], minutes: 600, need: () => ({ request: 0.2, limit: 1 }) })),
    { pod: PODS[3], minutes: 10 },
    { pod: PODS[4], minutes: 600, need: () => ({ request: 0.4 }) },
    { pod: replicaOf(deleted, 0, 'n1'), minutes: 600, endedAgo: 60 },
  ],
  n2: [
    { pod: PODS[2], minutes: 600, need: () => ({ request: 2.3, limit: 4, throttled: true }) },
    { pod: replicaOf(web, 2, 'n2'), minutes: 600, endedAgo: 600, need: () => ({ request: 0.4, limit: 1 }) },
  ],
};

const scope = suiteScope();
const ports = {};
beforeAll(async () => {
  for (const [node, histories] of Object.entries(HISTORIES))
    ports[node] = await startSizingAgent(scope, node, () => profilesOf(histories));
});

async function cluster({ more = [], allows } = {}) {
  const nodes = ['n1', 'n2'].map((name) => ({
    resource: 'nodes',
    metadata: { name },
    status: { allocatable: { cpu: name === 'n1' ? '16' : '3500m' } },
  }));
  const agents = Object.entries(ports).map(([node, port]) => agentPod(node, port));
  const objects = [...[web, db, young, encode].map(stored), ...PODS, ...nodes, ...agents, ...more];
  return (await startCluster(testScope(), objects, { allows })).env;
}

it('sizes a namespace over all replicas, ended ones included, and totals the cores', async () => {
  const { stdout, code } = await podcpu('size', await cluster());
  expect(code).toBe(0);
  const [table, ...rest] = stdout.split('\n\n');
  expect(rowsOf(table)).toMatchObject([
    { WORKLOAD: 'deploy/web', REPLICAS: '2', REQUEST: '2 → 400m', LIMIT: '4', HISTORY: '30h, 3 pods' },
    { WORKLOAD: 'deploy/young', REQUEST: '1', REASON: 'too little history: 10m of 1h' },
    {
      WORKLOAD: 'sts/db',
      REQUEST: '2 → 3500m',
      LIMIT: '2 → 3500m',
      REASON: expect.stringMatching(/throttled in 100%.*Guaranteed.*larger node/),
    },
  ]);
  expect(rest.join()).toContain('free 3.2 cores and need 1.5 more. 1 of 3 containers could not be sized');
});

it('takes a workload by kind, by a pod, by its bare name or by label', async () => {
  const env = await cluster();
  const replies = await Promise.all(
    ['deploy/web', 'web-1', 'web', '-l app=web'].map((what) => podcpuJson(`size ${what}`, env)),
  );
  for (const { containers } of replies)
    expect(containers).toMatchObject([{ workload: 'Deployment/web', pods: 3, reservesCores: -3.2 }]);
});

it('sizes every namespace, and names the agents that do not answer or are too old', async () => {
  const old = await serve((_, response) => response.writeHead(404).end('{"code":"not-found","error":"no such route"}'));
  const { containers, unanswered, neededCores } = await podcpuJson(
    'size -A',
    await cluster({ more: [agentPod('n3'), agentPod('n4', old)] }),
  );
  expect(containers[0]).toMatchObject({ namespace: 'batch', requestCores: 0.1, suggested: { requestCores: 0.4 } });
  expect(neededCores).toBe(1.8);
  expect(unanswered).toMatchObject([{ name: 'n3' }, { name: 'n4', error: expect.stringContaining('too old') }]);
});

it('writes patches, with a comment for what Helm would undo, and replaces no other file', async () => {
  const [env, folder] = [await cluster(), testScope().folder()];
  const [path, other] = [join(folder, 'sizes.yaml'), join(folder, 'web.yaml')];
  await podcpu(`size --limits never --patch ${path}`, env);
  const text = readFileSync(path, 'utf8');
  const containers = [{ name: 'app', resources: { limits: { cpu: null }, requests: { cpu: '400m' } } }];
  expect(loadAll(text)).toEqual([
    {
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata: { name: 'web', namespace: 'shop' },
      spec: { template: { spec: { containers } } },
    },
  ]);
  expect(text).toMatch(/^# A patch would be undone by .*Helm.*\n(#.*\n)*# +cpu: 3500m$/m);

  writeFileSync(other, 'kind: Deployment\n');
  expect((await podcpu(`size --patch ${other}`, env)).stderr).toContain('holds something else');
  expect(readFileSync(other, 'utf8')).toBe('kind: Deployment\n');
});

it('shares out what a quota has left, and keeps the limits that it needs', async () => {
  const quota = {
    resource: 'resourcequotas',
    metadata: { namespace: 'shop', name: 'caps' },
    spec: { hard: { cpu: '8', 'limits.cpu': '99' } },
    status: { used: { cpu: '7' } },
  };
  const { containers } = await podcpuJson('size --limits never', await cluster({ more: [quota] }));
  expect(containers[0]).toMatchObject({
    suggested: { limitCores: 1 },
    reason: expect.stringContaining('caps needs a limit'),
  });
  expect(containers[2]).toMatchObject({
    suggested: { requestCores: 3 },
    reason: expect.stringContaining('larger quota'),
  });
});

it('gives what a quota has left to the workload that waited, and not to the first by name', async () => {
  const [busy, waits] = ['busy', 'waits'].map((name) => workload('Deployment', 'shop', name, cpu('100m')));
  const pods = [busy, waits].map((one) => replicaOf(one, 0, 'n1'));
  const histories = pods.map((pod, at) => ({ pod, minutes: 600, need: () => ({ request: 0.6, contended: at === 1 }) }));
  const agent = agentPod('n1', await startSizingAgent(testScope(), 'n1', () => profilesOf(histories)));
  const quota = {
    resource: 'resourcequotas',
    metadata: { namespace: 'shop', name: 'caps' },
    spec: { hard: { cpu: '900m' } },
    status: { used: { cpu: '200m' } },
  };
  const { env } = await startCluster(testScope(), [stored(busy), stored(waits), ...pods, agent, quota]);
  expect((await podcpuJson('size', env)).containers).toMatchObject([
    { workload: 'Deployment/busy', reason: expect.stringContaining('larger quota') },
    { workload: 'Deployment/waits', suggested: { requestCores: 0.6 } },
  ]);
});

it("answers from the history alone with the investigator's Role, or with one agent, and says so", async () => {
  const env = await cluster({ allows: (_, __, namespace) => namespace === 'podcpu' });
  for (const { containers, unchecked } of await Promise.all([
    podcpuJson('size deploy/web', env),
    podcpuJson(`size deploy/web --agent ${ports.n1}`),
  ])) {
    expect(containers).toMatchObject([{ replicas: 2, requestCores: 2, suggested: { limitCores: 4 } }]);
    expect(containers[0].suggested.requestCores).toBeLessThan(0.5);
    expect(unchecked).toHaveLength(1);
  }
});

it('leaves out a row that makes no sense, and prints no control character', async () => {
  const [sound] = profilesOf(HISTORIES.n1);
  const odd = [{}, { ...sound, workload: 'Deployment/\x1b[2J', request: { steady: { first: 1e9, seconds: [60] } } }];
  const { stdout } = await podcpu(`size --agent ${await startSizingAgent(testScope(), 'n1', () => [...odd, sound])}`);
  expect(stdout).toMatch(/deploy\/\\x1b\[2J.*too little history[^]*deploy\/web/);
});

it.each([
  ['size deploy/none', '"deploy/none" was not found in namespace "shop"'],
  ['size svc/web', 'names no workload'],
  ['size deploy/web -A', 'belongs to one namespace'],
  ['size -H A:b', 'is for --prometheus'],
])('%s is refused', async (line, message) => {
  expect(await podcpu(line, await cluster())).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});
