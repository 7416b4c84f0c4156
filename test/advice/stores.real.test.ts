/** `size --prometheus` and `diff --prometheus` against each real store, with the same series in all. */
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { prometheusName } from '../../src/export/table.js';
import { podcpu, podcpuJson, serve } from '../cli/support/run.js';
import { startProxy } from '../export/proxy.js';
import { startPrometheusWith, startVictoriaMetrics } from '../support/backends.js';
import { makeCertificate } from '../support/certificates.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope, testScope } from '../support/scopes.js';

/** Each ran from `from` until `to` minutes ago, with a request of 500m and a limit of 2, and needed `cores` of both. */
const PODS = [
  // As an agent that exports no revision names them.
  { workload: 'Deployment/web', pod: 'web-bbbbbb222-x2x2x', from: 400, to: 91, cores: 0.1, waiting: 0.1 },
  { workload: 'Deployment/web', pod: 'web-cccccc444-z4z4z', from: 90, cores: 0.4, waiting: 0 },
  { workload: 'StatefulSet/db', pod: 'db-0', revision: 'db-1', from: 400, to: 21, cores: 0.1 },
  { workload: 'StatefulSet/db', pod: 'db-0', revision: 'db-2', from: 20, cores: 0.4 },
  { workload: 'CronJob/k8s_pod_name', pod: 'report-29000000-x2x2x', from: 300, to: 200, cores: 1 },
  ...Array.from({ length: 25 }, (_, at) => ({
    workload: 'DaemonSet/logs',
    pod: `logs-${at}`,
    from: 70,
    cores: at === 7 ? 1 : 0.04,
  })),
];
const COPIES = [
  { cluster: 'eu', replica: 'a' },
  { cluster: 'eu', replica: 'b' },
];

/** With OTLP's names, and times in seconds. */
function samples() {
  const now = Math.floor(Date.now() / 1000);
  const all = [
    ...COPIES.flatMap((labels) => PODS.map((pod) => ({ ...pod, labels }))),
    { ...PODS[1], cores: 3, labels: { cluster: 'us' } },
    ...[1, 2].map((scale) => ({
      workload: `Container/c${scale}`,
      from: 5,
      cores: 1,
      scale,
      labels: { cluster: 'us' },
    })),
  ];
  return Object.entries({ request: 0.5, limit: 2 }).flatMap(([setting, current]) =>
    all.flatMap(({ workload, pod, revision, from, to = 0, cores, waiting, scale = 1, labels }) => {
      const names = pod
        ? { ...labels, 'k8s.namespace.name': 'shop', 'k8s.pod.name': pod, 'k8s.container.name': 'app' }
        : { ...labels, 'container.name': workload };
      const own = {
        'podcpu.workload': workload,
        'podcpu.phase': 'steady',
        ...(revision && { 'podcpu.revision': revision }),
      };
      const times = Array.from({ length: from - to + 1 }, (_, at) => now - (from - at) * 60);
      return [
        ...times.map((time) => [`podcpu.container.cpu.${setting}.needed`, { ...names, ...own }, cores, time]),
        ...times
          .slice(waiting === undefined ? -2 : 0)
          .map((time) => [`k8s.container.cpu.${setting}.current`, names, current * scale, time]),
        ...(setting === 'request' && waiting !== undefined ? times : []).flatMap((time, minute) => [
          ['container.cpu.time', names, cores * minute * 60, time],
          ['podcpu.container.cpu.pressure.time', names, waiting * minute * 60, time],
          ['podcpu.container.cpu.throttling', names, waiting, time],
          ['k8s.container.memory.limit.current', names, 2 ** 30, time],
          ['k8s.container.restart.count', names, 0, time],
        ]),
      ];
    }),
  );
}

const INTERVALS = [5, 60, 120];

