import { expect, it } from 'vitest';
import { startFakeNode } from '../support/fake-node.js';
import { podObject } from '../support/pods.js';
import {
  chartTitles,
  describeInBrowser,
  eventually,
  readingOf,
  rowNames,
  rowOf,
  startQuickAgent,
  untilAged,
} from './browser.js';

describeInBrowser('causes that come from outside a container', (open, scope) => {
  it('one that is killed for memory is first in the table, and has its story and a chart of its memory', async () => {
    const node = await startFakeNode(scope);
    node.addPod({ name: 'held', containers: [{ cores: 0.5, limit: 0.5, throttled: 1 }] });
    const pod = node.addPod({ name: 'killed', containers: [{ memoryLimit: 50 << 20 }] });
    const agent = await startQuickAgent(scope, node.args);
    await untilAged(agent, 5000);
    const [container] = pod.containers;
    const { startedAt } = container;
    const terminated = { exitCode: 137, reason: 'OOMKilled', startedAt, finishedAt: new Date().toISOString() };
    container.status = { restartCount: 2, state: { terminated } };
    node.removeGroup(container.group);
    node.api.set(podObject(pod));

    const page = await open(agent.url);
    await eventually(() => rowNames(page)).toEqual(['default/killed', 'default/held']);
    expect(await rowOf(page, 'killed')).toMatchObject({ Cause: 'OOM kill', Restarts: '2' });
    await page.locator('.pods tbody a').first().click();
    await eventually(() => page.getByLabel('Diagnosis').textContent()).toMatch(/OOM-killed once at its 50Mi/);
    expect(await page.locator('figcaption').first().textContent()).toMatch(/^Memory, MiB.*48.*limit50$/);
  });

  it("steal and a pod's limit each have a chart", async () => {
    const node = await startFakeNode(scope, { cpus: 2 });
    node.steal = 0.5;
    node.addPod({ name: 'robbed', containers: [{ cores: 0.45 }] });
    const capped = node.addPod({ name: 'capped', containers: [{ cores: 0.5, waiting: 0.5 }] });
    Object.assign(capped.group, { limit: 0.5, throttled: 1 });
    const agent = await startQuickAgent(scope, node.args);
    await untilAged(agent, 5000);

    const page = await open(`${agent.url}/#/pod/default/robbed`);
    await eventually(() => chartTitles(page)).toEqual(['Steal', 'Cores', 'Waiting']);
    expect(await readingOf(page, 'Steal')).toBeCloseTo(33, -1);
    await page.goto(`${agent.url}/#/pod/default/capped`);
    await eventually(() => chartTitles(page)).toContain('Pod throttling');
    expect(await readingOf(page, 'Pod throttling')).toBeGreaterThan(80);
  });
});
