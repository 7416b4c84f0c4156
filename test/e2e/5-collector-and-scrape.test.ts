import { readFileSync } from 'node:fs';
import type { V1Pod } from '@kubernetes/client-node';
import { beforeAll, describe, expect, it } from 'vitest';
import { behindCollector, COLLECTOR_ENDPOINT, direct, scraping } from './cluster/backends.js';
import { pki } from './cluster/credentials.js';
import { writeState } from './cluster/layout.js';
import { eventually } from './support/eventually.js';
import { apply } from './support/kubectl.js';
import { expectAgreementWithKubelet, expectHalfACoreThrottled } from './support/looper-figures.js';
import { selector, type Prometheus } from './support/prometheus.js';
import { agentPod, AGENTS, CHART, ensureRelease, helm, RELEASE } from './support/release.js';
import { containerLabels, ensureLooper, ensureWeb, SHOP } from './support/workloads.js';

const CLUSTER = 'e2e';
const dashboard = JSON.parse(readFileSync(`${CHART}/files/dashboard.json`, 'utf8'));

function certificatesSecret() {
  const encoded = (file: string) => readFileSync(pki(file), 'base64');
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    type: 'kubernetes.io/tls',
    metadata: { name: 'collector', namespace: AGENTS },
    data: { 'ca.crt': encoded('ca.crt'), 'tls.crt': encoded('client.crt'), 'tls.key': encoded('client.key') },
  };
}

/** What Grafana would send for a query, given the choice in each menu. */
function filledIn(query: string, choices: Record<string, string>): string {
  const variables = { ...choices, __rate_interval: '1m' };
  return query.replace(/\$(\w+)/g, (_, name) => variables[name] ?? expect.fail(`no value for $${name}`));
}

/** Fills the menus from the top as Grafana does, each time choosing the wanted entry. */
async function choose(prometheus: Prometheus, wanted: Record<string, string>): Promise<void> {
  const menus = dashboard.templating.list.filter(({ type }) => type === 'query');
  expect(menus.map(({ name }) => name)).toEqual(Object.keys(wanted));
  for (const { name, query } of menus) {
    const [, series, label] = /^label_values\((.+), (\w+)\)$/.exec(filledIn(query, wanted));
    expect(await prometheus.api(`label/${label}/values`, { 'match[]': series })).toContain(wanted[name]);
  }
}

async function emptyPanels(prometheus: Prometheus, choices: Record<string, string>): Promise<string[]> {
  const queries = dashboard.panels.flatMap(({ title, targets = [] }) => targets.map(({ expr }) => ({ title, expr })));
  expect(queries.length).toBeGreaterThan(0);
  const empty = [];
  for (const { title, expr } of queries) {
    // A panel's fallback to 0 must not pass for data.
    const result = await prometheus.query(filledIn(expr, choices).replace(/ or vector\(0\)$/, ''));
    if (!result.some(({ value }) => Number.isFinite(value))) empty.push(`${title}: ${expr}`);
  }
  return empty;
}

/**
 * Each metric's name with the names of its labels, less what Prometheus itself adds. Some series come and go, and a
 * plain query shows a pushed one for five minutes after its end but a scraped one not at all. So both get one range.
 */
async function shapesIn(prometheus: Prometheus): Promise<string[]> {
  const series = await prometheus.query('last_over_time({job="podcpu", __name__!~"up|scrape_.*|target_info"}[20s])');
  const shapes = series.map(({ labels: { __name__, ...labels } }) => `${__name__}{${Object.keys(labels).sort()}}`);
  return [...new Set(shapes)].sort();
}

describe('helm upgrade, to a Collector and with /metrics on', () => {
  let looper: V1Pod;
  const systemTime = () =>
    selector('container_cpu_time_seconds_total', { ...containerLabels(looper), cpu_mode: 'system' });
  beforeAll(async () => {
    await ensureRelease();
    [looper] = await Promise.all([ensureLooper(), ensureWeb()]);
    await apply(certificatesSecret());
    await eventually("the first agent's export", () => direct.samples(systemTime()));
  });

  it('replaces the agent', async () => {
    const before = await agentPod();
    const values = writeState('values.yaml', {
      clusterName: CLUSTER,
      otlp: { endpoint: COLLECTOR_ENDPOINT, tls: { caSecretName: 'collector', clientSecretName: 'collector' } },
      export: { podLabels: ['app'] },
      metrics: { enabled: true },
    });
    await helm('upgrade', RELEASE, CHART, '--values', values, '--wait', '--timeout', '10m');
    await eventually('a new agent', async () => expect((await agentPod()).metadata.uid).not.toBe(before.metadata.uid));
  });

  it('passes helm test', async () => {
    expect(await helm('test', RELEASE, '--timeout', '10m')).toMatch(/Phase:\s+Succeeded/);
  });

  describe.each([
    { way: 'through the Collector', prometheus: behindCollector },
    { way: 'by scrape', prometheus: scraping },
  ])('$way', ({ prometheus }) => {
    it('shows the looper at half a core, throttled', () => expectHalfACoreThrottled(prometheus, looper));

    it("is within 5% of the kubelet's own figure", () => expectAgreementWithKubelet(prometheus, looper));

    it('has data for every query of the dashboard, for everything and for one pod', async () => {
      const onePod = { cluster: CLUSTER, namespace: SHOP, pod: looper.metadata.name };
      await eventually('data in every panel', async () => {
        await choose(prometheus, onePod);
        expect(await emptyPanels(prometheus, onePod)).toEqual([]);
        expect(await emptyPanels(prometheus, { cluster: '.*', namespace: '.*', pod: '.*' })).toEqual([]);
      });
    });
  });

  it("goes on counting the looper's time where the old agent stopped", async () => {
    const series = systemTime();
    const [last, first] = [(await direct.samples(series)).at(-1), (await behindCollector.samples(series))[0]];
    expect(first.value).toBeGreaterThanOrEqual(last.value);
    expect(first.value - last.value).toBeLessThan(first.time - last.time);
  });

  it("exports the pod's workload and its chosen label", async () => {
    const wanted = { k8s_pod_uid: looper.metadata.uid, k8s_deployment_name: 'looper', k8s_pod_label_app: 'looper' };
    expect(await behindCollector.query(selector('target_info', wanted))).toHaveLength(2);
  });

  it('serves on /metrics the names and labels that Prometheus gives the OTLP series', async () => {
    await eventually('the same series both ways', async () => {
      const pushed = await shapesIn(behindCollector);
      expect(pushed.length).toBeGreaterThan(40);
      expect(await shapesIn(scraping)).toEqual(pushed);
    });
  });
});
