import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Backend } from '../export/backend.js';
import { workloadOf } from '../advice/needs.js';
import { Collector, scrapeCursor } from '../export/collector.js';
import type { Naming } from '../export/identity.js';
import { PROMETHEUS_CONTENT_TYPE, prometheusText } from '../export/prometheus.js';
import { Pusher } from '../export/pusher.js';
import { QueueFolder } from '../export/queue/folder.js';
import { Sender } from '../export/sender.js';
import { type OtlpSettings, shownUrl } from '../export/settings.js';
import type { HistoryOptions } from '../history/history.js';
import type { AgentHealth, Check } from '../model/api.js';
import type { EpisodeOutlet } from '../model/episode-notice.js';
import type { Sampler } from '../sampler/sampler.js';
import type { Probed } from '../server/health.js';
import type { Log } from '../util/log.js';
import { proxyFor } from '../util/proxy.js';
import { type Config, exportsNamespace } from './config.js';
import { lastMinutes } from './last-minute.js';

/** All that the agent asks of its exports. */
export interface RunningExports extends Probed {
  /** Absent unless episodes go out as log records. */
  logs?: EpisodeOutlet;
  afterSweep(): void;
  /** Call once this agent may write in `--data-dir`. */
  useDataDir(): void;
  health(): AgentHealth['exports'];
  /** Logs where the metrics go. */
  announce(): void;
  shutdown(): Promise<void>;
}

/** Of `--export-queue`, beside metrics. A request of log records is far smaller than one of metrics. */
const LOGS_QUEUE_SHARE = 1 / 16;

const NO_LOGS_ENDPOINT: Check = {
  name: 'logs',
  state: 'limited',
  detail: 'OTEL_LOGS_EXPORTER is otlp, but there is no endpoint for logs',
  mend: 'Set OTEL_EXPORTER_OTLP_ENDPOINT or OTEL_EXPORTER_OTLP_LOGS_ENDPOINT.',
};

/** An endpoint without TLS is inside the cluster, where a proxy that a webhook injects would only be in the way. */
const withProxy = (otlp: OtlpSettings): OtlpSettings => ({
  ...otlp,
  proxy: otlp.url.protocol === 'https:' ? proxyFor(otlp.url) : undefined,
});

/** The code for a backend is loaded only where it is used. */
async function backendsOf({ export: { otlp }, graphite, requestLimits }: Config): Promise<Backend[]> {
  const backends: Backend[] = [];
  if (otlp)
    backends.push(await (await import('../export/otlp/backend.js')).otlpBackend(withProxy(otlp), requestLimits));
  if (graphite) backends.push((await import('../export/graphite.js')).graphiteBackend(graphite));
  return backends;
}

function namingOf(config: Config): Naming {
  const { nodeName, sidecarOf, clusterName } = config;
  const shared = { ...config.export.resourceAttributes, ...(clusterName && { 'k8s.cluster.name': clusterName }) };
  return { nodeName, hostName: hostname(), sidecarOf, shared, copyNames: config.pointAttributes };
}

async function logsOf(config: Config, maxBytes: number, folder: QueueFolder | undefined, log: Log) {
  const { logs, intervalMs } = config.export;
  if (!logs) return undefined;
  const { LogExporter, logsDestination } = await import('../export/otlp/logs.js');
  const sender = new Sender({ backend: await logsDestination(withProxy(logs)), maxBytes, folder, intervalMs, log });
  const [{ queue }, naming, limits] = [sender, namingOf(config), config.requestLimits];
  return { sender, outlet: new LogExporter({ protocol: logs.protocol, limits, queue, naming, workloadOf, log }) };
}

function collectorOf(config: Config, sampler: Sampler, history: HistoryOptions, health: () => AgentHealth): Collector {
  return new Collector({
    observations: sampler,
    naming: namingOf(config),
    exportsNamespace: (namespace) => exportsNamespace(config, namespace),
    selection: config.metrics,
    lastMinute: lastMinutes(sampler, config.export.intervalMs, history),
    workloadOf,
    health,
    bootedAt: () => sampler.options.machine.bootedAt(),
  });
}

