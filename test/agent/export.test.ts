import { copyFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { METRICS, prometheusName } from '../../src/export/table.js';
import { makeCertificate } from '../support/certificates.js';
import { distinct, fakeScene, valuesOf } from '../support/fake-agent.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

const DELTA = { OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'delta' };
const sum = (points) => valuesOf(points).reduce((a, b) => a + b, 0);

it.each([
  ['http/protobuf', 'gzip', 'application/x-protobuf'],
  ['http/json', 'none', 'application/json'],
])('sends %s with compression %s, each container a resource of its own', async (protocol, compression, contentType) => {
  const { node, receiver, start } = await fakeScene();
  const pod = node.addPod({
    name: 'web-1',
    namespace: 'shop',
    deployment: 'web',
    containers: [{ cores: 0.5, limit: 0.25, request: 0.1 }, { name: 'proxy' }],
  });
  const env = {
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_EXPORTER_OTLP_COMPRESSION: compression,
    OTEL_EXPORTER_OTLP_HEADERS: 'api-key=s3cret\n',
    OTEL_RESOURCE_ATTRIBUTES: 'deployment.environment.name=prod,k8s.pod.name=the-agent',
  };
  await start({ args: ['--pod-labels', 'app', '--cluster-name', 'east'], env });
  await receiver.latest('container.cpu.usage');
  const points = await receiver.next();

  const { url, headers } = receiver.requests[0];
  expect([url, headers['content-type'], headers['content-encoding'] ?? 'none', headers['api-key']]).toEqual([
    '/v1/metrics',
    contentType,
    compression,
    's3cret',
  ]);
  expect(distinct(points, 'service.instance.id')).toHaveLength(4);
  const own = Object.fromEntries(
    points.filter(({ resource }) => resource['k8s.container.name'] === 'app').map((point) => [point.name, point]),
  );
  expect(own['container.cpu.time'].resource).toEqual({
    'service.name': 'podcpu',
    'service.instance.id': pod.containers[0].id,
    'deployment.environment.name': 'prod',
    'k8s.cluster.name': 'east',
    'k8s.node.name': 'n1',
    'k8s.namespace.name': 'shop',
    'k8s.pod.name': 'web-1',
    'k8s.pod.uid': pod.uid,
    'k8s.pod.label.app': 'web',
    'k8s.deployment.name': 'web',
    'k8s.replicaset.name': 'web-7d9f8c6b5',
    'k8s.container.name': 'app',
    'container.id': pod.containers[0].id,
    'container.image.name': 'example.test/app',
  });
  expect(own['k8s.container.cpu.limit.current'].value).toBe(0.25);
  expect(own['k8s.container.cpu.limit.utilization'].value).toBeCloseTo(own['container.cpu.usage'].value / 0.25, 9);
  expect(own['container.memory.working_set'].value).toBe(48 << 20);
  expect(points.find(({ name }) => name === 'k8s.node.cpu.time').resource['k8s.pod.name']).toBeUndefined();
  for (const { name, kind, unit = '', temporality } of points) {
    expect(METRICS[name]).toMatchObject({ kind, unit });
    expect(temporality).toBe(kind === 'gauge' ? undefined : 'cumulative');
  }
});

it.each(['http/protobuf', 'http/json'])('splits %s requests at 1 MB, and loses nothing', async (protocol) => {
  const { node, receiver, start } = await fakeScene({ receiver: { intervalMs: 5000 } });
  const containers = Array.from({ length: 40 }, (_, index) => ({ name: `c${index}` }));
  for (let index = 0; index < 8; index++) node.addPod({ name: `${'long'.repeat(60)}-${index}`, containers });
  await start({ env: { OTEL_EXPORTER_OTLP_PROTOCOL: protocol } });
  const idsIn = (requests) =>
    requests
      .flatMap(({ points }) => points)
      .flatMap(({ name, resource }) => (name === 'container.cpu.time' ? resource['container.id'] : []));
  await until('every container', () => new Set(idsIn(receiver.requests)).size === 320, 80_000);
  expect(new Set(idsIn(receiver.requests.slice(0, 1))).size).toBeLessThan(320);
  const largest = Math.max(...receiver.requests.map(({ bytes }) => bytes));
  expect(largest).toBeGreaterThan(500_000);
  expect(largest).toBeLessThanOrEqual(1_000_000);
});

it('/metrics has the same series under their Prometheus names, and text from the cluster stays text', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({ name: 'a"} 1\nevil{b="\\', containers: [{ limit: 1, request: 1 }] });
  const agent = await start();
  await receiver.latest('container.cpu.usage');
  const points = await receiver.next();
  const lines = (await agent.scrape()).split('\n').filter((line) => /^(?!#|$|target_info)/.test(line));
  expect(lines.map((line) => line.split('{')[0]).sort()).toEqual(points.map(({ name }) => prometheusName(name)).sort());
  expect(lines).toContainEqual(
    expect.stringMatching(
      /^container_cpu_time_seconds_total\{.*k8s_pod_name="a\\"\} 1\\nevil\{b=\\"\\\\".*cpu_mode="user"\} [\d.]+$/,
    ),
  );
  expect(lines).toContainEqual(expect.stringMatching(/^k8s_container_cpu_limit_utilization_ratio\{/));
});

it('leaves namespaces out of the export but not out of an investigation, and can leave names off the points', async () => {
  const { node, receiver, start } = await fakeScene();
  for (const namespace of ['a', 'b', 'c']) node.addPod({ name: 'web', namespace });
  const agent = await start({
    args: ['--namespaces', 'a,b', '--exclude-namespaces=b', '--point-attributes', 'false', '--prometheus=false'],
  });
  expect((await receiver.latest('container.cpu.usage')).attributes).toEqual({});
  expect(distinct(await receiver.next(), 'k8s.namespace.name')).toEqual(['a']);
  expect((await agent.api('top')).pods).toHaveLength(3);
  expect((await fetch(`${agent.probesUrl}/metrics`)).status).toBe(404);
});

it('exports the diagnosed cause, the share of periods throttled, and what the container needs', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({ name: 'web-1', deployment: 'web', containers: [{ cores: 0.5, limit: 0.5, throttled: 1 }] });
  await start();
  expect((await receiver.latest('podcpu.container.cpu.cause', { 'podcpu.cause': 'limit' })).value).toBe(1);
  expect((await receiver.latest('podcpu.container.cpu.throttling')).value).toBe(1);
  const where = { 'podcpu.phase': 'startup', 'podcpu.workload': 'Deployment/web', 'podcpu.revision': '7d9f8c6b5' };
  expect((await receiver.latest('podcpu.container.cpu.limit.needed', where)).value).toBeGreaterThan(0.5);
});

it('after kill -9, cumulative counters go on with the same start times', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({ name: 'web', containers: [{ cores: 0.5 }] });
  node.addService('kubelet.service');
  const names = ['container.cpu.time', 'k8s.pod.cpu.time', 'k8s.node.cpu.time', 'podcpu.node.service.cpu.time'];
  const runOnce = async () => {
    receiver.requests.length = 0;
    const agent = await start();
    const points = await Promise.all(names.map((name) => receiver.latest(name)));
    await agent.stop('SIGKILL');
    return points;
  };
  const [before, after] = [await runOnce(), await runOnce()];
  expect(after.map(({ start: from, resource }) => [from, resource])).toEqual(
    before.map(({ start: from, resource }) => [from, resource]),
  );
  after.forEach(({ value }, index) => expect(value).toBeGreaterThan(before[index].value));
});

it('deltas follow on from each other, count a new container from zero, and count nothing twice after kill -9', async () => {
  const { node, receiver, start } = await fakeScene();
  const first = await start({ env: DELTA });
  const [{ group }] = node.addPod({ name: 'web', containers: [{ cores: 0 }] }).containers;
  const deltas = () => receiver.points('container.cpu.time');
  await until('its first second', () => sum(deltas()) === 1);
  group.totals.usage = 5;
  await until('four more', () => sum(deltas()) === 5);
  const user = receiver.points('container.cpu.time', { 'cpu.mode': 'user' });
  expect(user.slice(1).map(({ start: from }) => from)).toEqual(user.slice(0, -1).map(({ time }) => time));
  expect([user[0].temporality, (await receiver.latest('container.memory.usage')).temporality]).toEqual([
    'delta',
    'cumulative',
  ]);

  await first.stop('SIGKILL');
  await start({ env: DELTA });
  const seen = deltas().length;
  await until('the second agent', () => deltas().length > seen + 4);
  group.totals.usage = 9;
  await until('four more', () => sum(deltas()) > 5);
  expect(sum(deltas())).toBe(9);
});

describeUnless([lacksTool('openssl')], 'over TLS', () => {
  it('it shows its client certificate, and follows both sides as their certificates rotate', async () => {
    const certificates = testScope();
    const [server, client, nextServer, nextClient] = ['server', 'client', 'next-server', 'next-client'].map((name) =>
      makeCertificate(certificates, name),
    );
    const tls = ({ cert, key }, peer) => ({ cert, key, ca: peer.cert, requestCert: true, rejectUnauthorized: true });
    const { receiver, start } = await fakeScene({ receiver: { tls: tls(server, client) } });
    const env = {
      OTEL_EXPORTER_OTLP_CERTIFICATE: server.certFile,
      OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: client.certFile,
      OTEL_EXPORTER_OTLP_CLIENT_KEY: client.keyFile,
    };
    const agent = await start({ env });
    await receiver.next();
    expect(receiver.requests[0].client).toBe('client');

    receiver.server.setSecureContext(tls(nextServer, nextClient));
    receiver.server.closeAllConnections();
    await until('the unknown certificate to be refused', () => agent.warnings().length > 0);
    for (const [from, to] of [
      [nextServer.certFile, server.certFile],
      [nextClient.certFile, client.certFile],
      [nextClient.keyFile, client.keyFile],
    ])
      copyFileSync(from, to);
    await until('the new certificate', () => receiver.requests.at(-1).client === 'next-client');
    expect((await agent.api('status')).health.exports).toMatchObject({ dropped: 0, refused: 0 });
  });
});
