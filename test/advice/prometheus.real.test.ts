/** `size --prometheus` against the real Prometheus. */
import { beforeAll, expect, it } from 'vitest';
import { podcpu, podcpuJson, serve } from '../cli/support/run.js';
import { startAgent } from '../support/agent.js';
import { startPrometheus, startPrometheusWith } from '../support/backends.js';
import { startFakeNode } from '../support/fake-node.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { sleep, until } from '../support/wait.js';
import { MINUTE, cpu, minuteOf, profilesOf, replicaOf, startSizingAgent, workload } from './support.js';

const DAY = 1440;
const web = workload('Deployment', 'shop', 'web', cpu('2', '4'));
const api = workload('StatefulSet', 'team"a', 'api', cpu('100m', '500m'));
const hog = workload('StatefulSet', 'team"a', 'hog', cpu('100m', '4'));
const daily = (ago) => ({ request: 0.3 + 0.2 * Math.sin((ago / DAY) * 2 * Math.PI), limit: 1 + (ago % 7) / 10 });

/** Three weeks, in which a replica gave way to another. */
const HISTORIES = [
  {
    pod: replicaOf(web, 0, 'n1'),
    minutes: 11 * DAY,
    endedAgo: 10 * DAY,
    need: (ago) => (ago < 11 * DAY - 2 ? daily(ago) : { startup: true, request: 1.5, limit: 2 }),
  },
  { pod: replicaOf(web, 1, 'n1'), minutes: 10 * DAY, need: daily },
  { pod: replicaOf(api, 0, 'n1'), minutes: DAY, need: (ago) => (ago < 3 ? { limit: 1, throttled: true } : {}) },
  { pod: replicaOf(hog, 0, 'n1'), minutes: 120, need: () => ({ limit: 0.5, contended: true, restrained: true }) },
];

/** The histories as the series that an agent would have exported. */
function openMetrics(end) {
  const lines = [];
  for (const setting of ['request', 'limit']) {
    for (const { pod, minutes, need, endedAgo = 0 } of HISTORIES) {
      const { namespace, name, labels } = pod.metadata;
      const names = `k8s_namespace_name=${JSON.stringify(namespace)},k8s_pod_name="${name}",k8s_container_name="app"`;
      const owner = `podcpu_workload="${labels.app === 'web' ? 'Deployment' : 'StatefulSet'}/${labels.app}"`;
      for (let ago = minutes - 1; ago >= 0; ago--) {
        const { phase, cores } = minuteOf(need(ago)).find((one) => one.setting === setting);
        const series = `podcpu_container_cpu_${setting}_needed{${names},${owner},podcpu_phase="${phase}"}`;
        lines.push(`${series} ${cores} ${(end - (ago + endedAgo) * MINUTE) / 1000}`);
      }
      const value = pod.spec.containers[0].resources[`${setting}s`].cpu.replace('m', 'e-3');
      if (endedAgo === 0) lines.push(`k8s_container_cpu_${setting}_current{${names}} ${value} ${end / 1000}`);
    }
  }
  return lines;
}

