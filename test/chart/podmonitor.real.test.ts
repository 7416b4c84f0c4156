import { expect, it } from 'vitest';
import { startPrometheus } from '../support/backends.js';
import { fakeScene } from '../support/fake-agent.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { until } from '../support/wait.js';
import { ofKind, render } from './helm.js';

/** What the Prometheus Operator puts on every series of a PodMonitor's target. */
const AGENT = { namespace: 'podcpu', pod: 'podcpu-x7k2p', container: 'podcpu' };

describeUnless([lacksTool('helm'), lacksTool('prometheus')], "scraped by the PodMonitor's rules", () => {
  it("no container's memory counts as the agent's under cAdvisor's names", async () => {
    const { scope, node, start } = await fakeScene();
    node.addPod({ name: 'web' });
    const agent = await start();
    const [endpoint] = ofKind(render({ podMonitor: { enabled: true } }), 'PodMonitor').spec.podMetricsEndpoints;
    const job = {
      job_name: 'podcpu',
      scrape_interval: '1s',
      honor_labels: endpoint.honorLabels,
      static_configs: [{ targets: [new URL(agent.probesUrl).host], labels: AGENT }],
      metric_relabel_configs: endpoint.metricRelabelings.map(({ sourceLabels, targetLabel, ...rest }) => ({
        source_labels: sourceLabels,
        target_label: targetLabel,
        ...rest,
      })),
    };
    const { query } = await startPrometheus(scope, { config: { scrape_configs: [job] } });

    for (const name of ['container_memory_working_set_bytes', 'container_memory_usage_bytes']) {
      const { metric } = await until(name, async () => (await query(name))[0]);
      expect(metric.k8s_pod_name).toBe('web');
      expect(Object.keys(metric).filter((label) => label in AGENT)).toEqual([]);
    }
    expect(await query('podcpu_agent_containers')).toMatchObject([{ metric: AGENT }]);
  });
});
