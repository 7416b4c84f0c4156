import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { distinct, fakeScene } from '../support/fake-agent.js';
import { startPodApi } from '../support/pod-api.js';
import { describePod, podObject } from '../support/pods.js';
import { sleep, until } from '../support/wait.js';

async function watching(options) {
  const scene = await fakeScene();
  const pod = scene.node.addPod({ name: 'first' });
  const agent = await scene.start(options);
  const { api } = scene.node;
  await until('the watch', () => api.watches.size === 1);
  const stream = () => [...api.watches][0].response;
  const seesNewPod = (name = 'second') =>
    scene.node.addPod({ name }) && scene.receiver.latest('container.cpu.time', { 'k8s.pod.name': name });
  return { ...scene, api, agent, pod, stream, seesNewPod, lists: () => api.requests.filter(({ isWatch }) => !isWatch) };
}

it("lists page by page and then watches, selecting this node's pods in both", async () => {
  const { scope, node } = await fakeScene();
  const api = await startPodApi(scope, { pageSize: 2 });
  for (let index = 0; index < 5; index++) api.set(podObject(node.addPod({ name: `web-${index}` })));
  const agent = await startAgent(scope, { args: [...api.args, ...node.roots] });
  await until('all five', async () => (await agent.api('status')).containers === 5 && api.watches.size === 1);
  expect(api.requests.map(({ url, isWatch }) => [isWatch, url.searchParams.get('fieldSelector')])).toEqual(
    [false, false, false, true].map((isWatch) => [isWatch, 'spec.nodeName=n1']),
  );
});

it('samples a new container at once, without waiting for the next tick', async () => {
  const { node, agent } = await watching({ args: ['--sample-interval', '5m'] });
  node.addPod({ name: 'second' });
  await expect.poll(agent.scrape, { timeout: 30_000 }).toMatch(/container_cpu_time.*k8s_pod_name="second"/);
});

it('goes on sampling and exporting while the API server is away, and catches up when it is back', async () => {
  const { api, agent, receiver, seesNewPod } = await watching();
  await api.stop();
  await until('the warning', () => agent.warnings().length > 0);
  expect(distinct(await receiver.next(), 'k8s.pod.name')).toEqual(['first']);
  expect((await agent.api('status')).checks[0]).toMatchObject({ name: 'kubernetes', state: 'failing' });
  await Promise.all([seesNewPod(), api.start()]);
  expect(agent.warnings().filter(({ source }) => source)).toHaveLength(1);
});

it('starts and exports before the API server is there', async () => {
  const { node, receiver, start } = await fakeScene();
  node.addPod({ name: 'web' });
  await node.api.stop();
  const agent = await start();
  expect((await fetch(`${agent.probesUrl}/livez`)).status).toBe(200);
  await receiver.latest('k8s.node.cpu.time');
  await node.api.start();
  await receiver.latest('container.cpu.time');
});

it('opens a quiet watch anew from its last bookmark, and counts an error only when that gets no answer', async () => {
  const { api, agent, stream, lists, seesNewPod } = await watching({ args: ['--watch-timeout', '1s'] });
  stream().write(`${JSON.stringify({ type: 'BOOKMARK', object: { metadata: { resourceVersion: '0001' } } })}\n`);
  api.watches.clear();
  await seesNewPod();
  expect(api.requests[2].url.searchParams.get('resourceVersion')).toBe('0001');
  expect(lists()).toHaveLength(1);
  expect((await agent.api('status')).health.errors.kubernetes).toBe(0);
  api.intercept = () => true;
  await until('the error', async () => (await agent.api('status')).checks[0].detail === 'the API server went silent');
});

it('lists again after a 410 in the stream, and so learns of a deletion that it missed', async () => {
  const { api, agent, pod, stream, lists } = await watching();
  const response = stream();
  api.watches.clear();
  api.delete(pod.uid);
  response.write(`${JSON.stringify({ type: 'ERROR', object: { kind: 'Status', code: 410 } })}\n`);
  await until('the second list', async () => lists().length === 2 && (await agent.api('status')).pods === 0);
  expect(agent.warnings()).toEqual([]);
});

it("lists again from the start when a list's continue token has expired", async () => {
  const { scope, node } = await fakeScene();
  const api = await startPodApi(scope, { pageSize: 2 });
  for (let index = 0; index < 3; index++) api.set(podObject(node.addPod({ name: `web-${index}` })));
  api.intercept = (_, response) => api.requests.length === 2 && response.writeHead(410).end();
  const agent = await startAgent(scope, { args: [...api.args, ...node.roots] });
  await until('the watch', () => api.watches.size === 1);
  expect(api.requests.slice(0, 4).map(({ url }) => url.searchParams.get('continue'))).toEqual([null, '2', null, '2']);
  expect((await agent.api('status')).checks[0]).toMatchObject({ state: 'ok', detail: 'watching 3 pods' });
});

it('takes up a rotated token after a 401, and logs neither', async () => {
  const { api, agent, stream, seesNewPod } = await watching({ args: ['--log-level', 'debug'] });
  api.intercept = (request, response) =>
    request.headers.authorization !== 'Bearer second-token' && response.writeHead(401).end();
  stream().end();
  await until('the refusal', () => agent.warnings().length > 0);
  writeFileSync(api.tokenFile, 'second-token\n');
  await seesNewPod();
  expect(agent.stderr).not.toMatch(/(first|second)-token/);
});

it('waits as long as a 429 says', async () => {
  const { api, stream } = await watching();
  api.intercept = (_, response) => response.writeHead(429, { 'retry-after': '3' }).end();
  stream().end();
  const [, , refused, next] = await until('a second try', () => api.requests.length >= 4 && api.requests);
  expect(next.at - refused.at).toBeGreaterThan(2900);
});

it.each([
  ['hangs up at once', ''],
  ['always says 410', '{"type":"ERROR","object":{"code":410}}\n'],
])('does not storm a server whose watch %s', async (_, body) => {
  const { api, stream } = await watching();
  api.intercept = (_, response, url) => url.searchParams.has('watch') && response.end(body);
  stream().end();
  await sleep(4000);
  expect(api.requests.filter(({ isWatch }) => isWatch).length).toBeLessThanOrEqual(6);
});

it('skips a garbled event, a strange pod, and a line larger than its whole memory, and goes on', async () => {
  const { api, agent, stream, seesNewPod } = await watching({ env: { NODE_OPTIONS: '--max-old-space-size=48' } });
  stream().write('{"type":\n{"type":"ADDED","object":{"metadata":7}}\n');
  for (let megabyte = 0; megabyte < 100; megabyte++) stream().write('x'.repeat(1 << 20));
  stream().write('\n');
  api.set({ ...podObject(describePod({ name: 'strange' })), status: { containerStatuses: 'none' } });
  await seesNewPod();
  expect(
    agent
      .warnings()
      .filter(({ source }) => source)
      .map(({ message }) => message),
  ).toEqual([expect.stringContaining('larger than 4 MiB'), expect.stringContaining('metadata')]);
  expect(api.requests).toHaveLength(2);
});
