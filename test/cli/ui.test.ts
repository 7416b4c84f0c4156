import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { agentPod, pod } from './support/cluster.js';
import { podcpu, podcpuJson, serve, startPodcpu } from './support/run.js';
import { startShop } from './support/shop.js';

const scope = suiteScope();
let shop;
beforeAll(async () => void (shop = await startShop(scope)));

async function startUi(line, env) {
  const ui = startPodcpu(`ui ${line}`, env);
  await until('the address', () => ui.output.stdout.endsWith('\n'));
  return { ...ui, url: new URL(ui.output.stdout) };
}

const nodeBehind = async (url) => (await (await fetch(`${url.origin}/api/v1/status`)).json()).node;

const statusOf = async (url, headers) => (await once(get(url, { headers }), 'response'))[0].resume().statusCode;
const ask = async (url, question) => (await fetch(`${url.origin}/api/cluster/${question}`)).json();

describe('ui', () => {
  it("serves the page and the API of the pod's agent on loopback, until it is interrupted", async () => {
    const { url, child, ended } = await startUi('web-1', (await shop.cluster()).env);
    expect(url.href).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#\/pod\/shop\/web-1$/);
    const [forwarded, direct] = await Promise.all([fetch(url), fetch(shop.n2.agent.url)]);
    expect(forwarded.headers.get('content-security-policy')).toContain('default-src');
    expect(await forwarded.text()).toBe(await direct.text());
    expect(await Promise.all([1, 2, 3].map(() => nodeBehind(url)))).toEqual(['n2', 'n2', 'n2']);
    child.kill('SIGINT');
    expect((await ended).code).toBe(0);
  });

  it.each([
    ['--node n1', ['/']],
    ['', ['/', '/api/cluster/incidents', '/nodes/n1/api/v1/status']],
  ])('ui %s refuses a foreign Host header, and anything but GET', async (line, paths) => {
    const { url } = await startUi(line, (await shop.cluster()).env);
    for (const path of paths) {
      expect(await statusOf(url.origin + path)).toBe(200);
      expect(await statusOf(url.origin + path, { host: 'rebound.test' })).toBe(403);
      expect((await fetch(url.origin + path, { method: 'POST' })).status).toBe(405);
    }
  });

  it('-c opens that container, and refuses one that the pod lacks', async () => {
    const { env } = await shop.cluster();
    expect((await startUi('web-1 -c proxy', env)).url.hash).toBe('#/pod/shop/web-1?container=proxy');
    expect(await podcpu('ui web-1 -c nope', env)).toMatchObject({ code: 1, stderr: expect.stringContaining('nope') });
    expect(await podcpu('ui --node n1 -c app', env)).toMatchObject({ code: 1, stderr: expect.stringContaining('-c') });
  });

  it('opens the browser at the pod, whose namespace it learns from the agent', async () => {
    const browser = join(testScope().folder(), 'browser');
    writeFileSync(browser, '#!/bin/sh\necho "$1" >> "$0.log"\n', { mode: 0o755 });
    const env = { BROWSER: browser, PODCPU_AGENT: shop.n1.agent.url };
    await startUi('encode --no-open', env);
    const { url } = await startUi('encode', env);
    expect(url.hash).toBe('#/pod/batch/encode');
    expect(await until('the browser', () => readFileSync(`${browser}.log`, 'utf8'))).toBe(`${url.href}\n`);
  });

  it("says when the agent is gone, and follows the node's next agent pod", async () => {
    const { env, objects, dropTunnels } = await shop.cluster({ agents: [agentPod('n1', shop.n1.port)] });
    const { url } = await startUi('', env);
    objects.splice(-1, 1, agentPod('n1', shop.n1.port, { name: 'upgraded' }));
    dropTunnels();
    const failed = await fetch(`${url.origin}/api/v1/status`);
    expect([failed.status, (await failed.json()).code]).toEqual([502, 'unavailable']);
    expect(await until('the new agent', () => nodeBehind(url))).toBe('n1');
  });

  it('asks for another port where one is taken', async () => {
    const { env } = await shop.cluster();
    const taken = await serve(() => {});
    expect(await podcpu(`ui cache --port ${taken}`, env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it is in use'),
    });
  });
});

