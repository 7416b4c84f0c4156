/** One window has one answer: in every view, and from a live agent, a restarted one and a snapshot. */
import { describe, expect, it } from 'vitest';
import { LastMinute } from '../../src/agent/last-minute.js';
import { isExitCause, isTrouble, worstOf } from '../../src/model/causes.js';
import { containerKey } from '../../src/model/exit.js';
import { groupFindings } from '../../src/model/incident-groups.js';
import { within } from '../support/near.js';
import { SEED } from '../support/properties.js';
import { testScope } from '../support/scopes.js';
import { FastAgent, HOUR, MINUTE, MadeUpNode, START, seeded, serve, serveSnapshot, shop } from './support.js';

const CALM = { cores: 0.1, throttled: 0, waiting: 0, thrashes: false, io: 0 };
const TROUBLES = {
  limit: { cores: 0.5, throttled: 0.5 },
  bursts: { cores: 0.2, throttled: 0.15 },
  contention: { cores: 0.1, waiting: 0.6 },
  memory: { cores: 0.45, thrashes: true },
  io: { cores: 0.05, io: 0.5 },
};

const OOM = { exitCode: 137, reason: 'OOMKilled', limitBytes: 2 ** 28 };
const DEATHS = [
  { ...OOM, atLimit: true, growthBytesPerSecond: 2 ** 20 },
  { ...OOM, atLimit: false, grower: { namespace: 'batch', pod: 'hog-1', name: 'app', grownBytes: 2 ** 32 } },
  { exitCode: 1, reason: 'Error' },
];

/** Pods whose troubles come and go, some for seconds and some for minutes, one that dies, and restarts of containers and of the agent. */
async function play(scope, seed, { minutes, stepMs = 1000 }) {
  const random = seeded(seed * 7919 + 13);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const node = new MadeUpNode({ seed, cpus: 2 });
  const pods = ['a', 'b', 'c'].map((name) =>
    node.addPod(`${name}-1`, {
      containers: [{ ...CALM, limit: 0.5 }, { name: 'proxy' }],
      managedBy: pick(['Helm', undefined]),
    }),
  );
  const hog = node.addPod('hog-1', {
    namespace: 'batch',
    containers: [{}, { name: 'b' }, { name: 'c' }, { name: 'd' }],
  });
  const dying = node.addPod('dying-1', { containers: [{ memoryBytes: 2 ** 26 }] });
  const options = { dir: scope.folder(), stepMs };
  const until = new Map();
  const change = () => {
    for (const pod of pods) {
      if (node.wall < (until.get(pod) ?? 0)) continue;
      const trouble = random() < 0.3 ? pick(Object.values(TROUBLES)) : {};
      Object.assign(random() < 0.06 ? node.restart(pod) : pod.containers[0], CALM, trouble);
      until.set(pod, node.wall + pick([2, 4, 15, 40, 150]) * stepMs);
    }
    if (node.wall >= (until.get(dying) ?? node.wall)) {
      const { down } = dying.containers[0];
      if (down) node.restart(dying);
      else node.kill(dying, pick(DEATHS));
      until.set(dying, node.wall + pick(down ? [0, 2, 20, 200] : [1, 10, 40, 160]) * 1000);
    }
    for (const part of hog.containers) part.cores = pods.some(({ containers }) => containers[0].waiting) ? 0.4 : 0.01;
  };
  let agent = await FastAgent.start(node, options);
  for (const share of [0.3, 0.3]) {
    await agent.run(Math.round(minutes * share * 60 + random() * 20) * 1000, change);
    await (random() < 0.5 ? agent.stop() : agent.recorder.store.folder.release());
    node.advance(pick([3, 20, 75]));
    agent = await FastAgent.start(node, options);
  }
  await agent.run(minutes * 0.4 * MINUTE, change);
  return { node, agent, options, random };
}

async function answersOf(ask, window) {
  const { pods } = await ask(`top?${window}`);
  const why = {};
  for (const { pod } of pods)
    why[pod] = (await ask(`why?pod=${pod}&${window}`)).containers.map((one) => ({ ...one, series: undefined }));
  const [{ episodes }, node, { profiles }] = await Promise.all(
    ['episodes', 'node', 'sizing'].map((route) => ask(`${route}?${window}`)),
  );
  return { top: Object.fromEntries(pods.map((row) => [row.pod, row])), why, episodes, node, profiles };
}

