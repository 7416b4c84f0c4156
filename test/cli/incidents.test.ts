import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../recorder/support.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { agentPod, pod } from './support/cluster.js';
import { MadeUpFleet } from './support/fleet.js';
import { podcpu, podcpuJson, rowsOf, serve } from './support/run.js';
import { HOSTILE_NAME } from './support/shop.js';

const scope = suiteScope();
const HELD = { cores: 0.5, limit: 0.5, throttled: 0.5 };
const fleet = new MadeUpFleet(['n1', 'n2', 'n3']);
let env, calmAt, beganAt;

// After six calm minutes, a Job slows three services on n1, and a rollout leaves `search` throttled on two nodes.
beforeAll(async () => {
  const services = ['web-1', 'api-1', 'cart-1'].map((name) => fleet.add('n1', name, { cores: 0.1 }));
  // It waits too, and is no victim.
  const agent = fleet.add('n1', 'podcpu-old', { kind: 'DaemonSet', name: 'podcpu', cores: 0.1 });
  const old = ['n2', 'n3'].map((node) => fleet.add(node, `search-${node}`, { namespace: 'find' }));
  const report = fleet.add('n2', 'report-1', { namespace: 'batch', kind: 'Job', limit: 0.5 });
  fleet.add('n3', 'docs-1', { namespace: 'calm' });
  await fleet.run(6 * MINUTE);
  calmAt = fleet.now;
  await fleet.run(MINUTE / 2);
  beganAt = fleet.now;
  fleet.add('n1', 'encode-1', { namespace: 'batch', kind: 'Job', fresh: true, cores: 3.7 });
  for (const service of [...services, agent]) service.set({ waiting: 0.6 });
  report.set(HELD);
  for (const one of old) one.remove();
  for (const node of ['n2', 'n3'])
    fleet.add(node, `search-new${node}`, {
      namespace: 'find',
      revision: 'b',
      fresh: true,
      name: HOSTILE_NAME,
      ...HELD,
    });
  await fleet.run(MINUTE);
  services[0].remove();
  fleet.add('n1', 'web-2', { fresh: true, cores: 0.1, waiting: 0.6 });
  await fleet.run(MINUTE);
  ({ env } = await fleet.cluster(scope));
});

const near = (time) => expect.closeTo(time, -3.7);
const workloadsOf = (members) => members.map(({ workload }) => workload).sort();

it('why -A gives each trouble once, with its suspect, victims and what changed', async () => {
  const { incidents, ...rest } = await podcpuJson('why -A', env);
  const encode = { namespace: 'batch', workload: 'Job/encode' };
  expect(incidents).toMatchObject([
    {
      ...{ cause: 'contention', start: near(beganAt), end: near(fleet.now), ongoing: true, nodes: ['n1'] },
      ...{ suspects: [encode], changes: [{ ...encode, kind: 'start', at: beganAt }] },
    },
    {
      ...{ cause: 'limit', nodes: ['n2', 'n3'], suspects: [], changes: [{ kind: 'rollout', at: beganAt }] },
      victims: [{ namespace: 'find', workload: 'Deployment/search', slowdown: expect.closeTo(2, 1) }],
    },
    { cause: 'limit', mention: true, victims: [{ workload: 'Job/report' }] },
  ]);
  expect(workloadsOf(incidents[0].victims)).toEqual(['Deployment/api', 'Deployment/cart', 'Deployment/web']);
  expect(rest).toMatchObject({ complete: true, unknown: 0, unlisted: 0, windows: [{}, {}, {}] });
});

it('has the figures and the advice that why gives for the pod', async () => {
  const [{ example, victims, summary, advice }] = (await podcpuJson('why -n shop', env)).incidents;
  const [own] = (await podcpuJson(`why ${example.pod}`, env)).containers;
  expect({ summary, advice }).toEqual({ summary: own.summary, advice: own.advice });
  expect(victims.find(({ workload }) => workload === example.workload).harm).toBeCloseTo(own.harm);
});

