import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { StateFile } from '../../src/agent/episodes/state-file.js';
import { EpisodeTracker, withCostOf } from '../../src/agent/episodes/tracker.js';
import { summaryOf } from '../../src/agent/episodes/words.js';
import { QUIET_LOG, targetOf } from '../support/episodes.js';
import { testScope } from '../support/scopes.js';

const span = (start, end) => ({ start: start * 1000, end: end * 1000 });
const held = (start, end, more) => ({
  ...{ ...span(start, end), cause: 'limit', target: targetOf() },
  ...{ harm: (end - start) / 2, waitedSeconds: end - start, slowdown: 2, ...more },
});
const killed = (start, end, id) => ({
  ...span(start, end),
  cause: 'oom-kill',
  harm: end - start,
  target: targetOf({ id }),
});

/** Looks every 15 s at the last five minutes of these episodes. */
function follow(episodes, { from = 0, to, gaps, tracker = new EpisodeTracker() }) {
  const changes = [];
  for (let now = from + 15; now <= to; now += 15) {
    const window = span(now - 300, now);
    const sightings = episodes.flatMap((one) => {
      const [start, end] = [Math.max(one.start, window.start), Math.min(one.end, window.end)];
      const share = (end - start) / (one.end - one.start);
      return end > start
        ? { ...one, start, end, harm: one.harm * share, waitedSeconds: one.waitedSeconds * share }
        : [];
    });
    changes.push(...tracker.update({ window, gaps, sightings }).filter(({ phase }) => phase !== 'ongoing'));
  }
  return changes;
}
const outline = (changes) =>
  changes.map(({ phase, episode: { start, end } }) =>
    phase === 'begin' ? `begin ${start / 1000}` : `end ${start / 1000}-${end / 1000}`,
  );

it.each([
  ['one between two looks', [held(16, 19)], ['begin 16', 'end 16-19']],
  ['two with a lull between them', [held(5, 40), held(52, 70)], ['begin 5', 'begin 52', 'end 5-40', 'end 52-70']],
  ['one that outlasts the window', [held(5, 700)], ['begin 5', 'end 5-700']],
  [
    'kills of three instances',
    [killed(5, 15, 'a'), killed(400, 420, 'b'), killed(1100, 1110, 'c')],
    ['begin 5', 'end 5-420', 'begin 1100', 'end 1100-1110'],
  ],
])('%s: each begins once and ends once', (_, episodes, expected) => {
  expect(outline(follow(episodes, { to: 1800 }))).toEqual(expected);
});

it('two causes of one container, and one cause of two, are episodes of their own', () => {
  const episodes = [
    held(5, 40),
    held(5, 40, { cause: 'contention' }),
    held(5, 40, { target: targetOf({ pod: 'db' }) }),
  ];
  expect(new Set(follow(episodes, { to: 90 }).map(({ episode }) => episode.id)).size).toBe(3);
});

it('says that a cost is of a part, until it is given that of the whole', () => {
  const end = follow([held(5, 700)], { to: 750 }).at(-1);
  expect(summaryOf(end)).toBe(
    'Held at its CPU limit (limit) for 11m35s. In the last 4m55s its threads waited 4m55s, so its work took about 2.0× as long (thread time, not latency). It is over.',
  );
  expect(withCostOf(end.episode, [held(5, 700)])).toMatchObject({ waitedSeconds: 695, costSince: undefined });
});

it('keeps the whole cost of a kill that has left the window', () => {
  expect(follow([killed(5, 45)], { to: 700 }).at(-1)).toMatchObject({
    phase: 'end',
    episode: { harm: 40, costSince: undefined },
  });
});

it('does not tell again what has ended when a later window joins it to more', () => {
  const tracker = new EpisodeTracker();
  follow([held(5, 20)], { to: 45, tracker });
  expect(outline(follow([held(5, 70)], { from: 45, to: 400, tracker }))).toEqual(['begin 20', 'end 20-70']);
});

it('follows a step of the clock', () => {
  const tracker = new EpisodeTracker();
  follow([held(5, 20), held(40, 100)], { to: 60, tracker });
  tracker.clockStepped(3600_000);
  expect(outline(follow([held(3605, 3620), held(3640, 3700)], { from: 3660, to: 3800, tracker }))).toEqual([
    'end 3640-3700',
  ]);
});

it.each([
  ['goes on after a minute away', [held(5, 60), held(121, 200, { slowdown: 5 })], 120, ['end 5-200'], 134],
  ['ended while it was away', [held(5, 60)], 120, ['end 5-60'], 55],
  [
    'is held back again after an hour away',
    [held(5, 60), held(3601, 3650)],
    3600,
    ['begin 3601', 'end 5-60', 'end 3601-3650'],
    49,
  ],
])('a later agent takes over an episode that %s', async (_, episodes, backAt, expected, waitedSeconds) => {
  const [folder, first, tracker] = [testScope().folder(), new EpisodeTracker(), new EpisodeTracker()];
  follow(episodes, { to: 60, tracker: first });
  await new StateFile(folder, QUIET_LOG).save(first.state, Promise.resolve());
  tracker.adopt(await new StateFile(folder, QUIET_LOG).load());
  const gaps = [span(Math.max(60, backAt - 300), backAt)];
  const changes = follow(episodes, { from: backAt - 15 + 5, to: backAt + 300, gaps, tracker });
  expect(outline(changes).sort()).toEqual(expected.sort());
  expect(changes.at(-1).episode.waitedSeconds).toBe(waitedSeconds);
});

it('a damaged state is reported, and written anew', async () => {
  const [folder, problems] = [testScope().folder(), []];
  const file = new StateFile(folder, { problem: (_, __, message) => problems.push(message) });
  const state = { open: [], ended: [{ key: 'k', ...span(1, 2) }] };
  expect([await file.load(), problems]).toEqual([undefined, []]);
  await file.save({ open: [], ended: [] }, Promise.resolve());
  writeFileSync(join(folder, readdirSync(folder)[0]), 'torn');
  expect([await file.load(), problems]).toEqual([undefined, [expect.stringContaining('may begin twice')]]);
  await file.save(state, Promise.resolve());
  expect(await file.load()).toEqual(state);
});
