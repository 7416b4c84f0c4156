/** `diff --prometheus` against the real Prometheus. */
import { beforeAll, expect, it } from 'vitest';
import { startPrometheusWith } from '../support/backends.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { podcpu, podcpuJson } from './support/run.js';

const NOW = Math.round(Date.now() / 60_000) * 60 - 60;
const CHANGED = NOW - 40 * 60;
const HELD = { cores: 0.5, waiting: 0.5, limit: 0.5 };
const FREE = { cores: 0.6, waiting: 0, limit: 2 };
const [BEFORE, AFTER, ALWAYS] = [
  [NOW - 7200, CHANGED + 60],
  [CHANGED, NOW],
  [NOW - 7200, NOW],
];

/** Each pod's workload, name and life, and its rates at a time. */
const PODS = [
  ['Deployment/web', 'web-aaa-11111', BEFORE, () => HELD],
  ['Deployment/web', 'web-bbb-22222', AFTER, (time) => (time < CHANGED + 100 ? { ...FREE, waiting: 1 } : FREE)],
  ['Deployment/web-admin', 'web-admin-aaa-11111', ALWAYS, () => HELD],
  ['Deployment/leaky', 'leaky-aaa-11111', BEFORE, () => FREE],
  ['Deployment/leaky', 'leaky-bbb-22222', AFTER, (time) => ({ ...FREE, restarts: Math.floor((time - CHANGED) / 900) })],
  ['StatefulSet/db', 'db-0', ALWAYS, (time) => (time <= CHANGED ? FREE : HELD)],
  ['Deployment/victim', 'victim-aaa-11111', ALWAYS, (time) => ({ ...FREE, waiting: time <= CHANGED ? 0.6 : 0 })],
];

function* samplesOf([workload, pod, [from, to], ratesAt]) {
  const names = `k8s_namespace_name="shop",k8s_pod_name="${pod}",k8s_container_name="app"`;
  let [used, waited] = [0, 0];
  for (let time = from; time <= to; time += 30) {
    const { cores, waiting, limit, restarts = 0 } = ratesAt(time);
    [used, waited] = [used + cores * 30, waited + waiting * 30];
    yield `container_cpu_time_seconds_total{${names},cpu_mode="user"} ${used * 0.8} ${time}`;
    yield `container_cpu_time_seconds_total{${names},cpu_mode="system"} ${used * 0.2} ${time}`;
    yield `podcpu_container_cpu_pressure_time_seconds_total{${names}} ${waited} ${time}`;
    yield `podcpu_container_cpu_request_needed{${names},podcpu_workload="${workload}",podcpu_phase="steady"} 1 ${time}`;
    yield `k8s_container_restart_count{${names}} ${restarts} ${time}`;
    // A container's last export has no limit.
    if (time < to || to === NOW) yield `k8s_container_cpu_limit_current{${names}} ${limit} ${time}`;
  }
}

describeUnless([lacksTool('prometheus'), lacksTool('promtool')], 'with two hours in Prometheus', () => {
  const scope = suiteScope();
  let source;
  beforeAll(async () => {
    const lines = PODS.flatMap((pod) => [...samplesOf(pod)]);
    source = `--prometheus ${(await startPrometheusWith(scope, lines)).url}`;
  });

  it.each(['', '--since 90m'])('finds the rollout %s, and leaves out its warm-up', async (since) => {
    expect(await podcpuJson(`diff deploy/web -n shop ${source} ${since}`)).toMatchObject({
      change: { at: CHANGED * 1000, containers: [{ from: { revision: 'aaa' }, to: { resources: { cpuLimit: 2 } } }] },
      verdict: 'better',
      before: { meanCores: expect.closeTo(0.5), slowdown: expect.closeTo(2), replicas: expect.closeTo(1, 1) },
      after: { meanCores: expect.closeTo(0.6), slowdown: 1 },
    });
  });

  it.each([
    ['leaky', { verdict: 'worse', after: { restarts: 2 } }],
    ['sts/db', { verdict: 'worse', change: { inPlace: true } }],
    ['deploy/victim', { verdict: 'unknown', change: null }],
    [`deploy/victim --at ${CHANGED}`, { verdict: 'better' }],
  ])('judges %s', async (operand, expected) => {
    expect(await podcpuJson(`diff ${operand} ${source}`)).toMatchObject(expected);
  });

  it('takes a name as text', async () => {
    for (const name of ['we.', 'web"}'])
      expect((await podcpu(`diff ${name} ${source}`)).stderr).toContain(`no history of "${name}"`);
  });
});
