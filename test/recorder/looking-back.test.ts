import { beforeAll, describe, expect, it } from 'vitest';
import { suiteScope, testScope } from '../support/scopes.js';
import { FastAgent, HOUR, MINUTE, START, serve, shop } from './support.js';

const at = (minutes) => START + minutes * MINUTE;
const between = (from, to) => `from=${at(from)}&to=${at(to)}`;
const app = ({ containers }) => containers.find(({ name }) => name === 'app');

describe('the morning after', () => {
  const scope = suiteScope();
  let ask, then;

  // Throttled from minute 5 to 7, deleted at 10, a neighbour's trouble from 12 to 13, and a kill at 14.
  beforeAll(async () => {
    const { node, web, throttle, crowd } = shop();
    const options = { dir: scope.folder(), historyMs: 10 * MINUTE };
    const first = await FastAgent.start(node, options);
    const script = {
      5: () => throttle(true),
      7: () => throttle(false),
      10: () => node.pods.delete(web),
      12: () => crowd(true),
      13: () => crowd(false),
    };
    await first.run(9 * MINUTE, (ms) => script[ms / MINUTE]?.());
    then = await (await serve(scope, first.listener()))(`why?pod=web-1&${between(4, 8)}`);
    await first.run(4.5 * MINUTE, (ms) => script[9 + ms / MINUTE]?.());
    await first.recorder.store.folder.release();
    node.advance(20);
    const second = await FastAgent.start(node, options);
    await second.run(30 * MINUTE);
    ask = await serve(scope, second.listener());
  });

  it('a deleted pod gets the answer from disk that it got from memory', async () => {
    const now = await ask(`why?pod=web-1&${between(4, 8)}`);
    expect(now.summarized).toBeUndefined();
    expect(now.window).toEqual(then.window);
    expect(app(now)).toMatchObject({ cause: 'limit', summary: app(then).summary, advice: app(then).advice });
    expect(app(now).evidence.meanCores).toBeCloseTo(app(then).evidence.meanCores, 4);
    expect(app(now).series.cores).toEqual(app(then).series.cores.map((cores) => expect.closeTo(cores, 3)));
  });

  it('a long window is answered from summaries, says so, and has suspects and advice', async () => {
    const reply = await ask('why?pod=web-1&since=7d');
    expect(reply.summarized).toBe(true);
    expect(app(reply)).toMatchObject({
      cause: 'limit',
      summary: expect.stringMatching(/2\.0× as long .* Held at its 500m CPU limit for 2m of 10m/),
      endedAt: expect.closeTo(at(10), -4),
      episodes: [{ cause: 'limit', start: expect.closeTo(at(5), -3), end: expect.closeTo(at(7), -3) }],
      evidence: { meanCores: expect.closeTo(0.18, 2), peakCores: expect.closeTo(0.5, 1), limitCores: 0.5 },
    });
    expect(app(reply).advice.limitCores).toBeGreaterThan(0.5);
    expect(reply.containers.find(({ name }) => name === 'proxy').cause).toBe('healthy');
    expect(app(await ask('why?pod=api-1&since=1h'))).toMatchObject({
      cause: 'contention',
      suspects: [{ pod: 'hog-1' }],
    });
  });

  it('lists episodes with their cost, the worst first, and the one that the kill left unsummarized too', async () => {
    const { episodes } = await ask('episodes?since=1h');
    expect(episodes).toMatchObject([
      {
        pod: 'web-1',
        container: 'app',
        workload: 'Deployment/web',
        cause: 'limit',
        waitedSeconds: expect.closeTo(60, -0.7),
      },
      { pod: 'api-1', cause: 'contention', waitedSeconds: expect.closeTo(36, -0.7), end: expect.closeTo(at(13), -3) },
    ]);
    expect((await ask(`episodes?${between(6, 9)}`)).episodes[0].waitedSeconds).toBeCloseTo(30, -0.5);
    expect(await ask('episodes?since=1h&limit=1')).toMatchObject({ total: 2, episodes: [{ pod: 'web-1' }] });
    for (const filter of ['workload=deployment/api', 'workload=api', 'pod=api-1', 'cause=contention'])
      expect((await ask(`episodes?since=1h&${filter}`)).episodes).toMatchObject([{ pod: 'api-1' }]);
    expect((await ask('episodes?since=1h&namespace=batch')).episodes).toEqual([]);
  });

  it('finds a deleted pod by its workload, and sizes it', async () => {
    expect((await ask('pods?since=1h&workload=Deployment/web')).pods).toMatchObject([
      { pod: 'web-1', running: false, containers: ['app', 'proxy'], end: expect.closeTo(at(10), -4) },
    ]);
    const { profiles } = await ask('sizing?since=1h&namespace=shop');
    const { limit } = profiles.find(({ workload, container }) => workload === 'Deployment/web' && container === 'app');
    const seconds = (histogram) => histogram.seconds.reduce((a, b) => a + b, 0);
    expect(seconds(limit.held)).toBeGreaterThanOrEqual(120);
    expect(seconds(limit.held) + seconds(limit.steady)).toBeCloseTo(600, -1);
  });

  it('top, node and series agree between summaries and seconds', async () => {
    const cores = ({ pods }, name) => pods.find(({ pod }) => pod === name).meanCores;
    const [long, short] = [await ask('top?since=1h&points=20'), await ask(`top?${between(0, 10)}`)];
    expect(long.pods.map(({ pod, cause }) => `${pod} ${cause}`).sort()).toEqual([
      'api-1 contention',
      'hog-1 healthy',
      'web-1 limit',
    ]);
    expect(cores(long, 'web-1')).toBeCloseTo(cores(short, 'web-1'), 3);
    const node = await ask('node?since=1h&points=60');
    expect(node).toMatchObject({
      summarized: true,
      verdict: 'idle',
      cpuCount: 4,
      summary: expect.stringMatching(/It was saturated for 5\ds/),
      saturated: [{ start: expect.closeTo(at(12), -4), end: expect.closeTo(at(13), -4) }],
    });
    expect(node.breakdown.pods + node.breakdown.rest + node.breakdown.idle).toBeCloseTo(4, 1);
    expect(node.stack.layers.find(({ label }) => label === 'batch/hog-1').cores[12]).toBeCloseTo(3.6, 0);
    const { id } = long.pods.find(({ pod }) => pod === 'web-1');
    const [series] = (await ask(`series?since=1h&id=${id}`)).series;
    expect(series).toMatchObject({ start: START, stepMs: MINUTE });
    expect([series.cores[6], series.cores[20]]).toEqual([expect.closeTo(0.52, 1), null]);
  });

  it('adds up the seconds of two runs, less the gap between, and those of disk and memory', async () => {
    for (const window of [between(11, 16), 'since=15m']) {
      const { summarized, containers } = await ask(`why?pod=api-1&${window}&points=900`);
      expect([summarized, containers.length]).toEqual([undefined, 1]);
      expect(containers[0].evidence).toMatchObject({
        meanCores: expect.closeTo(0.3, 1),
        seconds: expect.closeTo(window.startsWith('s') ? 900 : 274, -0.7),
      });
      expect(containers[0].evidence.peakCores).toBeLessThan(0.41);
    }
  });

  it('says what it holds when asked for more', async () => {
    await expect(ask(`top?${between(-60, -50)}`)).rejects.toThrow(/holds the last 43m50s/);
    await expect(ask(`why?pod=web-1&${between(20, 25)}`)).rejects.toMatchObject({ code: 'not-found' });
  });
});