function expectViewsToAgree({ top, why, episodes, node }) {
  for (const [pod, containers] of Object.entries(why)) {
    const worst = worstOf(containers);
    expect([pod, top[pod].cause, top[pod].harm]).toEqual([pod, worst.cause, expect.closeTo(worst.harm, 1)]);
    // One answer speaks for all instances of a container that dies.
    const told = containers.filter(({ exits }) => exits);
    for (const { id, cause, alsoSeen, episodes: own, exits } of told.length > 0 ? told : containers) {
      const listed = episodes.filter((one) => (exits ? one.pod === pod : one.id === id));
      expect(new Set(listed.map((one) => one.cause))).toEqual(new Set([cause, ...alsoSeen].filter(isTrouble)));
      expect(listed.map(({ start }) => start).sort()).toEqual(own.map(({ start }) => expect.closeTo(start, -2)));
    }
    const { cores } = node.consumers.find(({ name }) => name === pod);
    expect(within(cores, top[pod].meanCores, 0.05)).toBe(top[pod].meanCores);
  }
}

/** A sentence's figures are in the evidence too, and may round either way. So may a histogram's buckets. */
function comparable({ why, node, profiles, ...rest }) {
  const worded = (one) => ({ ...one, summary: one.summary.replace(/[\d.]+/g, '#') });
  const seconds = (needs) =>
    Object.entries(needs).map(([phase, counts]) => [phase, counts.seconds?.reduce((a, b) => a + b) ?? counts]);
  return {
    ...rest,
    why: Object.fromEntries(Object.entries(why).map(([pod, containers]) => [pod, containers.map(worded)])),
    node: { ...worded(node), consumers: Object.fromEntries(node.consumers.map(({ name, cores }) => [name, cores])) },
    profiles: Object.fromEntries(
      profiles.map(({ workload, container, request, limit }) => [
        `${workload} ${container}`,
        [seconds(request), seconds(limit)],
      ]),
    ),
  };
}

async function expectOneAnswer(scope, { node, agent, options }, windows) {
  const live = await serve(scope, agent.listener());
  const [answers, snapshots] = [[], []];
  for (const window of windows) {
    answers.push(await answersOf(live, window));
    snapshots.push(await live(`snapshot?format=2&${window}`));
  }
  await agent.stop();
  node.advance(5);
  const restarted = await serve(scope, (await FastAgent.start(node, options)).listener());
  for (const [index, window] of windows.entries()) {
    expectViewsToAgree(answers[index]);
    const wanted = comparable(answers[index]);
    for (const ask of [restarted, await serve(scope, serveSnapshot(snapshots[index]).listener)])
      expect(within(comparable(await answersOf(ask, window)), wanted, 0.05, 0.005), window).toEqual(wanted);
  }
  return answers.flatMap(({ why }) => Object.values(why).flatMap((containers) => containers.map(({ cause }) => cause)));
}

describe('over generated scenes', () => {
  const runs = Number(process.env.PODCPU_SCENES ?? 8);
  it.each(Array.from({ length: runs }, (_, run) => SEED * 1000 + run))(
    'a short window has one answer (seed %i)',
    async (seed) => {
      const scope = testScope();
      const scene = await play(scope, seed, { minutes: 12 });
      const { node, agent, random } = scene;
      const exported = new LastMinute(agent, agent.now, agent.epoch);
      const ask = await serve(scope, agent.listener());
      for (const series of [...agent.live.values()].filter(({ target }) => target.kind === 'container')) {
        const { containers } = await ask(`why?pod=${series.target.pod.name}&since=1m`);
        const fate = exported.fates().get(containerKey(series.target.pod, series.target.name));
        expect(fate?.cause ?? exported.causeOf(series)).toBe(
          containers.find(({ id }) => id === series.target.id).cause,
        );
      }
      const { containers } = await ask('why?pod=dying-1&since=1m');
      expect([...exported.fates().values()][0]?.cause).toBe(containers.find(({ exits }) => exits)?.cause);
      const outlineOf = (rows) =>
        groupFindings(rows).map(({ origin, incident }) => [origin, incident.ongoing, incident.victims.length]);
      const { findings, window } = await ask('findings?since=1m');
      expect(outlineOf(exported.findings('n1'))).toEqual(
        outlineOf(findings.map((row) => ({ ...row, node: 'n1', window }))),
      );
      const windows = [100, 200, 400, 700].map((seconds, index) => {
        const to = node.wall - (index === 0 ? 0 : Math.floor(random() * (700 - seconds)) * 1000);
        return `from=${to - seconds * 1000}&to=${to}`;
      });
      const causes = await expectOneAnswer(scope, scene, windows);
      expect(causes.filter((cause) => isTrouble(cause) && !isExitCause(cause)).length).toBeGreaterThan(0);
      expect(causes.filter(isExitCause).length).toBeGreaterThan(0);
    },
  );

  it('so has one of hours, which top takes from stored hours and why from minutes', async () => {
    const scope = testScope();
    const scene = await play(scope, SEED, { minutes: 200, stepMs: 5000 });
    expect(scene.agent.recorder.store.oldest('hours')).toBe(START);
    await expectOneAnswer(scope, scene, [
      `from=${START + 10_000}&to=${scene.node.wall}`,
      `from=${START}&to=${START + 2.5 * HOUR}`,
    ]);
  });
});

