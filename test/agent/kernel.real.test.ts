import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { LOOPER, lacksCgroups, ownCpus } from '../support/cgroups.js';
import { churnRound, descriptorsOf, runBriefly } from '../support/churn.js';
import { describeKernelScenes, describeUnless } from '../support/needs.js';
import { startReceiver } from '../support/receiver.js';
import { testScope } from '../support/scopes.js';
import { startStage } from '../support/stage.js';
import { sleep, until } from '../support/wait.js';

async function staged(args = []) {
  const scope = testScope();
  const [stage, receiver] = [await startStage(scope), await startReceiver(scope)];
  // Whatever else runs on the machine gives way to the scene.
  stage.cgroups.setRequest(50);
  return {
    scope,
    stage,
    receiver,
    start: () => startAgent(scope, { args: [...stage.args, ...args], env: receiver.env }),
  };
}

/** Follows the kernel's own counter, and gives its value at any moment since. */
function follow(scope, group) {
  const readings = [];
  const timer = setInterval(() => readings.push({ seconds: group.usageSeconds(), time: Date.now() }), 4);
  scope.defer(() => clearInterval(timer));
  return (time) => {
    const next = readings.findIndex((reading) => reading.time > time);
    const [a, b] = [readings[next - 1], readings[next]];
    return a.seconds + ((b.seconds - a.seconds) * (time - a.time)) / (b.time - a.time);
  };
}

describeKernelScenes([lacksCgroups()], 'a workload on the real kernel', () => {
  it.each([
    { limit: undefined, least: 0.8, most: 1.02 },
    { limit: 0.5, least: 0.45, most: 0.52 },
  ])("the looper with the limit $limit is within 1% of the kernel's counter", async ({ limit, least, most }) => {
    const { scope, stage, receiver, start } = await staged();
    const pod = stage.addPod({
      name: 'looper',
      namespace: 'shop',
      containers: [{ run: LOOPER, limit, cpus: ownCpus().at(-1) }],
    });
    const kernelAt = follow(scope, pod.containers[0].group);
    await start();
    const usage = await until(
      'nine exports',
      () => receiver.points('container.cpu.usage').length >= 9 && receiver.points('container.cpu.usage'),
    );
    await sleep(100);

    const [first, last] = [usage[0].time, usage.at(-1).time];
    const kernel = kernelAt(last) - kernelAt(first);
    const grown = (name) => {
      const at = (time) =>
        receiver.points(name).reduce((sum, point) => sum + (point.time === time ? point.value : 0), 0);
      return at(last) - at(first);
    };
    const byGauge = usage
      .slice(1)
      .reduce((sum, point, index) => sum + (point.value * (point.time - usage[index].time)) / 1000, 0);
    const cores = (byGauge * 1000) / (last - first);
    console.info(
      `looper: ${cores.toFixed(3)} cores, ${((byGauge / kernel - 1) * 100).toFixed(3)}% from the kernel's counter`,
    );
    expect(Math.abs(grown('container.cpu.time') / kernel - 1)).toBeLessThan(0.01);
    expect(Math.abs(byGauge / kernel - 1)).toBeLessThan(0.01);
    expect(cores).toBeGreaterThan(least);
    expect(cores).toBeLessThan(most);
    if (limit)
      expect(grown('podcpu.container.cpu.throttled.periods') / grown('podcpu.container.cpu.periods')).toBeGreaterThan(
        0.8,
      );
    else expect(grown('podcpu.container.cpu.throttled.periods')).toBe(0);

    const names = {
      'k8s.node.name': 'n1',
      'k8s.namespace.name': 'shop',
      'k8s.pod.name': 'looper',
      'k8s.container.name': 'app',
    };
    expect(usage[0].attributes).toEqual(names);
    expect(usage[0].resource).toMatchObject({ ...names, 'k8s.pod.uid': pod.uid, 'container.id': pod.containers[0].id });
    expect(receiver.points('k8s.pod.cpu.usage').at(-1).value).toBeCloseTo(
      receiver.points('container.cpu.usage').at(-1).value,
      1,
    );
  });
});

describeUnless([lacksCgroups()], 'real cgroups that come and go', () => {
  it(
    'after 3,000 containers have come and gone, only the live ones are exported and no descriptor has leaked',
    { timeout: 400_000 },
    async () => {
      const { stage, receiver, start } = await staged(['--sample-interval', '200ms']);
      const live = stage.addPod({ name: 'stays', containers: [{ name: 'a' }, { name: 'b' }] }).containers;
      runBriefly(live.map(({ group }) => group));
      const agent = await start();
      await until('the first containers', async () => (await agent.api('status')).containers === 2);
      await receiver.next();
      const before = descriptorsOf(agent.pid);

      const ids = [];
      for (let round = 0; round < 15; round++)
        ids.push(...(await churnRound(stage, agent, round, 50)).flatMap((pod) => pod.containers.map(({ id }) => id)));
      const everExported = () =>
        new Set(receiver.points('container.cpu.time').map(({ resource }) => resource['container.id']));
      await until('the last readings', () => everExported().size === ids.length + 2);
      await receiver.next();
      await receiver.next();

      const points = await receiver.next();
      const distinct = (key) => [...new Set(points.flatMap(({ resource }) => resource[key] ?? []))].sort();
      expect(ids).toHaveLength(3000);
      expect(distinct('container.id')).toEqual(live.map(({ id }) => id).sort());
      expect(distinct('k8s.pod.name')).toEqual(['stays']);
      expect(await agent.scrape()).not.toContain('churn');
      // Connections of this test's own requests come and go.
      expect(descriptorsOf(agent.pid)).toBeLessThanOrEqual(before + 3);
      expect(agent.warnings().filter(({ source }) => source)).toEqual([]);
    },
  );

  it('a cgroup that vanishes under a held descriptor ends that container alone, with its last reading', async () => {
    const { stage, receiver, start } = await staged(['--sample-interval', '200ms']);
    const { containers } = stage.addPod({ name: 'web', containers: [{ name: 'goes' }, { name: 'stays' }] });
    runBriefly(containers.map(({ group }) => group));
    const agent = await start();
    await receiver.latest('container.cpu.usage', { 'k8s.container.name': 'goes' });
    await containers[0].group.remove();
    await until('one container', async () => (await agent.api('status')).containers === 1);
    await receiver.next();
    await receiver.next();
    expect(new Set((await receiver.next()).flatMap(({ resource }) => resource['k8s.container.name'] ?? []))).toEqual(
      new Set(['stays']),
    );
    expect((await agent.api('why?pod=web&container=goes')).containers[0].endedAt).toBeGreaterThan(0);
    expect(agent.warnings()).toEqual([]);
  });
});
