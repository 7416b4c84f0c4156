/** The files in fixtures/v1 were written by format 1, and must be read for as long as podcpu says that it reads it. */
import { cpSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { testScope } from '../support/scopes.js';
import { FastAgent, HOUR, MINUTE, MadeUpNode, START, serve, serveSnapshot } from './support.js';

/** The app container of shop/web-1 is held at its limit of 0.5 through the second of three minutes. */
const THROTTLED = {
  name: 'app',
  cause: 'limit',
  episodes: [{ start: expect.closeTo(START + MINUTE, -3), end: expect.closeTo(START + 2 * MINUTE, -3) }],
  evidence: { limitCores: 0.5, affectedMeanCores: expect.closeTo(0.5, 2), affectedSeconds: expect.closeTo(60, 0) },
};
const EPISODES = [
  { pod: 'web-1', workload: 'Deployment/web', cause: 'limit', waitedSeconds: expect.closeTo(30, -0.5) },
];
const app = ({ containers }) => containers.find(({ name }) => name === 'app');

it.each([
  ['every tier', () => true],
  ['the seconds around episodes', (path) => !/\/seconds-/.test(path)],
])('reads %s of a data folder of format 1', async (_, filter) => {
  const [scope, node] = [testScope(), new MadeUpNode()];
  const dir = scope.folder();
  cpSync('test/recorder/fixtures/v1/data', dir, { recursive: true, filter });
  node.reboot(HOUR);
  const ask = await serve(scope, (await FastAgent.start(node, { dir })).listener());
  const seconds = await ask(`why?pod=web-1&from=${START}&to=${START + 3 * MINUTE}`);
  expect(seconds.summarized).toBe(filter('/seconds-') ? undefined : true);
  expect(app(seconds).series.stepMs).toBe(3000);
  expect(app(seconds)).toMatchObject({
    ...THROTTLED,
    contents: { runtime: 'jvm' },
    evidence: { busiestThreadName: 'worker' },
  });
  expect(app(await ask('why?pod=web-1&since=2h'))).toMatchObject(THROTTLED);
  expect((await ask('episodes?since=2h')).episodes).toMatchObject(EPISODES);
  expect((await ask('sizing?since=2h')).profiles).toHaveLength(4);
});

it('reads a snapshot of format 1', async () => {
  const ask = await serve(testScope(), serveSnapshot(readFileSync('test/recorder/fixtures/v1/web.podcpu')).listener);
  expect((await ask('status')).snapshot).toEqual({
    namespace: 'shop',
    pod: 'web-1',
    window: { start: START, end: START + 3 * MINUTE },
  });
  expect(app(await ask('why?pod=web-1'))).toMatchObject(THROTTLED);
  expect((await ask('episodes')).episodes).toMatchObject(EPISODES);
});
