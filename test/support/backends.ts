/** Real backends on loopback, each with its files in a folder of its own. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { writeFiles } from './fake-node.js';
import { findTool } from './tools.js';
import { until } from './wait.js';

/** All are held at once, so that they differ. */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  return socket.destroy();
}

/** `stop` and `start` take it away and bring it back in the same place. */
async function startDaemon(scope, tool, args, isUp, env = {}) {
  let child, closed;
  async function start() {
    let output = '';
    child = spawn(findTool(tool), args, { env: { PATH: process.env.PATH, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    closed = once(child, 'close');
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    await until(tool, () => child.exitCode !== null || isUp(), 60_000);
    if (child.exitCode !== null) throw new Error(`${tool} exited: ${output}`);
  }
  const stop = (signal = 'SIGTERM') => (child.kill(signal), closed);
  scope.defer(() => stop('SIGKILL'));
  await start();
  return { start, stop };
}

/** Prometheus with its OTLP receiver on and no OTLP settings. `env` points an agent at it. Debian's has no such receiver. */
export async function startPrometheus(scope, { dataDir = scope.folder(), config = {}, tool = 'prometheus' } = {}) {
  const [folder, [port]] = [scope.folder(), await freePorts(1)];
  const url = `http://127.0.0.1:${port}`;
  writeFiles(folder, { 'prometheus.yaml': JSON.stringify(config) });
  const args = [
    `--config.file=${join(folder, 'prometheus.yaml')}`,
    `--storage.tsdb.path=${dataDir}`,
    '--storage.tsdb.retention.time=60d',
    `--web.listen-address=127.0.0.1:${port}`,
    ...(tool === 'prometheus' ? ['--web.enable-otlp-receiver'] : []),
  ];
  const daemon = await startDaemon(scope, tool, args, async () => (await fetch(`${url}/-/ready`)).ok);
  async function query(promql) {
    const body = new URLSearchParams({ query: promql });
    const reply = await (await fetch(`${url}/api/v1/query`, { method: 'POST', body })).json();
    if (reply.status !== 'success') throw new Error(`${promql}: ${reply.error}`);
    return reply.data.result;
  }
  return { ...daemon, url, query, env: { OTEL_EXPORTER_OTLP_ENDPOINT: `${url}/api/v1/otlp` } };
}

/** A Prometheus that holds these lines of OpenMetrics. */
export function startPrometheusWith(scope, lines, tool) {
  const [folder, dataDir] = [scope.folder(), scope.folder()];
  writeFiles(folder, { 'series.txt': `${lines.join('\n')}\n# EOF\n` });
  const backfill = ['tsdb', 'create-blocks-from', 'openmetrics', '--max-block-duration=1000h'];
  execFileSync(findTool('promtool'), [...backfill, join(folder, 'series.txt'), dataDir]);
  return startPrometheus(scope, { dataDir, tool });
}

/** Debian's VictoriaMetrics, holding these lines of Prometheus's text format. */
export async function startVictoriaMetrics(scope, lines) {
  const [port] = await freePorts(1);
  const url = `http://127.0.0.1:${port}`;
  const args = [`-storageDataPath=${scope.folder()}`, `-httpListenAddr=127.0.0.1:${port}`, '-search.disableCache'];
  await startDaemon(scope, 'victoria-metrics', args, async () => (await fetch(`${url}/health`)).ok);
  await fetch(`${url}/api/v1/import/prometheus`, { method: 'POST', body: lines.join('\n') });
  await until('every sample to be searchable', async () => {
    await fetch(`${url}/internal/force_flush`);
    const exported = await (await fetch(`${url}/api/v1/export?match[]={__name__!=""}&end=${2 ** 32}`)).text();
    return (
      exported
        .trim()
        .split('\n')
        .flatMap((line) => JSON.parse(line).values).length === lines.length
    );
  });
  return { url };
}

/**
 * The Collector, taking OTLP over gRPC at `address` and over HTTP at `httpUrl`, and passing each request of that signal
 * on to `forwardTo` before it answers.
 */
export async function startCollector(scope, { forwardTo, grpc = {}, signal = 'metrics', encoding = 'proto' }) {
  const [folder, [port, httpPort]] = [scope.folder(), await freePorts(2)];
  const address = `127.0.0.1:${port}`;
  const direct = { sending_queue: { enabled: false }, retry_on_failure: { enabled: false } };
  const config = {
    receivers: {
      otlp: { protocols: { grpc: { endpoint: address, ...grpc }, http: { endpoint: `127.0.0.1:${httpPort}` } } },
    },
    exporters: { otlp_http: { endpoint: forwardTo, encoding, ...direct } },
    service: {
      telemetry: { metrics: { level: 'none' } },
      pipelines: { [signal]: { receivers: ['otlp'], exporters: ['otlp_http'] } },
    },
  };
  writeFiles(folder, { 'collector.yaml': JSON.stringify(config) });
  const args = ['--config', join(folder, 'collector.yaml')];
  const daemon = await startDaemon(scope, 'otelcol', args, () => Promise.all([port, httpPort].map(accepts)));
  return { ...daemon, address, port, httpUrl: `http://127.0.0.1:${httpPort}` };
}

/** Debian's carbon, at a resolution of a second, and graphite-web. `stop` and `start` are carbon's. */
export async function startGraphite(scope) {
  const [folder, [linePort, cachePort, webPort]] = [scope.folder(), await freePorts(3)];
  const url = `http://127.0.0.1:${webPort}`;
  const folders = { STORAGE_DIR: folder, CONF_DIR: folder, LOG_DIR: folder };
  const carbon = {
    ...folders,
    PID_DIR: folder,
    LOCAL_DATA_DIR: join(folder, 'whisper'),
    MAX_CREATES_PER_MINUTE: 'inf',
    MAX_UPDATES_PER_SECOND: 'inf',
    LINE_RECEIVER_INTERFACE: '127.0.0.1',
    LINE_RECEIVER_PORT: linePort,
    PICKLE_RECEIVER_PORT: 0,
    CACHE_QUERY_INTERFACE: '127.0.0.1',
    CACHE_QUERY_PORT: cachePort,
    CARBON_METRIC_INTERVAL: 0,
    GRAPHITE_URL: url,
  };
  const web = {
    ...folders,
    SECRET_KEY: 'test',
    TIME_ZONE: 'UTC',
    WHISPER_DIR: carbon.LOCAL_DATA_DIR,
    INDEX_FILE: join(folder, 'index'),
    CARBONLINK_HOSTS: [`127.0.0.1:${cachePort}`],
    DATABASES: { default: { ENGINE: 'django.db.backends.sqlite3', NAME: join(folder, 'tags.db') } },
  };
  const assignments = (settings, spell) =>
    Object.entries(settings)
      .map(([name, value]) => `${name} = ${spell(value)}\n`)
      .join('');
  writeFiles(folder, {
    'carbon.conf': `[cache]\n${assignments(carbon, String)}`,
    'storage-schemas.conf': '[all]\npattern = .*\nretentions = 1s:10m\n',
    'web_settings.py': assignments(web, JSON.stringify),
    'whisper/.keep': '',
  });
  const env = { PYTHONPATH: folder, GRAPHITE_SETTINGS_MODULE: 'web_settings' };
  execFileSync(findTool('graphite-manage'), ['migrate', '--run-syncdb'], { env, stdio: 'pipe' });
  const serve = ['runserver', '--noreload', `127.0.0.1:${webPort}`];
  await startDaemon(scope, 'graphite-manage', serve, () => accepts(webPort), env);
  const args = [`--config=${join(folder, 'carbon.conf')}`, '--debug', 'start'];
  const daemon = await startDaemon(scope, 'carbon-cache', args, () => accepts(linePort));
  /** The series of a target over the last five minutes, each with its `[value, second]` points that are not null. */
  async function render(target) {
    const query = new URLSearchParams({ target, from: '-5min', format: 'json', noNullPoints: 'true', noCache: 'true' });
    return (await fetch(`${url}/render?${query}`)).json();
  }
  return { ...daemon, render, args: ['--graphite', `127.0.0.1:${linePort}`] };
}
