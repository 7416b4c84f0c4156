import { describe, expect, it } from 'vitest';
import { Rounds } from '../../src/cli/ui/rounds.js';
import { gridOf, onGrid } from '../../src/client/grid.js';
import { formatPlace, parsePlace } from '../../src/web/cluster/place.js';

describe('the address', () => {
  it.each([
    '#/',
    '#/?since=1h&at=2026-01-05T03:00:00Z&search=worker&namespace=shop&open=limit:shop/Deployment/web&all=nodes',
    '#/workload/shop/Deployment/web?since=15m&from=1767582000000&to=1767582060000',
    '#/workload/Container/a%2Bb%26c',
    '#/diff/shop/Deployment/web?around=2026-01-05T03:00:00Z',
  ])('%s means one place', (hash) => expect(formatPlace(parsePlace(hash))).toBe(hash));

  it('takes what is typed wrong for the nearest place', () => {
    expect(parsePlace('#/workload/shop/Pod/100%')).toMatchObject({ namespace: 'shop', workload: 'Pod/100%' });
    expect(formatPlace(parsePlace('#/workload?since=soon&at=never'))).toBe('#/');
  });
});

describe("the heat map's steps", () => {
  const ending = (end) => ({ start: end - 300_000, end });

  it('cover only the time that every agent was asked about, whatever one wrong clock says', () => {
    const windows = [1_000_000, 1_005_000, 1_012_000, 9e9].map(ending);
    expect(gridOf(windows, { since: 300_000 }, 60)).toMatchObject({ start: 712_000, end: 1_000_000, steps: 60 });
  });

  it('are gaps where less than half was seen', () => {
    const grid = { start: 0, end: 4000, stepMs: 1000, steps: 4 };
    const values = [1, 3, null, 2, null, null, 5, 5];
    expect(onGrid(grid, { start: 0, stepMs: 500 }, values, [{ start: 3200, end: 4000 }])).toEqual([2, 2, null, null]);
  });
});

describe('rounds of questions', () => {
  const { signal } = new AbortController();
  function scene() {
    const state = { now: 0, asked: [] };
    const rounds = new Rounds(() => state.now);
    const question = (key, { takesMs = 0, final = false, ends } = {}) => ({
      ...{ key, restMs: 10_000, isFinal: () => final },
      async ask() {
        state.asked.push(key);
        await ends;
        state.now += takesMs;
        return {};
      },
    });
    return { state, rounds, question };
  }

  it('rest nine times as long as they took, unless the reader asks anew', async () => {
    const { state, rounds, question } = scene();
    const slow = question('slow', { takesMs: 15_000 });
    expect((await rounds.answer(slow, signal)).refreshInMs).toBe(135_000);
    state.now += 100_000;
    expect([(await rounds.answer(slow, signal)).refreshInMs, state.asked.length]).toEqual([35_000, 1]);
    await rounds.answer(slow, signal, true);
    state.now += 135_000;
    await rounds.answer(slow, signal);
    expect(state.asked).toHaveLength(3);
    expect((await rounds.answer(question('quick'), signal)).refreshInMs).toBe(10_000);
    expect((await rounds.answer(question('past', { final: true }), signal)).refreshInMs).toBeUndefined();
  });

  it('run two at a time, and drop one that nobody waits for any more', async () => {
    const { state, rounds, question } = scene();
    let end;
    const ends = new Promise((resolve) => (end = resolve));
    const left = new AbortController();
    const answers = ['a', 'b', 'left', 'c'].map((key) =>
      rounds.answer(question(key, { ends }), key === 'left' ? left.signal : signal),
    );
    await new Promise(setImmediate);
    expect(state.asked).toEqual(['a', 'b']);
    left.abort();
    end();
    await Promise.all(answers);
    expect(state.asked).toEqual(['a', 'b', 'c']);
    expect((await rounds.answer(question('left'), signal)).result).toEqual({});
  });
});
