import type { V1Pod } from '@kubernetes/client-node';
import { beforeAll, describe, expect, it } from 'vitest';
import { version } from '../../../package.json';
import { LAST_RELEASE } from '../../chart/released.js';
import { direct } from '../cluster/backends.js';
import { onNode } from '../cluster/guest.js';
import { inState, NODES, writeState } from '../cluster/layout.js';
import { ensureCluster } from '../cluster/up.js';
import { eventually } from '../support/eventually.js';
import { expectHeldAt200m, stageIncident } from '../support/incident.js';
import { ensureNamespace, kubectl } from '../support/kubectl.js';
import { selector } from '../support/prometheus.js';
import { agentPid, AGENTS, BUILT_CHART, CHART, helm, pluginJson, RELEASE } from '../support/release.js';
import { containerLabels, ensureLooper, SHOP } from '../support/workloads.js';

const OLD_VALUES = {
  clusterName: 'e2e',
  otlp: { endpoint: direct.otlpEndpoint },
  export: { podLabels: ['app'] },
  recorder: { hostPath: '/var/lib/podcpu' },
  updateStrategy: { rollingUpdate: { maxUnavailable: '100%' } },
};

async function deploy(chart: string, ...args: string[]): Promise<void> {
  await helm('upgrade', '--install', RELEASE, chart, ...args);
  await kubectl('rollout', 'status', `daemonset/${RELEASE}`, '-n', AGENTS, '--timeout', '9m');
}

describe(`from the chart and image of ${LAST_RELEASE}`, () => {
  let looper: V1Pod;
  /** The arguments that ask about a pod which only the old agents saw. */
  let incident: string;
  const expectHistory = async () =>
    expectHeldAt200m(await eventually('an answer', () => pluginJson(`why ${incident}`)));

  /** Every agent has that version, and both the plugin and the backend hear of the looper from them. */
  async function expectWorking(wanted: string): Promise<void> {
    const since = Date.now() / 1000;
    await eventually(`working agents of ${wanted}`, async () => {
      const { agents } = await pluginJson('doctor');
      expect(agents.map((agent) => agent.version)).toEqual(NODES.map(() => wanted));
      const { containers } = await pluginJson(`why deploy/looper -n ${SHOP} --since 30s`);
      expect(containers).toMatchObject([{ cause: 'limit', advice: { command: expect.stringContaining('looper') } }]);
      const usage = selector('container_cpu_usage', { ...containerLabels(looper), k8s_cluster_name: 'e2e' });
      expect((await direct.samples(usage)).at(-1).time).toBeGreaterThan(since);
    });
  }

  beforeAll(async () => {
    await ensureCluster();
    await ensureNamespace(AGENTS, 'privileged');
    const values = writeState('old-values.yaml', OLD_VALUES);
    [looper] = await Promise.all([ensureLooper(), deploy(inState('released/charts/podcpu'), '--values', values)]);
  });

  it('the new plugin asks the old agents', async () => {
    await expectWorking(LAST_RELEASE);
    expect((await pluginJson(`top -n ${SHOP} --since 30s`)).pods).toMatchObject([{ cause: 'limit' }]);
    expect(await pluginJson(`node ${looper.spec.nodeName} --since 30s`)).toMatchObject({ cpuCount: 2 });
    expect((await pluginJson(`why -n ${SHOP} --since 30s`)).incidents).toMatchObject([
      { cause: 'limit', victims: [{ workload: 'Deployment/looper' }] },
    ]);
    incident = await stageIncident('checkout');
    await expectHistory();
  });

  it('the new chart starts the old image, and passes helm test', async () => {
    await deploy(CHART, '--reuse-values', '--set', `image.tag=${LAST_RELEASE}`);
    await expectWorking(LAST_RELEASE);
    expect(await helm('test', RELEASE, '--timeout', '10m')).toMatch(/Phase:\s+Succeeded/);
  });

  it('the new image runs with the old values, opens the old history, and is not root', async () => {
    await deploy(CHART, '--reuse-values', '--set', 'image.tag=');
    await expectWorking(version);
    await expectHistory();
    expect(await onNode(`cat /proc/${await agentPid()}/status`)).toMatch(/^Uid:\t59470\t/m);
    expect(await onNode(`stat -c '%u %a' /var/lib/podcpu /var/lib/podcpu/*`)).toBe('0 755\n59470 700\n');
  });

  it("that history outlasts an upgrade to the chart's own copy of the agent", async () => {
    await deploy(BUILT_CHART, '--reset-then-reuse-values');
    expect(await kubectl('get', 'pods', '-n', AGENTS, '-o', 'jsonpath={..image}')).not.toContain('podcpu');
    await expectHistory();
  });
});
