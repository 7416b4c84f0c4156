/** The real Collector decodes the records, and passes them on as JSON. */
import { beforeAll, expect, it } from 'vitest';
import { LogExporter, logsDestination } from '../../src/export/otlp/logs.js';
import { Sender } from '../../src/export/sender.js';
import { exportSettingsOf } from '../../src/export/settings.js';
import { startCollector } from '../support/backends.js';
import { QUIET_LOG, noticeOf, startLogReceiver, targetOf } from '../support/episodes.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'];

async function startExporter(collector, protocol) {
  const { logs } = exportSettingsOf({
    OTEL_LOGS_EXPORTER: 'otlp',
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_EXPORTER_OTLP_ENDPOINT: protocol === 'grpc' ? `http://${collector.address}` : collector.httpUrl,
  });
  const sender = new Sender({
    backend: await logsDestination(logs),
    maxBytes: 1 << 20,
    intervalMs: 1000,
    log: QUIET_LOG,
  });
  testScope().defer(() => sender.drain());
  const exporter = new LogExporter({
    ...{ protocol, queue: sender.queue, limits: { bytes: 16_000, points: Infinity }, log: QUIET_LOG },
    naming: { nodeName: 'n1', hostName: 'h', shared: {}, copyNames: true },
    workloadOf: () => 'Deployment/web',
  });
  return { sender, exporter };
}

describeUnless([lacksTool('otelcol')], 'episodes as logs, through the Collector', () => {
  const scope = suiteScope();
  let store, collector;
  beforeAll(async () => {
    store = await startLogReceiver(scope);
    collector = await startCollector(scope, { forwardTo: store.url, signal: 'logs', encoding: 'json' });
  });

  it.each(PROTOCOLS)('arrive whole and in order over %s, in several requests', async (protocol) => {
    const { sender, exporter } = await startExporter(collector, protocol);
    const [start, end] = [Date.parse('2026-01-02T03:04:05.678Z'), Date.parse('2026-01-02T03:05:05.678Z')];
    const episode = { start, end, harm: 30, waitedSeconds: 45.5, slowdown: 2.5, startup: true, summary: '2.5× "é"' };
    const pods = Array.from({ length: 30 }, (_, index) => `p${index}`);
    store.records.length = 0;
    await exporter.take(
      pods.flatMap((pod) =>
        ['begin', 'ongoing', 'end'].map((phase) => noticeOf({ ...episode, phase, target: targetOf({ pod }) })),
      ),
    );
    await until('an empty queue', () => sender.queue.length === 0);
    expect(sender.health()).toMatchObject({ refused: 0, sent: expect.toSatisfy((count) => count > 1) });
    expect(sender.checks()).toMatchObject([{ name: 'logs', state: 'ok' }]);
    expect(store.records.map(({ resource }) => resource['k8s.pod.name'])).toEqual(pods.flatMap((pod) => [pod, pod]));
    expect(store.records[0]).toMatchObject({ time: start, severityNumber: 13, severityText: 'WARN' });
    expect(store.records[1]).toEqual({
      ...{ eventName: 'podcpu.episode', scope: 'podcpu', time: end, body: episode.summary },
      ...{ severityNumber: 9, severityText: 'INFO', observedTimeUnixNano: expect.stringMatching(/^\d{19}$/) },
      resource: expect.objectContaining({
        'service.name': 'podcpu',
        'k8s.node.name': 'n1',
        'k8s.container.name': 'app',
      }),
      attributes: {
        'event.name': 'podcpu.episode',
        'log.record.uid': 'e1-end',
        'podcpu.cause': 'limit',
        'podcpu.workload': 'Deployment/web',
        'podcpu.episode.id': 'e1',
        'podcpu.episode.phase': 'end',
        'podcpu.episode.start': '2026-01-02T03:04:05.678Z',
        'podcpu.episode.duration': 60,
        'podcpu.episode.harm': 30,
        'podcpu.episode.waited': 45.5,
        'podcpu.episode.slowdown': 2.5,
        'podcpu.episode.startup': true,
      },
    });
  });

  it('wait while it is away', async () => {
    await collector.stop();
    store.records.length = 0;
    const all = await Promise.all(PROTOCOLS.map((protocol) => startExporter(collector, protocol)));
    all.forEach(({ exporter }, index) => exporter.take([noticeOf({ summary: PROTOCOLS[index] })]));
    await until('the failures', () => all.every(({ sender }) => sender.checks()[0].state === 'failing'));
    await collector.start();
    await until('the records', () => all.every(({ sender }) => sender.checks()[0].state === 'ok'));
    expect(store.records.map(({ body }) => body).sort()).toEqual(PROTOCOLS.toSorted());
  });

  it('name the cause when it has no pipeline for logs', async () => {
    const forMetrics = await startCollector(testScope(), { forwardTo: store.url });
    for (const protocol of PROTOCOLS) {
      const { sender, exporter } = await startExporter(forMetrics, protocol);
      await exporter.take([noticeOf()]);
      await until('the refusal', () => sender.health().refused);
      expect(sender.checks()).toMatchObject([{ state: 'failing', mend: expect.stringContaining('needs a pipeline') }]);
    }
  });
});
