import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { lacksHistory, unpackRelease } from '../chart/released.js';
import { BUNDLE, startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { describeUnless } from '../support/needs.js';
import { podObject } from '../support/pods.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { agentPod, startCluster, workload } from './support/cluster.js';
import { podcpu, podcpuJson, rowsOf, start, startPodcpu } from './support/run.js';

const scope = suiteScope();
const built = new Map();

/** The program of a release, built from git's history, or with none this one's. */
function programOf(version) {
  if (!version) return BUNDLE;
  if (!built.has(version)) {
    const folder = unpackRelease(version, scope.folder());
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
    execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder });
    built.set(version, join(folder, 'dist/podcpu.cjs'));
  }
  return built.get(version);
}

/** A cluster whose agent has seen two pods of deploy/web throttled until `at`. Only web-0 still exists. */
async function startScene(version, args = []) {
  const bin = [process.execPath, programOf(version)];
  const node = await startFakeNode(scope);
  // Long past its start-up.
  const containers = [
    { cores: 0.5, limit: 0.5, throttled: 1, startedAt: new Date(Date.now() - 3_600_000).toISOString() },
  ];
  const [replica] = ['web-0', 'deleted'].map((name) =>
    node.addPod({ namespace: 'shop', name, deployment: 'web', containers }),
  );
  node.addPod({ namespace: 'shop', name: 'other-0', deployment: 'other' });
  const agent = await startAgent(scope, { args: [...node.args, ...args], bin });
  await until(
    'a diagnosis',
    async () => (await agent.api('top')).pods.filter(({ cause }) => cause === 'limit').length === 2,
  );
  const { env } = await startCluster(scope, [
    { resource: 'pods', ...podObject(replica) },
    workload('deployments', 'shop', 'web', { matchLabels: { app: 'web' } }),
    agentPod('n1', Number(new URL(agent.url).port)),
  ]);
  return { agent, env, at: Date.now() };
}

describeUnless([lacksHistory('0.1.0')], 'with an agent of 0.1.0', () => {
  let env, at;
  beforeAll(async () => void ({ env, at } = await startScene('0.1.0')));

  it.each(['web-0', 'deleted', 'deploy/web'])('why explains %s, now and at a time that it holds', async (operand) => {
    for (const time of ['', `--at ${at}`]) {
      const { stdout } = await podcpu(`why ${operand} ${time}`, env);
      expect(stdout).toContain('app: limit');
      expect(stdout).not.toMatch(/undefined|NaN/);
    }
  });

  it('why finds the incident, with the workload that the cluster names', async () => {
    const { incidents, ...rest } = await podcpuJson('why', env);
    expect(rest).toMatchObject({ complete: false, outdated: ['n1'] });
    expect(incidents.map(({ victims }) => victims[0].workload).sort()).toEqual(['Deployment/web', 'Pod/deleted']);
  });

  it('top and node answer, and say how little it holds', async () => {
    expect(rowsOf((await podcpu(`top --at ${at}`, env)).stdout)).toHaveLength(3);
    expect(await podcpu('node --since 6h', env)).toMatchObject({
      stdout: expect.stringContaining('shop/web-0'),
      stderr: expect.stringMatching(/covers only .* of the 6h asked for.*0\.1\.0/),
    });
  });

  it.each([
    ['episodes', 1],
    ['snapshot web-0 -f -', 1],
    ['top --since 7d', 1],
    ['why deploy/web --since 1h', 0],
  ])('"%s" says that it is too old', async (line, code) => {
    expect(await podcpu(line, env)).toMatchObject({
      code,
      stderr: expect.stringMatching(/node n1 is too old to .*upgrade/),
    });
  });

  it('ui --at gives its page a span, which is all that it knows of the past', async () => {
    const { output } = startPodcpu(`ui web-0 --at ${at} --no-open`, env);
    expect(await until('the address', () => output.stdout)).toContain(
      `#/pod/shop/web-0?since=5m&from=${at - 300_000}&to=${at}`,
    );
  });
});

