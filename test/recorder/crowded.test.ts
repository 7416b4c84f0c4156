/** On a crowded node, the last whole minute, judged once, stands in for the present in exports and lists. */
import { describe, expect, it } from 'vitest';
import { LastMinute, lastMinutes } from '../../src/agent/last-minute.js';
import { SETTLED_MS } from '../../src/history/pieces.js';
import { worstOf } from '../../src/model/causes.js';
import { groupFindings } from '../../src/model/incident-groups.js';
import { within } from '../support/near.js';
import { testScope } from '../support/scopes.js';
import { FastAgent, MINUTE, START, serve, shop } from './support.js';

const standInOf = (agent) => agent.minutes.standIn(agent.now, agent.epoch);

/** `api-1` waits for `hog-1`, and `web-1` is throttled from its second minute on. */
async function crowded({ mayWait = 40, isSlow = true, ms = 6 * MINUTE + 25_000 } = {}) {
  const scene = shop();
  const agent = Object.assign(new FastAgent(scene.node), { mayWait });
  scene.crowd(true);
  await agent.run(ms, (done) => scene.throttle(done >= MINUTE));
  Object.assign(standInOf(agent) ?? {}, { wasSlow: isSlow });
  return { ...scene, agent, ask: await serve(testScope(), agent.listener()) };
}

const exportOf = (agent) => lastMinutes(agent, 15_000, agent.history)();
const containersOf = (agent) => [...agent.live.values()].filter(({ target }) => target.kind === 'container');

describe('an agent that is short of CPU', () => {
  it.each([
    ['1m', 25_000, 60],
    ['5m', 25_000, 300],
    ['5m', 5000, 300],
    ['90s', 62_000, 120],
    ['1h', 40_000, 360],
  ])('answers for the last %s, %i ms past a minute, as it does for that window by name', async (since, ms, seconds) => {
    const { ask, node } = await crowded({ ms: 6 * MINUTE + ms });
    const end = Math.floor((node.wall - SETTLED_MS) / MINUTE) * MINUTE;
    for (const route of ['top', 'node', 'episodes', 'findings']) {
      const { lagSeconds, ...reply } = await ask(`${route}?since=${since}`);
      expect([lagSeconds, reply.window]).toEqual([(node.wall - end) / 1000, { start: end - seconds * 1000, end }]);
      const exact = await ask(`${route}?from=${reply.window.start}&to=${end}`);
      expect(exact.lagSeconds).toBeUndefined();
      const outlineOf = ({ pods, consumers, episodes, findings, verdict }) => ({
        verdict,
        rows: Object.fromEntries(
          (pods ?? consumers ?? episodes ?? findings).map((row) => [
            row.pod ?? row.name,
            [row.cause, row.harm, row.meanCores ?? row.cores, row.suspects?.[0]?.pod, row.advice?.command],
          ]),
        ),
      });
      expect(Object.keys(outlineOf(exact).rows).length).toBeGreaterThan(1);
      expect(within(outlineOf(reply), outlineOf(exact), 0.05, 0.005), route).toEqual(outlineOf(exact));
    }
  });

  it('still lists the memory of pods, which no minute holds', async () => {
    const { ask, agent } = await crowded();
    for (const series of agent.live.values()) series.recentWorkingSet = () => 2 ** 26;
    const { pods, lagSeconds } = await ask('top?since=1m');
    expect([lagSeconds, ...pods.map(({ memoryBytes }) => memoryBytes)]).toEqual([25, 2 ** 26, 2 ** 26, 2 ** 26]);
  });

  it('names in top what why names for the same window', async () => {
    const { ask } = await crowded();
    const { pods, window } = await ask('top?since=5m');
    expect(pods.map(({ cause }) => cause)).toEqual(expect.arrayContaining(['contention', 'limit']));
    for (const { pod, cause } of pods)
      expect(worstOf((await ask(`why?pod=${pod}&from=${window.start}&to=${window.end}`)).containers).cause).toBe(cause);
  });

  it.each(['why?pod=web-1&since=5m', 'episodes?pod=web-1&since=5m', 'top?since=30s'])(
    'is current in %s',
    async (route) => {
      const { ask, node } = await crowded();
      const { lagSeconds, window } = await ask(route);
      expect([lagSeconds, window.end]).toEqual([undefined, node.wall]);
    },
  );

  it('is current again once the clock has been set', async () => {
    const { ask, node } = await crowded();
    node.wall += 7000;
    const { lagSeconds, window } = await ask('top?since=5m');
    expect([lagSeconds, window.end]).toEqual([undefined, node.wall]);
  });
});

it.each([
  ['has CPU to spare', { isSlow: false }],
  ['is on a node where few wait', { mayWait: 31 }],
])('an agent that %s is current', async (_, options) => {
  const { ask, node } = await crowded(options);
  const { lagSeconds, window } = await ask('top?since=5m');
  expect([lagSeconds, window.end]).toEqual([undefined, node.wall]);
});

it('no minute stands in a minute after the crowd has gone', async () => {
  const { agent } = await crowded();
  agent.mayWait = 0;
  await agent.run(MINUTE);
  expect(standInOf(agent)).toBeDefined();
  await agent.run(1000);
  expect(standInOf(agent)).toBeUndefined();
});

describe('the export of a crowded node', () => {
  it('has the causes, needs and incidents of its last whole minute', async () => {
    const { agent } = await crowded();
    const [exported, exact] = [exportOf(agent), new LastMinute(agent, agent.now - 25_000, agent.epoch)];
    const all = (minute) => ({
      causes: containersOf(agent).map((one) => minute.causeOf(one)),
      needs: containersOf(agent).map((one) => minute.needsOf(one)),
      incidents: groupFindings(minute.findings('n1')).map(({ origin, incident }) => [origin, incident.ongoing]),
    });
    expect(all(exact).causes).toEqual(expect.arrayContaining(['contention', 'limit']));
    expect(within(all(exported), all(exact), 0.05)).toEqual(all(exact));
    expect(exported.findings('n1')[0].window.end).toBe(START + 6 * MINUTE);
  });

  it('judges a container that began in that minute or later up to now', async () => {
    const { agent, node, web, throttle } = await crowded({ ms: 2 * MINUTE + 5000 });
    node.restart(web);
    throttle(true);
    await agent.run(11_000);
    const young = agent.live.get(web.containers[0]);
    expect(exportOf(agent).causeOf(young)).toBe('limit');
  });
});
