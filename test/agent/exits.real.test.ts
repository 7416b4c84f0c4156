import { once } from 'node:events';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { SIDECAR, startAgent } from '../support/agent.js';
import { lacksCgroups } from '../support/cgroups.js';
import { lacksDocker, startDockerd } from '../support/dockerd.js';
import { describeKernelScenes, lacksTool } from '../support/needs.js';
import { podObject } from '../support/pods.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { startStage } from '../support/stage.js';
import { until } from '../support/wait.js';

const MIB = 2 ** 20;
const python = (script: string) => ['python3', '-c', `import os, time\n${script}`];
const LEAK = python('kept = []\nwhile True:\n  kept.append(b"x" * 2**19)\n  time.sleep(0.25)');
const HOG = 'b"x" * 2**28';

const told = (agent, pod, wanted = ({ exits }) => exits) =>
  until(
    `an answer about ${pod}`,
    async () => (await agent.api(`why?namespace=default&pod=${pod}`)).containers.find(wanted),
    60_000,
  );

/** Does what the runtime and the kubelet do once a container's process has ended, and leaves it in back-off. */
async function reportEnd(stage, pod) {
  const [container] = pod.containers;
  const [code, signal] = await once(container.process, 'exit');
  const terminated = {
    exitCode: signal === 'SIGKILL' ? 137 : code,
    reason: container.group.oomKills() > 0 ? 'OOMKilled' : 'Error',
    startedAt: container.startedAt,
    finishedAt: new Date().toISOString(),
  };
  await container.group.remove();
  container.status = { restartCount: 0, state: { waiting: { reason: 'CrashLoopBackOff' } }, lastState: { terminated } };
  stage.api.set(podObject(pod));
}

describeKernelScenes([lacksCgroups(), lacksTool('python3')], 'on the real kernel', () => {
  const suite = suiteScope();
  let stage, agent;
  const add = (name, run, mib = 48) => stage.addPod({ name, containers: [{ run, memoryLimit: mib * MIB }] });
  beforeAll(async () => {
    stage = await startStage(suite);
    agent = await startAgent(suite, { args: stage.args });
  });

  it.concurrent(
    'a leak has its time left while it lives, and is the kind of the kill that ends it',
    async () => {
      const ended = reportEnd(stage, add('leaker', LEAK));
      const { leak, cause } = await told(agent, 'leaker', (one) => one.leak);
      expect(cause).not.toBe('oom-kill');
      expect(leak.bytesPerSecond / MIB).toBeCloseTo(2, 0);
      expect(leak.secondsLeft).toBeLessThan(20);
      await ended;
      expect(await told(agent, 'leaker')).toMatchObject({ cause: 'oom-kill', exits: { kind: 'leak', down: true } });
      expect(await agent.scrape()).toMatch(/^podcpu_container_cpu_cause\{.*"leaker".*podcpu_cause="oom-kill"/m);
    },
    90_000,
  );

  it.concurrent('a start-up that needs more than the limit is found, however briefly it lived', async () => {
    await reportEnd(stage, add('greedy', python(HOG)));
    expect(await told(agent, 'greedy')).toMatchObject({ cause: 'oom-kill', exits: { kind: 'startup' } });
  });

  it.concurrent(
    'a child that is killed is found with no word from the kubelet',
    async () => {
      add('parent', python(`time.sleep(3)\nif os.fork() == 0: ${HOG}\ntime.sleep(600)`));
      expect(await told(agent, 'parent')).toMatchObject({ cause: 'oom-kill', exits: { kind: 'child', down: false } });
    },
    90_000,
  );

  it.concurrent(
    'a spike of 200 ms is in the exported peak, and cache that fills the limit is not',
    async () => {
      const file = join(suite.folder(), 'written');
      add('spiky', python('time.sleep(4.3)\nheld = b"x" * 2**25\ntime.sleep(0.2)\ndel held\ntime.sleep(600)'), 64);
      add('writer', ['sh', '-c', `dd if=/dev/zero of=${file} bs=1M count=96 oflag=dsync; sleep 600`]);
      const mibOf = async (metric, pod) =>
        Number(
          new RegExp(`^podcpu_container_memory_${metric}_bytes\\{.*"${pod}".* (\\d+)$`, 'm').exec(
            await agent.scrape(),
          )?.[1],
        ) / MIB;
      await until('the spike', async () => (await mibOf('peak', 'spiky')) > 32, 30_000);
      await until('a full cache', async () => (await mibOf('peak_bound', 'writer')) > 45, 30_000);
      expect(await mibOf('peak', 'writer')).toBeLessThan(16);
      const { containers } = await agent.api('why?namespace=default&pod=writer');
      expect(containers.map(({ exits, leak }) => exits ?? leak)).toEqual([undefined]);
    },
    90_000,
  );

  it.concurrent(
    "a sidecar tells of its sibling's kill",
    async () => {
      const own = await startStage(suite);
      const pod = own.addPod({
        name: 'web',
        containers: [{ run: python(`time.sleep(5)\n${HOG}`), memoryLimit: 48 * MIB }],
      });
      const ended = reportEnd(own, pod);
      const sidecar = await startAgent(suite, { args: [...own.api.args, ...SIDECAR] });
      await ended;
      expect(await told(sidecar, 'web')).toMatchObject({ cause: 'oom-kill', exits: { down: true } });
    },
    90_000,
  );
});

describeKernelScenes([lacksDocker()], 'with a real dockerd', () => {
  const suite = suiteScope();
  let daemon;
  beforeAll(async () => {
    daemon = await startDockerd(suite);
  });

  it.each(['cgroup', 'docker'])(
    'the %s source tells kills, crashes and orderly ends apart',
    async (source) => {
      const scope = testScope();
      const agent = await startAgent(scope, {
        args: ['--docker-socket', daemon.socket, '--cgroup-root', daemon.cgroups.root, '--source', source],
      });
      const run = async (name, script, ...flags) => {
        const limits = ['--network=none', '--memory=16m', '--memory-swap=16m'];
        await daemon.docker(
          'run',
          '-d',
          '--name',
          `${source}-${name}`,
          ...limits,
          ...flags,
          'busybox',
          'sh',
          '-c',
          script,
        );
        scope.defer(() => daemon.docker('rm', '-f', `${source}-${name}`));
      };
      const hog = 'busybox dd if=/dev/zero of=/dev/null bs=64M count=1';
      await run('stopped', 'sleep 600', '--restart=always');
      await run('crasher', 'exit 3', '--restart=always');
      await run('hog', `exec ${hog}`, '--restart=always');
      await run('parent', `sleep 6; ${hog}; sleep 600`);
      await run('done', 'sleep 5');
      for (let round = 0; round < 3; round++) await daemon.docker('restart', '-t', '0', `${source}-stopped`);

      const about = (name, wanted?) => told(agent, `${source}-${name}`, wanted);
      expect(await about('crasher')).toMatchObject({ cause: 'crash-loop', exits: { exitCode: 3 } });
      expect(await about('hog', ({ exits }) => exits?.count > 2)).toMatchObject({
        cause: 'oom-kill',
        exits: { kind: source === 'cgroup' ? 'startup' : 'unknown', limitBytes: 16 * MIB },
      });
      expect(await about('parent')).toMatchObject({ cause: 'oom-kill', exits: { kind: 'child' } });
      const { pods } = await agent.api('top');
      const dying = pods.filter(({ pod, cause }) => pod.startsWith(source) && /oom|crash/.test(cause));
      expect(dying.map(({ pod }) => pod.slice(source.length + 1)).sort()).toEqual(['crasher', 'hog', 'parent']);
    },
    120_000,
  );
});
