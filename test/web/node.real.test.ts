import { beforeAll, expect, it } from 'vitest';
import { startFakeNode } from '../support/fake-node.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { describeInBrowser, drag, eventually, rowNames, rowOf, spanIn, startQuickAgent, untilAged } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)><b id="made">&amp;';

describeInBrowser('the node view', (open, scope) => {
  let agent;
  beforeAll(async () => {
    const node = await startFakeNode(scope);
    node.addPod({ namespace: 'shop', name: 'busy', containers: [{ cores: 0.6 }] });
    node.addPod({ namespace: 'shop', name: 'held', containers: [{ cores: 0.2, limit: 0.2, throttled: 1 }] });
    node.addPod({ namespace: 'ops', name: 'quiet', containers: [{ cores: 0.05, limit: 1 }] });
    node.addPod({ namespace: '<i>', name: MARKUP, containers: [{ name: '</table><u>', cores: 0.1 }] });
    node.addService('backup.service', { cores: 0.3 });
    agent = await startQuickAgent(scope, node.args);
    await untilAged(agent, 5000);
  });
  const [busy, held, quiet, markup] = ['shop/busy', 'shop/held', 'ops/quiet', `<i>/${MARKUP}`];

  it('gives the verdict, and stacks pods and host services', async () => {
    const page = await open(agent.url);
    expect(await page.locator('h1').textContent()).toBe('The node has CPU to spare');
    expect(await page.getByLabel('Verdict').textContent()).toContain('Troubled1 of 4');
    expect(await page.getByLabel('Verdict').getByRole('link').allTextContents()).toEqual([held]);
    const layers = await page.locator('figcaption li > :is(a, span)').allTextContents();
    expect(layers.slice(0, 5)).toEqual([busy, 'backup.service', held, MARKUP, quiet]);
  });

  it('puts the troubled pod first, and shows no zero for a limit that is not set', async () => {
    const page = await open(agent.url);
    await eventually(() => rowNames(page)).toEqual([held, busy, markup, quiet]);
    expect(await rowOf(page, held)).toMatchObject({ Cause: 'At its limit', Limit: '0.2' });
    expect(await rowOf(page, busy)).toMatchObject({ Cause: 'Healthy', Limit: '–' });
    expect(await page.locator('.sparkline .edge[d^="M"]').count()).toBe(4);
  });

  it('sorts both ways by a column, with unknown figures last', async () => {
    const page = await open(agent.url);
    await page.getByRole('button', { name: 'Limit' }).click();
    await eventually(() => rowNames(page)).toEqual([quiet, held, busy, markup]);
    await page.getByRole('button', { name: 'Limit' }).click();
    await eventually(() => rowNames(page)).toEqual([held, quiet, busy, markup]);
    expect(await page.locator('[aria-sort=ascending]').textContent()).toBe('Limit');
  });

  it('searches names and causes, and keeps the search on the way back from a pod', async () => {
    const page = await open(agent.url);
    await page.getByRole('searchbox').fill('nowhere');
    await page.getByText('Nothing matches').waitFor();
    await page.getByRole('searchbox').fill('SHOP limit');
    await eventually(() => rowNames(page)).toEqual([held]);
    await page.locator('.pods tbody a').click();
    await page.getByLabel('Diagnosis').waitFor();
    await page.goBack();
    await eventually(() => rowNames(page)).toEqual([held]);
  });

  it('shows a name made of markup as text, in the table, the legend and its own view', async () => {
    const page = await open(agent.url);
    const made = page.locator('#made, main img, main u');
    await page.locator('figcaption').getByText(MARKUP).waitFor();
    expect(await made.count()).toBe(0);
    await page.locator('.pods').getByText(markup).click();
    await page.getByLabel('Diagnosis').waitFor();
    expect(await page.locator('h1').textContent()).toBe(markup);
    expect(await page.getByRole('group', { name: 'Container' }).textContent()).toContain('</table><u>');
    await eventually(() => page.title()).toBe(`${markup} · podcpu`);
    expect(await made.count()).toBe(0);
  });

  it('asks for the table over a dragged span, and takes the span along to a pod', async () => {
    const page = await open(agent.url);
    await drag(page, 0.1, 0.9);
    const span = await until('the span in the address', () => spanIn(page));
    const tops = () => page.asked.filter(({ pathname }) => pathname.endsWith('/top'));
    await eventually(() => Number(tops().at(-1).searchParams.get('from'))).toBe(span.from);
    await page.locator('.pods').getByText(held).click();
    await page.getByLabel('Diagnosis').waitFor();
    expect(spanIn(page)).toEqual(span);
  });

  it('leads by keyboard alone from the search to a diagnosis', async () => {
    const page = await open(agent.url);
    async function tabTo(locator) {
      await locator.waitFor();
      const focused = () => locator.evaluate((element) => element.matches(':focus-visible'));
      for (let presses = 0; presses < 30 && !(await focused()); presses++) await page.keyboard.press('Tab');
      expect(await focused()).toBe(true);
    }
    await tabTo(page.getByRole('searchbox'));
    await page.keyboard.type('held');
    await tabTo(page.locator('.pods').getByRole('link', { name: held }));
    await page.keyboard.press('Enter');
    await page.getByText('Held at its CPU limit').waitFor();
    await tabTo(page.getByRole('slider'));
  });

  it('fits a screen of 320 pixels in both views, with the causes in sight', async () => {
    const page = await open(agent.url, { viewport: { width: 320, height: 640 } });
    const overflow = () => page.locator('html').evaluate((html) => html.scrollWidth - html.clientWidth);
    const { x, width } = await page.locator('.pods').getByText('At its limit').boundingBox();
    expect(x + width).toBeLessThan(320);
    expect(await overflow()).toBeLessThanOrEqual(0);
    await page.locator('.pods').getByText(held).click();
    await page.getByRole('button', { name: 'Copy' }).waitFor();
    expect(await overflow()).toBeLessThanOrEqual(0);
  });

  it('follows the colour scheme as it changes, in the chart too', async () => {
    const page = await open(agent.url, { colorScheme: 'light' });
    const holds = (colour) =>
      page.locator('canvas').evaluate((canvas, wanted) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.join().includes(wanted.match(/\d+/g).join());
      }, colour);
    const swatch = () =>
      page
        .locator('figcaption i')
        .first()
        .evaluate((i) => globalThis.getComputedStyle(i).color);
    const light = await swatch();
    await eventually(() => holds(light)).toBe(true);
    await page.emulateMedia({ colorScheme: 'dark' });
    await eventually(swatch).not.toBe(light);
    await eventually(async () => holds(await swatch())).toBe(true);
  });

  it('lists 250 pods, stacks the small ones as one layer, and keeps the place among them', async () => {
    const scope = testScope();
    const node = await startFakeNode(scope, { tickMs: 1000 });
    for (let index = 0; index < 250; index++) node.addPod({ name: `pod-${index}` });
    const crowded = await startQuickAgent(scope, [...node.args, '--sample-interval', '1s']);
    await untilAged(crowded, 3000);
    const page = await open(crowded.url);
    await eventually(() => page.locator('.sparkline').count()).toBe(250);
    await page.locator('figcaption').getByText('other pods').waitFor();
    expect(await page.locator('figcaption a').count()).toBe(8);

    await page.getByRole('searchbox').fill('pod-1');
    await page.getByRole('button', { name: 'Name' }).click();
    const link = page.locator('.pods').getByRole('link', { name: 'default/pod-170' });
    await link.focus();
    const { y } = await link.boundingBox();
    await page.keyboard.press('Enter');
    await page.getByLabel('Diagnosis').waitFor();
    await page.goBack();
    await eventually(async () => (await link.boundingBox()).y).toBeCloseTo(y, -1);
    expect(await page.locator(':focus').textContent()).toBe('default/pod-170');
    await page.goForward();
    await page.getByLabel('Diagnosis').waitFor();
    await page.getByRole('navigation').getByRole('link').click();
    expect(page.url()).toBe(`${crowded.url}/#/?search=pod-1&sort=name`);

    await page.getByRole('searchbox').fill('pod-249');
    await eventually(() => rowNames(page)).toEqual(['default/pod-249']);
  });

  it('moves no row from under the pointer, and sorts again once it has left', async () => {
    const scope = testScope();
    const node = await startFakeNode(scope);
    node.addPod({ name: 'first', containers: [{ cores: 0.1 }] });
    const changing = await startQuickAgent(scope, node.args);
    const page = await open(`${changing.url}/#/?sort=name`);
    await page.locator('.pods tbody tr').hover();
    node.addPod({ name: 'a-newcomer' });
    await eventually(() => rowNames(page)).toEqual(['default/first', 'default/a-newcomer']);
    await page.mouse.move(0, 0);
    await eventually(() => rowNames(page)).toEqual(['default/a-newcomer', 'default/first']);
  });
});
