import { expect, it } from 'vitest';
import { expectNoGap } from '../export/gaps.js';
import { fakeScene } from '../support/fake-agent.js';
import { encodeProtobuf } from '../support/otlp.js';
import { sleep, until } from '../support/wait.js';

const PROTOBUF = { 'content-type': 'application/x-protobuf' };

async function exporting(options) {
  const scene = await fakeScene();
  scene.node.addPod({ name: 'web', containers: [{ cores: 0.5 }] });
  const agent = await scene.start(options);
  await scene.receiver.latest('k8s.pod.cpu.usage');
  return { ...scene, agent, exports: async () => (await agent.api('status')).health.exports };
}

const OUTAGES = {
  'is down': (receiver) => receiver.stop().then(() => receiver.start),
  hangs: (receiver) => void (receiver.intercept = () => true),
  'answers too slowly': (receiver) =>
    void (receiver.intercept = (_, response) => setTimeout(() => response.writeHead(503).end(), 1500)),
  'answers 429': (receiver) => void (receiver.intercept = (_, response) => response.writeHead(429).end()),
  'answers 503': (receiver) => void (receiver.intercept = (_, response) => response.writeHead(503).end()),
};

it.each(Object.keys(OUTAGES))(
  'while the backend %s, sampling goes on, and every export is replayed in order',
  async (outage) => {
    const { agent, receiver, exports } = await exporting({ env: { OTEL_EXPORTER_OTLP_TIMEOUT: '1000' } });
    const restart = await OUTAGES[outage](receiver);
    await until('a backlog', async () => (await exports()).queued >= 6);
    for (const probe of ['livez', 'readyz']) expect((await fetch(`${agent.probesUrl}/${probe}`)).status).toBe(200);
    expect((await agent.api('status')).checks.at(-1)).toMatchObject({ name: 'export', state: 'failing' });
    receiver.intercept = undefined;
    await restart?.();
    await until('the replay', async () => (await exports()).queued === 0);

    expect(receiver.points('k8s.pod.cpu.usage').length).toBeGreaterThanOrEqual(7);
    expectNoGap(receiver.points('k8s.pod.cpu.usage'), receiver.points('k8s.pod.cpu.time'));
    expect(await exports()).toMatchObject({ dropped: 0, refused: 0 });
    expect(agent.warnings().filter(({ source }) => source === 'export').length).toBeLessThanOrEqual(2);
  },
);

it.each([503, 404])(
  'connects anew when the old address keeps its connection, and answers %i for ever',
  async (status) => {
    const { receiver } = await exporting();
    let old;
    receiver.intercept = ({ socket }, response) => (old ??= socket) === socket && response.writeHead(status).end();
    await until('the failover', () => old);
    expect(await receiver.next()).not.toEqual([]);
  },
);

it.each([
  ['http/protobuf', '--max-request-points', '7', ({ points }) => points.length <= 7],
  ['http/json', '--max-request-size', '16k', ({ bytes }) => bytes <= 16_000],
])('by %s, %s %s splits even one resource, and loses no point', async (protocol, flag, limit, fits) => {
  const { node, receiver, start } = await fakeScene();
  const services = Array.from({ length: 80 }, (_, at) => `unit-${at}.service`);
  for (const name of services) node.addService(name, { cores: 0.02 }).advance = () => {};
  const agent = await start({ args: [flag, limit], env: { OTEL_EXPORTER_OTLP_PROTOCOL: protocol } });
  for (const name of services) await receiver.latest('podcpu.node.service.cpu.time', { 'podcpu.service': name });
  expect(receiver.requests.filter((request) => !fits(request))).toEqual([]);
  expect(agent.warnings()).toEqual([]);
});

it('waits as long as Retry-After says', async () => {
  const { receiver } = await exporting();
  const tries = [];
  receiver.intercept = (_, response) =>
    tries.push(performance.now()) && response.writeHead(429, { 'retry-after': '3' }).end();
  await until('a second try', () => tries.length === 2);
  expect(tries[1] - tries[0]).toBeGreaterThan(2900);
});

it('a full queue drops its oldest requests, and counts them', async () => {
  const { receiver, exports } = await exporting({ args: ['--export-queue', '6Ki'] });
  await receiver.stop();
  const [seen, stoppedAt] = [receiver.requests.length, Date.now()];
  await until('an overflow', async () => (await exports()).dropped >= 4);
  expect((await exports()).queuedBytes).toBeLessThanOrEqual(6144);
  await receiver.start();
  await until('the count', () =>
    receiver.points('podcpu.agent.export.dropped', { 'podcpu.reason': 'overflow' }).some(({ value }) => value >= 4),
  );
  expect(receiver.requests[seen].points[0].time).toBeGreaterThan(stoppedAt + 800);
});

it.each([
  ['text', {}, 'out of order sample for key s3cret-key'],
  [
    'JSON',
    { 'content-type': 'application/json' },
    JSON.stringify({ code: 3, message: 'out of order sample for key s3cret-key' }),
  ],
  ['protobuf', PROTOBUF, encodeProtobuf('Status', { code: 3, message: 'out of order sample for key s3cret-key' })],
])(
  "a request refused for good in %s is logged with the server's reason, less any secret, and blocks nothing",
  async (_, headers, body) => {
    const { agent, receiver, exports } = await exporting({
      env: { OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer s3cret-key' },
      args: ['--log-level', 'debug'],
    });
    receiver.intercept = (_, response) => {
      receiver.intercept = undefined;
      return response.writeHead(400, headers).end(body);
    };
    await receiver.next();
    expect(await exports()).toMatchObject({ refused: 1 });
    expect(agent.warnings()).toMatchObject([{ status: 400, reason: 'out of order sample for key [hidden]' }]);
    expect(agent.stderr + JSON.stringify(await agent.api('status'))).not.toMatch(/s3cret|first-token/);
  },
);

it.each([
  [
    'protobuf',
    PROTOBUF,
    encodeProtobuf('Response', { partialSuccess: { rejectedDataPoints: 3, errorMessage: 'too old' } }),
  ],
  [
    'JSON',
    { 'content-type': 'application/json' },
    '{"partialSuccess":{"rejectedDataPoints":"3","errorMessage":"too old"}}',
  ],
])('a partial rejection in %s is logged and counted', async (_, headers, body) => {
  const { agent, receiver } = await exporting();
  receiver.intercept = (_, response) => {
    receiver.intercept = undefined;
    return response.writeHead(200, headers).end(body);
  };
  await until('the count', () => receiver.points('podcpu.agent.export.rejected').at(-1).value === 3);
  expect(agent.warnings()).toMatchObject([{ points: 3, reason: 'too old' }]);
});

it('SIGTERM sends the queue and a last reading, without waiting out a back-off', async () => {
  const { agent, receiver, exports } = await exporting();
  receiver.intercept = (_, response) => response.writeHead(503, { 'retry-after': '200' }).end();
  await until('a backlog', async () => (await exports()).queued >= 2);
  receiver.intercept = undefined;
  const signalledAt = Date.now();
  await sleep(20);
  expect(await agent.stop()).toBe(0);
  expect(receiver.points('k8s.pod.cpu.time').at(-1).time).toBeGreaterThan(signalledAt);
});

it('SIGTERM gives up on a hung backend, and says what was not sent', async () => {
  const { agent, receiver } = await exporting({ env: { OTEL_EXPORTER_OTLP_TIMEOUT: '600000' } });
  receiver.intercept = () => true;
  expect(await agent.stop()).toBe(0);
  expect(agent.logs().at(-1)).toMatchObject({ message: 'stopped', unsentRequests: expect.any(Number) });
});