/** What holds during a rolling upgrade, whichever side is the newer. */
function worksAcrossReleases({ plugin, agent: agentVersion }) {
  let agent, env, at;
  const run = (line) => start(process.execPath, [programOf(plugin), ...line.split(' ')], env).ended;
  async function json(line) {
    const { code, stdout, stderr } = await run(`${line} -o json`);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  beforeAll(async () => {
    programOf(plugin);
    ({ agent, env } = await startScene(agentVersion, ['--data-dir', scope.folder()]));
    await until('two episodes', async () => {
      const { episodes } = await agent.api('episodes');
      return episodes.filter(({ start, end }) => end - start >= 5000).length === 2;
    });
    at = Date.now();
  });

  it.each(['web-0', 'deleted', 'deploy/web'])('why explains %s, now and at a past time', async (operand) => {
    for (const time of ['', ` --at ${at}`]) {
      const { stdout } = await run(`why ${operand}${time}`);
      expect(stdout).toContain('app: limit');
      expect(stdout).not.toMatch(/undefined|NaN/);
    }
  });

  it.each([
    ['top', /web-0 .*limit/],
    ['top --since 7d', /deleted .*limit/],
    ['node', /shop\/web-0/],
    ['episodes', /web-0 .*limit/],
    ['compare web-0 --duration 1s', /cgroup counter +\d+/],
    ['doctor', /node mode/],
  ])('%s answers', async (line, answer) => {
    const { stdout } = await run(line);
    expect(stdout).toMatch(answer);
    expect(stdout).not.toMatch(/undefined|NaN/);
  });

  it('size raises the limit of the workload that is named, and of no other', async () => {
    const { containers } = await json(`size deploy/web -n shop --agent ${agent.url}`);
    expect(containers).toMatchObject([{ workload: 'Deployment/web', limitCores: 0.5 }]);
    expect(containers[0].suggested.limitCores).toBeGreaterThan(0.5);
  });

  return { run, json };
}

describeUnless([lacksHistory('0.2.0')], 'with an agent of 0.2.0', () => {
  const { run, json } = worksAcrossReleases({ agent: '0.2.0' });

  it('top --by finds the workloads, and diff says that the agent is too old', async () => {
    const { groups } = await json('top -A --by workload');
    expect(groups).toMatchObject([{ workload: 'Deployment/web', pods: 2 }, { workload: 'Deployment/other' }]);
    expect(groups[0]).not.toHaveProperty('harm');
    expect(await run('diff deploy/web')).toMatchObject({ code: 1, stderr: expect.stringContaining('too old') });
  });

  it('why -A makes one incident of both replicas, and says what the agent cannot tell', async () => {
    const victims = [{ workload: 'Deployment/web', pods: [{}, {}] }];
    expect(await json('why -A')).toMatchObject({ incidents: [{ cause: 'limit', ongoing: true, victims }] });
    expect((await run('why -A')).stderr).toContain('n1 is too old to tell of OOM kills');
  });

  it('its snapshot is saved, and gives the same cause', async () => {
    const file = join(scope.folder(), 'web.podcpu');
    expect((await run(`snapshot web-0 -f ${file}`)).code).toBe(0);
    expect(await json(`why --snapshot ${file}`)).toMatchObject({ pod: 'web-0', containers: [{ cause: 'limit' }] });
  });

  it('a span before its history is put down to when that began', async () => {
    const { stderr } = await run('node --since 6h');
    expect(stderr).toMatch(/covers only .* of the 6h asked for.*begins at \d\d:\d\d.*recorder\.hostPath/);
    expect(stderr).not.toContain('0.1.0');
  });
});

describeUnless([lacksHistory('0.2.0')], 'with a plugin of 0.2.0', () => {
  const { run, json } = worksAcrossReleases({ plugin: '0.2.0' });

  it('it saves a snapshot, which it and this plugin both read', async () => {
    const file = join(scope.folder(), 'web.podcpu');
    const { code, stderr } = await run(`snapshot web-0 -f ${file}`);
    expect(code, stderr).toBe(0);
    for (const reply of [await json(`why --snapshot ${file}`), await podcpuJson(`why --snapshot ${file}`)])
      expect(reply).toMatchObject({ pod: 'web-0', containers: [{ cause: 'limit' }] });
  });
});
