import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { agentPod, startCluster } from '../cli/support/cluster.js';
import { podcpu, podcpuJson, start, startPodcpu } from '../cli/support/run.js';
import { startDemoCluster } from '../demo/cluster.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { describeInBrowser, drag, eventually, setHidden, spanIn } from './browser.js';

async function startUi(line, env) {
  const { output, child } = startPodcpu(`ui ${line} --no-open`, env);
  return { url: await until('the address', () => /^(\S+)\n/.exec(output.stdout)?.[1]), child };
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const nodesOf = (page) => page.locator('.heat [data-node]').evaluateAll((rows) => rows.map((row) => row.dataset.node));
const focusOf = (page) => page.locator(':focus').getAttribute('href');
const scrollOf = (page) => page.locator('html').evaluate((html) => html.scrollTop);
const timeOf = (page) => /\?(since=[^&]+&at=[^&]+)/.exec(page.url())?.[1];

async function tabTo(page, selector) {
  await page.locator(selector).first().waitFor();
  for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
    expect(presses).toBeLessThan(50);
    await page.keyboard.press('Tab');
  }
}

/** The least contrast of any text with the card behind it. */
const leastContrast = (page) =>
  page.locator('main').evaluate((main) => {
    const { defaultView: view } = main.ownerDocument;
    const lightOf = (colour) => {
      const [r, g, b] = colour.match(/[\d.]+/g).map((part) => ((part / 255 + 0.055) / 1.055) ** 2.4);
      return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const card = lightOf(view.getComputedStyle(main.querySelector('.card')).backgroundColor);
    const lights = [...main.querySelectorAll('*')].map((one) => lightOf(view.getComputedStyle(one).color));
    return { card, least: Math.min(...lights.map((light) => Math.max(light / card, card / light))) };
  });

describeInBrowser("the cluster's page", (open, scope) => {
  let demo, at;
  beforeAll(async () => {
    demo = await startDemoCluster(scope);
    at = new Date(demo.fleet.now - 5000).toISOString().replace('.000', '');
  });
  const openPast = async (options) => open((await startUi(`--since 15m --at ${at}`, demo.env)).url, options);

  it('opens on the incident that why reports, and leads to a workload, a pod and a node with the time kept', async () => {
    const [page, { incidents }] = await Promise.all([
      openPast(),
      podcpuJson(`why -A --since 15m --at ${at}`, demo.env),
    ]);
    const time = `since=15m&at=${at}`;
    await eventually(() => texts(page, 'h1')).toEqual(['2 incidents, 1 ongoing']);
    expect(await texts(page, '.suspect a')).toEqual(['Job/encode in batch']);
    expect(await texts(page, '.victim a')).toEqual(
      ['cart', 'checkout', 'web'].map((name) => `Deployment/${name} in shop`),
    );
    expect(await texts(page, '.command code')).toEqual([incidents[0].advice.options[0].command]);
    await eventually(async () => (await nodesOf(page))[0]).toBe('worker-2');

    await page.getByRole('link', { name: 'Deployment/web in shop' }).click();
    await eventually(async () => (await texts(page, '.replicas tbody a')).slice(0, 2)).toEqual([
      'web-q8z5t',
      'worker-2',
    ]);
    expect([timeOf(page), await texts(page, '.replicas .badge')]).toEqual([time, ['Contention', 'Healthy', 'Healthy']]);
    // The first half of the window is before the Job.
    await drag(page, 0.1, 0.4);
    await eventually(() => texts(page, '.replicas .badge')).toEqual(['Healthy', 'Healthy', 'Healthy']);
    await page.goBack();
    await page.locator('.replicas').getByRole('link', { name: 'web-q8z5t' }).click();
    await page.getByRole('heading', { name: 'Waiting while others run' }).waitFor();
    expect(page.url()).toContain(`/nodes/worker-2/#/pod/shop/web-q8z5t?${time}`);
    await page.getByRole('link', { name: 'All nodes' }).click();
    await page.locator('.incident').first().waitFor();
    expect(timeOf(page)).toBe(time);
  });

  it('works by keyboard alone, and Back returns to the same incident, row and scroll position', async () => {
    const page = await openPast({ viewport: { width: 1000, height: 450 } });
    await tabTo(page, '[data-cause=limit] h2 button');
    await page.keyboard.press('Enter');
    await eventually(() => texts(page, '.victim a')).toEqual(['Deployment/search in find']);
    await tabTo(page, '[href^="#/diff"]');
    const compare = await focusOf(page);
    await page.keyboard.press('Enter');
    await page.locator('[data-verdict=better]').waitFor();
    expect(await texts(page, '.changed > *')).toEqual(['CPU limit', '500m', '1500m']);
    await page.goBack();
    await eventually(() => focusOf(page)).toBe(compare);

    await tabTo(page, '[data-node=worker-2] a');
    for (const key of ['ArrowDown', 'ArrowUp', 'ArrowLeft']) await page.keyboard.press(key);
    await eventually(() => texts(page, '.reading')).toEqual([
      expect.stringMatching(/^worker-2, .*3 containers in trouble: Contention/),
    ]);
    const [address, scroll] = [page.url(), await scrollOf(page)];
    expect(scroll).toBeGreaterThan(0);
    await page.keyboard.press('Enter');
    await page.locator('.pods').waitFor();
    // The Job began six minutes before the scene's end, and a step is 15 s.
    expect(Math.abs(spanIn(page).to - spanIn(page).from - 360_000)).toBeLessThan(35_000);
    await page.goBack();
    await eventually(() => focusOf(page)).toContain('nodes/worker-2/');
    expect([page.url(), await scrollOf(page)]).toEqual([address, scroll]);
    expect(await texts(page, '.victim a')).toEqual(['Deployment/search in find']);
  });

  it('is legible in light and dark, pins the time of a copied link, and says when the plugin has gone', async () => {
    const { url, child } = await startUi('-n shop', demo.env);
    const page = await open(url, { permissions: ['clipboard-read', 'clipboard-write'] });
    await page.locator('.heat').waitFor();
    await page.locator('.victim').first().waitFor();
    const light = await leastContrast(page);
    await page.emulateMedia({ colorScheme: 'dark' });
    const dark = await leastContrast(page);
    expect(dark.card).toBeLessThan(light.card / 10);
    expect(Math.min(light.least, dark.least)).toBeGreaterThanOrEqual(4.5);

    await page.getByRole('button', { name: 'Copy link' }).click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(/#\/\?at=\d{4}-.*Z&namespace=shop$/);

    const asked = [];
    page.on('request', (request) => asked.push(request.url()));
    await setHidden(page, true);
    await page.getByRole('button', { name: '15m' }).click();
    await page.getByText('Asking about incidents').waitFor();
    expect(asked.filter((one) => one.includes('since='))).toEqual([]);
    await setHidden(page, false);
    await page.locator('.victim').first().waitFor();

    child.kill();
    await eventually(() => texts(page, '.connection')).toEqual(['Disconnected']);
  });

  it('names the nodes that do not answer among many, keeps the troubled one in view, and finds any', async () => {
    const { port } = await testScope().serve(createServer((request) => request.destroy()));
    const names = Array.from({ length: 20 }, (_, index) => `pool-${index + 10}`);
    const { env } = await startCluster(testScope(), [...demo.objects, ...names.map((name) => agentPod(name, port))]);
    const page = await open((await startUi('', env)).url);
    await eventually(() => texts(page, '.unanswered b')).toEqual([
      `No answer from ${names.slice(0, 5).join(', ')} and 15 more.`,
    ]);
    await eventually(() => nodesOf(page)).toHaveLength(12);
    expect((await nodesOf(page)).slice(5, 7)).toEqual(['pool-15', 'worker-2']);
    await page.getByRole('button', { name: 'Show all 26' }).click();
    await eventually(() => texts(page, '.silent .lack')).toEqual(names.map(() => 'No answer'));
    await page.getByRole('searchbox').fill('KER-6');
    await eventually(() => nodesOf(page)).toEqual(['worker-6']);

    await page.getByLabel('Namespace').fill('data');
    await page.keyboard.press('Enter');
    await eventually(() => texts(page, 'h1')).toEqual(['No incidents']);
    // For the past, any node may have had its pods.
    await page.getByLabel('Go to a time').fill('5m');
    await page.keyboard.press('Enter');
    await eventually(() => texts(page, 'h1')).toEqual(['No incidents in what could be seen']);
  });

  it("shows a node's snapshot, and takes a released address of a pod to its page", async () => {
    const file = join(testScope().folder(), 'node.podcpu');
    await podcpu(`snapshot --node worker-2 --since 10m -f ${file}`, demo.env);
    const { url } = await startUi(`--snapshot ${file}`);
    const page = await open(url);
    await eventually(() => texts(page, '.suspect a')).toEqual(['Job/encode in batch']);
    await eventually(() => nodesOf(page)).toEqual(['worker-2']);
    expect(await texts(page, '.connection')).toEqual(['Snapshot']);
    await page.goto(`${url}#/pod/shop/cart-m4v9d?since=2m`);
    await page.getByRole('heading', { name: 'Waiting while others run' }).waitFor();
    expect(page.url()).toBe(`${url}nodes/worker-2/#/pod/shop/cart-m4v9d?since=2m`);
  });

  it("shows a later agent's cause, and a name with markup in it, as text", async () => {
    const before = (page) =>
      page.route('**/api/{cluster/incidents,cluster/heat,v1/top,v1/why,v1/episodes}*', async (route) => {
        const text = await (await route.fetch()).text();
        await route.fulfill({
          body: text.replaceAll('"contention"', '"numa"').replaceAll('Job/encode', 'Job/<i>\u202e'),
        });
      });
    const page = await openPast({ before });
    await eventually(() => texts(page, '.suspect a')).toEqual(['Job/<i>\\u202e in batch']);
    expect(await texts(page, '.incident .badge')).toEqual(['numa', 'At its limit']);
    expect(await page.locator('[data-node=worker-2] a').getAttribute('aria-label')).toContain('numa');
    await page.goto(new URL(`/nodes/worker-2/#/?since=15m&at=${at}`, page.url()).href);
    await eventually(() => texts(page, 'tbody .badge')).toContain('numa');
    await page.locator('tbody a', { hasText: 'cart-m4v9d' }).first().click();
    await page.getByRole('heading', { name: 'numa' }).first().waitFor();
  });

  it('is what the demo prints the address of', async () => {
    const { output, child } = start(process.execPath, ['--import', 'tsx', 'test/demo/main.ts', '--no-open']);
    try {
      const url = await until('the address', () => /The page: (\S+)\n/.exec(output.stdout)?.[1], 60_000);
      const page = await open(url);
      await eventually(() => texts(page, '.suspect a')).toEqual(['Job/encode in batch']);
      await page.close();
    } finally {
      if (child.kill()) await once(child, 'close');
    }
  });
});
