/** Events on the real API server, written with the rights that the chart gives. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { EventWriter } from '../../src/kubernetes/events.js';
import { lacksControlPlane, startControlPlane } from '../advice/control-plane.js';
import { agentContainer, environmentOf, render } from '../chart/helm.js';
import { podcpu } from '../cli/support/run.js';
import { startAgent } from '../support/agent.js';
import { QUIET_LOG, noticeOf, targetOf } from '../support/episodes.js';
import { startFakeNode } from '../support/fake-node.js';
import { describeUnless } from '../support/needs.js';
import { describePod, podObject } from '../support/pods.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

describeUnless(lacksControlPlane(), 'Events on a real API server', () => {
  const scope = suiteScope();
  let plane, allowed, plain, agent;
  const get = async (what) => JSON.parse(await plane.paste(`kubectl get ${what} -o json`));
  const namespace = (name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });

  /** Installs a release's account and rights, and gives its variables and a kubeconfig of that account. */
  async function install(name, values) {
    const objects = render({ fullnameOverride: name, ...values });
    await plane.apply(...objects.filter(({ kind }) => /^(ServiceAccount|ClusterRole)/.test(kind)));
    const token = (await plane.paste(`kubectl create token ${name} -n agents`)).trim();
    const config = {
      ...JSON.parse(readFileSync(plane.kubeconfig, 'utf8')),
      users: [{ name: 'admin', user: { token } }],
    };
    const kubeconfig = join(scope.folder(), 'kubeconfig');
    writeFileSync(kubeconfig, JSON.stringify(config));
    return { kubeconfig, env: environmentOf(agentContainer(objects)) };
  }

  async function createPod(description) {
    const pod = describePod({ namespace: 'shop', ...description, uid: undefined });
    const { status, ...object } = podObject(pod);
    const { metadata } = JSON.parse(await plane.paste('kubectl create -o json -f -', JSON.stringify(object)));
    await plane.paste(
      `kubectl patch pod ${pod.name} -n shop --subresource status --type merge --patch-file /dev/stdin <<'E'\n${JSON.stringify({ status })}\nE`,
    );
    return { ...pod, uid: metadata.uid };
  }

  function startWriter({ kubeconfig }, ...notices) {
    const writer = new EventWriter({ config: loadKubeconfig([kubeconfig]), nodeName: 'n1', log: QUIET_LOG });
    const stopping = new AbortController();
    testScope().defer(() => stopping.abort());
    writer.take(notices);
    void writer.run(stopping.signal);
    return writer;
  }

  beforeAll(async () => {
    plane = await startControlPlane(scope);
    await plane.apply(...['agents', 'shop', 'going', 'x'.repeat(63)].map(namespace));
    allowed = await install('allowed', { events: { enabled: true } });
    const node = await startFakeNode(scope);
    const containers = [{ cores: 0.2, limit: 0.2, throttled: 1, startedAt: '2020-01-01T00:00:00Z' }];
    node.addPod(await createPod({ name: 'web', containers }));
    const annotations = {
      'kubernetes.io/config.hash': 'ab'.repeat(16),
      'kubernetes.io/config.mirror': 'ab'.repeat(16),
    };
    node.addPod({
      ...(await createPod({ name: 'static', containers, metadata: { annotations } })),
      uid: 'ab'.repeat(16),
    });
    const { PODCPU_EVENTS, PODCPU_NODE_NAME } = allowed.env;
    agent = await startAgent(scope, {
      args: [...node.roots, '--kubeconfig', allowed.kubeconfig, '--sample-interval', '200ms'],
      env: { PODCPU_EVENTS, PODCPU_NODE_NAME },
    });
    plain = await install('plain', {});
  }, 180_000);

  it('are refused to the default chart, and the check says how to allow them', async () => {
    expect(plain.env.PODCPU_EVENTS).toBeUndefined();
    const writer = startWriter(plain, noticeOf());
    await until('the refusal', () => writer.check().state === 'failing');
    expect(writer.check()).toMatchObject({
      detail: expect.stringMatching(/403.*cannot create resource "events"/),
      mend: expect.stringContaining('events.enabled'),
    });
  });

  it('hold the longest names, and are counted on by a later agent and made again once they have expired', async () => {
    const target = targetOf({
      pod: `${'p'.repeat(199)}.${'q'.repeat(53)}`,
      namespace: 'x'.repeat(63),
      name: 'c'.repeat(63),
    });
    const written = (summary) =>
      until(summary, async () => {
        const { items } = await get(`events -n ${target.pod.namespace}`);
        return items[0].message.includes(summary) && items;
      });
    startWriter(allowed, noticeOf({ target, summary: 'first' }));
    await written('first');
    const later = startWriter(allowed, noticeOf({ target, id: 'e2', summary: 'second' }));
    await written('second');
    later.take([noticeOf({ target, id: 'e2', phase: 'end', summary: 'over' })]);
    expect(await written('over')).toMatchObject([{ count: 2 }]);
    await plane.paste(`kubectl delete events --all -n ${target.pod.namespace}`);
    later.take([noticeOf({ target, id: 'e3', summary: 'third' })]);
    expect(await written('third')).toMatchObject([{ count: 3 }]);
  });

  it('go on for others when a namespace is being deleted, or is gone', async () => {
    await plane.paste('kubectl delete namespace going --wait=false');
    const notices = ['gone', 'going', 'agents'].map((name) =>
      noticeOf({ target: targetOf({ namespace: name, pod: name }) }),
    );
    const writer = startWriter(allowed, ...notices);
    await until('the last Event', async () => (await get('events -n agents')).items.length === 1);
    expect(await until('the answer', () => /1 write/.test(writer.check().detail) && writer.check())).toMatchObject({
      state: 'ok',
    });
  });

  it.each(['web', 'static'])('show the cause and its cost in `kubectl describe pod %s`', async (name) => {
    const line = await until(
      'the Event',
      async () =>
        /^ +Warning +PodcpuLimit .*/m.exec(await plane.paste(`sleep 1; kubectl describe pod ${name} -n shop`))[0],
      60_000,
    );
    expect(line).toMatch(
      /Warning +PodcpuLimit +\S+ +podcpu +Container app: Held at its CPU limit \(limit\) for \d+s so far\. Its threads waited .*, so its work took about [\d.]+× as long/,
    );
    const [, advised] = /See: kubectl podcpu (.*)/.exec(line);
    expect((await podcpu(`${advised} --agent ${agent.url}`)).stdout).toContain('app: limit');
    expect((await agent.api('status')).checks).toContainEqual(expect.objectContaining({ name: 'events', state: 'ok' }));
  });
});
