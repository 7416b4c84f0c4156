import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { startReceiver } from '../support/receiver.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

const steady = (cores, extra) => ({
  cpu_stats: { cpu_usage: { total_usage: Math.round(performance.now() * 1e6 * cores) }, ...extra },
  read: new Date(),
});

/** A stand-in daemon. Each container is a function that answers its stats call. */
async function withDaemon(containers, { versions = [24, 47], inspect = () => ({}), Image } = {}) {
  const scope = testScope();
  const socket = join(scope.folder(), 'docker.sock');
  const calls = [];
  const server = createServer((request, response) => {
    const reply = (body, status = 200) => response.writeHead(status).end(JSON.stringify(body));
    const [, minor, id, verb] = /^(?:\/v1\.(\d+))?(?:\/containers\/([^/]+)\/?(\w+)?)?/.exec(request.url);
    calls.push(request.url);
    if (minor && (minor < versions[0] || minor > versions[1]))
      return reply({ message: 'client version is not supported' }, 400);
    if (!id) return reply({ ApiVersion: `1.${versions[1]}`, MinAPIVersion: `1.${versions[0]}` });
    if (id === 'json') return reply(Object.keys(containers).map((name) => ({ Id: name, Names: [`/${name}`], Image })));
    return verb === 'stats' ? containers[id](reply, response) : reply(inspect(id));
  });
  await scope.serve(server, socket);
  const receiver = await startReceiver(scope);
  const agent = await startAgent(scope, {
    args: ['--source', 'docker'],
    env: { ...receiver.env, DOCKER_HOST: `unix://${socket}` },
  });
  return {
    agent,
    receiver,
    calls,
    usage: (name) => receiver.points('container.cpu.usage', { 'container.name': name }).map(({ value }) => value),
  };
}

it.each([
  [[44, 52], 44],
  [[12, 41], 41],
  [[50, 55], 50],
])('a daemon that speaks %j is asked in 1.%i', async (versions, minor) => {
  const { calls } = await withDaemon({ web: (reply) => reply(steady(1)) }, { versions });
  await until('a stats call', () => calls.some((url) => url.includes('stats')));
  expect(calls).toContain(`/v1.${minor}/containers/web/stats?stream=false&one-shot=true`);
});

it('a container that is listed by its image id gets the name from its config, or none', async () => {
  const id = 'ab12'.repeat(16);
  const configured = { moved: 'example.test/web:1', pinned: id.slice(0, 12) };
  const stats = (reply) => reply(steady(1));
  const { receiver } = await withDaemon(
    { moved: stats, pinned: stats },
    { Image: `sha256:${id}`, inspect: (name) => ({ Config: { Image: configured[name] } }) },
  );
  await receiver.latest('container.cpu.time', {
    'container.name': 'moved',
    'container.image.name': 'example.test/web',
  });
  await receiver.next();
  const names = receiver.points('container.cpu.time').map(({ resource }) => resource['container.image.name']);
  expect(new Set(names)).toEqual(new Set([undefined, 'example.test/web']));
  expect((await receiver.latest('container.cpu.time', { 'container.name': 'pinned' })).resource).not.toHaveProperty([
    'container.image.name',
  ]);
});

it('a call that hangs, is slow, is huge, or gives nothing costs only that container', async () => {
  const { agent, receiver, usage } = await withDaemon({
    hangs: () => {},
    empty: (reply) => reply({}),
    zeros: (reply) => reply(steady(0)),
    huge: (reply) => reply({ padding: 'x'.repeat(17 << 20) }),
    slow: (reply) => setTimeout(reply, 2100, steady(0.5)),
    fine: (reply) => reply(steady(0.25)),
  });
  await until('rates', () => usage('fine').length >= 3 && usage('slow').length >= 1);
  for (const cores of usage('fine')) expect(cores).toBeCloseTo(0.25, 1);
  for (const cores of usage('slow')) expect(cores).toBeCloseTo(0.5, 1);
  expect(new Set(receiver.points('container.cpu.time').map(({ resource }) => resource['container.name']))).toEqual(
    new Set(['slow', 'fine']),
  );
  expect(agent.warnings().filter(({ source }) => source === 'docker')).toMatchObject([
    { error: "the daemon's reply is larger than 16 MiB" },
  ]);
});

it("a restart whose new counter is already higher gives no rate across it, and podman's zeros are no throttling", async () => {
  const instance = { StartedAt: '2026-01-01T00:00:00Z', ahead: 0 };
  const stats = (reply) => {
    const body = steady(0.25, { throttling_data: { periods: 0, throttled_periods: 0, throttled_time: 0 } });
    body.cpu_stats.cpu_usage.total_usage += instance.ahead;
    reply(body);
  };
  const { receiver, usage } = await withDaemon(
    { web: stats },
    { inspect: () => ({ State: instance, HostConfig: { NanoCpus: 1e9 } }) },
  );
  await until('a rate', () => usage('web').length > 0);
  Object.assign(instance, { StartedAt: new Date().toISOString(), ahead: 500e9 });
  await until('the new instance', () =>
    receiver.points('container.cpu.usage').some(({ start }) => start === Date.parse(instance.StartedAt)),
  );
  expect(Math.max(...usage('web'))).toBeLessThan(0.35);
  expect(receiver.points('podcpu.container.cpu.throttled.periods')).toEqual([]);
});
