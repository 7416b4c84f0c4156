import type { RequestLimits } from '../export/batcher.js';
import type { GraphiteAddress } from '../export/graphite.js';
import { METRIC_SETS, type Selection, selectionOf } from '../export/selection.js';
import { type ExportSettings, exportSettingsOf } from '../export/settings.js';
import type { Environment } from '../export/variables.js';
import { UserError } from '../util/errors.js';
import type { FlagName } from './flags.js';
import { LEVELS, type Level } from './logger.js';
import { type Address, SettingReader, givenFlags, parseAddress } from './setting-reader.js';

export interface Config {
  source: 'auto' | 'cgroup' | 'docker';
  cgroupRoot: string;
  procRoot: string;
  /** Absent when DOCKER_HOST names something that is no socket. */
  dockerSocket?: string;
  nodeName?: string;
  sidecarOf?: { namespace: string; podName: string };
  kubeconfig?: string;
  stepMs: number;
  historyMs: number;
  /** Absent when nothing is to be written. */
  dataDir?: string;
  dataEphemeral: boolean;
  dataBytes: number;
  retentionMs: number;
  listen: Address;
  metricsListen: Address;
  prometheus: boolean;
  clusterName?: string;
  podLabels: string[];
  namespaces: string[];
  excludeNamespaces: string[];
  pointAttributes: boolean;
  graphite?: GraphiteAddress;
  events: boolean;
  metrics: Selection;
  queueBytes: number;
  requestLimits: RequestLimits;
  /** The export queue's part of `dataBytes`. */
  queueDiskBytes: number;
  maxContainers: number;
  watchTimeoutMs: number;
  logLevel: Level;
  logJson: boolean;
  readings: boolean;
  export: ExportSettings;
}

const MAX_SAMPLES_KEPT = 86_400;
const MAX_RETENTION_MS = 366 * 24 * 3_600_000;

function dockerSocketOf(settings: SettingReader, env: Environment, needed: boolean): string | undefined {
  const flag = settings.text('docker-socket');
  const address = flag ?? (env.DOCKER_HOST?.trim() || '/var/run/docker.sock');
  if (!/^(?!unix:)\w+:\/\//.test(address)) return address.replace(/^unix:\/\//, '');
  if (!flag && !needed) return undefined;
  throw new UserError(
    `${flag ? '--docker-socket' : 'DOCKER_HOST'} is not a Unix socket: give a path, such as --docker-socket /var/run/docker.sock`,
  );
}

function graphiteOf(settings: SettingReader): GraphiteAddress | undefined {
  const parse = (text: string): GraphiteAddress | undefined => {
    // `$(HOST_IP):2003` has no brackets when the node's address is IPv6.
    const { host, port } = parseAddress(text.replace(/^([\da-f]*:[\da-f:]+)(?=:\d+$)/i, '[$1]')) ?? {};
    return host && port ? { host, port } : undefined;
  };
  if (!settings.text('graphite')) return undefined;
  return settings.parsed('graphite', parse, "give carbon's plaintext HOST:PORT, such as graphite.monitoring:2003");
}

function sidecarOf(settings: SettingReader, env: Environment): Config['sidecarOf'] {
  if (settings.choice('mode', ['node', 'sidecar']) === 'node') return undefined;
  const [podName, namespace] = [
    settings.name('pod-name') ?? env.POD_NAME,
    settings.name('pod-namespace') ?? env.POD_NAMESPACE,
  ];
  if (podName && namespace) return { podName, namespace };
  throw new UserError(
    '--mode sidecar needs --pod-name and --pod-namespace: set PODCPU_POD_NAME and PODCPU_POD_NAMESPACE from the downward API',
  );
}

function eventsOf(settings: SettingReader, env: Environment): boolean {
  if (!settings.bool('events')) return false;
  if (settings.text('node-name') || sidecarOf(settings, env)) return true;
  throw new UserError('--events needs a cluster to write to: set --node-name, or leave --events out');
}

/** Whether anything of that namespace's pods may leave the agent unasked. */
export const exportsNamespace = ({ namespaces, excludeNamespaces }: Config, namespace: string): boolean =>
  (namespaces.length === 0 || namespaces.includes(namespace)) && !excludeNamespaces.includes(namespace);

export function configOf(args: string[], env: Environment): Config {
  const settings = new SettingReader(givenFlags(args), env);
  const source = settings.choice('source', ['auto', 'cgroup', 'docker']);
  const stepMs = settings.duration('sample-interval', 50, 300_000);
  const logFormat = settings.choice('log-format', ['auto', 'json', 'text']);
  const folder = (flag: FlagName): string => (settings.text(flag) ?? '').replace(/(?<=.)\/+$/, '');
  const dataBytes = settings.size('data-size', '1Mi', '1Ti');
  const queueBytes = settings.size('export-queue', '1Ki', '1Gi');
  const exportSettings = exportSettingsOf(env);
  const graphite = graphiteOf(settings);
  return {
    source,
    cgroupRoot: folder('cgroup-root'),
    procRoot: folder('proc-root'),
    dockerSocket: dockerSocketOf(settings, env, source === 'docker'),
    nodeName: settings.name('node-name'),
    sidecarOf: sidecarOf(settings, env),
    kubeconfig: settings.text('kubeconfig'),
    stepMs,
    historyMs: settings.duration('history', stepMs * 2, Math.min(24 * 3_600_000, stepMs * MAX_SAMPLES_KEPT)),
    dataDir: folder('data-dir') || undefined,
    dataEphemeral: settings.bool('data-ephemeral'),
    dataBytes,
    retentionMs: settings.duration('retention', 60_000, MAX_RETENTION_MS),
    listen: settings.address('listen'),
    metricsListen: settings.address('metrics-listen'),
    prometheus: settings.bool('prometheus'),
    clusterName: settings.text('cluster-name'),
    podLabels: settings.list('pod-labels'),
    namespaces: settings.list('namespaces'),
    excludeNamespaces: settings.list('exclude-namespaces'),
    pointAttributes: settings.bool('point-attributes'),
    graphite,
    events: eventsOf(settings, env),
    metrics: selectionOf(
      settings.choice('metric-set', METRIC_SETS),
      settings.list('include-metrics'),
      settings.list('exclude-metrics'),
    ),
    queueBytes,
    queueDiskBytes:
      exportSettings.otlp || exportSettings.logs || graphite ? Math.min(queueBytes, Math.floor(dataBytes / 4)) : 0,
    requestLimits: {
      bytes: settings.size('max-request-size', '16k', '4M'),
      points: settings.text('max-request-points') ? settings.count('max-request-points') : Infinity,
    },
    maxContainers: settings.count('max-containers'),
    watchTimeoutMs: settings.duration('watch-timeout', 1000, 3_600_000),
    logLevel: settings.choice('log-level', LEVELS),
    logJson: logFormat === 'auto' ? !process.stderr.isTTY : logFormat === 'json',
    readings: settings.bool('readings'),
    export: exportSettings,
  };
}