/** What a live agent, a restarted one and a snapshot each answer to the route. */
async function fromAll(node, script, route, window = `from=${START}&to=${node.wall + 150_000}`) {
  const [scope, end] = [testScope(), node.wall + 150_000];
  const options = { dir: scope.folder() };
  const agent = await FastAgent.start(node, options);
  await agent.run(end - node.wall, script);
  const live = await serve(scope, agent.listener());
  const answers = [await live(`${route}&${window}`)];
  const snapshot = await live(`snapshot?format=2&${window}`);
  await agent.stop();
  for (const listener of [(await FastAgent.start(node, options)).listener(), serveSnapshot(snapshot).listener])
    answers.push(await (await serve(scope, listener))(`${route}&${window}`));
  return answers;
}

describe('from all three', () => {
  it('a container that thrashes with no memory pressure is short of memory', async () => {
    const node = new MadeUpNode();
    node.addPod('db-1', { containers: [{ cores: 0.6, thrashes: true }] });
    const answers = await fromAll(node, undefined, 'why?pod=db-1', `from=${START + 70_000}&to=${START + 110_000}`);
    expect(answers.map(({ containers }) => containers[0].cause)).toEqual(Array(3).fill('memory'));
  });

  it('a pod that Helm manages gets no command that Helm would undo', async () => {
    const node = new MadeUpNode();
    node.addPod('web-1', { containers: [{ ...TROUBLES.limit, limit: 0.5 }], managedBy: 'Helm' });
    for (const { containers } of await fromAll(node, undefined, 'why?pod=web-1')) {
      expect(containers[0].advice.text).toContain('Helm');
      expect(containers[0].advice.command).toBeUndefined();
    }
  });

  it("a Docker container keeps its quota's flag", async () => {
    const node = new MadeUpNode();
    const [{ target }] = node.addPod('web-1', { containers: [{ ...TROUBLES.limit, limit: 0.5 }] }).containers;
    Object.assign(target, {
      pod: undefined,
      cgroup: '/docker/web',
      container: { ...target.container, quotaFlag: 'cpu-quota' },
    });
    for (const { containers } of await fromAll(node, undefined, 'why?pod=app'))
      expect(containers[0].advice.command).toBe('docker update --cpu-quota=100000 app');
  });

  it('two throttled seconds in 25 are bursts, in top too', async () => {
    const { node, web } = shop();
    const script = (ms) => (web.containers[0].throttled = [100_000, 110_000].includes(ms) ? 0.2 : 0);
    for (const { pods } of await fromAll(node, script, 'top?', `from=${START + 95_000}&to=${START + 120_000}`))
      expect(pods.find(({ pod }) => pod === 'web-1').cause).toBe('limit-bursts');
  });

  it.each([
    [10, 30, 3],
    [50, 100, 8],
    [120, 150, 3],
  ])('the load from %i s to %i s is %i', async (from, to, load) => {
    const { node } = shop();
    const script = (ms) => (node.load = [ms >= 40_000 && ms < 110_000 ? 8 : 3, 2, 1]);
    const answers = await fromAll(node, script, 'node?', `from=${START + from * 1000}&to=${START + to * 1000}`);
    expect(answers.map((reply) => reply.load[0])).toEqual(Array(3).fill(load));
  });

  it('the instance that ran then is found, though five came after it, and its restarts are told', async () => {
    const { node, web, throttle } = shop();
    const script = (ms) => {
      if (ms >= 50_000 && ms % 20_000 === 10_000) node.restart(web);
      throttle(ms < 50_000);
    };
    for (const { containers } of await fromAll(node, script, 'why?pod=web-1'))
      expect(worstOf(containers)).toMatchObject({ name: 'app', cause: 'limit', restarts: { count: 1 } });
  });

  it('the victims come before a neighbour that waited longer in sum', async () => {
    const node = new MadeUpNode({ cpus: 1 });
    node.addPod('hog-1', { containers: [{ cores: 0.5, waiting: 0.45 }] });
    node.addPod('a-1', { containers: [{ cores: 0.25, waiting: 0 }] });
    node.addPod('b-1', { containers: [{ cores: 0.24, waiting: 0 }] });
    node.addPod('victim-1', { containers: [{ cores: 0.02, waiting: 0.26 }] });
    for (const { episodes } of await fromAll(node, undefined, 'episodes?')) {
      expect(episodes.map(({ pod }) => pod)).toEqual(['victim-1', 'hog-1']);
      expect(episodes[0].waitedSeconds).toBeLessThan(episodes[1].waitedSeconds);
    }
  });

  it("a pod that ends within the window has one mean, in the node's list and in its chart", async () => {
    const { node, hog } = shop();
    hog.containers[0].cores = 3;
    for (const { consumers, stack } of await fromAll(
      node,
      (ms) => ms === 75_000 && node.pods.delete(hog),
      'node?points=50',
    )) {
      const { cores, meanCores } = stack.layers.find(({ label }) => label === 'batch/hog-1');
      const drawn = cores.reduce((a, b) => a + b) / cores.length;
      expect([consumers[0].cores, meanCores, drawn]).toEqual(Array(3).fill(expect.closeTo(1.5, 0.7)));
    }
  });

  it('a node that was full for a third of the window was saturated, and says when', async () => {
    const { node, crowd } = shop();
    const window = `from=${START}&to=${START + 150_000}`;
    for (const reply of await fromAll(node, (ms) => crowd(ms >= 30_000 && ms < 80_000), 'node?', window))
      expect(reply).toMatchObject({ verdict: 'saturated', saturated: [{ start: expect.closeTo(START + 30_000, -4) }] });
  });
});

