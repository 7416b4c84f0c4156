import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fakeScene } from '../support/fake-agent.js';
import { writeFiles } from '../support/fake-node.js';
import { describePod, newContainerId, podObject } from '../support/pods.js';
import { until } from '../support/wait.js';

it("reads crun's sub-group, a sandbox's pod, a pod with no files, stray containers, stacked disks and stalls", async () => {
  const { node, receiver, start } = await fakeScene();
  const described = (description) => {
    const pod = describePod(description);
    node.api.set(podObject(pod));
    return { path: `/kubepods/pod${pod.uid}`, id: pod.containers[0].id };
  };

  const crun = described({ name: 'crun', containers: [{ limit: 0.255 }] });
  node.addGroup(crun.path, { cores: 0.255 });
  node.addGroup(`${crun.path}/crio-${crun.id}.scope`, { cores: 0.255, limit: 0.26, waiting: 0.745 });
  node.addGroup(`${crun.path}/crio-${crun.id}.scope/container`, { cores: 0.255, limit: 0.255, throttled: 1 });

  const sandbox = described({ name: 'sandbox', containers: [{ limit: 0.5 }], spec: { overhead: { cpu: '250m' } } });
  node.addGroup(sandbox.path, { cores: 0.75, limit: 0.75, throttled: 1 });

  const bare = described({ name: 'bare' });
  node.addGroup(`${bare.path}/${bare.id}`, { cores: 0.1 });

  const stray = newContainerId();
  node.addGroup(`/docker/${stray}`, { cores: 1.5 });

  const [db] = node.addPod({ name: 'db', containers: [{ cores: 0.2, io: 0.5 }] }).containers;
  node.addPod({ name: 'cache', containers: [{ cores: 0.3, memory: 0.5, limitHits: 400 }] });
  writeFiles(node.procRoot, {
    devices: 'Character devices:\n  9 st\n\nBlock devices:\n251 device-mapper\n254 virtblk\n',
  });
  writeFiles(join(node.cgroupRoot, db.group.path), {
    'io.stat': '251:0 rbytes=0 wbytes=4000000\n254:0 rbytes=0 wbytes=4000000\n',
  });

  const agent = await start();
  const rows = await until('every cause', async () => {
    const { pods } = await agent.api('top');
    const byName = Object.fromEntries(pods.map((row) => [row.pod, row]));
    return (
      pods.length === 5 && pods.every(({ cause }) => cause !== 'unknown') && byName.crun.cause === 'limit' && byName
    );
  });
  expect(rows).toMatchObject({
    crun: { throttledPeriodShare: expect.closeTo(1, 1) },
    sandbox: { cause: 'pod-limit', limitCores: 0.75 },
    bare: { meanCores: expect.closeTo(0.1, 1) },
    db: { cause: 'io' },
    cache: { cause: 'memory' },
  });
  expect((await agent.api('why?pod=sandbox')).containers).toMatchObject([
    { name: 'sandbox', cause: 'pod-limit', evidence: { limitCores: 0.75 }, advice: { limitCores: expect.any(Number) } },
  ]);
  expect((await agent.api('node')).consumers[0]).toMatchObject({ kind: 'service', name: `docker/${stray}` });

  const exported = async (name, pod, where = {}) =>
    (await receiver.latest(name, { 'k8s.pod.name': pod, ...where })).value;
  expect(await exported('podcpu.container.cpu.throttled.periods', 'crun')).toBeGreaterThan(20);
  expect(await exported('podcpu.container.io.pressure.time', 'db')).toBeGreaterThan(1);
  expect(await exported('podcpu.container.memory.pressure.time', 'cache')).toBeGreaterThan(1);
  expect(await exported('podcpu.container.memory.limit.hits', 'cache')).toBeGreaterThan(800);
  expect(await exported('container.disk.io', 'db', { 'disk.io.direction': 'write' })).toBe(4_000_000);
});
