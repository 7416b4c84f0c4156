/** A Prometheus for each way in, so that a series found in one can only have come that way. */
import { answers } from '../support/eventually.js';
import { Prometheus } from '../support/prometheus.js';
import { kubeconfigOf, pki } from './credentials.js';
import { startDaemon } from './daemons.js';
import { HOST_IP, inCheckout, NODES, writeState } from './layout.js';

export const direct = new Prometheus('prometheus-direct', `${HOST_IP}:9090`);
export const behindCollector = new Prometheus('prometheus-behind-collector', `${HOST_IP}:9091`);
/** Scrapes the agent's `/metrics` as the job `podcpu`, and the kubelet's own figures as the job `kubelet`. */
export const scraping = new Prometheus('prometheus-scraping', `${HOST_IP}:9092`);

export const COLLECTOR_ENDPOINT = `https://${HOST_IP}:4318`;

export const KUBELET_CPU = 'container_cpu_usage_seconds_total';

const clientCertificate = { cert_file: pki('client.crt'), key_file: pki('client.key') };

const ALERTS = {
  global: { evaluation_interval: '5s' },
  rule_files: [inCheckout('charts/podcpu/files/incident-alerts.yaml')],
};

const SCRAPES = {
  global: { scrape_interval: '10s', scrape_timeout: '10s' },
  scrape_configs: [
    {
      job_name: 'podcpu',
      // As the chart's PodMonitor has it: each container keeps the `instance` that it has by OTLP.
      honor_labels: true,
      kubernetes_sd_configs: [{ role: 'pod', kubeconfig_file: kubeconfigOf('admin') }],
      relabel_configs: [
        {
          source_labels: ['__meta_kubernetes_pod_controller_kind', '__meta_kubernetes_pod_container_port_number'],
          regex: 'DaemonSet;9471',
          action: 'keep',
        },
      ],
    },
    {
      job_name: 'kubelet',
      scheme: 'https',
      metrics_path: '/metrics/resource',
      // The kubelet signs its own serving certificate.
      tls_config: { ...clientCertificate, insecure_skip_verify: true },
      static_configs: [{ targets: NODES.map(({ ip }) => `${ip}:10250`) }],
      // The kubelet has memory metrics of the same names as podcpu's, which would answer in their place.
      metric_relabel_configs: [{ source_labels: ['__name__'], regex: KUBELET_CPU, action: 'keep' }],
    },
  ],
};

/** It takes only TLS with a client certificate, which proves the chart's certificates from Secrets. */
async function startCollector(): Promise<void> {
  const tls = { cert_file: pki('server.crt'), key_file: pki('server.key'), client_ca_file: pki('ca.crt') };
  const config = writeState('collector.yaml', {
    receivers: { otlp: { protocols: { http: { endpoint: new URL(COLLECTOR_ENDPOINT).host, tls } } } },
    processors: { batch: {} },
    exporters: { otlp_http: { endpoint: behindCollector.otlpEndpoint } },
    service: { pipelines: { metrics: { receivers: ['otlp'], processors: ['batch'], exporters: ['otlp_http'] } } },
  });
  await startDaemon('otelcol', 'otelcol', ['--config', config]);
  await answers('http://localhost:8888/metrics');
}

export async function startBackends(): Promise<void> {
  await Promise.all([direct.start(ALERTS), behindCollector.start(), scraping.start(SCRAPES), startCollector()]);
}
