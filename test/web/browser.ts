import { beforeAll, expect, onTestFinished } from 'vitest';
import { startAgent } from '../support/agent.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { startChromium } from './chromium.js';

export const eventually = (probe) => expect.poll(probe, { timeout: 30_000 });

/** An agent at five times the usual pace. */
export const startQuickAgent = (scope, args) => startAgent(scope, { args: ['--sample-interval', '200ms', ...args] });

/** The span of all that an agent has sampled. */
export const historyOf = async (agent) => (await agent.api('node?since=15m')).window;

export async function ageOf(agent) {
  const { start, end } = await historyOf(agent);
  return end - start;
}

export const untilAged = (agent, ms) => until(`${ms} ms of history`, async () => (await ageOf(agent)) >= ms);

export const rowNames = (page) => page.locator('.pods tbody a').allTextContents();

/** The text of each cell in a pod's row, by its column's heading. */
export async function rowOf(page, name) {
  const headings = await page.locator('.pods thead th').allTextContents();
  const cells = await page.getByRole('row').filter({ hasText: name }).locator('th, td').allTextContents();
  return Object.fromEntries(headings.map((heading, index) => [heading, cells[index]]));
}

/** The span in the page's address, if it has one. */
export function spanIn(page) {
  const query = new URLSearchParams(page.url().split('?')[1]);
  return query.has('from') ? { from: Number(query.get('from')), to: Number(query.get('to')) } : undefined;
}

// Headless Chromium never hides a page by itself.
export const setHidden = (page, hidden) =>
  page.locator('html').evaluate(({ ownerDocument }, value) => {
    Object.defineProperty(ownerDocument, 'hidden', { value, configurable: true });
    ownerDocument.dispatchEvent(new Event('visibilitychange'));
  }, hidden);

/** Drags between two shares of the time axis. */
export async function drag(page, from, to) {
  const { x, y, width } = await page.getByRole('slider').boundingBox();
  await page.mouse.move(x + 1 + from * (width - 2), y + 100);
  await page.mouse.down();
  await page.mouse.move(x + 1 + to * (width - 2), y + 110, { steps: 4 });
  await page.mouse.up();
}

/**
 * `describe`, with Chromium. `body` gets `open(url, { before, ...contextOptions })`, which gives a page whose
 * `asked` lists its API requests. A test fails if its page throws, breaks the policy, logs an error, or asks another
 * origin for anything.
 */
export function describeInBrowser(name, body, lacks = []) {
  describeUnless([lacksTool('chromium'), ...lacks], name, () => {
    const scope = suiteScope();
    let browser;
    beforeAll(async () => {
      browser = await startChromium(scope);
    });

    async function open(url, { before, ...options } = {}) {
      const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
      const page = Object.assign(await context.newPage(), { asked: [] });
      const faults = [];
      page.on('pageerror', (error) => faults.push(error.stack));
      page.on('console', (message) => {
        // Chromium logs every refusal by the API, and those are answers that the page shows.
        const refusal = message.location().url.includes('/api/');
        if (message.type() === 'error' && !refusal) faults.push(message.text());
      });
      page.on('request', (request) => {
        const asked = new URL(request.url());
        if (asked.origin !== new URL(url).origin) faults.push(`asked for ${asked}`);
        if (asked.pathname.includes('/api/v1/')) page.asked.push(asked);
      });
      onTestFinished(async () => {
        await context.close();
        expect(faults).toEqual([]);
      });
      await before?.(page);
      await page.goto(url);
      return page;
    }

    body(open, scope);
  });
}

export const chartTitles = (page) => page.locator('figcaption h3').allTextContents();

/** The number in a chart's legend. */
export const readingOf = async (page, title) =>
  parseFloat(await page.locator(`figcaption:has(h3:text-is("${title}")) b`).first().textContent());

/** The texts whose contrast with what lies behind them is under WCAG's 4.5 to 1. */
export const faintTexts = (page) =>
  page.locator('body').evaluate((body) => {
    const pixel = body.ownerDocument.createElement('canvas').getContext('2d', { willReadFrequently: true });
    const styleOf = (element) => globalThis.getComputedStyle(element);
    const behind = (element) => (element ? [...behind(element.parentElement), styleOf(element).backgroundColor] : []);
    const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    function luminance(colours) {
      for (const fillStyle of colours) Object.assign(pixel, { fillStyle }).fillRect(0, 0, 1, 1);
      const [red, green, blue] = [...pixel.getImageData(0, 0, 1, 1).data].map((value) => linear(value / 255));
      return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    }
    return [...body.querySelectorAll('*')]
      .filter((element) => [...element.childNodes].some(({ nodeType, data }) => nodeType === 3 && data.trim()))
      .flatMap((element) => {
        const ratio = luminance(behind(element)) / luminance([...behind(element), styleOf(element).color]);
        const contrast = Math.max(ratio, 1 / ratio);
        return contrast < 4.5 ? `${element.textContent}: ${contrast.toFixed(1)}` : [];
      });
  });
