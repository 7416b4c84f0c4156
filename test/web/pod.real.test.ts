import { beforeAll, expect, it } from 'vitest';
import { startFakeNode } from '../support/fake-node.js';
import { newContainerId, podObject } from '../support/pods.js';
import {
  ageOf,
  chartTitles,
  describeInBrowser,
  drag,
  eventually,
  historyOf,
  setHidden,
  spanIn,
  startQuickAgent,
  untilAged,
} from './browser.js';

const HEALTHY_MS = 7000;
const [HELD, HEALTHY] = ['Held at its CPU limit', 'CPU is not holding it back'];

const headline = (page) => page.getByLabel('Diagnosis').locator('h2').textContent();

describeInBrowser('the pod view', (open, scope) => {
  let agent;
  let web;
  let startedAt;

  // shop/web is healthy at first and then held at its limit. Meanwhile two other pods restart and end.
  beforeAll(async () => {
    const node = await startFakeNode(scope, { cpus: 2 });
    const add = (name, ...containers) => node.addPod({ namespace: 'shop', name, deployment: name, containers });
    const [, app] = add('web', { name: 'proxy' }, { cores: 0.1, request: 0.25, limit: 0.5 }).containers;
    add('starved', { cores: 0.1, request: 0.1, waiting: 0.8 });
    add('noisy', { cores: 1.7 });
    const [restarted, job] = [add('restarted', {}), add('job', {})];
    agent = await startQuickAgent(scope, node.args);
    startedAt = (await historyOf(agent)).start;
    web = `${agent.url}/#/pod/shop/web`;
    await untilAged(agent, HEALTHY_MS);

    Object.assign(app.group, { cores: 0.5, throttled: 1 });
    node.removePod(job);
    const [container] = restarted.containers;
    node.removeGroup(container.group);
    container.id = newContainerId();
    container.group = node.addGroup(`${restarted.group.path}/${container.id}`);
    node.api.set(podObject(restarted));
    await untilAged(agent, HEALTHY_MS + 5000);
  });

  it('opens on the troubled container, with its advice and its three charts', async () => {
    const page = await open(web, { permissions: ['clipboard-read', 'clipboard-write'] });
    expect(await headline(page)).toBe(HELD);
    expect(await chartTitles(page)).toEqual(['Cores', 'Throttling', 'Waiting']);
    expect(await page.locator('figcaption').first().textContent()).toMatch(/request0\.25limit0\.5$/);
    await page.getByRole('button', { name: 'Copy' }).click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(/^kubectl .*web -n shop -c app/);

    await page.getByRole('button', { name: 'proxy' }).click();
    await eventually(() => headline(page)).toBe(HEALTHY);
    expect(page.url()).toBe(`${web}?container=proxy`);
  });

  it('diagnoses a dragged span, at an address that shows the same to someone else', async () => {
    const page = await open(`${web}?container=app`);
    expect(await headline(page)).toBe(HELD);
    // Hidden, it takes no new data, so its axis is no longer than the history.
    await setHidden(page, true);
    await drag(page, (HEALTHY_MS - 500) / (await ageOf(agent)), 0);
    await setHidden(page, false);
    await eventually(() => headline(page)).toBe(HEALTHY);
    expect(spanIn(page).to).toBeLessThan(startedAt + HEALTHY_MS);

    const other = await open(page.url());
    expect(await headline(other)).toBe(HEALTHY);
    await other.getByRole('button', { name: 'Clear the span' }).click();
    await eventually(() => headline(other)).toBe(HELD);
  });

  it('takes a click for no span, even when new data comes while the button is down', async () => {
    const page = await open(web);
    await page.getByRole('slider').hover();
    await page.mouse.down();
    const before = await page.getByLabel('Diagnosis').textContent();
    await eventually(() => page.getByLabel('Diagnosis').textContent()).not.toBe(before);
    await page.mouse.up();
    expect(spanIn(page)).toBeUndefined();
  });

  it('reads values and diagnoses a span by keyboard', async () => {
    const page = await open(`${web}?container=app`);
    const slider = page.getByRole('slider');
    const spoken = () => slider.getAttribute('aria-valuetext');
    await slider.press('End');
    await eventually(spoken).toMatch(/^\d\d:\d\d:\d\d: used \S+, periods held by its own limit \S+, time waiting/);
    await slider.press('Home');
    for (let presses = 0; presses < 60 && !/\([4-6]s\)/.test(await spoken()); presses++) {
      await slider.press('Shift+ArrowRight');
    }
    await slider.press('Enter');
    await eventually(() => headline(page)).toBe(HEALTHY);
    await slider.press('Escape');
    await eventually(() => headline(page)).toBe(HELD);
  });

  it('dates the episode, and diagnoses it on a click', async () => {
    const page = await open(web);
    await page.getByTitle('Diagnose this span').last().click();
    await eventually(() => spanIn(page)?.from).toBeGreaterThan(startedAt + HEALTHY_MS - 1500);
  });

  it('keeps a span in view that the live window has left behind', async () => {
    const page = await open(`${web}?since=8s&from=${startedAt + 1000}&to=${startedAt + 5000}`);
    const [picked, axis] = [await page.locator('.picked').boundingBox(), await page.getByRole('slider').boundingBox()];
    expect(picked.width / axis.width).toBeCloseTo(0.5, 1);
  });

  it("goes by the agent's clock where the browser's is years off", async () => {
    const page = await open(web, { before: (page) => page.clock.setFixedTime('2001-01-01') });
    await drag(page, 0.2, 0.8);
    await eventually(() => spanIn(page)?.from).toBeGreaterThan(startedAt);
    expect(spanIn(page).to).toBeLessThan((await historyOf(agent)).end);
  });

  it("charts a suspect's usage on the same axis, and links to it", async () => {
    const page = await open(`${agent.url}/#/pod/shop/starved`);
    expect(await headline(page)).toBe('Waiting while others run');
    expect(await page.locator('figcaption').last().textContent()).toMatch(/^Suspects’ coresshop\/noisy1\.\d\d/);
    await page.getByLabel('Diagnosis').getByRole('link', { name: 'shop/noisy' }).click();
    await eventually(() => page.locator('h1').textContent()).toBe('shop/noisy');
  });

  it('offers each instance of a restarted container, and processes only for the one that runs', async () => {
    const page = await open(`${agent.url}/#/pod/shop/restarted`);
    const { y, height } = await page.getByRole('button', { name: 'Read processes' }).boundingBox();
    expect(y + height, 'in sight on a small laptop').toBeLessThan(600);
    const instances = page.getByRole('group', { name: 'Container' }).getByRole('button');
    expect(await instances.count()).toBe(2);
    await instances.filter({ hasText: 'ended' }).click();
    await page.getByRole('button', { name: 'Read processes' }).waitFor({ state: 'detached' });
    expect(await page.getByRole('button', { pressed: true, name: 'ended' }).count()).toBe(1);
  });

  it('still shows a pod that has been deleted, and says when it ended', async () => {
    const page = await open(agent.url);
    await page
      .getByRole('row', { name: /job ended \d\d:/ })
      .getByRole('link')
      .click();
    expect(await headline(page)).toBe(HEALTHY);
  });

  it('says that it knows no such pod, and leads back to the node', async () => {
    const page = await open(`${agent.url}/#/pod/shop/nobody`);
    await page.getByText('knows no pod nobody in namespace shop').waitFor();
    await page.getByRole('link', { name: 'See what runs on this node' }).click();
    await page.getByLabel('Verdict').waitFor();
    expect(page.url()).toBe(`${agent.url}/#/`);
  });

  it('says that a shared span has left the history, and can drop it', async () => {
    const page = await open(`${web}?from=1000000&to=1020000`);
    await page.getByText("That span is not in this agent's history").waitFor();
    await page.getByRole('button', { name: 'Clear the span' }).click();
    expect(await headline(page)).toBe(HELD);
  });
});
