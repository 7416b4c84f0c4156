import { join } from 'node:path';
import { expect, it } from 'vitest';
import { podcpu, podcpuJson } from '../cli/support/run.js';
import { startAgent } from '../support/agent.js';
import { startFakeNode, writeFiles } from '../support/fake-node.js';
import { podObject } from '../support/pods.js';
import { testScope } from '../support/scopes.js';
import { sleep, until } from '../support/wait.js';

const MIB = 2 ** 20;
const events = (atLimit, kills) => ({ 'memory.events': `high 0\nmax 0\noom ${atLimit}\noom_kill ${kills}\n` });
const machine = (kills, availableMib) => ({
  vmstat: `pgfault 1\noom_kill ${kills}\n`,
  meminfo: `MemTotal:  ${8 * MIB} kB\nMemAvailable:  ${availableMib * 1024} kB\n`,
});
const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();

const EXPECTED = {
  capped: ['oom-kill', 'limit'],
  victim: ['oom-kill', 'node'],
  evicted: ['oom-kill', 'evicted'],
  crasher: ['crash-loop', 'error'],
  probed: ['limit', 'probe'],
};

it('pods that die have one cause in every command and the export, live, after a restart and from a snapshot', async () => {
  const scope = testScope();
  const node = await startFakeNode(scope);
  writeFiles(node.procRoot, machine(0, 4000));
  const old = { startedAt: ago(3600), memoryLimit: 1024 * MIB };
  const add = (name, container = {}) => {
    const pod = node.addPod({ name, startedAt: ago(3600), containers: [{ ...old, ...container }] });
    writeFiles(pod.group.folder, events(0, 0));
    return pod;
  };
  const pods = Object.fromEntries(
    ['capped', 'victim', 'evicted', 'signalled', 'crasher'].map((name) => [name, add(name)]),
  );
  add('throttled', { cores: 2, limit: 2, throttled: 1 });
  const hog = add('hog', { cores: 0.3 });
  const probed = add('probed', {
    cores: 0.1,
    limit: 0.1,
    throttled: 1,
    startedAt: ago(20),
    spec: { livenessProbe: {} },
  });
  const dataDir = ['--data-dir', scope.folder()];
  const agent = await startAgent(scope, { args: [...node.args, ...dataDir] });
  await until('the containers', async () => (await agent.api('status')).containers === 8);
  const began = Date.now();
  writeFiles(hog.containers[0].group.folder, { 'memory.current': 3000 * MIB, 'memory.peak': 3000 * MIB });
  await sleep(6000);

  function end(pod, terminated, restartCount, amend = (object) => object) {
    const [container] = pod.containers;
    node.removeGroup(container.group);
    const ended = { exitCode: 137, reason: 'Error', startedAt: container.startedAt, finishedAt: ago(0), ...terminated };
    container.status = { restartCount, state: { terminated: ended } };
    const object = podObject(pod);
    amend(object);
    node.api.set(object);
  }
  // The runtime misses both kills, so only the pods' own counts tell.
  writeFiles(pods.capped.group.folder, events(1, 1));
  writeFiles(pods.victim.group.folder, events(0, 1));
  writeFiles(node.procRoot, machine(2, 50));
  for (const name of ['capped', 'victim', 'signalled']) end(pods[name], {}, 0);
  end(pods.crasher, { exitCode: 1, startedAt: ago(0) }, 4);
  end(pods.evicted, {}, 0, ({ status }) =>
    Object.assign(status, { phase: 'Failed', reason: 'Evicted', message: 'The node was low on resource: memory. ' }),
  );
  end(probed, {}, 3);
  const brief = add('brief');
  end(brief, { reason: 'OOMKilled', startedAt: ago(0) }, 0);
  await until('the exits', async () => (await agent.api('top')).pods.filter(({ down }) => down).length === 5);
  await sleep(1500);

  const exported = await agent.scrape();
  for (const [pod, [cause]] of Object.entries(EXPECTED))
    expect(exported).toMatch(new RegExp(`^podcpu_container_cpu_cause\\{.*"${pod}".*podcpu_cause="${cause}"`, 'm'));
  expect(exported).toMatch(/^podcpu_container_oom_kills\{.*"capped".* 1$/m);
  const ongoing =
    /^podcpu_incident_ongoing\{.*podcpu_incident="(.*?)",podcpu_suspect="(.*?)".*podcpu_victim="(.*?)".* 1$/gm;
  expect(Array.from(exported.matchAll(ongoing), (match) => match.slice(1).join(' ')).sort()).toEqual([
    'exits Node/n1 Pod/evicted',
    'exits Node/n1 Pod/victim',
    ...['brief', 'capped', 'crasher'].map((pod) => `exits Pod/${pod} Pod/${pod}`),
    ...['probed', 'throttled'].map((pod) => `limit Pod/${pod} Pod/${pod}`),
  ]);

  const window = `--since ${Date.now() - began}ms --at ${new Date().toISOString()}`;
  async function answersOf(source) {
    const { pods: rows } = await podcpuJson(`top -A ${source}`);
    const { episodes } = await podcpuJson(`episodes -A ${source}`);
    const told = {};
    for (const [pod, [cause, kind]] of Object.entries(EXPECTED)) {
      const [first] = (await podcpuJson(`why ${pod} -n default ${source}`)).containers;
      expect(first, pod).toMatchObject({ cause, exits: { kind } });
      expect(rows.find((row) => row.pod === pod).cause).toBe(cause);
      expect(episodes).toContainEqual(expect.objectContaining({ pod, cause }));
      told[pod] = [first.exits.grower, first.exits.lifeSeconds, first.advice.text];
    }
    const order = rows.map(({ pod }) => pod);
    expect(order.slice(0, 5).sort()).toEqual(['brief', 'capped', 'crasher', 'probed', 'victim']);
    expect(order.slice(5, 7)).toEqual(['evicted', 'throttled']);
    expect(rows.find(({ pod }) => pod === 'signalled').cause).toBe('healthy');
    const { incidents } = await podcpuJson(`why -A ${source}`);
    const outline = incidents.map(({ cause, victims }) =>
      [cause, ...victims.map(({ workload }) => workload)].join(' '),
    );
    expect(outline.slice(0, -1).sort()).toEqual([
      'crash-loop Pod/crasher',
      'limit Pod/probed',
      'oom-kill Pod/brief',
      'oom-kill Pod/capped',
      'oom-kill Pod/victim Pod/evicted',
    ]);
    expect(outline.at(-1)).toBe('limit Pod/throttled');
    return told;
  }
  const live = await answersOf(`--agent ${agent.url} ${window}`);
  expect(live.victim[0]).toMatchObject({ pod: 'hog', grownBytes: 2936 * MIB });
  expect((await podcpu(`top -A --agent ${agent.url}`)).stdout).toMatch(/crasher .* 4 +crash-loop \(down\)/);

  expect(await podcpuJson(`diff capped --agent ${agent.url} --at ${began + 3000}`)).toMatchObject({
    before: { oomKills: 0 },
    after: { oomKills: 1, restarts: 1 },
  });

  await agent.stop();
  const again = await startAgent(scope, { args: [...node.args, ...dataDir] });
  expect(await answersOf(`--agent ${again.url} ${window}`)).toEqual(live);
  const file = join(scope.folder(), 'node.podcpu');
  expect(await podcpu(`snapshot --agent ${again.url} ${window} -f ${file}`)).toMatchObject({ code: 0 });
  expect(await answersOf(`--snapshot ${file}`)).toEqual(live);
}, 180_000);