it("bare why means the context's namespace, and names a suspect in another", async () => {
  const { stdout, code } = await podcpu('why', env);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^1 incident in namespace "shop"/);
  expect(stdout).toContain('contention: 3 workloads waited while Job/encode in batch ran');
  expect(stdout).toMatch(/Deployment\/web in shop +2 pods, work took [\d.]+× as long, waited 1m1\ds/);
});

it("the neighbour's namespace gets the same incident", async () => {
  const { incidents } = await podcpuJson('why -n batch', env);
  expect(incidents.map(({ suspects }) => workloadsOf(suspects))).toEqual([['Job/encode'], []]);
});

it('spells out control characters', async () => {
  const { stdout } = await podcpu('why -n find', env);
  expect(stdout).toContain('evil\\x1b');
  expect(stdout).not.toContain('\x1b');
});

it('a calm namespace, or a calm time, gets one line', async () => {
  expect((await podcpu('why -n calm', env)).stdout).toMatch(
    /^No incidents in namespace "calm", .*\(1 container on 1 node\)\.\n$/,
  );
  expect((await podcpu(`why -A --at ${calmAt}`, env)).stdout).toMatch(/^No incidents, .*on 3 nodes\)\.\n$/);
});

it("a node's snapshot gives that node's incident", async () => {
  const file = join(scope.folder(), 'n1.podcpu');
  expect((await podcpu(`snapshot --node n1 --since 5m -f ${file}`, env)).code).toBe(0);
  expect((await podcpuJson(`why --snapshot ${file}`)).incidents).toMatchObject([
    { cause: 'contention', suspects: [{ workload: 'Job/encode' }], victims: { length: 3 } },
  ]);
});

it('top --by gives the same total by workload, namespace and node, and counts a replaced pod for its time', async () => {
  const [workloads, ...others] = await Promise.all(
    ['workload', 'namespace', 'node'].map((by) => podcpuJson(`top -A --by ${by} --since 4m`, env)),
  );
  for (const { groups, total } of [workloads, ...others]) {
    expect(total).toEqual(workloads.total);
    for (const figure of ['pods', 'meanCores', 'harm'])
      expect(groups.reduce((sum, group) => sum + group[figure], 0)).toBeCloseTo(total[figure]);
  }
  expect(others.map(({ groups }) => groups.length)).toEqual([4, 3]);
  const of = (name) => workloads.groups.find(({ workload }) => workload === name);
  expect(of('Deployment/web')).toMatchObject({ pods: 2, meanCores: expect.closeTo(0.1, 2), requestCores: 0.1 });
  expect(of('Job/encode').meanCores).toBeCloseTo(3.7 / 2, 0.7);
  expect(rowsOf((await podcpu('top -A --by namespace --sort-by cause', env)).stdout)).toMatchObject([
    { NAMESPACE: 'shop', CAUSE: 'contention' },
    { NAMESPACE: 'find', CORES: '1.000', LOST: expect.stringMatching(/^(59s|1m)$/) },
    ...[{ NAMESPACE: 'batch' }, { NAMESPACE: 'calm', LOST: '0s' }, { NAMESPACE: 'total' }],
  ]);
});

it('on a host with no pods, containers are the suspects and the victims', async () => {
  const host = new MadeUpFleet(['n1']);
  for (const [name, rates] of Object.entries({ db: { cores: 0.2, waiting: 0.6 }, miner: { cores: 3.7 } })) {
    const { made } = host.add('n1', name, { name, ...rates });
    Object.assign(made.containers[0].target, { pod: undefined, cgroup: `/docker/${made.containers[0].target.id}` });
    made.target = { id: `parent-${name}`, kind: 'ancestor', name, cgroup: made.target.cgroup };
  }
  await host.run(MINUTE);
  const [incident, ...others] = (await podcpuJson(`why --agent ${await serve(host.listener('n1'))}`)).incidents;
  expect(others).toEqual([]);
  expect(incident).toMatchObject({
    suspects: [{ workload: 'Container/miner' }],
    victims: [{ workload: 'Container/db' }],
    advice: { command: expect.stringMatching(/^docker update /) },
  });
});