describe('ui with no pod or node', () => {
  it("gives the incidents that why gives, and each node's own page under its name", async () => {
    const { env } = await shop.cluster();
    const { url } = await startUi('-n shop --since 90s -c app', env);
    expect(url.hash).toBe('#/?since=1m30s&namespace=shop&container=app');
    expect(await (await fetch(url)).text()).toContain('cluster.js');
    const to = Math.floor(Date.now() / 1000) - 1;
    const { incidents } = await podcpuJson(`why -n shop --since 5s --at ${to}`, env);
    expect(incidents).toMatchObject([{ cause: 'limit', victims: [{ workload: 'Deployment/web' }] }]);
    expect((await ask(url, `incidents?namespace=shop&since=5000&to=${to * 1000}`)).result).toMatchObject({ incidents });

    const [forwarded, direct] = await Promise.all([fetch(`${url.origin}/nodes/n2`), fetch(shop.n2.agent.url)]);
    expect([forwarded.url, await forwarded.text()]).toEqual([`${url.origin}/nodes/n2/`, await direct.text()]);
    expect(await nodeBehind({ origin: `${url.origin}/nodes/n1` })).toBe('n1');
    expect((await ask(url, 'pod?namespace=shop&pod=web-1')).result).toEqual({ agent: 'n2' });
    expect(await (await fetch(`${url.origin}/nodes/n9/api/v1/status`)).json()).toMatchObject({
      error: expect.stringContaining('node "n9" has no podcpu agent'),
    });
  });

  it('keeps the routes of the only agent at the root', async () => {
    const { url } = await startUi('', { PODCPU_AGENT: shop.n2.agent.url });
    expect([await nodeBehind(url), await nodeBehind({ origin: `${url.origin}/nodes/n2` })]).toEqual(['n2', 'n2']);
    expect((await ask(url, 'heat?since=5000')).result.rows).toMatchObject([
      { name: 'n2', cells: expect.arrayContaining([expect.objectContaining({ cause: 'limit', containers: 1 })]) },
    ]);
  });

  it("draws no trouble where there is no incident, as for the agent's own container", async () => {
    const node = await startFakeNode(testScope(), { tickMs: 50 });
    const containers = [{ name: 'podcpu', cores: 0.5, limit: 0.5, throttled: 1 }];
    node.addPod({ namespace: 'podcpu', name: 'agent', containers });
    const agent = await startAgent(testScope(), { args: node.args });
    await until('its episode', async () => (await agent.api('episodes')).total === 1);
    const { url } = await startUi('', { PODCPU_AGENT: agent.url });
    expect((await ask(url, 'incidents?since=5000')).result.incidents).toEqual([]);
    const [{ cells }] = (await ask(url, 'heat?since=5000')).result.rows;
    expect(cells.filter(({ busy }) => busy > 0)).not.toEqual([]);
    expect(cells.filter(({ cause }) => cause)).toEqual([]);
  });

  it('names an agent that is slow, one that is down and a node that has none, and draws nothing for them', async () => {
    const agents = [
      agentPod('n1', shop.n1.port),
      agentPod('slow', await serve(() => {})),
      agentPod('down', shop.n2.port, { phase: 'Pending' }),
    ];
    const { env } = await shop.cluster({ agents, more: [{ resource: 'nodes', metadata: { name: 'n2' } }] });
    const { url } = await startUi('--request-timeout 5s', env);
    const [{ result }, { result: map }] = await Promise.all([ask(url, 'incidents'), ask(url, 'heat')]);
    expect(result).toMatchObject({ incidents: [], complete: false, nodes: 1, partial: ['n1'] });
    expect(result.unanswered.map(({ name }) => name)).toEqual(['down', 'slow', 'n2']);
    expect(map.rows).toMatchObject([
      { name: 'down', cells: [], lack: expect.stringContaining('not running') },
      { name: 'slow', cells: [], lack: expect.stringContaining('did not answer within 5s') },
      { name: 'n2', cells: [], lack: expect.stringContaining('no podcpu agent') },
      { name: 'n1' },
    ]);
    // The agent is younger than the window.
    expect(map.rows[3].cells[0]).toEqual({});
  });

  it('asks the cluster once for several pages, and not at all for another site or a bad question', async () => {
    const { env, requests } = await shop.cluster();
    const { url } = await startUi('', env);
    requests.length = 0;
    expect(await statusOf(`${url.origin}/api/cluster/heat`, { 'sec-fetch-site': 'cross-site' })).toBe(403);
    expect((await ask(url, 'heat?since=soon')).error).toContain('since cannot be "soon"');
    expect((await ask(url, 'heat?namespace=..')).error).toContain('The namespace cannot be ".."');
    expect((await ask(url, 'diff?workload=web')).error).toContain('use Deployment/NAME');
    expect((await ask(url, 'constructor')).code).toBe('not-found');
    expect(requests).toEqual([]);
    await Promise.all([1, 2, 3].map(() => ask(url, 'heat')));
    expect(requests.filter((request) => request.includes('portforward'))).toHaveLength(2);
  });

  it("runs nothing that a pod's sidecar sends", async () => {
    const port = await serve((_, response) => response.setHeader('content-type', 'text/html').end('its own page'));
    const spec = { containers: [{ name: 'app' }, { name: 'podcpu', args: ['agent', '--mode', 'sidecar'] }] };
    const { env } = await shop.cluster({ more: [pod('shop', 'own', 'n3', { spec, listens: { 9470: port } })] });
    const { url } = await startUi('', env);
    const [page, other] = await Promise.all(
      ['', 'other'].map((path) => fetch(`${url.origin}/nodes/shop%2Fown/${path}`)),
    );
    expect(await page.text()).toContain('page.js');
    expect(await other.text()).toBe('its own page');
    expect(other.headers.get('content-security-policy')).toMatch(/^sandbox;/);
  });
});
