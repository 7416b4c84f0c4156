/** The README's story: a Job slows three services, and one answer leads to the fix and to its proof. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { startChromium } from '../../web/chromium.js';
import { testScope } from '../../support/scopes.js';
import { direct } from '../cluster/backends.js';
import { reniceDaemon, stopDaemon } from '../cluster/daemons.js';
import { onNode } from '../cluster/guest.js';
import { inState, NODES } from '../cluster/layout.js';
import { eventually } from '../support/eventually.js';
import { apply, ensureNamespace, kubectl, readyPod } from '../support/kubectl.js';
import {
  agentPid,
  AGENTS,
  BUILT_CHART,
  ensureRelease,
  helm,
  plugin,
  pluginJson,
  pluginText,
  RELEASE,
} from '../support/release.js';
import { run } from '../support/run.js';
import { startUi } from '../support/ui.js';
import { deploymentOf, podOf, SHOP } from '../support/workloads.js';

const [CALM, BUSY] = NODES.map(({ name }) => name);
const BATCH = 'batch';
const SERVICES = ['cart', 'checkout', 'search'];
/** `diff` leaves out a container's first two minutes, and needs half a minute on each side. */
const WARM_UP_SECONDS = 120;
const SIDE_SECONDS = 60;

/** On the CPU that the node's daemons leave. */
const onOneCpu = (script: string) => ['taskset', '-c', '1', 'sh', '-c', script];
/**
 * 6 ms of work by the kernel's count, then a pause: a fast host would end a fixed loop within one time slice, and
 * nothing would wait. It pauses in the shell itself, since a process costs an emulated CPU far more.
 */
const serve = (pauseSeconds: number) => `mkfifo /idle; while :; do
  read began rest </proc/self/schedstat
  while read ran rest </proc/self/schedstat && [ $((ran - began)) -lt 6000000 ]; do :; done
  read -t ${pauseSeconds} <>/idle
done`;
/** With equal pauses the services fall into step, and wait for each other. */
const PAUSES = { cart: 0.1, checkout: 0.13, search: 0.17, mail: 0.1 };

function service(name: string, nodeName: string) {
  const pod = podOf(name, { command: onOneCpu(serve(PAUSES[name])), resources: { requests: { cpu: '100m' } } });
  return deploymentOf({ ...pod, spec: { ...pod.spec, nodeName } });
}

async function startJob(name: string): Promise<void> {
  const command = onOneCpu('for worker in 1 2 3; do while :; do :; done & done; wait');
  const { metadata, spec } = podOf(name, { command, resources: { requests: { cpu: '250m' } } });
  const template = { metadata: { labels: metadata.labels }, spec: { ...spec, nodeName: BUSY, restartPolicy: 'Never' } };
  await apply({ apiVersion: 'batch/v1', kind: 'Job', metadata: { name, namespace: BATCH }, spec: { template } });
  await readyPod(BATCH, '-l', `app=${name}`);
}

/** Runs the plugin, and shows the command with what it printed. */
async function shown(command: string): Promise<string> {
  const text = await eventually('an answer', () => pluginText(`${command} --request-timeout 2m`));
  console.log(`$ kubectl podcpu ${command}\n${text}`);
  return text;
}

const alerts = async () => (await direct.api('alerts')).alerts;