describe('time that the agent did not see', () => {
  async function downFor(seconds, node, whileDown?) {
    const scope = testScope();
    const options = { dir: scope.folder() };
    const first = await FastAgent.start(node, options);
    await first.run(140_000);
    await first.stop();
    node.advance(seconds);
    whileDown?.();
    const second = await FastAgent.start(node, options);
    await second.run(85_000);
    return serve(scope, second.listener());
  }

  it("is a gap, and nobody's CPU", async () => {
    const node = new MadeUpNode();
    node.addPod('web-1', { containers: [{ cores: 0.5 }] });
    const { breakdown, gaps, stack } = await (await downFor(75, node))('node?since=5m&points=300');
    expect(breakdown).toMatchObject({ pods: expect.closeTo(0.5, 1.5), rest: expect.closeTo(0, 1.5) });
    expect(gaps).toEqual([{ start: expect.closeTo(START + 140_000, -3), end: expect.closeTo(START + 215_000, -3) }]);
    expect(stack.layers[0].cores.filter((cores) => cores === null).length).toBeCloseTo(75, -0.5);
  });

  it('is not calm', async () => {
    const ask = await downFor(75, shop().node);
    const window = `from=${START + 137_000}&to=${START + 197_000}`;
    expect((await ask(`top?${window}`)).pods.map(({ cause }) => cause)).toEqual(Array(3).fill('unknown'));
    expect(await ask(`node?${window}`)).toMatchObject({
      verdict: 'unknown',
      summary: expect.stringMatching(/saw only 3s of 1m/),
    });
    expect((await ask(`why?pod=api-1&${window}`)).containers[0].summary).toMatch(/saw only 3s of 1m/);
  });

  it('ends no pod, while the API server has not answered', async () => {
    const { node } = shop();
    const { pods } = await (await downFor(5, node, () => node.pods.clear()))('top?since=5m');
    expect(pods.map(({ endedAt }) => endedAt)).toEqual(Array(3).fill(undefined));
  });

  it('does end a pod that the next run does not find among the others', async () => {
    const { node, web } = shop();
    const { pods } = await (await downFor(5, node, () => node.pods.delete(web)))('top?since=5m');
    expect(pods.filter(({ endedAt }) => endedAt)).toMatchObject([
      { pod: 'web-1', endedAt: expect.closeTo(START + 140_000, -3) },
    ]);
  });
});

it('finds a throttled pod that memory has had to forget, and lists a bounded number of those that ended', async () => {
  const [scope, { node, web, throttle }] = [testScope(), shop()];
  const agent = await FastAgent.start(node, { dir: scope.folder(), stepMs: 2000, maxEnded: 1000 });
  throttle(true);
  let jobs = [];
  await agent.run(8 * MINUTE, (ms) => {
    if (ms === 40_000) node.pods.delete(web);
    if (ms < MINUTE || ms % 4000 !== 0) return;
    for (const job of jobs) node.pods.delete(job);
    jobs = Array.from({ length: 22 }, (_, index) => node.addPod(`job-${ms}-${index}`));
  });
  const ask = await serve(scope, agent.listener());
  expect(agent.all().some(({ target }) => target.name === 'web-1')).toBe(false);
  expect(worstOf((await ask('why?pod=web-1&since=470s')).containers).cause).toBe('limit');
  const { pods, omitted } = await ask('top?since=470s');
  expect(pods.find(({ pod }) => pod === 'web-1').cause).toBe('limit');
  expect([pods.length, omitted]).toEqual([2000 + 22 + 2, 105 * 22 + 1 - 22 - 2000]);
});
