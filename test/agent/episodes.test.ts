import { expect, it } from 'vitest';
import { podcpuJson } from '../cli/support/run.js';
import { keepEvents, startLogReceiver } from '../support/episodes.js';
import { fakeScene } from '../support/fake-agent.js';
import { podObject } from '../support/pods.js';
import { sleep, until } from '../support/wait.js';

const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();
const THROTTLED = { cores: 0.2, limit: 0.2, throttled: 1, startedAt: ago(3600) };
/** On a busy machine the made-up counters move in jumps, which can look like other causes besides. */
const CAUSES = { web: 'limit', victim: 'contention', killed: 'oom-kill', crasher: 'crash-loop', unexported: 'limit' };

it('each episode begins once and ends once, as logs and as Events, through an outage and a restart', async () => {
  const { scope, node, receiver, start } = await fakeScene();
  const [logs, store] = [await startLogReceiver(scope), keepEvents(node.api)];
  const add = (name, container, namespace = 'shop') =>
    node.addPod({ name, namespace, deployment: name, startedAt: ago(3600), containers: [container] });
  const [web] = add('web', THROTTLED).containers;
  add('victim', { cores: 0.2, request: 0.1, waiting: 0.6, startedAt: ago(3600) });
  add('miner', { cores: 3.7, startedAt: ago(3600) }, 'rival');
  add('unexported', THROTTLED, 'private');
  const dying = ['killed', 'crasher'].map((name) => add(name, { startedAt: ago(3600), memoryLimit: 2 ** 30 }));
  const options = {
    args: ['--events', 'true', '--data-dir', scope.folder(), '--exclude-namespaces', 'private'],
    env: {
      OTEL_LOGS_EXPORTER: 'otlp',
      OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${logs.url}/v1/logs`,
      OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: 'http/json',
      OTEL_RESOURCE_ATTRIBUTES: 'team=cpu',
    },
  };
  const recordsOf = (pod) =>
    logs.records.filter(
      ({ resource, attributes }) => resource['k8s.pod.name'] === pod && attributes['podcpu.cause'] === CAUSES[pod],
    );
  const phasesOf = (pod) =>
    recordsOf(pod).map(({ attributes }) => `${attributes['podcpu.cause']} ${attributes['podcpu.episode.phase']}`);
  const eventOf = (pod) =>
    [...store.events.values()].find(
      ({ involvedObject, message }) => involvedObject.name === pod && message.includes(`(${CAUSES[pod]})`),
    );
  const checkOf = async (agent, name) => (await agent.api('status')).checks.find((check) => check.name === name);

  await logs.stop();
  const first = await start(options);
  await sleep(2000);
  [
    { exitCode: 137, reason: 'OOMKilled' },
    { exitCode: 1, reason: 'Error', startedAt: ago(2) },
  ].forEach((how, index) => {
    const [container] = dying[index].containers;
    node.removeGroup(container.group);
    const terminated = { startedAt: container.startedAt, finishedAt: ago(0), ...how };
    container.status = { restartCount: index * 4, state: { terminated } };
    node.api.set(podObject(dying[index]));
  });
  await until('the Events', () => ['web', 'victim', 'killed', 'crasher'].every(eventOf), 60_000);
  expect(await checkOf(first, 'logs')).toMatchObject({ state: 'failing' });
  expect(await (await fetch(`${first.probesUrl}/exportz`)).text()).toMatch(/^failing: .*\/v1\/logs/);
  await first.stop();

  await logs.start();
  const second = await start({ ...options, args: [...options.args, '--data-ephemeral', 'true'] });
  await sleep(4000);
  web.group.throttled = 0;
  await until('the end', () => eventOf('web').message.includes('It is over') && recordsOf('web')[1], 70_000);
  expect(await checkOf(second, 'logs')).toMatchObject({ state: 'ok' });
  expect(['web', 'victim', 'killed', 'crasher', 'unexported'].map(phasesOf)).toEqual([
    ['limit begin', 'limit end'],
    ['contention begin'],
    ['oom-kill begin'],
    ['crash-loop begin'],
    [],
  ]);

  const { episodes } = await podcpuJson(`episodes -A --agent ${second.url} --since 5m`);
  const listed = episodes.filter(({ pod, cause }) => pod === 'web' && cause === 'limit');
  const [begin, end] = recordsOf('web');
  expect(begin.time - Math.min(...listed.map((one) => one.start))).toBeCloseTo(0, -2);
  expect(end.time - Math.max(...listed.map((one) => one.end))).toBeCloseTo(0, -2);
  expect(end.attributes).toMatchObject({
    'podcpu.episode.id': begin.attributes['podcpu.episode.id'],
    'podcpu.episode.waited': expect.closeTo(
      listed.reduce((sum, one) => sum + one.waitedSeconds, 0),
      0,
    ),
    'podcpu.workload': 'Deployment/web',
  });
  expect(end.eventName).toBe('podcpu.episode');
  expect(end.resource).toEqual((await receiver.latest('container.cpu.time', { 'k8s.pod.name': 'web' })).resource);

  expect(eventOf('web')).toMatchObject({ reason: 'PodcpuLimit', count: 1 });
  expect(eventOf('killed')).toMatchObject({
    reason: 'PodcpuOomKill',
    message: expect.stringMatching(/Killed for memory.* down/),
  });
  expect(eventOf('crasher').reason).toBe('PodcpuCrashLoop');
  expect(eventOf('unexported')).toBeUndefined();
  expect((await second.api('why?pod=victim&namespace=shop')).containers[0].summary).toContain('rival/miner');
  expect(JSON.stringify(eventOf('victim'))).not.toMatch(/rival|miner/);

  // Its folder goes with it, so no later agent could end these.
  await second.stop();
  for (const pod of ['victim', 'killed', 'crasher'])
    expect(recordsOf(pod).map(({ attributes }) => attributes['podcpu.episode.interrupted'])).toEqual([undefined, true]);
}, 180_000);
