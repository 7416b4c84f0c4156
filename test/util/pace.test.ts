import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { backgroundPacer, urgently } from '../../src/util/pace.js';

function question() {
  let fail;
  const work = urgently(new Promise((_, reject) => (fail = reject))).catch(() => undefined);
  const end = () => (fail(new Error('hung up')), work);
  onTestFinished(end);
  return end;
}

it('holds background work until the urgent work has ended, even by failing', async () => {
  const [end, order] = [question(), []];
  const background = backgroundPacer()().then(() => order.push('background'));
  for (let turn = 0; turn < 5; turn++) await nextTurn();
  order.push('urgent');
  await end();
  await background;
  expect(order).toEqual(['urgent', 'background']);
});

it('lets it go on after three seconds in all, however long the urgent work lasts', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  question();
  const pace = backgroundPacer();
  const held = pace();
  await vi.advanceTimersByTimeAsync(3000);
  await held;
  expect(pace()).toBeUndefined();
});

it('lets it go on at once when the agent exits', async () => {
  vi.resetModules();
  const exiting = await import('../../src/util/pace.js');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  void exiting.urgently(new Promise(() => {}));
  const pace = exiting.backgroundPacer();
  const held = pace();
  expect(vi.getTimerCount()).toBe(1);
  exiting.stopGivingWay();
  await held;
  expect([vi.getTimerCount(), pace()]).toEqual([0, undefined]);
});
