import fc from 'fast-check';
import { expect, it } from 'vitest';
import { headlineOf, troubledAmong } from '../../src/web/node/headline.js';
import { pauseAfter } from '../../src/web/pace.js';
import { endAround, isFrozen, parseTyped, windowChoices, zoomedTo } from '../../src/web/window.js';
import { formatDuration } from '../../src/util/duration.js';
import { forAll } from '../support/properties.js';

const now = Date.parse('2026-01-14T03:12:00Z');
const inMemory = { now, stepSeconds: 1, historySeconds: 900 };
const recording = { ...inMemory, recorder: { retentionSeconds: 7 * 86_400 } };
const snapshot = { ...inMemory, snapshot: { window: { start: now - 600_200, end: now } } };

it.each([
  [inMemory, '1m 5m 15m'],
  [recording, '1m 5m 15m 1h 6h 24h 7d'],
  [snapshot, '1m 5m 10m'],
])('the windows on offer reach as far as the history (%#)', (status, choices) => {
  expect(windowChoices({}, status).map(formatDuration).join(' ')).toBe(choices);
});

it('a window is frozen in a snapshot, and once its last samples have come', () => {
  expect([{}, { at: now }, { at: now - 5000 }].map((address) => isFrozen(address, recording))).toEqual([
    false,
    false,
    true,
  ]);
  expect(isFrozen({}, snapshot)).toBe(true);
});

it('zooming to a span shows all of it, and a short one in a window that is answered by the second', () =>
  forAll(fc.nat(86_400_000), fc.integer({ min: 1000, max: 86_400_000 }), (ago, length) => {
    const span = { start: now - ago - length, end: now - ago };
    const { at, sinceMs } = zoomedTo(span, recording);
    return at >= span.end && at <= now && at - sinceMs <= span.start && (length > 720_000 || sinceMs <= 900_000);
  }));

it('the page waits longer after a slow round, and over a long window', () => {
  expect([pauseAfter(50, 300_000), pauseAfter(2000, 300_000), pauseAfter(15_000), pauseAfter(50, 3_600_000)]).toEqual([
    3000, 10_000, 60_000, 60_000,
  ]);
});

it.each([
  ['busy', 0.7, 'healthy', 'warn'],
  ['idle', 0.1, 'contention', 'warn'],
  ['busy', 0.05, 'limit', 'good'],
  ['saturated', 0.9, 'contention', 'bad'],
])(
  'a node that is %s, with work waiting %d and a pod that is %s, has a %s headline',
  (verdict, waitingShare, cause, tone) => {
    expect(headlineOf({ verdict, waitingShare }, [{ cause }], 'pod').tone).toBe(tone);
  },
);

it.each([
  ['10m', now - 600_000],
  ['2 hours', now - 7_200_000],
  ['"2h ago"', now - 7_200_000],
  ['', now],
  ['20m to 10m', { start: now - 1_200_000, end: now - 600_000 }],
  ['20m - 10m', { start: now - 1_200_000, end: now - 600_000 }],
  ['now - 10m', now - 600_000],
  ['03:00 UTC – now', { start: now - 720_000, end: now }],
])('the time box takes %j', (text, time) => expect(parseTyped(text, now)).toEqual(time));

it('the time box takes a window as it shows it, with one date, and refuses one that runs backwards', () => {
  const { start, end } = parseTyped('2026-01-10 03:10:00 – 03:15:00', now) as { start: number; end: number };
  expect([start, end - start]).toEqual([new Date(2026, 0, 10, 3, 10).getTime(), 300_000]);
  for (const text of ['10m to 20m', '10:00 to 09:00'])
    expect(() => parseTyped(text, new Date(2026, 0, 10, 11).getTime())).toThrow('must end after it starts');
});

it('the whole of a typed minute is inside the window', () =>
  forAll(fc.integer({ min: 60, max: 86_400 }), fc.integer({ min: 60, max: 86_400 }), (ago, seconds) => {
    const [time, sinceMs] = [now - ago * 1000, seconds * 1000];
    const end = endAround(time, sinceMs, recording) ?? now;
    return end - sinceMs <= time && end >= time + 60_000;
  }));

it('trouble that goes on comes before worse trouble that is over, unless the window is past', () => {
  const pods = [
    { pod: 'run', cause: 'limit', harm: 300, endedAt: now - 800_000 },
    { pod: 'calm', cause: 'limit', harm: 200 },
    { pod: 'api', cause: 'contention', harm: 50 },
    { pod: 'between-kills', cause: 'oom-kill', harm: 5 },
  ];
  const episodes = [840_000, 300_000, 1000, 60_000].map((ago, at) => ({ pod: pods[at].pod, end: now - ago }));
  const order = (listed?, time?) => troubledAmong(pods, listed, time).map(({ row }) => row.pod);
  expect(order(episodes, now)).toEqual(['between-kills', 'api', 'run', 'calm']);
  expect(order(undefined, now)).toEqual(['between-kills', 'calm', 'api', 'run']);
  expect(order(episodes)).toEqual(['between-kills', 'run', 'calm', 'api']);
});
