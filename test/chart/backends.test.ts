import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { configOf } from '../../src/agent/config.js';
import { startAgent } from '../support/agent.js';
import { makeCertificate } from '../support/certificates.js';
import { startFakeNode, writeFiles } from '../support/fake-node.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { startReceiver } from '../support/receiver.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { agentContainer, CHART, environmentOf, render } from './helm.js';

const EXAMPLES = join(CHART, 'examples');
const OFTEN = { export: { intervalSeconds: 1 }, agent: { sampleInterval: '250ms' } };
const SECRETS = {
  'grafana-cloud': { credentials: 'MTIzOnRva2Vu' },
  'new-relic': { 'license-key': 'licence\n' },
  datadog: { 'api-key': 'd0g' },
  elastic: { 'api-key': 'aWQ6a2V5+/==\n' },
};

/** The built agent with the variables that the chart gave it, on a made-up node, and sending to `receiver`. */
async function startRendered(scope, rendered, receiver) {
  const node = await startFakeNode(scope);
  const labels = { team: 'checkout', other: 'x' };
  node.addPod({ namespace: 'shop', name: 'web', metadata: { labels }, containers: [{ cores: 0.5 }] });
  node.addPod({ namespace: 'batch', name: 'encode' });
  const env = {
    ...rendered,
    OTEL_EXPORTER_OTLP_ENDPOINT: rendered.OTEL_EXPORTER_OTLP_ENDPOINT?.replace(/^https?:\/\/[^/]+/, receiver.url),
    PODCPU_METRICS_LISTEN: '127.0.0.1:0',
    PODCPU_DATA_DIR: scope.folder(),
  };
  return startAgent(scope, { args: node.args, env });
}

const BACKENDS = [
  { file: 'collector.yaml', origin: 'http://127.0.0.1:4318', url: '/v1/metrics', temporality: 'cumulative' },
  {
    file: 'datadog.yaml',
    origin: 'https://otlp.datadoghq.com',
    url: '/v1/metrics',
    headers: { 'dd-api-key': 'd0g' },
    temporality: 'delta',
  },
  {
    file: 'elastic.yaml',
    values: { otlp: { endpoint: 'https://project.example' } },
    origin: 'https://project.example',
    url: '/v1/metrics',
    headers: { authorization: 'ApiKey aWQ6a2V5+/==' },
    temporality: 'cumulative',
  },
  {
    file: 'grafana-cloud.yaml',
    values: { otlp: { endpoint: 'https://gateway.example/otlp' } },
    origin: 'https://gateway.example',
    url: '/otlp/v1/metrics',
    headers: { authorization: 'Basic MTIzOnRva2Vu' },
    temporality: 'cumulative',
  },
  {
    file: 'mimir.yaml',
    origin: 'http://mimir-gateway.mimir',
    url: '/otlp/v1/metrics',
    headers: { 'x-scope-orgid': 'anonymous' },
    temporality: 'cumulative',
  },
  {
    file: 'new-relic.yaml',
    origin: 'https://otlp.nr-data.net',
    url: '/v1/metrics',
    headers: { 'api-key': 'licence' },
    temporality: 'delta',
  },
  {
    file: 'prometheus.yaml',
    origin: 'http://prometheus-operated.monitoring:9090',
    url: '/api/v1/otlp/v1/metrics',
    temporality: 'cumulative',
  },
];

