import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { startAgent } from '../support/agent.js';
import { startCollector, startGraphite, startPrometheus } from '../support/backends.js';
import { makeCertificate } from '../support/certificates.js';
import { LOOPER, lacksCgroups } from '../support/cgroups.js';
import { fakeScene } from '../support/fake-agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { describeKernelScenes, describeUnless, lacksTool } from '../support/needs.js';
import { startProxy } from './proxy.js';
import { testScope } from '../support/scopes.js';
import { startStage } from '../support/stage.js';
import { until } from '../support/wait.js';
import { expectNoGap } from './gaps.js';

const exportsOf = async (agent) => (await agent.api('status')).health.exports;
const failureOf = (agent) =>
  until('a failure', async () => (await agent.api('status')).checks.find(({ state }) => state === 'failing'));
const GRPC = { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' };

describeUnless([lacksTool('prometheus')], 'Prometheus', () => {
  it('has no hole after an outage in which the agent was killed', async () => {
    const { scope, node, start } = await fakeScene();
    const [prometheus, data] = [await startPrometheus(scope), scope.folder()];
    node.addPod({ name: 'web', containers: [{ cores: 0.5 }] });
    const options = { args: ['--data-dir', data], env: prometheus.env };
    const samples = async (name) =>
      (await prometheus.query(`${name}[5m]`))[0].values.map(([time, value]) => ({ time: time * 1000, value: +value }));
    const first = await start(options);
    await until('a rate', () => samples('k8s_pod_cpu_usage'));
    await prometheus.stop();
    const downAt = Date.now();
    await until('a backlog on disk', () => readdirSync(join(data, 'queue')).length >= 8);
    await first.stop('SIGKILL');
    const killedAt = Date.now();
    const second = await start(options);
    await prometheus.start();
    await until('the replay', async () => (await samples('k8s_pod_cpu_usage')).at(-1).time > killedAt);

    const ofFirst = (await samples('k8s_pod_cpu_usage')).filter(({ time }) => time < killedAt);
    expect(ofFirst.filter(({ time }) => time > downAt).length).toBeGreaterThanOrEqual(6);
    expectNoGap(ofFirst, await samples('k8s_pod_cpu_time_seconds_total'), 2);
    expect(await exportsOf(second)).toMatchObject({ dropped: 0, refused: 0 });
    await until('an empty folder', () => readdirSync(join(data, 'queue')).length === 0);
  });

  it("has data for the dashboard's CPU panels and the alerts from a small set of twelve series a container", async () => {
    const scope = testScope();
    const [prometheus, node] = [await startPrometheus(scope), await startFakeNode(scope, { cpus: 192, tickMs: 500 })];
    // The largest case: every container has a request and a limit, and is throttled.
    const startedAt = new Date(Date.now() - 1_000_000).toISOString();
    const containers = ['app', 'proxy'].map((name) => ({
      name,
      startedAt,
      cores: 0.5,
      request: 0.1,
      limit: 0.5,
      memoryLimit: 2 ** 30,
      throttled: 1,
    }));
    for (let index = 0; index < 110; index++) node.addPod({ name: `web-${index}`, deployment: 'web', containers });
    for (let index = 0; index < 30; index++) node.addService(`unit-${index}.service`);
    const env = { ...prometheus.env, OTEL_METRIC_EXPORT_INTERVAL: '2000' };
    const agent = await startAgent(scope, { args: [...node.args, '--metric-set', 'small'], env });
    await until(
      'every diagnosis',
      async () => (await prometheus.query('podcpu_container_cpu_cause{podcpu_cause="limit"}')).length === 220,
    );

    const series = (await agent.scrape()).match(/^(?!#|target_info).+/gm);
    expect(series.length).toBeGreaterThan(220 * 8);
    expect(series.length).toBeLessThanOrEqual(220 * 12 + 110 + 60);

    const read = (name) => parse(readFileSync(`charts/podcpu/files/${name}`, 'utf8'));
    const empty = [];
    for (const { title, targets } of read('dashboard.json').panels.filter(({ targets }) => targets)) {
      const query = targets[0].expr.replaceAll('$__rate_interval', '1m').replace(/\$(cluster|namespace|pod)/g, '.*');
      if (!(await prometheus.query(query)).some(({ value }) => Number.isFinite(+value[1]))) empty.push(title);
    }
    expect(empty).toEqual(['Memory', 'Stalled on memory', 'Memory limit hits', 'Waiting for a disk']);
    const rules = ['alerts.yaml', 'incident-alerts.yaml'].flatMap((file) =>
      read(file).groups[0].rules.map(({ expr }) => expr),
    );
    for (const name of new Set(rules.join(' ').match(/\b(?:podcpu|k8s|container)_\w+(?=[{[])/g)))
      expect(await prometheus.query(name), name).not.toEqual([]);
  });

  it('is named as the wrong place for gRPC, and its own page as no receiver', async () => {
    const { scope, start } = await fakeScene();
    const { url } = await startPrometheus(scope);
    const grpc = await start({ env: { ...GRPC, OTEL_EXPORTER_OTLP_ENDPOINT: url } });
    expect((await failureOf(grpc)).mend).toContain('OTLP/gRPC port');
    const http = await start({ env: { OTEL_EXPORTER_OTLP_ENDPOINT: url } });
    expect((await failureOf(http)).mend).toContain('/api/v1/otlp');
  });
});

describeUnless([lacksTool('otelcol'), lacksTool('openssl')], 'the Collector, by gRPC', () => {
  it.each([
    ['gzip', 'SIGTERM'],
    ['none', 'SIGKILL'],
  ])('takes compression %s, and misses nothing over a restart by %s', async (compression, signal) => {
    const { scope, node, receiver, start } = await fakeScene();
    const collector = await startCollector(scope, { forwardTo: receiver.url });
    node.addPod({ name: 'web', containers: [{ cores: 0.5 }] });
    const env = {
      ...GRPC,
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://${collector.address}`,
      OTEL_EXPORTER_OTLP_COMPRESSION: compression,
    };
    const agent = await start({ env });
    await receiver.latest('k8s.pod.cpu.usage');
    await collector.stop(signal);
    await until('a backlog', async () => (await exportsOf(agent)).queued >= 5);
    expect((await failureOf(agent)).detail).toContain('ECONNREFUSED');
    await collector.start();
    await until('the replay', async () => (await exportsOf(agent)).queued === 0);
    expect(receiver.points('k8s.pod.cpu.usage').length).toBeGreaterThanOrEqual(6);
    expectNoGap(receiver.points('k8s.pod.cpu.usage'), receiver.points('k8s.pod.cpu.time'));
    expect(await exportsOf(agent)).toMatchObject({ dropped: 0, refused: 0 });
  });

  it.each(['directly', 'through HTTPS_PROXY'])('is reached %s with TLS and a client certificate', async (way) => {
    const { scope, receiver, start } = await fakeScene();
    const server = makeCertificate(scope, 'server', { hosts: 'DNS:collector.test,IP:127.0.0.1' });
    const client = makeCertificate(scope, 'client');
    const tls = { cert_file: server.certFile, key_file: server.keyFile, client_ca_file: client.certFile };
    const collector = await startCollector(scope, { forwardTo: receiver.url, grpc: { tls } });
    const proxy = await startProxy(scope, collector.port);
    const env = {
      ...GRPC,
      HTTPS_PROXY: proxy.url,
      OTEL_EXPORTER_OTLP_ENDPOINT: way === 'directly' ? collector.address : 'https://collector.test:4317',
      OTEL_EXPORTER_OTLP_CERTIFICATE: server.certFile,
      OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: client.certFile,
      OTEL_EXPORTER_OTLP_CLIENT_KEY: client.keyFile,
    };
    await start({ env });
    await until('three exports', () => receiver.requests.length >= 3);
    expect(proxy.tunnels.map(({ target }) => target)).toEqual(way === 'directly' ? [] : ['collector.test:4317']);
    const wrongAuthority = await start({ env: { ...env, OTEL_EXPORTER_OTLP_CERTIFICATE: client.certFile } });
    expect((await failureOf(wrongAuthority)).detail).toMatch(/self.signed certificate/);
  });

  it('is tried again while it is unavailable, and its refusal is passed on', async () => {
    const { scope, receiver, start } = await fakeScene();
    const collector = await startCollector(scope, { forwardTo: receiver.url });
    let tries = 0;
    receiver.intercept = (_, response) => ++tries && response.writeHead(503).end();
    const agent = await start({ env: { ...GRPC, OTEL_EXPORTER_OTLP_ENDPOINT: `http://${collector.address}` } });
    await until('a second try', () => tries >= 2);
    expect((await failureOf(agent)).detail).toContain('UNAVAILABLE');
    expect(await exportsOf(agent)).toMatchObject({ refused: 0, sent: 0 });
    receiver.intercept = (_, response) => response.writeHead(400).end();
    await until('a refusal', async () => (await exportsOf(agent)).refused > 0);
    expect((await failureOf(agent)).detail).toMatch(/INVALID_ARGUMENT .*400/);
  });
});

describeKernelScenes([lacksTool('carbon-cache'), lacksTool('graphite-manage'), lacksCgroups()], 'Graphite', () => {
  it('gives the looper as 0.5 cores from /render, over a restart of carbon, and keeps a strange name as text', async () => {
    const scope = testScope();
    const [graphite, stage] = [await startGraphite(scope), await startStage(scope)];
    const name = 'a b;evil=1\nforged 1 1 ~é';
    const pod = stage.addPod({ name, containers: [{ name: 'looper', limit: 0.5, run: LOOPER }] });
    const agent = await startAgent(scope, {
      args: [...stage.args, ...graphite.args, '--include-metrics', 'container.cpu.*'],
      env: { OTEL_METRIC_EXPORT_INTERVAL: '1000' },
    });
    const usage = async () =>
      (await graphite.render("seriesByTag('name=container.cpu.usage','k8s.container.name=looper')"))[0];
    const first = await until('the series', usage);
    expect(first.tags).toEqual({
      name: 'container.cpu.usage',
      'k8s.node.name': 'n1',
      'k8s.namespace.name': 'default',
      'k8s.pod.name': encodeURIComponent(name).replace('~', '%7E'),
      'k8s.container.name': 'looper',
    });

    const kernelNow = () => ({ used: pod.group.usageSeconds(), at: Date.now() / 1000 });
    await graphite.stop();
    const from = kernelNow();
    await until('a backlog', async () => (await exportsOf(agent)).queued >= 6);
    const to = kernelNow();
    await graphite.start();
    const { datapoints } = await until('the replay', async () => {
      const series = await usage();
      return series.datapoints.at(-1)[1] > to.at && series;
    });
    const inOutage = datapoints.filter(([, second]) => second > from.at && second <= to.at).map(([cores]) => cores);
    expect(inOutage.length).toBeGreaterThanOrEqual(4);
    const mean = inOutage.reduce((a, b) => a + b) / inOutage.length;
    expect(mean).toBeCloseTo((to.used - from.used) / (to.at - from.at), 1);
    expect(mean).toBeCloseTo(0.5, 1);
    expect(await graphite.render('forged')).toEqual([]);
  });
});
