import { hostname } from 'node:os';
import { delimiter } from 'node:path';
import { setTimeout as wait } from 'node:timers/promises';
import { MIN_KEEP_MS } from '../history/recent-minutes.js';
import type { KubeConfig } from '../kubernetes/credentials.js';
import type { PodWatch } from '../kubernetes/watch.js';
import type { AgentHealth, StatusReply } from '../model/api.js';
import { isTrouble } from '../model/causes.js';
import { monotonic } from '../util/clock.js';
import type { Log } from '../util/log.js';
import { stopGivingWay } from '../util/pace.js';
import { VERSION } from '../util/version.js';
import { Sampler } from '../sampler/sampler.js';
import { apiListener } from '../server/api.js';
import { healthListener } from '../server/health.js';
import { exitsCheck, samplingChecks } from './checks.js';
import { type Config, configOf } from './config.js';
import { type RunningExports, startExports } from './exports.js';
import { keepHeapSmall, optimizeLate } from '../util/v8.js';
import { LastMinute } from './last-minute.js';
import { listen } from './listen.js';
import { Logger } from './logger.js';
import { readingsText } from './readings.js';
import { recordingOf } from './recording.js';
import { chooseSources } from './sources.js';

/** Kubernetes is promised an exit within five seconds. */
const FLUSH_MS = 3500;
const DISK_EXIT_MS = 500;
const DISCOVERY_MS = { cluster: 30_000, standalone: 3000 };
/** Any longer, and charts would draw a gap after one late tick. */
const QUIET_POD_STEPS = 3;
const READINGS_MS = 15_000;
/** By now the pods are listed and their groups found, so what is still lacking is worth a warning. */
const SETTLED_MS = 15_000;

/** Standalone, the Kubernetes client is never loaded. */
async function clusterOf(
  config: Config,
  log: Log,
  onChange: () => void,
): Promise<{ credentials?: KubeConfig; watch?: PodWatch }> {
  const { nodeName, sidecarOf, kubeconfig } = config;
  const scope = sidecarOf ?? (nodeName === undefined ? undefined : { nodeName });
  if (!scope) return {};
  const [{ loadInCluster, loadKubeconfig }, { PodWatch }] = await Promise.all([
    import('../kubernetes/credentials.js'),
    import('../kubernetes/watch.js'),
  ]);
  const files = kubeconfig ?? (process.env.KUBERNETES_SERVICE_HOST ? undefined : process.env.KUBECONFIG);
  const credentials = files ? loadKubeconfig(files.split(delimiter)) : loadInCluster();
  const watch = new PodWatch({
    config: credentials,
    scope,
    labelKeys: config.podLabels,
    silenceMs: config.watchTimeoutMs,
    log,
    onChange,
  });
  return { credentials, watch };
}

function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stopping.abort());
  // A log pipe that closes is no reason to stop measuring.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return stopping.signal;
}

/** Timers, open connections and a request to a hung backend would each keep the process alive. */
async function exit(log: Log): Promise<never> {
  const waitsForDisk = (): boolean => process.getActiveResourcesInfo().some((name) => /^(FSReq|CloseReq)/.test(name));
  for (const began = monotonic(); waitsForDisk() && monotonic() - began < DISK_EXIT_MS;) await wait(20);
  if (waitsForDisk()) {
    // Node joins its pool's threads before it exits, and one of them is held by the disk.
    log.warn('the disk does not answer, so the agent ends by SIGKILL');
    process.kill(process.pid, 'SIGKILL');
  }
  process.exit(0);
}

