import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { podcpu, startPodcpu } from '../cli/support/run.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { LONG, startBadQuarter } from './bad-quarter.js';
import {
  chartTitles,
  describeInBrowser,
  drag,
  eventually,
  faintTexts,
  readingOf,
  rowNames,
  rowOf,
  spanIn,
} from './browser.js';
import { MARKUP, startMorningAfter } from './morning-after.js';

const headline = (page) => page.getByLabel('Diagnosis').locator('h2').textContent();
const state = (page) => page.locator('.connection').textContent();
const HELD = 'Held at its CPU limit';
const utc = (time) => new Date(time).toISOString().slice(11, 19);
const endIn = (page) => Date.parse(/at=([^&]+)/.exec(page.url())?.[1]);

async function typeTime(page, text) {
  const box = page.getByLabel('Go to a time');
  await box.fill(text);
  await box.press('Enter');
  return box;
}

describeInBrowser('the page, looking back', (open, scope) => {
  let agent, minute;
  beforeAll(async () => void ({ agent, minute } = await startMorningAfter(scope)));

  async function startUi(line) {
    const { output } = startPodcpu(`ui ${line} --no-open`);
    return (await until('the address', () => output.stdout)).trim();
  }

  it("lists a day's episodes, and a click leads to the seconds of a deleted pod, at an address that keeps", async () => {
    const page = await open(agent.url);
    await page.getByRole('button', { name: '24h' }).click();
    await page.getByText('From per-minute summaries').waitFor();
    const episodes = page.getByLabel('Episodes').getByRole('link');
    expect(await episodes.allTextContents()).toEqual([
      expect.stringMatching(/^shop\/web-1 .*At its limit.*waited [\dms]+, 2\.0× slower$/),
      expect.stringMatching(/^shop\/api-1 .*Contention/),
    ]);
    await episodes.first().click();
    expect(await headline(page)).toBe(HELD);
    expect(await page.locator('.figures div').first().textContent()).toMatch(/^Slowdown2\.0×/);
    expect(await page.getByText('summaries').count()).toBe(0);

    const other = await open(page.url(), { timezoneId: 'Asia/Kathmandu' });
    expect([await headline(other), await state(other)]).toEqual([HELD, 'Past']);
    expect(await other.locator('.figures').textContent()).toBe(await page.locator('.figures').textContent());
    await other.getByRole('link', { name: 'Back to now' }).click();
    await eventually(() => state(other)).toBe('Live');
  });

  it('opens an episode from the bar over the chart, with its suspect', async () => {
    const page = await open(`${agent.url}/#/?since=6h`);
    await page.locator('.episodes').getByTitle('shop/api-1').click();
    await page.getByLabel('Diagnosis').getByRole('link', { name: 'batch/hog-1' }).waitFor();
  });

  it('goes to a typed time, says what is wrong with a bad one, steps by half a window, and goes back', async () => {
    const page = await open(`${agent.url}/#/?since=1m`, { timezoneId: 'UTC' });
    const box = await typeTime(page, 'yesterday');
    expect(await box.evaluate((input) => input.validationMessage)).toMatch(/add the time of day: "yesterday 23:40"$/);
    // The minute in which the trouble began.
    await typeTime(page, utc(minute(5)).slice(0, 5));
    await eventually(async () => (await rowOf(page, 'web-1')).Cause).toBe('At its limit');
    expect(await box.inputValue()).toMatch(new RegExp(`${utc(minute(5))} – .*${utc(minute(6))}$`));
    await page.getByRole('button', { name: 'Earlier' }).click();
    await eventually(() => endIn(page)).toBe(minute(5.5));
    await page.goBack();
    await eventually(() => endIn(page)).toBe(minute(6));
    await page.goBack();
    await eventually(() => state(page)).toBe('Live');
  });

  it('keeps a typed time in a window of another length, and drops text that was never applied', async () => {
    const page = await open(`${agent.url}/#/?since=15m`, { timezoneId: 'UTC' });
    const box = await typeTime(page, utc(minute(5)));
    await eventually(() => endIn(page)).toBe(minute(13));
    await box.fill('04:44');
    await page.getByRole('button', { name: '1m', exact: true }).click();
    await eventually(() => endIn(page)).toBe(minute(6));
    await eventually(() => box.inputValue()).toContain(`${utc(minute(5))} – `);
  });

  it('knows the present after a long look at the past, and keeps the search and order on the way there', async () => {
    const url = `${agent.url}/#/?at=${minute(7)}&search=web&sort=-mean`;
    const page = await open(url, { timezoneId: 'UTC', before: (page) => page.clock.install() });
    await page.locator('main[aria-busy=false]').waitFor();
    await page.clock.fastForward(600_000);
    await typeTime(page, utc(Date.now() + 540_000));
    await eventually(() => state(page)).toBe('Live');
    await page.goBack();
    await page.getByRole('link', { name: 'Back to now' }).click();
    expect(page.url()).toBe(`${agent.url}/#/?search=web&sort=-mean`);
  });

  it('says when the present lags', async () => {
    const lagging = async (route) =>
      route.fulfill({ json: { ...(await (await route.fetch()).json()), lagSeconds: 12 } });
    const page = await open(agent.url, { before: (page) => page.route('**/api/v1/node?*', lagging) });
    await page.getByText('The agent is short of CPU').waitFor();
    await page.getByRole('link', { name: 'web-2' }).first().click();
    await eventually(() => page.getByText('The agent is short of CPU').count()).toBe(0);
  });

  it('zooms in on a span dragged over summaries', async () => {
    const page = await open(`${agent.url}/#/pod/shop/web-1?since=1h&at=${minute(30)}`);
    await page.getByText('From per-minute summaries').waitFor();
    await drag(page, 4 / 30, 8 / 30);
    await page.getByRole('link', { name: 'Zoom in' }).click();
    await page.getByText('summaries').waitFor({ state: 'detached' });
    expect(await headline(page)).toBe(HELD);
  });

  it('asks only once for the past, offers no live processes, and dates what is not of today', async () => {
    const url = await startUi(`api-1 --at ${minute(13)} --agent ${agent.url}`);
    const page = await open(url, { before: (page) => page.clock.install({ time: Date.now() + 3 * 86_400_000 }) });
    expect(await headline(page)).toBe('Waiting while others run');
    const asked = page.asked.length;
    await page.clock.runFor(120_000);
    expect(await page.getByTitle('Diagnose this span').textContent()).toMatch(/^\d{4}-\d\d-\d\d \d\d:/);
    expect(await page.getByRole('button', { name: 'Read processes' }).count()).toBe(0);
    expect(page.asked).toHaveLength(asked);
  });

  it('shows a snapshot as frozen and whole, with no agent, and its names as text', async () => {
    const file = join(testScope().folder(), 'n1.podcpu');
    writeFileSync(file, (await podcpu(`snapshot --at ${minute(14)} --since 12m -f - --agent ${agent.url}`)).bytes);
    const page = await open(await startUi(`--snapshot ${file} --node n1`));
    await eventually(() => rowNames(page)).toContain(`shop/${MARKUP}`);
    expect(await state(page)).toBe('Snapshot');
    expect(await page.locator('.banner').textContent()).toMatch(/^Snapshot of n1, .*\(12m\)\. Nothing here is live/);
    expect(await page.getByRole('group', { name: 'Window' }).getByRole('button', { pressed: true }).textContent()).toBe(
      '12m',
    );
    expect(await page.locator('#made, main img').count()).toBe(0);
    await page.getByLabel('Episodes').getByRole('link').first().click();
    expect([await headline(page), await state(page)]).toEqual([HELD, 'Snapshot']);
  });

  it('fits a screen of 320 pixels', async () => {
    const page = await open(`${agent.url}/#/?since=24h&at=${minute(30)}`, { viewport: { width: 320, height: 640 } });
    await page.getByLabel('Episodes').waitFor();
    expect(await page.locator('html').evaluate((html) => html.scrollWidth - html.clientWidth)).toBeLessThanOrEqual(0);
  });

  describe('at troubles that overlap', () => {
    let bad, whole;
    beforeAll(async () => {
      bad = await startBadQuarter(scope);
      whole = `since=15m&at=${bad.minute(15)}`;
    });
    const pod = (name, window = whole) => `${bad.agent.url}/#/pod/shop/${name}?${window}`;
    const pressed = (page) => page.getByRole('group', { name: 'Container' }).getByRole('button', { pressed: true });

    async function showSnapshot(subject) {
      const file = join(testScope().folder(), 'saved.podcpu');
      const line = `snapshot ${subject} --at ${bad.minute(15)} --since 15m -f ${file} --agent ${bad.agent.url}`;
      const { stdout } = await podcpu(line);
      return { stdout, page: await open(await startUi(`${subject || '--node n1'} --snapshot ${file}`)) };
    }

    it('opens a pod on its costliest container, and stays on it through a drag and a reload', async () => {
      const page = await open(`${bad.agent.url}/#/?${whole}`);
      await page.getByRole('row', { name: 'shop/web-1 in app' }).getByRole('link').click();
      expect(await pressed(page).textContent()).toMatch(/^app/);
      // In this span the proxy lost more.
      await drag(page, 3 / 15, 3.22 / 15);
      await eventually(() => page.locator('.figures').textContent()).toMatch(/of 1\ds$/);
      expect(await pressed(page).textContent()).toMatch(/^app/);
      await page.reload();
      expect(await pressed(page).textContent()).toMatch(/^app/);
      const afresh = await open(page.url().replace('&container=app', ''));
      expect(await pressed(afresh).textContent()).toMatch(/^proxy/);
    });

    it('gives each episode room and a whole name, the worst first, for the pointer and the keyboard', async () => {
      const page = await open(`${bad.agent.url}/#/?${whole}`);
      await page.getByRole('button', { name: /^Show \d more/ }).click();
      const labels = await page.locator('.episodes p').allTextContents();
      expect(labels.slice(0, 2)).toEqual(['At its limit shop/report-2931', 'At its limit shop/web-1 in app']);
      expect(labels).toContain('At its limit shop/web-1 in proxy');
      const marks = await page.locator('.episodes a').all();
      expect(`${marks.length} episodes`).toBe(await page.getByLabel('Episodes').locator('h2').textContent());
      // A trial fails if anything else would take the click.
      for (const mark of marks) await mark.click({ trial: true, timeout: 10_000 });

      await marks[0].focus();
      for (const key of ['Tab', 'ArrowRight', 'Enter']) await page.keyboard.press(key);
      await eventually(() => spanIn(page)?.from).toBeCloseTo(bad.minute(9), -4);
      await page.getByLabel('Diagnosis').waitFor();
      await page.goBack();
      await eventually(() => page.locator('.episodes p').count()).toBe(labels.length);
      expect(await page.locator(':focus').getAttribute('title')).toMatch(/^shop\/web-1 in app/);
    });

    it('tells long names apart in a legend', async () => {
      const page = await open(pod('api-1'));
      await page.getByLabel('Diagnosis').waitFor();
      const names = page.locator('figcaption a');
      expect((await names.allTextContents()).sort()).toEqual(
        [0, 1].map((at) => `prometheus-kube-stack-prometheus-${at}`),
      );
      expect(await names.first().getAttribute('title')).toContain(`${LONG}/`);
      expect(await names.first().evaluate((name) => name.scrollWidth - name.clientWidth)).toBe(0);
    });

    it.each(['15m', '1h'])('charts each cause over %s, and no throttling without a limit', async (since) => {
      const page = await open(pod('nobody'));
      for (const [name, titles, from, to, level] of [
        ['cache-1', ['Memory, MiB', 'Memory stalls'], 2, 4, 38],
        ['db-1', ['Disk'], 3, 4, 50],
        ['loop-1', ['Busiest thread'], 7, 9, 0.99],
        ['pool-1', ['Threads'], 11, 12, 31.6],
      ] as const) {
        await page.goto(pod(name, `since=${since}&at=${bad.minute(15)}&from=${bad.minute(from)}&to=${bad.minute(to)}`));
        await eventually(() => chartTitles(page)).toEqual([...titles, 'Cores', 'Waiting']);
        expect((await readingOf(page, titles.at(-1))) / level, name).toBeCloseTo(1, 0.7);
      }
    });

    it('gives one figure for the waiting of a span: in the table, the card and the legend', async () => {
      const span = `from=${bad.minute(13.9)}&to=${bad.minute(14.4)}`;
      const page = await open(`${bad.agent.url}/#/?since=1h&at=${bad.minute(15)}&${span}`);
      await page.locator('.pods').waitFor();
      const { Waiting } = await rowOf(page, 'api-1');
      expect(Waiting).toMatch(/^6\d%$/);
      await page.locator('.pods').getByText('shop/api-1').click();
      expect(await page.getByLabel('Diagnosis').textContent()).toContain(`Waiting${Waiting} of the time`);
      expect(`${await readingOf(page, 'Waiting')}%`).toBe(Waiting);
    });

    it('names first the service that is slow now, and not the run that lost more before', async () => {
      const { stdout, page } = await showSnapshot('');
      expect(stdout).toMatch(/^Saved n1, /);
      await eventually(() => page.locator('.troubled li').allTextContents()).toEqual([
        'Contentionshop/api-1',
        expect.stringMatching(/report-2931 until .*\d$/),
        expect.stringMatching(/web-1 until /),
      ]);
    });

    it("links to nothing that a pod's snapshot lacks, and names its node", async () => {
      const { page } = await showSnapshot('api-1');
      await page.getByLabel('Diagnosis').getByText(`${LONG}/prometheus`).first().waitFor();
      expect(await page.locator('.banner').textContent()).toMatch(/^Snapshot of shop\/api-1 on n1,/);
      const toOthers = page.locator('a[href*="/pod/"]:not([href*="/pod/shop/api-1"])');
      expect(await toOthers.count()).toBe(0);
      await page.getByRole('link', { name: 'n1' }).click();
      await page.locator('figcaption').getByText('prometheus-0').waitFor();
      expect(await toOthers.count()).toBe(0);
    });

    it.each(['light', 'dark'])('has no faint text in %s', async (colorScheme) => {
      const page = await open(`${bad.agent.url}/#/?${whole}`, { colorScheme });
      await page.locator('.pods').getByText('shop/web-1').hover();
      expect(await faintTexts(page)).toEqual([]);
      await page.locator('.pods').getByText('shop/web-1').click();
      await page.getByLabel('Diagnosis').waitFor();
      expect(await faintTexts(page)).toEqual([]);
    });
  });
});