it('an agent that is short of CPU says that it lags, which clears no pipeline, and how to ask for more', async () => {
  const host = new MadeUpFleet(['n1']);
  host.agents.n1.mayWait = 40;
  host.add('n1', 'web-1');
  await host.run(2 * MINUTE + 20_000);
  const { minutes, now, epoch } = host.agents.n1;
  minutes.standIn(now, epoch).wasSlow = true;
  const why = `why -A --since 1m --fail-on limit --agent ${await serve(host.listener('n1'))}`;
  const { code, stdout, stderr } = await podcpu(why);
  expect(stdout).toContain('No incidents in what could be seen');
  expect(stderr).toMatch(/short of CPU, so its figures end 20s ago.*--at now/s);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/cannot decide: the agent on n1 is short of CPU/)]);
  const named = await podcpu(`${why} --at ${new Date(host.now).toISOString()}`);
  expect([named.code, named.stderr]).toEqual([0, expect.not.stringContaining('short of CPU')]);
});

describe('in a cluster with faults', () => {
  const cluster = (options) => fleet.cluster(testScope(), options);

  it('the present asks the nodes of the namespace, and the past every node', async () => {
    const { env, tunnels } = await cluster();
    await podcpuJson('why -n shop', env);
    expect(tunnels.splice(0)).toEqual(['podcpu-n1:9470']);
    await podcpuJson('why -n shop --since 8m', env);
    expect(tunnels).toHaveLength(3);
  });

  it('names the agents that are slow, down, forbidden or missing, and does not call the rest calm', async () => {
    const more = [
      ...[agentPod('slow', await serve(() => {})), agentPod('down', undefined), agentPod('forbidden', 1)],
      ...[{ resource: 'nodes', metadata: { name: 'bare' } }, pod('shop', 'lonely', 'bare')],
    ];
    const gate = ({ url }) => url.includes('podcpu-forbidden/') && { status: 403, body: {} };
    const { env } = await cluster({ more, gate });
    const line = `why -A --at ${calmAt} --request-timeout 4s`;
    const [result, { stdout }] = await Promise.all([podcpuJson(line, env), podcpu(line, env)]);
    expect(result).toMatchObject({ incidents: [], complete: false, windows: { length: 3 } });
    expect(result.unanswered.map(({ name }) => name).sort()).toEqual(['bare', 'down', 'forbidden', 'slow']);
    expect(stdout).toMatch(/^No incidents in what could be seen, .*no answer from down, forbidden, slow and 1 more/);
  });

  it('agents that hang do not keep the others from being asked', async () => {
    const held = [];
    const hanging = await serve((_request, response) => held.push(response));
    // They answer only once the last agent has been asked.
    const last = await serve((request, response) => {
      for (const one of [...held, response]) fleet.listener('n3')(request, one);
    });
    const more = [...Array.from({ length: 12 }, (_, at) => agentPod(`a${at}`, hanging)), agentPod('z', last)];
    expect((await podcpuJson('why -A', (await cluster({ more })).env)).unanswered).toEqual([]);
  });

  it('keeps few port-forwards open, however many nodes there are', async () => {
    const reply = JSON.stringify(
      await (await fetch(`http://127.0.0.1:${await serve(fleet.listener('n3'))}/api/v1/findings`)).json(),
    );
    const port = await serve((_request, response) => response.end(reply));
    const more = Array.from({ length: 150 }, (_, at) => agentPod(`w${at}`, port));
    const { env, mostOpen } = await cluster({ more, pageSize: 500 });
    expect((await podcpuJson('why -A', env)).windows).toHaveLength(153);
    expect(mostOpen()).toBeLessThan(75);
  });

  it('waits as long as a 429 on a port-forward says, and asks again', async () => {
    const times = [];
    const busy = { status: 429, body: { message: 'slow down' }, headers: { 'Retry-After': '1' } };
    const gate = ({ url }) => url.includes('podcpu-n1/') && times.push(performance.now()) === 1 && busy;
    const { incidents, unanswered } = await podcpuJson('why -n shop', (await cluster({ gate })).env);
    expect({ incidents, unanswered }).toMatchObject({ incidents: [{ cause: 'contention' }], unanswered: [] });
    expect(times[1] - times[0]).toBeGreaterThan(950);
  });
});
