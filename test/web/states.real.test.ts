import { createServer, request } from 'node:http';
import { expect, it } from 'vitest';
import { startFakeNode } from '../support/fake-node.js';
import { testScope } from '../support/scopes.js';
import { sleep, until } from '../support/wait.js';
import { ageOf, describeInBrowser, eventually, rowNames, setHidden, startQuickAgent, untilAged } from './browser.js';

async function startScene({ pods = ['web'], args = [] } = {}) {
  const scope = testScope();
  const node = await startFakeNode(scope);
  for (const name of pods) node.addPod({ name, containers: [{ cores: 0.5 }] });
  return { scope, node, agent: await startQuickAgent(scope, [...node.args, ...args]) };
}

/** Serves an agent under a path, as a proxy would. `intercept` may answer a request itself, and then returns true. */
async function startProxy(scope, agent) {
  const server = createServer((incoming, response) => {
    if (proxy.intercept?.(incoming, response)) return;
    if (!incoming.url.startsWith('/under/')) return response.writeHead(404).end();
    request(agent.url + incoming.url.slice('/under'.length), (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    })
      .on('error', () => response.destroy())
      .end();
  });
  const { port, start, stop } = await scope.serve(server);
  const proxy = { url: `http://127.0.0.1:${port}/under/`, start, stop, intercept: undefined };
  return proxy;
}

/** The first chart from left to right: `#` for each stretch that has a coloured line or area, `_` for each without. */
async function inkOf(page) {
  const columns = await page
    .locator('canvas')
    .first()
    .evaluate((canvas) => {
      const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const marks = Array(width).fill('_');
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] > 200 && data[at + 2] - data[at] > 100) marks[(at / 4) % width] = '#';
      }
      return marks.join('');
    });
  return columns.replace(/(.)\1+/g, '$1');
}

