import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { pointsOf } from '../support/otlp.js';
import { has, startReceiver } from '../support/receiver.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { leaveBehind, startSender } from './senders.js';

const FIXTURE = 'test/export/fixtures/queue';

it.each([false, true])('sends what an earlier agent left first, in order and once (delta: %s)', async (isDelta) => {
  const path = testScope().folder();
  await leaveBehind(path, ['a', 'b'], { isDelta });
  await leaveBehind(path, ['c'], { isDelta });
  const agent = startSender(path, { isDelta });
  agent.push('d');
  expect(await agent.took(4)).toEqual(['a', 'b', 'c', 'd']);
  await agent.sender.drain();
  expect(agent.files()).toEqual([]);
});

it.each([
  ['a cumulative request again', false, ['a', 'b']],
  ['no delta again', true, ['b']],
])('sends %s that was on its way when the agent died', async (_, isDelta, expected) => {
  const path = testScope().folder();
  await leaveBehind(path, ['a', 'b'], { isDelta });
  const dying = startSender(path, { isDelta, answer: 'hang' });
  await until('the try', () => dying.tries.length === 1);
  await dying.sender.queue.flush();
  const agent = startSender(path, { isDelta });
  agent.push('c');
  expect(await agent.took(expected.length + 1)).toEqual([...expected, 'c']);
});

it('keeps the newest within its size, in whole blocks, also when that was lowered', async () => {
  const path = testScope().folder();
  expect((await leaveBehind(path, [...'abcdef'], { diskBytes: 3 * 4096 })).files()).toHaveLength(3);
  expect(await startSender(path, { diskBytes: 2 * 4096 }).took(2)).toEqual(['e', 'f']);
});

it("a torn or corrupt file costs only itself, and a newer version's is left alone", async () => {
  const path = testScope().folder();
  const [, torn, corrupt] = (await leaveBehind(path, [...'abcd'])).files().map((name) => join(path, name));
  truncateSync(torn, 10);
  writeFileSync(corrupt, readFileSync(corrupt).fill('x', 18));
  writeFileSync(join(path, '000000000009.v2'), 'from the future');
  const agent = startSender(path);
  expect(await agent.took(2)).toEqual(['a', 'd']);
  await agent.sender.drain();
  expect(agent.files()).toEqual(['000000000009.v2']);
  expect(agent.problems).toEqual([expect.stringContaining('damaged'), expect.stringContaining('damaged')]);
  expect(agent.folder.check().detail).toContain('1 file of a newer podcpu');
});

it('never sends a backend the requests of another format', async () => {
  const path = testScope().folder();
  await leaveBehind(path, ['lines'], { format: 'graphite' });
  const agent = startSender(path);
  agent.push('a');
  expect(await agent.took(1)).toEqual(['a']);
  expect(agent.problems).toEqual([expect.stringContaining('graphite, which is no longer exported')]);
});

it('goes on sending while a call to the disk hangs, says so, and sends the rest when it returns', async () => {
  const path = testScope().folder();
  const file = join(path, (await leaveBehind(testScope().folder(), ['old'])).files()[0]);
  execFileSync('mkfifo', [file]);
  const agent = startSender(path, { isDelta: true });
  agent.push('a', 'b');
  expect(await agent.took(2)).toEqual(['a', 'b']);
  expect(agent.folder.check()).toMatchObject({ state: 'limited', detail: expect.stringContaining('no answer for') });
  await writeFile(file, readFileSync(join(FIXTURE, '000000000000.v1')));
  await agent.took(3);
  expect(agent.folder.check()).toBeUndefined();
});

it('reads a file of version 1', async () => {
  const path = testScope().folder();
  cpSync(FIXTURE, path, { recursive: true });
  const agent = startSender(path);
  await agent.took(1);
  expect(pointsOf(gunzipSync(agent.last))).toMatchObject([
    { name: 'k8s.pod.cpu.time', temporality: 'cumulative', attributes: { 'k8s.pod.name': 'web' } },
  ]);
});

it('the agent sends the whole queue that 0.2.0 left in an outage, in order, though logs now share it', async () => {
  const scope = testScope();
  const [dir, node, receiver] = [scope.folder(), await startFakeNode(scope), await startReceiver(scope)];
  cpSync('test/export/fixtures/0.2.0', join(dir, 'queue'), { recursive: true });
  const env = { ...receiver.env, OTEL_LOGS_EXPORTER: 'otlp' };
  await startAgent(scope, { args: [...node.args, '--data-dir', dir], env });
  await until('five requests and a new one', () => receiver.requests.length > 5);
  const old = receiver.requests.filter(({ points }) => points.some(has({ 'k8s.pod.name': 'api-1' })));
  expect(old.map(({ points }) => points.length)).toEqual([180, 170, 150, 144, 144]);
  const causes = receiver.points('podcpu.container.cpu.cause', { 'k8s.pod.name': 'api-1' });
  expect(causes.map(({ attributes }) => attributes['podcpu.cause']).join(' ')).toBe(
    'contention contention contention healthy healthy',
  );
});
