import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { podcpu, startPodcpu } from '../cli/support/run.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { describeInBrowser, drag, eventually, rowNames, rowOf } from './browser.js';
import { MARKUP, startMorningAfter } from './morning-after.js';

const headline = (page) => page.getByLabel('Diagnosis').locator('h2').textContent();
const state = (page) => page.locator('.connection').textContent();
const HELD = 'Held at its CPU limit';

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

  it('goes to a typed time, says what is wrong with a bad one, and steps by half a window', async () => {
    const page = await open(`${agent.url}/#/?since=1m`, { timezoneId: 'UTC' });
    const end = page.getByLabel('End of the window');
    await end.fill('2h');
    await end.press('Enter');
    expect(await end.evaluate((input) => input.validationMessage)).toContain('"2h ago"');
    await end.fill(new Date(minute(7)).toISOString().slice(11, 19));
    await end.press('Enter');
    await eventually(async () => (await rowOf(page, 'web-1')).Cause).toBe('At its limit');
    await page.getByRole('button', { name: 'Earlier' }).click();
    await eventually(() => Date.parse(/at=([^&]+)/.exec(page.url())[1])).toBe(minute(6.5));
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
});