it('with no data folder, episodes, pods and sizing come from memory', async () => {
  const { node, throttle } = shop();
  const agent = await FastAgent.start(node);
  await agent.run(100_000, (ms) => throttle(ms >= 58_000 && ms < 62_000));
  const ask = await serve(testScope(), agent.listener());
  // Neither minute has enough of this episode to show it alone.
  expect((await ask('episodes?since=7d')).episodes).toMatchObject([
    { pod: 'web-1', waitedSeconds: expect.closeTo(2, 0) },
  ]);
  expect((await ask('pods')).pods).toHaveLength(3);
  expect((await ask('sizing')).profiles).toHaveLength(4);
});

it.each([
  ['a reboot', (node) => node.reboot(30_000), true],
  ['a step forward', (node) => (node.wall += 40_000), false],
  ['a step back', (node) => (node.wall -= 40_000), false],
  ['a step back while the agent is down', (node) => (node.advance(45), (node.wall -= 44_000)), true],
])('%s makes no spike, no dip to zero and no episode', async (_, change, restarts) => {
  const [scope, { node }] = [testScope(), shop()];
  const options = { dir: scope.folder(), historyMs: MINUTE };
  let agent = await FastAgent.start(node, options);
  await agent.run(3 * MINUTE);
  if (restarts) await agent.stop();
  change(node);
  if (restarts) agent = await FastAgent.start(node, options);
  await agent.run(4 * MINUTE);
  const ask = await serve(scope, agent.listener());
  for (const window of ['since=1h', 'since=5m', 'since=3m', between(2, 3.5), between(1, 2)]) {
    const [{ evidence, series }] = (await ask(`why?pod=api-1&${window}&points=600`)).containers;
    const cores = [evidence.meanCores, evidence.peakCores, ...series.cores.filter((value) => value !== null)];
    expect(Math.min(...cores)).toBeGreaterThan(0.19);
    expect(Math.max(...cores)).toBeLessThan(0.41);
    expect((await ask(`node?${window}`)).modes.user).toBeCloseTo(0.44, 1);
  }
  expect((await ask('episodes?since=1h')).episodes).toEqual([]);
});

it('keeps the seconds around an episode after the other seconds are gone', async () => {
  const [scope, { node, crowd }] = [testScope(), shop()];
  const agent = await FastAgent.start(node, { dir: scope.folder(), maxBytes: 256 * 1024, retentionMs: 12 * HOUR });
  await agent.run(70 * MINUTE, (ms) => crowd(ms >= 5 * MINUTE && ms < 5.5 * MINUTE));
  const ask = await serve(scope, agent.listener());
  expect((await ask('status')).recorder.secondsFrom).toBeGreaterThan(at(10));
  const reply = await ask(`why?pod=api-1&${between(3, 8)}&points=600`);
  expect(reply).toMatchObject({
    window: { start: at(3), end: at(8) },
    containers: [{ cause: 'contention', suspects: [{ pod: 'hog-1' }], series: { stepMs: 1000 } }],
  });
  const { waiting } = reply.containers[0].series;
  expect([waiting[119], waiting[121], waiting[148], waiting[151]].map(Math.round)).toEqual([0, 1, 1, 0]);
  expect(app(await ask(`why?pod=web-1&${between(3, 8)}`)).series.stepMs).toBe(MINUTE);
});
