import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { distinct, fakeScene, valuesOf } from '../support/fake-agent.js';
import { pressureText, writeFiles } from '../support/fake-node.js';
import { newContainerId, podObject } from '../support/pods.js';
import { SEED, isSound, mangled } from '../support/properties.js';
import { sleep, until } from '../support/wait.js';

const peaks = (receiver, where) => valuesOf(receiver.points('podcpu.container.cpu.usage.peak', where));
const settle = async (receiver) => [await receiver.next(), await receiver.next(), await receiver.next()].at(-1);

it('a restart is a new series with its own start time, even if the new counter is higher', async () => {
  const { node, receiver, start } = await fakeScene();
  const pod = node.addPod({
    name: 'web',
    containers: [{ cores: 0.2, limit: 1, startedAt: new Date(Date.now() - 600_000).toISOString() }],
  });
  const [old] = pod.containers;
  await start();
  await receiver.latest('container.cpu.usage');
  const fresh = { ...old, id: newContainerId(), startedAt: new Date(Date.now() - 300_000).toISOString() };
  node.addGroup(`${pod.group.path}/${fresh.id}`, { cores: 0.2, totals: { ...old.group.totals, usage: 5000 } });
  node.api.set(podObject({ ...pod, containers: [fresh] }));
  await receiver.latest('container.cpu.usage', { 'container.id': fresh.id });

  expect(distinct(await settle(receiver), 'container.id')).toEqual([fresh.id]);
  expect(Math.max(...peaks(receiver))).toBeLessThan(1);
  for (const { id, startedAt } of [old, fresh])
    expect((await receiver.latest('container.cpu.time', { 'container.id': id })).start).toBe(Date.parse(startedAt));
});

it('the same name with a new uid is a new pod', async () => {
  const { node, receiver, start } = await fakeScene();
  const first = node.addPod({ name: 'db-0' });
  await start();
  await receiver.latest('k8s.pod.cpu.time');
  const second = node.addPod({ name: 'db-0' });
  node.removePod(first);
  await receiver.latest('k8s.pod.cpu.time', { 'k8s.pod.uid': second.uid });
  expect(distinct(await settle(receiver), 'k8s.pod.uid')).toEqual([second.uid]);
});

it('a job shorter than the export interval goes out once, with its last reading, and stays in the history', async () => {
  const { node, receiver, start } = await fakeScene({ receiver: { intervalMs: 600_000 } });
  const agent = await start();
  const job = node.addPod({ name: 'job', containers: [{ cores: 0 }] });
  await until('the job', async () => (await agent.api('status')).containers === 1);
  job.containers[0].group.totals.usage = 8;
  await sleep(50);
  node.api.delete(job.uid);
  await until('its end', async () => (await agent.api('status')).containers === 0);
  expect((await agent.api('why?pod=job')).containers[0].endedAt).toBeGreaterThan(0);
  await agent.stop();
  expect(valuesOf(receiver.points('container.cpu.time'))).toEqual([6, 2]);
});

it('a container that ended leaves the history when it ages out', async () => {
  const { node, receiver, start } = await fakeScene();
  const pod = node.addPod({ name: 'job' });
  const agent = await start({ args: ['--history', '2s'] });
  await receiver.latest('container.cpu.usage');
  node.removePod(pod);
  await expect.poll(() => agent.api('why?pod=job').catch(({ code }) => code), { timeout: 30_000 }).toBe('not-found');
});

it('an all-zero sample is dropped', async () => {
  const { node, receiver, start } = await fakeScene();
  const [{ group }] = node.addPod({ name: 'web', containers: [{ cores: 0.2 }] }).containers;
  await start();
  await receiver.latest('container.cpu.usage');
  group.overrides = { 'cpu.stat': 'usage_usec 0\nuser_usec 0\nsystem_usec 0\n' };
  await settle(receiver);
  group.overrides = {};
  await settle(receiver);
  expect(Math.min(...valuesOf(receiver.points('container.cpu.time')))).toBeGreaterThan(0);
  expect(Math.max(...peaks(receiver))).toBeLessThan(1);
});

it('a garbled or missing file costs one value, and one warning', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({
    name: 'web',
    containers: [
      { overrides: { 'cpu.pressure': 'what?\n', 'cpu.stat': 'usage_usec 5000000\nnew_field 1\n', 'memory.stat': '' } },
    ],
  });
  const agent = await start();
  await receiver.latest('container.cpu.usage');
  const names = (await settle(receiver)).filter(({ resource }) => resource['container.id']).map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining(['container.cpu.time', 'container.cpu.usage', 'container.memory.usage']),
  );
  expect(names.filter((name) => /pressure|throttled|periods|working_set|limit(?!\.needed)/.test(name))).toEqual([]);
  expect(agent.warnings()).toMatchObject([{ path: expect.stringMatching(/cpu\.pressure$/) }]);
});

