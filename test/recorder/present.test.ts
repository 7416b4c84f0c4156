/** Sampling goes on while a question is answered. */
import { expect, it } from 'vitest';
import { History } from '../../src/history/history.js';
import { topReport } from '../../src/reports/top.js';
import { FastAgent, shop } from './support.js';

it("gives a pod's memory now though a tick comes in between, and not for a window of the past", async () => {
  const agent = new FastAgent(shop().node);
  await agent.run(30_000);
  for (const series of agent.all()) series.extras = () => ({ memoryWorkingSet: 4096 });
  const history = new History(agent.history, () => undefined);
  agent.step();
  const memoryUpTo = async (end) =>
    (await topReport(history, { start: end - 10_000, end }, () => true)).pods.map(({ memoryBytes }) => memoryBytes);
  expect(await memoryUpTo(history.now)).toEqual([4096, 4096, 4096]);
  expect(await memoryUpTo(history.now - 10_000)).toEqual([undefined, undefined, undefined]);
});
