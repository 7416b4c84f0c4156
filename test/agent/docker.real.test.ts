import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { beforeAll, expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { LOOPER, ownCpus } from '../support/cgroups.js';
import { lacksDocker, startDockerd } from '../support/dockerd.js';
import { describeKernelScenes } from '../support/needs.js';
import { startPodApi } from '../support/pod-api.js';
import { describePod, podObject } from '../support/pods.js';
import { startReceiver } from '../support/receiver.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

/** What `docker stats` divides by: the first seven modes of /proc/stat, in seconds for each CPU. */
function countedSeconds() {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 8);
  return ticks.reduce((sum, count) => sum + Number(count), 0) / 100 / cpus().length;
}

describeKernelScenes([lacksDocker()], 'with a real dockerd', () => {
  const suite = suiteScope();
  let daemon;
  beforeAll(async () => {
    daemon = await startDockerd(suite);
    daemon.cgroups.setRequest(50);
  });

  async function runLooper(scope, name, ...flags) {
    const id = await daemon.docker(
      'run',
      '-d',
      '--network=none',
      `--cpuset-cpus=${ownCpus().at(-1)}`,
      '--name',
      name,
      ...flags,
      'busybox',
      ...LOOPER,
    );
    scope.defer(() => daemon.docker('rm', '-f', id));
    return id;
  }

  async function watchWith(scope, ...args) {
    const receiver = await startReceiver(scope, { intervalMs: 2000 });
    const agent = await startAgent(scope, {
      args: ['--docker-socket', daemon.socket, '--cgroup-root', daemon.cgroups.root, ...args],
      env: receiver.env,
    });
    return { agent, receiver };
  }

  /** Cores by the exported counter, over the exports between two times. */
  function coresBetween(receiver, from, to) {
    const points = receiver.points('container.cpu.time').filter(({ time }) => time >= from && time <= to);
    const [first, last] = [points[0].time, points.at(-1).time];
    const totalAt = (moment) => points.reduce((sum, { time, value }) => sum + (time === moment ? value : 0), 0);
    return ((totalAt(last) - totalAt(first)) * 1000) / (last - first);
  }

  it.each([
    { flags: [], about: 1 },
    { flags: ['--cpu-quota=50000'], about: 0.5 },
  ])('both sources and docker stats agree on the looper with $flags', async ({ flags, about }) => {
    const scope = testScope();
    const id = await runLooper(scope, 'looper', ...flags);
    const watchers = [await watchWith(scope, '--source', 'docker'), await watchWith(scope, '--source', 'cgroup')];
    for (const { receiver } of watchers) await receiver.latest('container.cpu.usage');
    const [from, countedBefore] = [Date.now(), countedSeconds()];
    const percents = [];
    while (Date.now() - from < 20_000)
      percents.push(parseFloat(await daemon.docker('stats', '--no-stream', '--format', '{{.CPUPerc}}', id)));
    const counted = ((countedSeconds() - countedBefore) * 1000) / (Date.now() - from);

    const [byDocker, byCgroup] = watchers.map(({ receiver }) => coresBetween(receiver, from, Date.now()));
    const stats = percents.sort((a, b) => a - b)[Math.floor(percents.length / 2)];
    console.info(`docker source ${byDocker.toFixed(4)}, cgroup source ${byCgroup.toFixed(4)}, docker stats ${stats}%`, {
      counted,
    });
    expect(Math.abs(byDocker / byCgroup - 1)).toBeLessThan(0.02);
    // Where a hypervisor steals time or drops ticks, `docker stats` reads too high by as much, and unevenly.
    const tolerance = 5 + Math.abs(1 - counted) * 100;
    expect(Math.abs(byDocker * 100 - stats * counted)).toBeLessThan(tolerance);
    expect(Math.abs(byCgroup * 100 - stats * counted)).toBeLessThan(tolerance);
    expect(Math.abs(byCgroup / about - 1)).toBeLessThan(0.2);
    for (const { receiver, agent } of watchers) {
      const { resource, value } = await receiver.latest('podcpu.container.cpu.throttled.periods');
      expect(resource).toMatchObject({
        'container.name': 'looper',
        'container.id': id,
        'container.image.name': 'busybox',
      });
      expect(value > 0).toBe(about < 1);
      expect((await receiver.latest('container.memory.usage')).value).toBeGreaterThan(0);
      if (about < 1) expect((await agent.api('why?pod=looper')).containers[0].cause).toBe('limit');
    }
  });

  it.each(['--cpus=0.3', '--cpu-quota=30000'])(
    'the advice for a container held by %s runs as printed',
    async (flag) => {
      const scope = testScope();
      await runLooper(scope, 'held', flag);
      const { agent } = await watchWith(scope);
      const why = async () => (await agent.api('why?pod=held')).containers[0];
      await until('the cause', async () => (await why()).cause === 'limit');
      const { command, limitCores } = (await why()).advice;
      expect(command).toMatch(new RegExp(`^docker update ${flag.split('=')[0]}=[\\d.]+ held$`));
      await daemon.paste(command);
      expect(limitCores).toBeGreaterThan(0.3);
      expect((await why()).evidence.limitCores).toBeCloseTo(limitCores, 2);
    },
  );

  it("tags a container with its pod, and adds up the pod's total, from the socket alone", async () => {
    const scope = testScope();
    const api = await startPodApi(scope);
    const id = await runLooper(scope, 'in-pod', '--cpus=0.3');
    api.set(podObject(describePod({ name: 'web', containers: [{ id, status: { containerID: `docker://${id}` } }] })));
    const { receiver } = await watchWith(scope, '--source', 'docker', ...api.args);
    expect(
      (await receiver.latest('container.cpu.usage', { 'k8s.pod.name': 'web', 'k8s.node.name': 'n1' })).value,
    ).toBeCloseTo(0.3, 1);
    expect((await receiver.latest('k8s.pod.cpu.usage', { 'k8s.pod.name': 'web' })).value).toBeCloseTo(0.3, 1);
  });

  it('with no cgroups and no /proc it reads the socket, and recovers from a restart of dockerd with no spike', async () => {
    const scope = testScope();
    await runLooper(scope, 'survivor', '--cpus=0.3', '--restart=always', '--stop-timeout=0');
    const { agent, receiver } = await watchWith(scope, '--cgroup-root', '/nonexistent', '--proc-root', '/nonexistent');
    const before = await receiver.latest('container.cpu.time');
    await daemon.stop();
    await until('the failure to show', async () =>
      (await agent.api('status')).checks.some(({ name, state }) => name === 'docker' && state === 'failing'),
    );
    await daemon.start();
    await until('the new instance', () =>
      receiver.points('container.cpu.usage').some(({ start }) => start > before.start),
    );
    expect(Math.max(...receiver.points('podcpu.container.cpu.usage.peak').map(({ value }) => value))).toBeLessThan(
      0.45,
    );
    expect(receiver.points('k8s.node.cpu.time')).toEqual([]);
  });
});