describeUnless([lacksTool('prometheus'), lacksTool('promtool')], 'with three weeks in Prometheus', () => {
  const scope = suiteScope();
  let prometheus;
  const sizes = ({ containers }) =>
    containers.map((row) => ({ ...row, historySeconds: Math.round(row.historySeconds / 3600) }));

  beforeAll(async () => {
    prometheus = await startPrometheusWith(scope, openMetrics(Math.round(Date.now() / 1000) * 1000));
  });
  const fromAgent = async () =>
    sizes(await podcpuJson(`size --agent ${await startSizingAgent(scope, 'n1', () => profilesOf(HISTORIES))}`));

  it('gives what the agents would', async () => {
    const expected = await fromAgent();
    expect(expected).toMatchObject([
      {
        workload: 'Deployment/web',
        pods: 2,
        historySeconds: 504,
        suggested: { requestCores: 0.55 },
        startup: { requestCores: 1.5 },
      },
      { workload: 'StatefulSet/api', suggested: { limitCores: 1 }, reason: 'throttled just now' },
      { workload: 'StatefulSet/hog', reason: expect.stringContaining('advises a limit of 500m') },
    ]);
    expect(sizes(await podcpuJson(`size --prometheus ${prometheus.url}/ --since 28d`))).toEqual(expected);
  });

  it('sends its headers, asks for a day at most, and for less when a query is too heavy', async () => {
    const ranges = new Set();
    const port = await serve(async (request, response) => {
      if (request.headers['x-scope-orgid'] !== 'team') return response.writeHead(401).end();
      const seconds = Number(/\[(\d+)s:/.exec(decodeURIComponent(request.url))?.[1] ?? 0);
      ranges.add(seconds);
      if (seconds > 43_200) return response.writeHead(422).end('{"status":"error","error":"too many samples"}');
      response.end(await (await fetch(prometheus.url + request.url.replace('/tenant', ''))).text());
    });
    const line = `size deploy/web -n shop --prometheus 127.0.0.1:${port}/tenant --since 28d`;
    expect((await podcpu(line)).stderr).toContain('refused (401): send credentials with -H');
    const [{ historySeconds, pods, startup }] = sizes(
      await podcpuJson(`${line} -H X-Scope-OrgID:team --min-history 1h`),
    );
    expect((await fromAgent())[0]).toMatchObject({ historySeconds, pods, startup });
    expect(Math.max(...ranges)).toBe(86_400);
  });

  it.each([
    ['--prometheus-label k8s_cluster_name=other', 'has no series'],
    ['--prometheus URL/other', 'not as Prometheus does'],
  ])('says what is wrong with %s', async (flags, message) => {
    const line = `size --prometheus URL ${flags}`.replaceAll('URL', prometheus.url);
    expect(await podcpu(line)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  });
});

describeUnless([lacksTool('prometheus')], 'with a real agent that exports the small set', () => {
  it('the agent and Prometheus give the same sizes, within a fifth', async () => {
    const scope = testScope();
    const [prometheus, node] = await Promise.all([startPrometheus(scope), startFakeNode(scope, { tickMs: 50 })]);
    const startedAt = new Date(Date.now() - 60 * MINUTE).toISOString();
    const add = (name, container) =>
      node.addPod({ name, deployment: name, startedAt, containers: [{ startedAt, ...container }] });
    add('held', { cores: 0.5, request: 0.25, limit: 0.5, throttled: 1 });
    add('idle', { cores: 0.3, request: 2 });
    const env = { ...prometheus.env, OTEL_METRIC_EXPORT_INTERVAL: '2000' };
    const agent = await startAgent(scope, {
      args: [...node.args, '--metric-set', 'small', '--data-dir', scope.folder()],
      env,
    });

    const sized = async (source) => (await podcpuJson(`size ${source} --since 10m --min-history 20s`)).containers;
    // The made-up counters move unevenly on a busy machine, which a longer history evens out.
    async function agree() {
      await sleep(3000);
      const [exported, recorded] = await Promise.all([
        sized(`--prometheus ${prometheus.url}`),
        sized(`--agent ${agent.url}`),
      ]);
      for (const rows of [exported, recorded])
        expect(rows).toMatchObject([
          { workload: 'Deployment/held', limitCores: 0.5, suggested: { limitCores: 1 } },
          { workload: 'Deployment/idle', requestCores: 2, suggested: { requestCores: expect.closeTo(0.4, 0.5) } },
        ]);
      for (const at of [0, 1])
        expect(Math.abs(exported[at].suggested.requestCores / recorded[at].suggested.requestCores - 1)).toBeLessThan(
          0.2,
        );
      return true;
    }
    await until('the two to agree', agree, 150_000);
  }, 180_000);

  it('they count the same history for containers that live for seconds', async () => {
    const scope = testScope();
    const [prometheus, node] = await Promise.all([startPrometheus(scope), startFakeNode(scope, { tickMs: 50 })]);
    const env = { ...prometheus.env, OTEL_METRIC_EXPORT_INTERVAL: '5000' };
    const agent = await startAgent(scope, {
      args: [...node.args, '--metric-set', 'small', '--data-dir', scope.folder()],
      env,
    });
    for (const [run, seconds] of [3, 3, 8, 3].entries()) {
      const pod = node.addPod({
        name: `brief-${run}`,
        deployment: 'brief',
        containers: [{ cores: 0.2, request: 0.1 }],
      });
      await sleep(seconds * 1000);
      node.removePod(pod);
    }
    // By now each instance has lingered in Prometheus for two steps or more.
    await sleep(20_000);

    const secondsFrom = async (source) =>
      (await podcpuJson(`size deploy/brief -n default ${source} --since 10m`)).containers[0].historySeconds;
    const recorded = await secondsFrom(`--agent ${agent.url}`);
    expect(recorded).toBeGreaterThan(5);
    expect(Math.abs((await secondsFrom(`--prometheus ${prometheus.url}`)) - recorded)).toBeLessThanOrEqual(2);
  });
});