function nothingPushed({ export: { disabledBy, logs } }: Config): Check {
  const detail = `${disabledBy ?? 'no OTLP endpoint'}, so ${logs ? 'no metric' : 'nothing'} is pushed`;
  const fix = disabledBy
    ? 'Unset it to push by OTLP.'
    : 'Set OTEL_EXPORTER_OTLP_ENDPOINT, or otlp.endpoint in the chart.';
  return { name: 'export', state: 'off', detail, mend: fix };
}

function announce(config: Config, log: Log): void {
  const { graphite } = config;
  const { otlp, logs, wantsLogs, disabledBy } = config.export;
  if (graphite) log.info('exporting', { endpoint: `${graphite.host}:${graphite.port}`, protocol: 'graphite' });
  if (!otlp && !graphite) {
    const { detail, mend } = nothingPushed(config);
    log.info(detail, { mend });
  } else if (disabledBy) log.info(`${disabledBy}, so ${logs ? 'no metric' : 'nothing'} is pushed by OTLP`);
  if (wantsLogs && !logs) log.warn(NO_LOGS_ENDPOINT.detail, { mend: NO_LOGS_ENDPOINT.mend });
  for (const { signal, url, protocol, temporality } of [otlp ?? [], logs ?? []].flat()) {
    const fields = { endpoint: shownUrl(url), protocol };
    if (signal === 'logs') log.info('exporting episodes as logs', fields);
    else log.info('exporting', { ...fields, temporality });
    if (url.port === (protocol === 'grpc' ? '4318' : '4317'))
      log.warn(`port 4317 is usually for gRPC and 4318 for HTTP, but OTEL_EXPORTER_OTLP_PROTOCOL is ${protocol}`);
  }
}

function totalHealth([first, ...rest]: Sender[]): AgentHealth['exports'] {
  const total = first?.health();
  if (!total) return undefined;
  for (const other of rest.map((sender) => sender.health()))
    for (const key of Object.keys(total) as (keyof typeof total)[]) total[key] += other[key];
  return total;
}

/** Wires the sampler to `/metrics`, OTLP and Graphite, each if it is asked for. */
export async function startExports(
  config: Config,
  sampler: Sampler,
  history: HistoryOptions,
  health: () => AgentHealth,
): Promise<RunningExports> {
  const { intervalMs } = config.export;
  const { log, stepMs } = sampler.options;
  const collector = collectorOf(config, sampler, history, health);
  const folder = config.dataDir
    ? new QueueFolder(join(config.dataDir, 'queue'), config.queueDiskBytes, log)
    : undefined;
  const backends = await backendsOf(config);
  const logBytes = config.export.logs ? config.queueBytes * (backends.length > 0 ? LOGS_QUEUE_SHARE : 1) : 0;
  const logs = await logsOf(config, logBytes, folder, log);
  const routes = backends.map((backend) => {
    const maxBytes = (config.queueBytes - logBytes) / backends.length;
    const sender = new Sender({ backend, maxBytes, folder, intervalMs, log });
    return { sender, encoder: backend.encoder((gzipped) => sender.queue.push(gzipped)) };
  });
  const senders = [...routes, ...(logs ? [logs] : [])].map(({ sender }) => sender);
  const encoders = routes.map(({ encoder }) => encoder);
  const pusher = routes.length > 0 ? new Pusher({ collector, encoders, intervalMs, stepMs, log }) : undefined;
  const text = (): Promise<string> => prometheusText(collector.readings(scrapeCursor(intervalMs)));
  return {
    scrape: config.prometheus ? { contentType: PROMETHEUS_CONTENT_TYPE, text } : undefined,
    logs: logs?.outlet,
    afterSweep: () => pusher?.afterSweep(),
    useDataDir: () => folder?.open(),
    health: () => totalHealth(senders),
    checks: () =>
      [
        pusher ? [] : nothingPushed(config),
        (senders.length > 0 && folder?.check()) || [],
        senders.flatMap((sender) => sender.checks()),
        config.export.wantsLogs && !logs ? NO_LOGS_ENDPOINT : [],
      ].flat(),
    announce: () => announce(config, log),
    async shutdown() {
      await pusher?.pushLast();
      await Promise.all(senders.map((sender) => sender.drain()));
    },
  };
}