it('no mangled kernel file makes it crash, or export a negative or unreal value', async () => {
  const { node, receiver, start } = await fakeScene({ receiver: { intervalMs: 100 } });
  const { containers } = node.addPod({
    name: 'web',
    containers: Array.from({ length: 8 }, (_, index) => ({ name: `c${index}`, limit: 1 })),
  });
  const agent = await start({ args: ['--sample-interval', '50ms'] });
  const files = fc.record({
    'cpu.stat': mangled(
      'usage_usec 7000000\nuser_usec 5000000\nsystem_usec 2000000\nnr_periods 9\nnr_throttled 3\nthrottled_usec 40\n',
    ),
    'cpu.pressure': mangled(pressureText(3)),
    'cpu.max': mangled('50000 100000\n'),
    'memory.current': mangled('1000\n'),
    'io.stat': mangled('8:0 rbytes=1 wbytes=2\n'),
  });
  for (const [index, overrides] of fc.sample(files, { seed: SEED, numRuns: 600 }).entries()) {
    containers[index % 8].group.overrides = overrides;
    if (index % 8 === 0) await sleep(50);
  }
  const points = receiver.requests.flatMap((request) => request.points);
  expect(points.filter(({ name }) => name === 'container.cpu.usage').length).toBeGreaterThan(10);
  expect(points.filter(({ value, start: from, time }) => !isSound(value) || from > time)).toEqual([]);
  expect((await agent.api('top')).pods).toHaveLength(1);
  expect((await agent.api('status')).health.errors.agent).toBe(0);
});

it('after a suspend it skips the missed ticks, counts them, and shows a gap and no spike', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({ name: 'web', containers: [{ cores: 0.2 }] });
  const agent = await start();
  await receiver.latest('container.cpu.usage');
  agent.child.kill('SIGSTOP');
  await sleep(10_500);
  agent.child.kill('SIGCONT');
  await settle(receiver);
  expect((await receiver.latest('podcpu.agent.ticks.missed')).value).toBeGreaterThanOrEqual(10);
  expect(Math.max(...peaks(receiver))).toBeLessThan(1);
  const { containers, gaps } = await agent.api('why?pod=web');
  expect(containers[0].series.cores.filter((cores) => cores === null).length).toBeGreaterThan(10);
  expect(Math.max(...gaps.map(({ start: from, end }) => end - from))).toBeGreaterThan(10_000);
  expect((await agent.api('status')).checks).toContainEqual(
    expect.objectContaining({
      name: 'ticks',
      state: 'limited',
      detail: expect.stringMatching(/unsampled.*it was stopped/),
    }),
  );
});

it.each([3_600_000, -3_600_000])('a clock stepped by %i ms moves the timestamps and no rate', async (stepMs) => {
  const { scope, node, receiver, start } = await fakeScene();
  const folder = scope.folder();
  writeFiles(folder, {
    'step.cjs': `const now = Date.now; process.on('SIGUSR2', () => (Date.now = () => now() + ${stepMs}));`,
  });
  node.addPod({ name: 'web', containers: [{ cores: 0.2 }] });
  const agent = await start({ env: { NODE_OPTIONS: `--require ${join(folder, 'step.cjs')}` } });
  await receiver.latest('container.cpu.usage');
  agent.child.kill('SIGUSR2');
  const points = await settle(receiver);
  expect(
    points.filter(({ time, start: from }) => Math.abs(time - Date.now() - stepMs) > 60_000 || from > time),
  ).toEqual([]);
  expect(Math.max(...peaks(receiver))).toBeLessThan(1);
  expect(Math.min(...peaks(receiver))).toBeGreaterThan(0.02);
  expect((await agent.api('why?pod=web')).containers[0].evidence.meanCores).toBeCloseTo(0.2, 1);
});

it('exports the node by mode, its host services, and no network for a pod on the host network', async () => {
  const { node, receiver, start } = await fakeScene();
  node.steal = 0.5;
  node.addService('kubelet.service', { cores: 1 });
  writeFiles(node.procRoot, { '42/net/dev': 'eth0: 100 1 0 0 0 0 0 0 200 1 0 0 0 0 0 0\n' });
  for (const hostNetwork of [false, true])
    node.addPod({
      name: `host-${hostNetwork}`,
      spec: { hostNetwork },
      containers: [{ overrides: { 'cgroup.procs': '42\n' } }],
    });
  await start({ env: { OTEL_METRIC_EXPORT_INTERVAL: '2000' } });
  expect(
    (await receiver.latest('podcpu.node.service.cpu.usage', { 'podcpu.service': 'kubelet.service' })).value,
  ).toBeCloseTo(1, 0);
  expect((await receiver.latest('k8s.node.cpu.usage', { 'k8s.node.name': 'n1' })).value).toBeCloseTo(1.07, 0);
  expect((await receiver.latest('podcpu.node.cpu.time', { 'cpu.mode': 'steal' })).value).toBeGreaterThan(0.5);
  expect((await receiver.latest('podcpu.node.cpu.count')).value).toBe(4);
  expect((await receiver.latest('k8s.pod.network.io', { 'network.io.direction': 'transmit' })).value).toBe(200);
  expect(distinct(receiver.points('k8s.pod.network.io'), 'k8s.pod.name')).toEqual(['host-false']);
});
