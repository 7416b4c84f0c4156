import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { direct } from './cluster/backends.js';
import { eventually } from './support/eventually.js';
import { apply, ensureNamespace, kubectl } from './support/kubectl.js';
import { selector } from './support/prometheus.js';
import { ensureRelease, pluginJson } from './support/release.js';
import { cpu, podOf, SHOP } from './support/workloads.js';

const onOneCpu = (script: string) => ['taskset', '-c', '1', 'sh', '-c', script];

/** `tail` keeps a line that never ends, and this feeds it a MiB at a time. */
const LEAK = 'while :; do dd if=/dev/zero bs=1M count=1 2>/dev/null; sleep 0.5; done | tail';

const PODS = {
  leaker: { command: onOneCpu(LEAK), resources: { requests: { cpu: '200m' }, limits: { memory: '32Mi' } } },
  crasher: { command: ['sh', '-c', 'sleep 2; exit 3'] },
  // It would open its port only after work that it never finishes.
  probed: {
    command: onOneCpu('while :; do :; done'),
    resources: cpu('100m'),
    livenessProbe: { tcpSocket: { port: 8080 }, initialDelaySeconds: 6, periodSeconds: 3, failureThreshold: 2 },
  },
};
const CAUSES = { leaker: 'oom-kill', crasher: 'crash-loop', probed: 'limit' };

/** The pod's answer, once it tells of that many exits. */
const after = (count: number, pod: string) =>
  eventually(`${count} exits of ${pod}`, async () => {
    const { containers } = await pluginJson(`why ${pod} -n ${SHOP} --since 10m`);
    const found = containers.find(({ exits }) => exits);
    expect(found?.exits.count).toBeGreaterThanOrEqual(count);
    console.log(`${pod}: ${found.summary}`);
    return found;
  });

describe('pods that die', () => {
  beforeAll(async () => {
    await ensureRelease();
    await ensureNamespace(SHOP, 'baseline');
    await apply(...Object.entries(PODS).map(([name, container]) => podOf(name, container)));
  });
  afterAll(() => kubectl('delete', 'pod', ...Object.keys(PODS), '-n', SHOP, '--ignore-not-found'));

  it('one that exits with an error is in a crash loop', async () => {
    expect(await after(3, 'crasher')).toMatchObject({ cause: 'crash-loop', exits: { kind: 'error', exitCode: 3 } });
  });

  it('one that leaks is killed at its own limit', async () => {
    expect(await after(2, 'leaker')).toMatchObject({
      cause: 'oom-kill',
      exits: { kind: 'leak', exitCode: 137, limitBytes: 32 << 20 },
    });
  });

  it('one that its probe kills while it is throttled keeps its CPU cause', async () => {
    expect(await after(3, 'probed')).toMatchObject({ cause: 'limit', exits: { kind: 'probe', exitCode: 137 } });
  });

  it('top lists all three first, with their restarts', async () => {
    const { pods } = await pluginJson(`top -n ${SHOP} --since 5m`);
    const first = pods.slice(0, 3);
    expect(Object.fromEntries(first.map(({ pod, cause }) => [pod, cause]))).toEqual(CAUSES);
    for (const { restarts } of first) expect(restarts).toBeGreaterThan(0);
  });

  it('their causes are exported', async () => {
    for (const [k8s_pod_name, podcpu_cause] of Object.entries(CAUSES)) {
      const series = selector('podcpu_container_cpu_cause', { k8s_pod_name, podcpu_cause });
      await eventually(series, async () => expect(await direct.query(`last_over_time(${series}[1m])`)).not.toEqual([]));
    }
  });
});