describeUnless([lacksTool('helm'), lacksTool('openssl')], 'the agent, as the chart configures it', () => {
  it('is tested here with every example', () => {
    expect(readdirSync(EXAMPLES).sort()).toEqual([...BACKENDS.map(({ file }) => file), 'graphite.yaml'].sort());
  });

  it.each(BACKENDS)(
    'makes the request that $file is for',
    async ({ file, values, origin, url, headers, temporality }) => {
      const scope = testScope();
      const objects = render({ ...OFTEN, ...values }, '--values', join(EXAMPLES, file));
      const env = environmentOf(agentContainer(objects), { secrets: SECRETS });
      expect(new URL(env.OTEL_EXPORTER_OTLP_ENDPOINT).origin).toBe(origin);

      const receiver = await startReceiver(scope);
      await startRendered(scope, env, receiver);
      expect(await receiver.latest('container.cpu.time', { 'k8s.pod.name': 'web' })).toMatchObject({
        temporality,
        attributes: { 'k8s.node.name': 'n1', 'k8s.namespace.name': 'shop' },
      });
      // A level stays cumulative under either preference.
      expect((await receiver.latest('podcpu.node.cpu.count')).temporality).toBe('cumulative');
      expect(receiver.requests[0]).toMatchObject({
        url,
        headers: { 'content-type': 'application/x-protobuf', 'content-encoding': 'gzip', ...headers },
      });
    },
  );

  it('sends Graphite the metrics that the filters leave, given graphite.yaml', async () => {
    const scope = testScope();
    const filters = { includeMetrics: ['container.cpu.*', 'k8s.pod.cpu.usage'], excludeMetrics: ['*.time'] };
    const values = { ...OFTEN, export: { ...OFTEN.export, ...filters } };
    const env = environmentOf(agentContainer(render(values, '--values', join(EXAMPLES, 'graphite.yaml'))));
    expect(env.PODCPU_GRAPHITE).toBe('graphite.monitoring:2003');

    let lines = '';
    const carbon = createServer((socket) => socket.on('data', (chunk) => (lines += chunk)).on('error', () => {}));
    await once(carbon.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => void carbon.close());
    await startRendered(scope, { ...env, PODCPU_GRAPHITE: `127.0.0.1:${carbon.address().port}` });
    const names = () => [...new Set(lines.match(/^[^;\n]+(?=;)/gm))].sort();
    await until('both metrics', () => names().length >= 2);
    expect(names()).toEqual(['container.cpu.usage', 'k8s.pod.cpu.usage']);
  });

  it('asks for gRPC and the small set in words that the agent takes', () => {
    const values = { otlp: { endpoint: 'http://collector:4317', protocol: 'grpc' }, export: { metricSet: 'small' } };
    const env = environmentOf(agentContainer(render(values)));
    expect(env.PODCPU_METRIC_SET).toBe('small');
    expect(configOf([], env).export.otlp.protocol).toBe('grpc');
  });

  it("gives the agent a request's limits", () => {
    const otlp = { endpoint: 'http://backend', maxRequestSize: '500k', maxRequestPoints: 200 };
    const limitsOf = (values) => configOf([], environmentOf(agentContainer(render(values)))).requestLimits;
    expect(limitsOf({ otlp })).toEqual({ bytes: 500_000, points: 200 });
    expect(limitsOf({})).toEqual({ bytes: 1_000_000, points: Infinity });
  });

  it('passes on awkward headers, attributes and filters as they were written, and serves no /metrics', async () => {
    const scope = testScope();
    const awkward = 'a b,c=100% $(HOST_IP)+"';
    const values = {
      ...OFTEN,
      clusterName: 'eu-1',
      otlp: { endpoint: 'http://backend/', protocol: 'http/json', headers: { 'X-Odd': awkward, 'X-Org': 12_000_000 } },
      export: {
        ...OFTEN.export,
        excludeNamespaces: ['batch'],
        podLabels: ['team'],
        resourceAttributes: { 'deployment.environment.name': awkward, literal: '$$(HOST_IP)' },
      },
    };
    const receiver = await startReceiver(scope);
    const agent = await startRendered(scope, environmentOf(agentContainer(render(values))), receiver);

    expect((await receiver.latest('container.cpu.usage')).resource).toMatchObject({
      'k8s.cluster.name': 'eu-1',
      'k8s.pod.label.team': 'checkout',
      'deployment.environment.name': 'a b,c=100% 127.0.0.1+"',
      literal: '$(HOST_IP)',
    });
    expect(receiver.points('container.cpu.usage', { 'k8s.namespace.name': 'batch' })).toEqual([]);
    expect(receiver.requests[0].headers).toMatchObject({
      'content-type': 'application/json',
      'x-odd': awkward,
      'x-org': '12000000',
    });
    const statusOf = async (path) => (await fetch(agent.probesUrl + path)).status;
    const { livenessProbe, readinessProbe } = agentContainer(render());
    const paths = [livenessProbe.httpGet.path, readinessProbe.httpGet.path, '/metrics'];
    expect(await Promise.all(paths.map(statusOf))).toEqual([200, 200, 404]);
  });

  it('trusts the authority and presents the certificate from their Secrets', async () => {
    const scope = testScope();
    const [server, client] = ['backend', 'agent'].map((name) => makeCertificate(scope, name));
    const tls = { caSecretName: 'ca', clientSecretName: 'client' };
    const env = environmentOf(agentContainer(render({ ...OFTEN, otlp: { endpoint: 'https://backend', tls } })));
    const mounts = scope.folder();
    writeFiles(mounts, { 'ca/ca.crt': server.cert, 'client/tls.crt': client.cert, 'client/tls.key': client.key });
    for (const name of Object.keys(env)) env[name] = env[name].replace(/^\/etc\/podcpu/, mounts);

    const receiver = await startReceiver(scope, { tls: { ...server, ca: client.cert, requestCert: true } });
    await startRendered(scope, env, receiver);
    await receiver.latest('k8s.node.cpu.time');
    expect(receiver.requests[0].client).toBe('agent');
  });
});
