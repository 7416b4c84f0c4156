import { expect, it } from 'vitest';
import { configOf } from '../../src/agent/config.js';
import { summaryOf } from '../../src/agent/episodes/words.js';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { EventSchedule } from '../../src/kubernetes/event-schedule.js';
import { eventOf } from '../../src/kubernetes/event.js';
import { EventWriter } from '../../src/kubernetes/events.js';
import { CAUSES } from '../../src/model/causes.js';
import { QUIET_LOG, keepEvents, noticeOf, targetOf } from '../support/episodes.js';
import { startPodApi } from '../support/pod-api.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

const HOUR_MS = 3_600_000;

/** What is written in an hour, when `newsAt` gives the notices of each second. */
function anHourOf(newsAt) {
  const [schedule, written] = [new EventSchedule(), []];
  for (let now = 1000; now <= HOUR_MS; now += 1000) {
    for (const notice of newsAt(now / 1000)) schedule.add(notice, now);
    for (let event; (event = schedule.take(now));) written.push({ ...event, second: now / 1000 });
  }
  return written;
}

it('a pod that is held back again and again gets one Event, every two minutes, and each episode is counted', () => {
  const written = anHourOf((second) => (second % 15 === 1 && second < 3000 ? [noticeOf({ id: `e${second}` })] : []));
  expect(written.length).toBe(5 + 25);
  expect(written.at(-1).uncounted).toBe(200);
});

it('a node on which every pod is held back writes the most harmful first, then one every 10 s, and forgets none', () => {
  const notices = Array.from({ length: 110 }, (_, harm) => noticeOf({ harm, target: targetOf({ pod: `p${harm}` }) }));
  const written = anHourOf((second) => (second === 1 ? notices : []));
  expect(written.map(({ notice }) => notice.harm)).toEqual(notices.map(({ harm }) => harm).reverse());
  expect([24, 25, 109].map((index) => written[index].second)).toEqual([1, 11, 851]);
});

it('an episode that goes on is renewed ever less often, and before its Event expires', () => {
  const written = anHourOf((second) => [
    noticeOf({ phase: second === 1 ? 'begin' : 'ongoing', start: 0, end: second * 1000 }),
  ]);
  expect(written.map(({ second }) => second)).toEqual([10, 70, 140, 280, 560, 1120, 1720, 2320, 2920, 3520]);
  expect(written.at(-1).uncounted).toBe(1);
});

it('a wait of a few seconds gets no Event, but a kill does', () => {
  const brief = (id, cause) => ['begin', 'end'].map((phase) => noticeOf({ id, cause, phase, start: 0, end: 3000 }));
  const written = anHourOf((second) => (second === 5 ? [...brief('a', 'contention'), ...brief('b', 'oom-kill')] : []));
  expect(written.map(({ notice }) => notice.cause)).toEqual(['oom-kill']);
});

it.each(CAUSES)('the longest message for %s fits an Event', (cause) => {
  const target = targetOf({ pod: 'p'.repeat(253), namespace: 'n'.repeat(63), name: 'c'.repeat(63) });
  const worst = {
    harm: 1e9,
    waitedSeconds: 1e9,
    slowdown: 1e9,
    startup: true,
    down: true,
    interrupted: true,
    costSince: 1,
  };
  for (const looping of [true, undefined]) {
    const episode = noticeOf({ cause, target, start: 0, looping, ...worst });
    const { message, metadata } = eventOf({ ...episode, summary: summaryOf({ phase: 'end', episode }) }, 0, 'n1');
    expect(Buffer.byteLength(message)).toBeLessThanOrEqual(1024);
    expect(metadata.name.length).toBeLessThanOrEqual(253);
  }
});

async function startWriter(refuse, namespaces) {
  const scope = testScope();
  const api = await startPodApi(scope);
  const store = Object.assign(keepEvents(api), { refuse });
  const writer = new EventWriter({ config: loadKubeconfig([api.kubeconfig]), log: QUIET_LOG });
  const stopping = new AbortController();
  scope.defer(() => stopping.abort());
  writer.take(namespaces.map((namespace) => noticeOf({ target: targetOf({ namespace, pod: namespace }) })));
  void writer.run(stopping.signal);
  return { store, writer };
}

it('waits as long as a 429 asks, says so, and then writes all', async () => {
  const { store, writer } = await startWriter(() => [429, 'slow down', { 'retry-after': '3' }], ['a', 'b']);
  await until('the refusal', () => writer.check().state === 'limited');
  expect(writer.check()).toMatchObject({ detail: 'the API server answered 429: slow down' });
  store.refuse = undefined;
  await until('both Events', () => store.events.size === 2 && writer.check().state === 'ok');
  expect(store.writes[1].at - store.writes[0].at).toBeGreaterThan(3000);
});

it.each([
  'events "x" is forbidden: exceeded quota: q, requested: count/events=1',
  'admission webhook "policy.example.test" denied the request',
])('a 403 that concerns one namespace holds up no other: %s', async (message) => {
  const { store, writer } = await startWriter(({ namespace }) => namespace === 'a' && [403, message], ['a', 'b']);
  await until('the other Event', () => store.events.size === 1, 10_000);
  expect(store.writes.map(({ namespace }) => namespace)).toEqual(['a', 'b']);
  expect(writer.check()).toMatchObject({ state: 'limited', detail: expect.stringContaining(message) });
});

it('is off by default, and needs a cluster', () => {
  expect(configOf(['--node-name', 'n1'], {}).events).toBe(false);
  expect(() => configOf([], { PODCPU_EVENTS: 'true' })).toThrow(/--events needs a cluster.*--node-name/);
});
