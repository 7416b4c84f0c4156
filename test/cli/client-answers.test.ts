/** The client as any front end calls it, on a stand-in cluster. */
import { beforeAll, expect, it } from 'vitest';
import { doctor } from '../../src/client/answers/doctor.js';
import { measure } from '../../src/client/answers/measure.js';
import { nodes } from '../../src/client/answers/node.js';
import { top } from '../../src/client/answers/top.js';
import { explain } from '../../src/client/answers/why.js';
import { SILENT } from '../../src/client/client.js';
import { connect } from '../../src/client/connect.js';
import { shortfallOf } from '../../src/client/coverage.js';
import { WORKLOAD_KINDS, kindSpelled } from '../../src/model/workloads.js';
import { startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { agentPod, pod, startCluster, workload } from './support/cluster.js';
import { podcpu, podcpuJson, serve } from './support/run.js';

const scope = suiteScope();
const labels = { app: 'web' };
const containers = [{ name: 'app', resources: { limits: { cpu: '500m' } } }];
const window = { since: 60_000 };
let cluster;

beforeAll(async () => {
  const node = await startFakeNode(scope, { tickMs: 50 });
  node.addPod({ namespace: 'shop', name: 'web-0', containers: [{ cores: 0.1 }] });
  node.addPod({ namespace: 'shop', name: 'web-1', containers: [{ cores: 0.5, limit: 0.5, throttled: 1 }] });
  const agent = await startAgent(scope, { args: [...node.args, '--sample-interval', '200ms'] });
  await until('a diagnosis', async () => (await agent.api('top')).pods.some(({ cause }) => cause?.startsWith('limit')));
  cluster = await startCluster(scope, [
    ...['web-0', 'web-1'].map((name) => pod('shop', name, 'n1', { labels, spec: { containers } })),
    workload('rollouts', 'shop', 'web', { matchLabels: labels }),
    { ...workload('rollouts', 'shop', 'referring'), status: { selector: 'app=web' } },
    workload('deploymentconfigs', 'shop', 'web', labels),
    workload('replicationcontrollers', 'shop', 'web', labels),
    agentPod('n1', Number(new URL(agent.url).port)),
    agentPod('n2'),
  ]);
});

const clientOf = (observer) => connect({ kubeconfig: cluster.kubeconfig, 'request-timeout': 20_000 }, observer);

it('an answer is whole: the worst pod first, its checked advice, and who did not answer', async () => {
  const client = await clientOf();
  const reference = { labels: 'app=web' };
  expect((await explain(client, { reference, window })).result).toMatchObject({
    pod: 'web-1',
    containers: [
      {
        cause: expect.stringMatching(/^limit/),
        advice: { command: expect.stringContaining('kubectl patch pod web-1') },
      },
    ],
    otherPods: [{ pod: 'web-0' }],
  });
  expect((await top(client, { reference, window })).result.pods).toHaveLength(2);
  expect((await nodes(client, { window })).result).toMatchObject({ otherNodes: [], unanswered: [{ name: 'n2' }] });
  expect(await doctor(client, {})).toMatchObject({ agents: [{ agent: 'n1' }], unanswered: [{ name: 'n2' }] });
});

it('remarks and progress go to the observer', async () => {
  const seen = [];
  const client = await clientOf({
    ...SILENT,
    note: (text) => seen.push(text),
    measuring: (label, durationMs, work) => (seen.push(`${label} for ${durationMs}`), work),
  });
  await measure(client, 'compare', { reference: { labels: 'app=web' }, durationMs: 1000 });
  expect(seen).toEqual(['Found 2 pods, using pod/web-0', 'Measuring web-0 for 1000']);
});

it.each(['rollout/web', 'ro/referring', 'rollouts.argoproj.io/web', 'dc/web', 'rc/web'])(
  'why %s finds its pods',
  async (operand) => {
    expect(await podcpuJson(`why ${operand}`, cluster.env)).toMatchObject({ pod: 'web-1', otherPods: [{}] });
  },
);

it('every kind is known by the names that podcpu prints for it, and not in another group', () => {
  for (const { kind, typed, resource } of WORKLOAD_KINDS.values())
    expect([kind, typed, resource].map(kindSpelled)).toEqual([kind, kind, kind]);
  expect(['statefulsets.apps.kruise.io', 'jobs.batch.volcano.sh', 'svc', ''].filter(kindSpelled)).toEqual([]);
});

it('size names its workload to the agents, and still filters what a released agent sends', async () => {
  const asked = [];
  const profileOf = (workload) => ({
    ...{ namespace: 'shop', workload, container: 'app', start: 0, end: 1, running: 1 },
    spec: { role: 'app' },
  });
  const port = await serve(({ url }, response) => {
    asked.push(Object.fromEntries(new URL(url, 'http://localhost').searchParams));
    response.end(JSON.stringify({ node: 'n1', profiles: ['Deployment/web', 'Deployment/db'].map(profileOf) }));
  });
  const { containers } = await podcpuJson(`size deploy/web -n shop --since 1w --agent ${port}`);
  expect(asked).toEqual([{ namespace: 'shop', workload: 'Deployment/web', since: '604800s' }]);
  expect(containers).toMatchObject([{ workload: 'Deployment/web' }]);
});

const [HOUR, NOW] = [3_600_000, Date.UTC(2026, 0, 14)];
const STATUS = { version: '0.2.0', now: NOW, startedAt: NOW - 50 * HOUR, historySeconds: 900 };
const recorder = (hours, retentionHours) => ({
  recorder: { summariesFrom: NOW - hours * HOUR, secondsFrom: NOW - HOUR, retentionSeconds: retentionHours * 3600 },
});

it.each([
  [{ kind: 'memory-only', keepsMs: 900_000 }, {}],
  [{ kind: 'memory-only', keepsMs: 900_000, cannotRecord: '0.1.0' }, { version: '0.1.0' }],
  [{ kind: 'history-begins', at: NOW - 2 * HOUR }, recorder(2, 168)],
  [{ kind: 'retention', keepsMs: 2 * HOUR }, recorder(2, 2)],
  [{ kind: 'not-running' }, recorder(50, 168)],
  [{ kind: 'snapshot' }, { snapshot: {} }],
])('ten minutes of the six hours asked for are put down to %j', async (cause, status) => {
  const agent = { get: async () => ({ ...STATUS, ...status }) };
  const sources = [{ agent, reply: { node: 'n1', window: { start: NOW - 600_000, end: NOW } } }];
  expect((await shortfallOf(sources, { since: 6 * HOUR })).cause).toEqual(cause);
  expect(await shortfallOf(sources, { since: 620_000 })).toBeUndefined();
});

/** Has one phase, in no namespace, and no points. */
const answerAsPrometheus = ({ url }, response) =>
  response.end(JSON.stringify({ status: 'success', data: url.includes('/podcpu_phase/') ? ['steady'] : [] }));

it('size asks a Prometheus again that limits its rate, with the password of its URL', async () => {
  const seen = [];
  const port = await serve((request, response) => {
    if (seen.push(request.headers.authorization) > 2) answerAsPrometheus(request, response);
    else response.writeHead(429).end();
  });
  expect(await podcpuJson(`size --since 1h --prometheus http://me:a%40b@127.0.0.1:${port}`)).toMatchObject({
    source: 'prometheus',
  });
  expect(new Set(seen)).toEqual(new Set([`Basic ${btoa('me:a@b')}`]));
});

it('size says so when the rate stays limited', async () => {
  const port = await serve((_, response) => response.writeHead(429, { 'retry-after': '0' }).end());
  expect(await podcpu(`size --prometheus 127.0.0.1:${port}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('keeps limiting the rate'),
  });
});

it('size reaches Prometheus through HTTP_PROXY', async () => {
  const hosts = new Set();
  const port = await serve((request, response) => {
    hosts.add(new URL(request.url).host);
    answerAsPrometheus(request, response);
  });
  await podcpuJson('size --since 1h --prometheus http://prometheus.invalid:9090', { HTTP_PROXY: `127.0.0.1:${port}` });
  expect([...hosts]).toEqual(['prometheus.invalid:9090']);
});

it('size names SigV4 when a store asks for it', async () => {
  const port = await serve((_, response) => response.writeHead(403).end('{"message":"Missing Authentication Token"}'));
  expect(await podcpu(`size --prometheus 127.0.0.1:${port}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('signed with AWS SigV4'),
  });
});

it('size refuses series that do not say which namespace they are of', async () => {
  const port = await serve((request, response) =>
    request.url.includes('/podcpu_workload/')
      ? response.end('{"status":"success","data":["Deployment/web"]}')
      : answerAsPrometheus(request, response),
  );
  expect(await podcpu(`size --prometheus 127.0.0.1:${port}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('export.pointAttributes'),
  });
});
