import type { V1Pod } from '@kubernetes/client-node';
import { beforeAll, describe, expect, it } from 'vitest';
import { helmCommandsIn } from '../chart/documented.js';
import { direct } from './cluster/backends.js';
import { onNode } from './cluster/guest.js';
import { inCheckout, inState, NODE } from './cluster/layout.js';
import { eventually } from './support/eventually.js';
import { whyFromSnapshot } from './support/incident.js';
import { get, kubectl } from './support/kubectl.js';
import { expectNear } from './support/looper-figures.js';
import { selector } from './support/prometheus.js';
import {
  agentPod,
  AGENTS,
  BUILT_CHART,
  CHART,
  ensureRelease,
  helm,
  plugin,
  pluginJson,
  pluginText,
  RELEASE,
} from './support/release.js';
import { containerLabels, ensureLooper, SHOP } from './support/workloads.js';

const WHY = `why deploy/looper -n ${SHOP} --since 30s`;
const SPAN_SECONDS = 20;

/** Runs the README's command as it is written, but for the backend's address. */
function helmAsInReadme(verb: 'install' | 'upgrade'): Promise<string> {
  const words: string[] = helmCommandsIn('README.md').find(([first]) => first === verb);
  const here = (word: string) =>
    word === 'dist/chart' ? BUILT_CHART : word.replace(/(?<=^otlp\.endpoint=).*/, direct.otlpEndpoint);
  return helm(...words.map(here));
}

/** Does what should replace the agent's pod, which is given by name, and waits until the new one is ready. */
async function replacingAgent(act: (name: string) => Promise<unknown>): Promise<void> {
  const { name, uid } = (await agentPod()).metadata;
  await act(name);
  await eventually('a new agent', async () => expect((await agentPod()).metadata.uid).not.toBe(uid));
}

/** Every object, of any kind and in any namespace, that carries the release's label. */
async function objectsOfRelease(): Promise<string[]> {
  const kinds = (await kubectl('api-resources', '--verbs', 'list,delete', '-o', 'name')).trim().replaceAll('\n', ',');
  const { items } = await get(kinds, '-A', '-l', `app.kubernetes.io/instance=${RELEASE}`);
  return items.map(({ kind, metadata }) => `${kind}/${metadata.name}`);
}

const expectLimit = () =>
  eventually('the diagnosis', async () => {
    expect(await pluginJson(WHY)).toMatchObject({ node: NODE, containers: [{ cause: 'limit' }] });
  });