describeInBrowser("the page's states", (open) => {
  it('says that a node has no pods, and shows one as soon as it comes', async () => {
    const { node, agent } = await startScene({ pods: [] });
    const page = await open(agent.url);
    await page.getByRole('heading', { name: 'No pods' }).waitFor();
    node.addPod({ name: 'late' });
    await eventually(() => rowNames(page)).toEqual(['default/late']);
  });

  it('says that the agent is warming up, and claims neither health nor idleness', async () => {
    const { agent } = await startScene({ args: ['--sample-interval', '5m'] });
    const page = await open(agent.url);
    await page.getByText('Warming up').waitFor();
    expect(await page.locator('main').textContent()).not.toMatch(/Healthy|to spare|0\.00|Troubled/);
    await page.goto(`${agent.url}/#/pod/default/web`);
    await page.getByRole('heading', { name: /^(No samples in this time|Too little evidence to say)$/ }).waitFor();
  });

  it('keeps the last data while disconnected, says so, and recovers', async () => {
    const { scope, agent } = await startScene();
    const proxy = await startProxy(scope, agent);
    const page = await open(proxy.url);
    await eventually(() => rowNames(page)).toEqual(['default/web']);
    await proxy.stop();
    expect(await page.getByRole('alert').textContent()).toMatch(/does not answer.*newer than \d\d:\d\d:\d\d/);
    expect(await page.locator('.connection').textContent()).toBe('Disconnected');
    expect(await rowNames(page)).toEqual(['default/web']);
    await proxy.start();
    await eventually(() => page.locator('.connection').textContent()).toBe('Live');
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  it('notices within seconds that the agent has gone and come back, under a window that it asks for once a minute', async () => {
    const { scope, agent } = await startScene();
    const proxy = await startProxy(scope, agent);
    const page = await open(`${proxy.url}#/?since=1h`, { before: (page) => page.clock.install() });
    await eventually(() => rowNames(page)).toEqual(['default/web']);
    await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 1000);
    const state = () => page.locator('.connection').textContent();
    // The page's clock moves only here, by 15 s at most.
    async function runUntil(wanted) {
      for (let run = 0; run < 30 && (await state()) !== wanted; run++) {
        await page.clock.runFor(500);
        await sleep(100);
      }
      await eventually(state).toBe(wanted);
    }
    // A port-forward that has lost its agent may leave requests hanging.
    proxy.intercept = () => true;
    await runUntil('Disconnected');
    proxy.intercept = undefined;
    await runUntil('Live');
  });

  it('asks nothing more while a request hangs, and in the end calls that disconnected', async () => {
    const { scope, agent } = await startScene();
    const proxy = await startProxy(scope, agent);
    proxy.intercept = ({ url }) => url.includes('/top');
    const page = await open(proxy.url, { before: (page) => page.clock.install() });
    const routes = () => page.asked.map(({ pathname }) => pathname.split('/').at(-1));
    await eventually(routes).toContain('top');
    await page.clock.runFor(7000);
    expect(routes()).toEqual(['status', 'node', 'top']);
    await page.clock.runFor(8000);
    await page.getByRole('alert').waitFor();
  });

  it('sends no request beside one that is slow, however the window changes, and then pauses longer', async () => {
    const { scope, agent } = await startScene();
    const proxy = await startProxy(scope, agent);
    const page = await open(proxy.url, { before: (page) => page.clock.install() });
    await eventually(() => rowNames(page)).toEqual(['default/web']);
    await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 1000);
    const held = [];
    proxy.intercept = ({ url }, response) => url.includes('/top') && held.push({ url, response });
    const release = async ({ url, response }) => response.end(JSON.stringify(await agent.api(url.split('/v1/')[1])));
    const choose = async (name) => {
      await page.getByRole('button', { name, exact: true }).click();
      // The page acts on a change at the next frame.
      await page.clock.runFor(200);
    };
    await choose('1m');
    // The proxy may have a request before the browser has told of it.
    await until('a slow request', () => held.length === 1 && page.asked.at(-1).pathname.endsWith('/top'));
    const asked = page.asked.length;
    for (const name of ['15m', '5m', '15m']) await choose(name);
    await page.clock.runFor(4000);
    expect(page.asked).toHaveLength(asked);

    await release(held[0]);
    await until('the last choice to be asked for', () => held.length === 2);
    expect(held[1].url).toContain('since=900000ms');
    await release(held[1]);
    await page.locator('main[aria-busy=false]').waitFor();
    const routes = () => page.asked.slice(asked + 4).map(({ pathname }) => pathname.split('/').at(-1));
    // Meanwhile it only asks whether the agent is there. That is left unanswered, or its timing would decide the test.
    proxy.intercept = ({ url }) => url.endsWith('/status');
    await page.clock.runFor(15_000);
    expect(routes().filter((route) => route !== 'status')).toEqual([]);
    await page.clock.runFor(10_000);
    await eventually(routes).toContain('node');
  });

  it('asks nothing while hidden, and catches up when shown', async () => {
    const { node, agent } = await startScene();
    const page = await open(agent.url, { before: (page) => page.clock.install() });
    await eventually(() => rowNames(page)).toEqual(['default/web']);
    await setHidden(page, true);
    node.addPod({ name: 'meanwhile' });
    await until('the agent to see it', async () => (await agent.api('top')).pods.length === 2);
    const asked = page.asked.length;
    await page.clock.runFor(600_000);
    await sleep(300);
    expect(page.asked).toHaveLength(asked);
    await setHidden(page, false);
    await eventually(() => rowNames(page)).toContain('default/meanwhile');
  });

  it('draws the time in which the agent stood still as a gap, in every kind of chart', async () => {
    const { agent } = await startScene();
    await untilAged(agent, 2000);
    agent.child.kill('SIGSTOP');
    await sleep(2500);
    agent.child.kill('SIGCONT');
    await untilAged(agent, (await ageOf(agent)) + 2000);

    const page = await open(agent.url);
    await eventually(() => inkOf(page)).toContain('#_#');
    expect(await page.locator('.sparkline .edge').getAttribute('d')).toMatch(/^M.+M/);
    await page.locator('.pods tbody a').click();
    await page.getByLabel('Diagnosis').waitFor();
    await eventually(() => inkOf(page)).toContain('#_#');
  });
});