/** The same two hours in a namespace for each export interval. It waited for others in a sixth of them. */
function samplesEvery(interval) {
  const now = Math.floor(Date.now() / 1000);
  const names = {
    cluster: 'us',
    'k8s.namespace.name': `every-${interval}`,
    'k8s.pod.name': 'api-0',
    'k8s.container.name': 'app',
  };
  // The exports go on while the tests run.
  return Array.from({ length: 7800 / interval }, (_, at) => at * interval).flatMap((age) => {
    const [time, held] = [now - 7180 + age, age < 6000 && age % 600 >= 480];
    const own = (phase) => ({ ...names, 'podcpu.workload': 'StatefulSet/api', 'podcpu.phase': phase });
    return [
      ['podcpu.container.cpu.request.needed', own(held ? 'held' : 'steady'), held ? 1 : 0.2, time],
      ['podcpu.container.cpu.limit.needed', own('steady'), 1.5, time],
      ['k8s.container.cpu.request.current', names, 0.5, time],
    ];
  });
}

const underscores = (name) => name.replaceAll('.', '_');
const linesOf = ({ metric = prometheusName, label = underscores, perSecond }) =>
  [...samples(), ...INTERVALS.flatMap(samplesEvery)].map(([name, labels, value, time]) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${label(key)}="${text}"`);
    return `${metric(name)}{${pairs.join(',')}} ${value} ${time * perSecond}`;
  });

const prometheusOf = (scope, tool) => startPrometheusWith(scope, linesOf({ perSecond: 1 }), tool);
const victoriaOf = (scope, spelling) => startVictoriaMetrics(scope, linesOf({ ...spelling, perSecond: 1000 }));

const STORES = {
  Prometheus: (scope) => prometheusOf(scope, 'prometheus'),
  "Debian's Prometheus": (scope) => prometheusOf(scope, 'debian-prometheus'),
  VictoriaMetrics: (scope) => victoriaOf(scope),
  'VictoriaMetrics with dots': (scope) => victoriaOf(scope, { metric: String, label: String }),
  'VictoriaMetrics with dots in labels': (scope) => victoriaOf(scope, { label: String }),
};
const TOOLS = ['prometheus', 'promtool', 'debian-prometheus', 'victoria-metrics'];
const ONE_CLUSTER = '--since 12h --limits always --prometheus-label cluster=eu';
const minutes = (count) => expect.toSatisfy((seconds) => Math.abs(seconds / 60 / count - 1) < 0.1);

for (const [name, start] of Object.entries(STORES))
  describeUnless(TOOLS.map(lacksTool), name, () => {
    const scope = suiteScope();
    let url;
    beforeAll(async () => ({ url } = await start(scope)) && undefined);

    it('sizes one cluster by the releases that run, and counts doubled series once', async () => {
      expect((await podcpuJson(`size --prometheus ${url} ${ONE_CLUSTER}`)).containers).toMatchObject([
        { workload: 'CronJob/k8s_pod_name', replicas: 0, requestCores: 0.5, suggested: { requestCores: 1 } },
        {
          workload: 'DaemonSet/logs',
          replicas: 25,
          historySeconds: minutes(25 * 70),
          suggested: { requestCores: 0.5, limitCores: 1 },
          reason: expect.stringContaining('pod logs-7 needs 1'),
        },
        {
          workload: 'Deployment/web',
          pods: 1,
          historySeconds: minutes(90),
          suggested: { requestCores: 0.5, limitCores: 0.5 },
        },
        { workload: 'StatefulSet/db', reason: expect.stringContaining('not enough to tell') },
      ]);
    });

    it.each(INTERVALS)('gives the same history and figures with an export every %i s', async (interval) => {
      const line = `size -n every-${interval} --prometheus ${url} --since 12h --limits always --prometheus-label cluster=us`;
      expect((await podcpuJson(line)).containers).toMatchObject([
        {
          replicas: 1,
          requestCores: 0.5,
          historySeconds: expect.toSatisfy((seconds) => Math.abs(seconds / 7200 - 1) < 0.05),
          suggested: { requestCores: 1, limitCores: 1.5 },
          reason: expect.stringMatching(/^waited for others in 1[678]% of minutes/),
        },
      ]);
    });

    it('diff finds the rollout, and judges it', async () => {
      const line = `diff deploy/web -n shop --prometheus ${url} --since 12h --prometheus-label cluster=eu`;
      expect(await podcpuJson(line)).toMatchObject({
        change: { containers: [{ from: { revision: 'bbbbbb222' }, to: { resources: { memoryLimit: 2 ** 30 } } }] },
        verdict: 'better',
        before: {
          meanCores: expect.closeTo(0.1),
          slowdown: expect.closeTo(2),
          throttledPeriodShare: expect.closeTo(0.1),
        },
        after: { meanCores: expect.closeTo(0.4), slowdown: 1, restarts: 0, replicas: expect.closeTo(1, 1) },
      });
    });

    it('gives each standalone container its own limit', async () => {
      const { containers } = await podcpuJson(`size --prometheus ${url} --since 3h --prometheus-label cluster=us`);
      const standalone = containers.filter(({ namespace }) => !namespace);
      expect(standalone.map(({ limitCores }) => limitCores)).toEqual([2, 4]);
    });

    it('refuses two clusters, and names them', async () => {
      expect(await podcpu(`size --prometheus ${url}`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('clusters eu, us: choose with --prometheus-label cluster=NAME'),
      });
    });

    if (name !== 'VictoriaMetrics with dots') return;

    it('splits a query that gets 413, and keeps a name that looks like a label', async () => {
      const port = await serve(async (request, response) => {
        if (decodeURIComponent(request.url).includes('[43200s')) return response.writeHead(413).end();
        response.end(await (await fetch(url + request.url)).text());
      });
      const line = `size cronjob/k8s_pod_name -n shop --prometheus 127.0.0.1:${port} ${ONE_CLUSTER}`;
      expect((await podcpuJson(line)).containers).toMatchObject([{ historySeconds: minutes(100) }]);
    });

    it('is reached with TLS through HTTPS_PROXY, unless NO_PROXY names it', async () => {
      const own = testScope();
      const { cert, key, certFile } = makeCertificate(own, 'store', { hosts: 'DNS:store.test' });
      const { port } = await own.serve(
        createServer({ cert, key }, async (request, response) =>
          response.end(await (await fetch(url + request.url)).text()),
        ),
      );
      const proxy = await startProxy(own, port);
      // A loopback address is never proxied, so the store has a name, which this resolves.
      const resolver = join(own.folder(), 'resolver.cjs');
      writeFileSync(
        resolver,
        "const dns = require('dns'), { lookup } = dns; dns.lookup = (_, ...rest) => lookup('127.0.0.1', ...rest);",
      );
      const env = {
        NODE_OPTIONS: `--require "${resolver}"`,
        SSL_CERT_FILE: certFile,
        HTTPS_PROXY: proxy.url.replace('//', '//me:s3cret%21@'),
      };
      const line = `size cronjob/k8s_pod_name -n shop --prometheus https://store.test:${port} ${ONE_CLUSTER}`;
      const sized = { containers: [{ historySeconds: minutes(100) }] };

      expect(await podcpuJson(line, { ...env, NO_PROXY: 'other.test,.test' })).toMatchObject(sized);
      expect(proxy.tunnels).toEqual([]);
      expect(await podcpuJson(line, { ...env, NO_PROXY: 'other.test' })).toMatchObject(sized);
      expect(proxy.tunnels[0]).toEqual({ target: `store.test:${port}`, authorization: `Basic ${btoa('me:s3cret!')}` });

      expect((await podcpu(line, { ...env, SSL_CERT_FILE: undefined })).stderr).toContain('SSL_CERT_FILE');
      proxy.refusal = '407 Who Are You';
      const { stderr } = await podcpu(line, env);
      expect(stderr).toMatch(/through proxy 127.*407/s);
      expect(stderr).not.toContain('s3cret');
    });

    it('says that a namespace has no series', async () => {
      const { stderr } = await podcpu(`size -n other --prometheus ${url} ${ONE_CLUSTER}`);
      expect(stderr).toContain('no series of namespace "other"');
    });
  });