describe('other ways to run it, and none', () => {
  beforeAll(async () => {
    await ensureRelease();
    await ensureLooper();
  });

  it('with no hostPID and no endpoint it still diagnoses, and says what it cannot show', async () => {
    await helm('upgrade', RELEASE, CHART, '--reset-values', '--set', 'hostPID=false', '--wait', '--timeout', '10m');
    await eventually('a new agent', async () => expect((await agentPod()).spec.hostPID).toBeUndefined());
    await expectLimit();

    await eventually('doctor and ps to name the setting', async () => {
      const [{ checks }] = (await pluginJson('doctor')).agents;
      expect(checks).toContainEqual(
        expect.objectContaining({ state: 'limited', mend: expect.stringMatching(/hostPID/) }),
      );
      expect(await plugin(`ps deploy/looper -n ${SHOP}`)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/hostPID/),
      });
    });
  });

  it('helm uninstall leaves no object and no process', async () => {
    expect(await objectsOfRelease()).toEqual(expect.arrayContaining(['DaemonSet/podcpu', 'ClusterRole/podcpu']));
    await helm('uninstall', RELEASE, '--wait', '--timeout', '10m');

    await eventually('everything to be gone', async () => expect(await objectsOfRelease()).toEqual([]));
    expect(await helm('list', '--short')).toBe('');
    expect(await onNode('ps')).not.toContain('podcpu.cjs');
    expect(await plugin(WHY)).toMatchObject({ code: 1, stderr: expect.stringMatching(/no podcpu agent/) });
  });

  it("the README's install gives a working agent on the stock Node image, with no namespace", async () => {
    await kubectl('delete', 'namespace', AGENTS);
    await helmAsInReadme('install');
    expect((await agentPod()).spec.containers[0].image).toBe('docker.io/library/node:24-slim');
    await expectLimit();

    const [{ data }] = (await get('secrets', '-n', AGENTS, '-l', 'owner=helm')).items;
    const bytes = Buffer.from(data.release, 'base64').length;
    console.log(`Helm's release Secret holds ${Math.round(bytes / 1024)} of its 1024 KiB`);
    expect(bytes).toBeLessThan(0.6 * 2 ** 20);
  });

  describe("after the README's upgrade has replaced the agent", () => {
    let looper: V1Pod;
    /** The arguments that ask about a span which only the first agent saw, and its answer. */
    let span: string;
    let before;
    const why = () => pluginJson(`why ${looper.metadata.name} ${span}`);

    function expectAsBefore({ containers: [{ cause, advice, evidence }] }) {
      expect({ cause, limitCores: advice.limitCores }).toEqual({
        cause: 'limit',
        limitCores: before.advice.limitCores,
      });
      expectNear(evidence.meanCores, before.evidence.meanCores, 0.05);
    }

    beforeAll(async () => {
      looper = await ensureLooper();
      const recent = `-n ${SHOP} --since ${SPAN_SECONDS}s`;
      const { window, containers } = await eventually('a whole span of throttling', async () => {
        const reply = await pluginJson(`why ${looper.metadata.name} ${recent}`);
        expect(reply.containers).toMatchObject([{ cause: 'limit', advice: { command: expect.any(String) } }]);
        expect(reply.containers[0].evidence.seconds).toBeGreaterThan(SPAN_SECONDS * 0.75);
        return reply;
      });
      span = `${recent} --at ${new Date(window.end).toISOString()}`;
      [before] = containers;
      expect(before.advice.limitCores).toBeGreaterThan(0.5);
      await replacingAgent(() => helmAsInReadme('upgrade'));
    });

    it('the values of the install still hold', async () => {
      expect(JSON.parse(await helm('get', 'values', RELEASE, '-o', 'json'))).toEqual({
        recorder: { hostPath: '/var/lib/podcpu' },
        otlp: { endpoint: direct.otlpEndpoint },
      });
    });

    it('why --at gives the same cause and advice', async () => {
      const reply = await eventually('an answer', why);
      expectAsBefore(reply);
      expect(reply.containers[0].advice.command).toBe(before.advice.command);
    });

    it('top --at gives the same cause and usage', async () => {
      const { pods } = await eventually('an answer', () => pluginJson(`top ${span}`));
      const row = pods.find(({ pod }) => pod === looper.metadata.name);
      expect(row).toMatchObject({ cause: 'limit' });
      expectNear(row.meanCores, before.evidence.meanCores, 0.05);
    });

    it('a snapshot gives the same cause and advice, with no cluster', async () => {
      const file = inState('looper.snapshot');
      await eventually('a snapshot', () => pluginText(`snapshot ${looper.metadata.name} ${span} -f ${file} --force`));
      expectAsBefore(await whyFromSnapshot(looper.metadata.name, file));
    });

    it('the export gives the same cause and limit', async () => {
      // Nothing has been pushed there for minutes, so this range holds only what the new agent sent.
      const latest = (name: string) => `last_over_time(${selector(name, containerLabels(looper))}[30s])`;
      await eventually('an export with a diagnosis', async () => {
        const causes = await direct.query(latest('podcpu_container_cpu_cause'));
        expect(causes.map(({ labels }) => labels.podcpu_cause)).toEqual(['limit']);
        const needed = await direct.value(`max(${latest('podcpu_container_cpu_limit_needed')})`);
        // It is of a later span than the advice, on emulated CPUs.
        expectNear(needed, before.advice.limitCores, 0.2);
      });
    });

    it("why --at gives them too once the agent's pod is deleted", async () => {
      await replacingAgent((name) => kubectl('delete', 'pod', name, '-n', AGENTS));
      expectAsBefore(await eventually('an answer', why));
    });
  });

  it('helm uninstall leaves no object of the built chart', async () => {
    await helm('uninstall', RELEASE, '--wait', '--timeout', '10m');
    await eventually('everything to be gone', async () => expect(await objectsOfRelease()).toEqual([]));
  });

  it('kubectl apply -k manifests gives a working agent', async () => {
    await kubectl('apply', '-k', inCheckout('manifests'));
    await agentPod();
    await expectLimit();
    await kubectl('delete', 'daemonset', RELEASE, '-n', AGENTS, '--cascade=foreground');
  });
});