/** `podcpu agent`: the only place where the parts are wired together. */
export async function run(args: string[]): Promise<number> {
  keepHeapSmall();
  optimizeLate();
  const config = configOf(args, process.env);
  const log = new Logger(config.logLevel, config.logJson);
  const { credentials, watch } = await clusterOf(config, log, () => sampler.changed(false));
  const { source, machine, stepMs, directory } = await chooseSources(config, log);
  const { historyMs, maxContainers } = config;
  const sampler: Sampler = new Sampler({
    source,
    machine,
    log,
    stepMs,
    maxContainers,
    quietPodMs: Math.min(stepMs * QUIET_POD_STEPS, config.export.intervalMs / 4),
    pods: () => watch?.pods() ?? [],
    standaloneExits: () => directory?.exits.take() ?? [],
    causeBefore(container, at) {
      const cause = new LastMinute(sampler, Math.min(at, container.samples.latestAt ?? at)).causeOf(container);
      return isTrouble(cause) ? cause : undefined;
    },
    nodeMemory: source.name === 'docker' ? undefined : () => machine.memory(),
    keepMs: Math.max(historyMs, config.export.intervalMs * 2 + stepMs, MIN_KEEP_MS),
    discoveryMs: watch ? DISCOVERY_MS.cluster : DISCOVERY_MS.standalone,
  });

  const recording = recordingOf(config, sampler);
  const health = (): AgentHealth => ({
    tickSeconds: sampler.sweepSeconds,
    missedTicks: sampler.missedTicks,
    watchAgeSeconds: watch?.ageSeconds(),
    exports: exports.health(),
    errors: log.errors,
  });
  const exports: RunningExports = await startExports(config, sampler, recording.history, health);
  const node = config.nodeName ?? hostname();
  const events =
    config.events && credentials
      ? new (await import('../kubernetes/events.js')).EventWriter({
          config: credentials,
          nodeName: config.nodeName,
          log,
        })
      : undefined;
  const outlets = [events ?? [], exports.logs ?? []].flat();
  const episodes =
    outlets.length > 0
      ? new (await import('./episodes/watch.js')).EpisodeWatch(config, recording.history, outlets, log)
      : undefined;
  const mode = config.sidecarOf ? 'sidecar' : watch ? 'node' : 'standalone';
  const status = (): StatusReply => ({
    version: VERSION,
    node,
    mode,
    source: source.name,
    startedAt: Math.round(Date.now() - monotonic()),
    now: Date.now(),
    stepSeconds: stepMs / 1000,
    historySeconds: historyMs / 1000,
    pods: sampler.registry.count('pod'),
    containers: sampler.registry.count('container'),
    checks: [
      ...(watch ? [watch.check()] : []),
      ...samplingChecks(sampler, log),
      ...(directory && source.name !== 'docker' ? [directory.check(false)] : []),
      exitsCheck(watch !== undefined, directory),
      recording.check(),
      ...exports.checks(),
      ...(events ? [events.check()] : []),
    ],
    health: health(),
    recorder: recording.status(),
  });

  const api = await listen(
    'listen',
    config.listen,
    apiListener({ history: recording.history, sampler, node, mode, source: source.name, status }, config.listen.host),
    log,
  );
  const probes = await listen(
    'metrics-listen',
    config.metricsListen,
    healthListener(sampler, exports, () => watch?.notReady()),
    log,
  );
  const stopping = stopSignal();
  recording.open(() => {
    exports.useDataDir();
    episodes?.useDataDir();
  });
  sampler.start(() => {
    exports.afterSweep();
    recording.afterSweep();
    episodes?.afterSweep();
  });
  void watch?.run(stopping);
  void events?.run(stopping);
  void directory?.run(stopping, () => sampler.changed(true));
  if (!watch) void directory?.exits.run(stopping, () => sampler.changed(true));

  const found = {
    containers: watch ? undefined : sampler.registry.count('container'),
    services: sampler.registry.count('service'),
  };
  log.info('started', {
    version: VERSION,
    mode,
    node,
    source: source.name,
    reads: source.checks()[0]?.detail,
    ...found,
    page: `${api.url}/`,
    metrics: `${probes.url}/metrics`,
  });
  exports.announce();
  setTimeout(() => {
    const lacking = samplingChecks(sampler, log).filter(({ name, state }) => state !== 'ok' && name !== 'files');
    for (const { name, detail, mend } of lacking) log.warn(detail, { check: name, mend });
  }, SETTLED_MS);
  if (config.readings) {
    const show = (): boolean => process.stdout.write(readingsText(new LastMinute(sampler), api.url));
    setTimeout(show, stepMs * (source.prefetch ? 2.2 : 1.2));
    setInterval(show, READINGS_MS);
  }

  await new Promise((resolve) => stopping.addEventListener('abort', resolve));
  stopGivingWay();
  sampler.stop();
  const sending = Promise.all([episodes?.stop(), exports.shutdown()]);
  await Promise.race([Promise.allSettled([sending, recording.shutdown(sending)]), wait(FLUSH_MS)]);
  log.info('stopped', { unsentRequests: exports.health()?.queued || undefined });
  return exit(log);
}
