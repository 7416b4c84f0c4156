import { beforeAll, describe, expect, it } from 'vitest';
import { NODE } from './cluster/layout.js';
import { eventually } from './support/eventually.js';
import { apply, kubectl } from './support/kubectl.js';
import { expectNear } from './support/looper-figures.js';
import { AGENTS, ensureRelease, plugin, pluginJson, pluginText } from './support/release.js';
import { expectUiToShowLimit } from './support/ui.js';
import { ensureLooper, ensureWeb, SHOP } from './support/workloads.js';

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

function binding(namespace: string, role: string, user: string) {
  return {
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'RoleBinding',
    metadata: { name: user, namespace },
    roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: role === 'view' ? 'ClusterRole' : 'Role', name: role },
    subjects: [{ kind: 'User', name: user }],
  };
}

describe('kubectl podcpu', () => {
  let looper: string;
  let why: string;
  beforeAll(async () => {
    await ensureRelease();
    const [pod] = await Promise.all([ensureLooper(), ensureWeb()]);
    looper = pod.metadata.name;
    why = `why ${looper} -n ${SHOP} --since 30s`;
  });

  it('why names the limit as what holds the looper back', async () => {
    const reply = await eventually('the diagnosis', async () => {
      const reply = await pluginJson(why);
      expect(reply.containers).toMatchObject([{ name: 'app', cause: 'limit' }]);
      expectNear(reply.containers[0].evidence.meanCores, 0.5, 0.1);
      return reply;
    });
    expect(reply).toMatchObject({ namespace: SHOP, pod: looper, node: NODE });
    const [{ evidence, advice }] = reply.containers;
    expect(evidence).toMatchObject({ limitCores: 0.5, waitingSource: 'psi' });
    expect(advice.limitCores).toBeGreaterThan(0.5);
    expect(advice.command).toMatch(/^kubectl .*looper/);
  });

  it('why takes a Deployment, and prints plain text in a pipe', async () => {
    const text = await eventually('the diagnosis', () => pluginText(`why deploy/looper -n ${SHOP} --since 30s`));
    console.log(text);
    expect(text).toContain(looper);
    expect(text).toContain('limit');
    expect(text).not.toContain('\u001b');
  });

  it('top puts the looper first, and finds the idle pod healthy', async () => {
    await eventually('both rows', async () => {
      const { pods } = await pluginJson(`top -n ${SHOP} --since 30s`);
      expect(pods).toMatchObject([
        { pod: looper, node: NODE, cause: 'limit', limitCores: 0.5 },
        { pod: 'web', node: NODE, cause: 'healthy', limitCores: 1 },
      ]);
      expectNear(pods[0].meanCores, 0.5, 0.1);
      expect(pods[0].throttledPeriodShare).toBeGreaterThan(0.5);
      expect(pods[1].meanCores).toBeLessThan(0.02);
    });
  });

  it("ps finds the looper's time in its short-lived children, and the rows add up", async () => {
    await eventually('the process list', async () => {
      const [{ cores, processes, shortLivedCores }] = (await pluginJson(`ps ${looper} -n ${SHOP}`)).containers;
      expectNear(cores, 0.5, 0.2);
      expect(processes).toContainEqual(expect.objectContaining({ name: 'sh' }));
      expect(shortLivedCores).toBeGreaterThan(cores / 4);
      expectNear(sum(processes.map((process) => process.cores)) + shortLivedCores, cores, 0.02);
    });
  });

  it('node adds up to /proc/stat, with the looper and the kubelet among the consumers', async () => {
    await eventually("the node's account", async () => {
      const { cpuCount, modes, breakdown, consumers, verdict } = await pluginJson(`node ${NODE} --since 30s`);
      expect(cpuCount).toBe(2);
      expect(verdict).not.toBe('unknown');
      expectNear(sum(Object.values(breakdown)), sum(Object.values(modes)), 0.01);
      expectNear(consumers.find(({ name }) => name === looper).cores, 0.5, 0.1);
      expect(consumers).toContainEqual(
        expect.objectContaining({ kind: 'service', name: expect.stringMatching(/^kubelet/) }),
      );
    });
  });

  it('doctor finds nothing wrong', async () => {
    await eventually('a clean report', async () => {
      const { agents, nodesWithoutAgent } = await pluginJson('doctor');
      expect(agents).toMatchObject([{ node: NODE, mode: 'node', source: 'cgroup' }]);
      // On emulated CPUs the agent may well be starved, and must then say so.
      const lacking = agents[0].checks.filter(({ state }) => state !== 'ok' && state !== 'off');
      for (const { detail } of lacking) console.log(`doctor: ${detail}`);
      expect(lacking.filter(({ name, state }) => name !== 'ticks' || state !== 'limited')).toEqual([]);
      expect(agents[0].health.exports.sent).toBeGreaterThan(0);
      expect(nodesWithoutAgent).toEqual([]);
    });
  });

  it("page fetches from a port on the pod's own loopback address", async () => {
    expect(await eventually('the page', () => pluginText(`page web:8080/status -n ${SHOP}`))).toBe('served by web\n');
  });

  it("ui serves the looper's page through a port-forward", () => expectUiToShowLimit(SHOP, looper, NODE));

  it("serves a user who may view the pod's namespace and has the chart's Role", async () => {
    await apply(binding(SHOP, 'view', 'investigator'), binding(AGENTS, 'podcpu-investigator', 'investigator'));
    await eventually('the diagnosis', async () => {
      expect((await pluginJson(why, 'investigator')).containers).toMatchObject([{ cause: 'limit' }]);
    });
  });

  it('refuses a user without the Role, even one who may view the agents', async () => {
    const mayView = async (namespace: string) => {
      await apply(binding(namespace, 'view', 'outsider'));
      await eventually('the right to view', () => kubectl('get', 'pods', '-n', namespace, '--as', 'outsider'));
    };
    const expectRefusal = async (action: RegExp) => {
      const { code, stdout, stderr } = await plugin(why, 'outsider');
      expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
      expect(stderr).toMatch(action);
      expect(stderr).toMatch(/Forbidden[^]*Role/);
    };

    await kubectl('delete', 'rolebinding', 'outsider', '-n', AGENTS, '--ignore-not-found');
    await mayView(SHOP);
    await expectRefusal(/list\s+pods/);
    await mayView(AGENTS);
    await expectRefusal(/port-?forward/);
  });
});