describe('a Job slows three services', () => {
  let warmAt: number;
  beforeAll(async () => {
    await ensureRelease();
    const values = {
      clusterName: 'e2e',
      'otlp.endpoint': direct.otlpEndpoint,
      'events.enabled': true,
      'export.metricSet': 'small',
      // Emulation makes the agent some twenty times as costly, and at 50m the Job would starve it.
      'resources.requests.cpu': '500m',
      'updateStrategy.rollingUpdate.maxUnavailable': '100%',
    };
    await helm(
      'upgrade',
      RELEASE,
      BUILT_CHART,
      '--reset-values',
      ...Object.entries(values).map(([key, value]) => `--set=${key}=${value}`),
    );
    await kubectl('rollout', 'status', `daemonset/${RELEASE}`, '-n', AGENTS, '--timeout', '9m');
    // An emulated agent is a busy neighbour, so it joins the node's daemons on their CPU.
    for (const { name } of NODES)
      await onNode(`for id in $(ls /proc/${await agentPid(name)}/task); do taskset -p 1 $id; done`, name);
    await Promise.all([ensureNamespace(SHOP, 'baseline'), ensureNamespace(BATCH, 'baseline')]);
    await kubectl('delete', 'deployment', 'looper', 'web', '-n', SHOP, '--ignore-not-found', '--cascade=foreground');
    await apply(...SERVICES.map((name) => service(name, BUSY)), service('mail', CALM));
    const pods = await Promise.all([...SERVICES, 'mail'].map((name) => readyPod(SHOP, '-l', `app=${name}`)));
    const starts = pods.map(({ status }) => Number(new Date(status.containerStatuses[0].state.running.startedAt)));
    warmAt = Math.max(...starts) + WARM_UP_SECONDS * 1000;
  });

  it('before it, the namespace is calm, in one line', async () => {
    await eventually(
      'a calm namespace',
      async () => {
        expect(await plugin(`why -n ${SHOP} --since 20s --fail-on any`)).toMatchObject({
          code: 0,
          stdout: expect.stringMatching(/^No incidents in namespace "shop"[^\n]*\n$/),
        });
      },
      { everySeconds: 15 },
    );
  });

  it('why -A reports one incident, which names the Job', async () => {
    // On a small host, the busy node starts a pod only with most of the CPUs.
    reniceDaemon(CALM, 10);
    await eventually('the Job', () => startJob('reindex'), { seconds: 600 });
    reniceDaemon(CALM, 0);
    await sleep(SIDE_SECONDS * 1000);
    const incident = await eventually('one incident', async () => {
      const { incidents } = await pluginJson('why -A --since 1m');
      expect(incidents).toMatchObject([{ cause: 'contention', ongoing: true, nodes: [BUSY] }]);
      expect(incidents[0].victims.map(({ workload }) => workload)).toEqual(
        expect.arrayContaining(SERVICES.map((name) => `Deployment/${name}`)),
      );
      return incidents[0];
    });
    await shown('why -A --since 1m');
    expect(incident.suspects[0]).toMatchObject({ namespace: BATCH, workload: 'Job/reindex' });
    expect(incident.victims.map(({ workload }) => workload)).not.toContain('Deployment/mail');
    await eventually('the gate to close', async () => {
      expect(await plugin(`why -n ${SHOP} --since 1m --fail-on contention`)).toMatchObject({ code: 2 });
    });
  });

  it("kubectl describe shows a victim's cause and cost, and not the other namespace's pod", async () => {
    const event = await eventually('an Event', async () => {
      const described = await kubectl('describe', 'pod', '-l', 'app=checkout', '-n', SHOP);
      return /Warning +PodcpuContention .* so far.*/.exec(described)[0];
    });
    console.log(event);
    expect(event).toMatch(/work took about [\d.]+× as long/);
    expect(await kubectl('get', 'events', '-n', SHOP, '-o', 'json')).not.toMatch(/reindex|batch/);
  });

  it('one alert fires, which names the Job, the cost and the command', async () => {
    await eventually('the alert', async () => {
      expect(await alerts()).toMatchObject([
        { state: 'firing', labels: { alertname: 'PodcpuIncident', namespace: BATCH, podcpu_suspect: 'Job/reindex' } },
      ]);
    });
    const [{ annotations }] = await alerts();
    console.log(annotations.summary, annotations.description);
    expect(annotations.description).toMatch(/Deployment\/checkout in shop: work took [\d.]+× as long/);
    await eventually("an answer to the alert's command", async () => {
      const { incidents } = await pluginJson(/kubectl podcpu (.*)$/.exec(annotations.description)[1]);
      expect(incidents[0].suspects[0]).toMatchObject({ workload: 'Job/reindex' });
    });
  });

  it("the cluster's page leads from the incident to a victim's pod", async () => {
    const scope = testScope();
    const url = await startUi('-A', '--since', '2m', '--request-timeout', '2m');
    scope.defer(() => stopDaemon('ui', 'SIGINT'));
    const page = await (await startChromium(scope)).newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(url.href);
    // An emulated agent may miss the page's deadline.
    await eventually(
      'the incident',
      async () => {
        const text = await page.locator('main').innerText();
        if (!/reindex/.test(text)) await page.getByRole('button', { name: 'Refresh' }).click();
        expect(text).toMatch(/Suspects\s+Job\/reindex in batch/);
      },
      { everySeconds: 20 },
    );
    for (const { name } of NODES) await page.locator(`.heat [data-node=${name}] a`).first().waitFor();
    await page.locator('.incident .victim a', { hasText: 'checkout' }).first().click();
    await page.locator('.replicas tbody th a').first().click();
    await page.waitForURL(`**/nodes/${BUSY}/**`);
    await page.getByText('reindex').first().waitFor({ timeout: 180_000 });
  });

  it('once its advice is applied, diff says that each victim is better', async () => {
    // From here on pods are resized and replaced, for which the busy node's emulator needs all of a small host.
    await stopDaemon(CALM);
    await kubectl('delete', 'node', CALM);
    await kubectl('delete', 'pods', '-A', '--field-selector', `spec.nodeName=${CALM}`, '--force');
    await kubectl('delete', 'deployment', 'mail', '-n', SHOP);
    // That speeds up the busy node, so both sides of the comparison come after it.
    await sleep(Math.max(0, warmAt - Date.now()) + SIDE_SECONDS * 1000);
    const advice = await eventually('the advice', async () => {
      const { incidents } = await pluginJson('why -A --since 1m --request-timeout 2m');
      return incidents[0].advice.options[0].command;
    });
    console.log(`$ ${advice}\n${await run('sh', ['-c', advice])}`);
    const sides = `--at ${new Date().toISOString()} --since ${SIDE_SECONDS}s`;
    await sleep(SIDE_SECONDS * 1000);
    for (const name of SERVICES) {
      await eventually(`a verdict on ${name}`, async () => {
        expect(await pluginJson(`diff deploy/${name} -n ${SHOP} ${sides} --request-timeout 2m`)).toMatchObject({
          verdict: 'better',
        });
      });
    }
    await shown(`diff deploy/checkout -n ${SHOP} ${sides}`);
    const store = `--prometheus ${new URL(direct.otlpEndpoint).origin} --prometheus-label k8s_cluster_name=e2e`;
    const exported = `diff deploy/checkout -n ${SHOP} ${sides} ${store}`;
    await eventually('a verdict from Prometheus', async () => {
      expect(await pluginJson(exported)).toMatchObject({ verdict: 'better' });
    });
  });

  it('under a second Job, one round of size -A helps all three', async () => {
    const waiting = async () => {
      await sleep(SIDE_SECONDS * 1000);
      return eventually('an answer', async () => {
        const { pods } = await pluginJson(`top -n ${SHOP} --since 30s --request-timeout 2m`);
        return SERVICES.map((name) => pods.find(({ pod, endedAt }) => pod.startsWith(name) && !endedAt).waitingShare);
      });
    };
    await kubectl('delete', 'job', '--all', '-n', BATCH, '--cascade=foreground');
    await startJob('export');
    const before = await waiting();

    const folder = inState('sizes/');
    const size = 'size -A --exclude ns/podcpu --since 40s --min-history 30s';
    const { containers } = await pluginJson(size);
    const suggestedFor = (name) => containers.find(({ workload }) => workload === name).suggested;
    expect(suggestedFor('Job/export')).toMatchObject({ requestCores: 0.25, limitCores: 0.5 });
    for (const name of SERVICES) expect(suggestedFor(`Deployment/${name}`).requestCores).toBeGreaterThan(0.1);
    await shown(`${size} --patch ${folder}`);
    for (const file of readdirSync(folder).map((name) => join(folder, name))) {
      console.log(await run('cat', [file]));
      if (file.endsWith('.yaml')) await kubectl('patch', '-f', file, '--patch-file', file);
    }
    // A Job's size is for its next run, which a resize of its pod stands for.
    const { metadata } = await readyPod(BATCH, '-l', 'app=export');
    const resources = { limits: { cpu: String(suggestedFor('Job/export').limitCores) } };
    const resize = JSON.stringify({ spec: { containers: [{ name: 'app', resources }] } });
    await kubectl('patch', 'pod', metadata.name, '-n', BATCH, '--subresource=resize', '-p', resize);
    for (const name of SERVICES) await kubectl('rollout', 'status', `deploy/${name}`, '-n', SHOP);
    const after = await waiting();
    console.log(JSON.stringify({ before, after }));
    for (const [index, waited] of after.entries()) expect(waited).toBeLessThan(before[index] * 0.75);
  });
});
