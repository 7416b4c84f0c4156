import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { formatDuration, parseDuration } from '../../src/util/duration.js';
import { UserError } from '../../src/util/errors.js';
import { formatRfc3339, formatTime, parseTime } from '../../src/util/time.js';
import { forAll, mangled } from '../support/properties.js';

/** A Wednesday, 09:30 in Berlin. */
const NOW = '2026-01-14T08:30:00Z';

afterEach(() => void vi.unstubAllEnvs());

function parsed(text, now = NOW, zone = 'Europe/Berlin') {
  vi.stubEnv('TZ', zone);
  return new Date(parseTime(text, '--at', Date.parse(now))).toISOString().replace('.000', '');
}

it.each([
  ['03:12', '2026-01-14T02:12:00Z'],
  ['3:12:45', '2026-01-14T02:12:45Z'],
  ['23:40', '2026-01-13T22:40:00Z'],
  ['09:31', '2026-01-14T08:31:00Z'],
  ['09:32', '2026-01-13T08:32:00Z'],
  ['12:05 AM', '2026-01-13T23:05:00Z'],
  ['3:12\u202fPM', '2026-01-13T14:12:00Z'],
  ['12pm', '2026-01-13T11:00:00Z'],
  ['03:12 UTC', '2026-01-14T03:12:00Z'],
  ['23:12-08:00', '2026-01-14T07:12:00Z'],
  ['03:12 UTC+5:30', '2026-01-13T21:42:00Z'],
  ['yesterday 23:40', '2026-01-13T22:40:00Z'],
  [' Yesterday  at 03:12\r\n', '2026-01-13T02:12:00Z'],
  ['today 00:00', '2026-01-13T23:00:00Z'],
  ['sat 03:12', '2026-01-10T02:12:00Z'],
  ['Wednesday 23:00', '2026-01-07T22:00:00Z'],
  ['2026-01-12 23:40', '2026-01-12T22:40:00Z'],
  ['2025-07-01T12:00:00', '2025-07-01T10:00:00Z'],
  ['2026-01-14T03:12:00Z', '2026-01-14T03:12:00Z'],
  ['2026-01-14t03:12:00.250999999+05:45', '2026-01-13T21:27:00.251Z'],
  ['2026-01-14 03:12:00.5 +0000 UTC', '2026-01-14T03:12:00.500Z'],
  ['2h ago', '2026-01-14T06:30:00Z'],
  ['1d2h ago', '2026-01-13T06:30:00Z'],
  ['1 hour 30 mins ago', '2026-01-14T07:00:00Z'],
  ['-90s', '2026-01-14T08:28:30Z'],
  ['now-6h', '2026-01-14T02:30:00Z'],
  ['now-1w', '2026-01-07T08:30:00Z'],
  ['2 weeks ago', '2025-12-31T08:30:00Z'],
  ['NOW-5MIN', '2026-01-14T08:25:00Z'],
  ['now', NOW],
  ['1768360320', '2026-01-14T03:12:00Z'],
  ['@1768360320.25', '2026-01-14T03:12:00.250Z'],
  ['1.76836032e+09', '2026-01-14T03:12:00Z'],
  ['1768360320000', '2026-01-14T03:12:00Z'],
])('in Berlin, %j is %s', (text, time) => expect(parsed(text)).toBe(time));

it.each([
  ['', 'use 03:12'],
  ['0312', 'use 03:12'],
  ['3', 'use 03:12'],
  ['tomorrow 03:12', 'use 03:12'],
  ['2h', 'write "2h ago", with the quotes'],
  ['yesterday', '"yesterday 23:40"'],
  ['2026-01-13', '"2026-01-13 23:40"'],
  ['01/02/2026 03:12', 'write the date as'],
  ['03:12 CST', 'ambiguous'],
  ['24:00', 'no clock shows'],
  ['13:00 pm', 'no clock shows'],
  ['03:12+25:00', 'no zone'],
  ['2025-02-30 03:12', 'no such date'],
  ['2025-13-01 03:12', 'no such date'],
  ['today 23:40', 'in the future, for it is now 2026-01-14T09:30:00+01:00'],
  ['1868360320', 'in the future'],
  ['now-1M', 'write 30d for a month, or 1m for a minute'],
  ['2 M ago', 'write 30d for a month'],
  ['1 month ago', 'count in days or weeks'],
  ['now-1y', 'count in days or weeks'],
  ['1 2h ago', 'use 03:12'],
  ['99999d ago', 'before 1970'],
])('%j is refused: %s', (text, reason) => expect(() => parsed(text)).toThrow(reason));

it('a time that the clocks skipped is refused, once it would have been past', () => {
  expect(() => parsed('02:30', '2026-03-29T08:00:00Z')).toThrow('skipped 2026-03-29 02:30:00');
  expect(parsed('02:30', '2026-03-29T00:10:00Z')).toBe('2026-03-28T01:30:00Z');
  expect(parsed('yesterday 23:40', '2026-03-29T21:50:00Z')).toBe('2026-03-28T22:40:00Z');
  expect(() => parsed('02:15', '2026-10-03T23:00:00Z', 'Australia/Lord_Howe')).toThrow('skipped');
});

it('a time that the clocks showed twice is refused with both, unless only one is past', () => {
  const both = 'use 2026-10-25T02:30:00+02:00 or 2026-10-25T02:30:00+01:00';
  expect(() => parsed('02:30', '2026-10-25T08:00:00Z')).toThrow(both);
  expect(parsed('02:30', '2026-10-25T01:10:00Z')).toBe('2026-10-25T00:30:00Z');
});

it('a time has its date unless it is of today, in the local zone', () => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  expect(formatTime(Date.parse('2026-01-13T23:00:00Z'), Date.parse(NOW))).toBe('00:00:00');
  expect(formatTime(Date.parse('2026-01-13T22:59:59Z'), Date.parse(NOW))).toBe('2026-01-13 23:59:59');
  expect(formatTime(1e300)).toMatch(/^[?: -]+$/);
});

it.each(['America/St_Johns', 'Pacific/Chatham', 'UTC'])('in %s, a time that is printed can be typed back', (zone) => {
  vi.stubEnv('TZ', zone);
  const now = Date.parse(NOW);
  const before = (seconds) => fc.nat(seconds).map((back) => now - back * 1000);
  forAll(before(400 * 86_400), (time) => parseTime(formatRfc3339(time), '', now) === time);
  forAll(before(7 * 86_400), (time) => parseTime(formatTime(time, now), '', now) === time);
});

it.each(['2026-01-14T03:12:00.5+01:00', 'yesterday 11:40 pm', '1h30m ago'])(
  '%j, mangled, is a time or refused',
  (text) =>
    forAll(mangled(text), (input) => {
      try {
        return Number.isSafeInteger(parseTime(input, '--at'));
      } catch (error) {
        return error instanceof UserError;
      }
    }),
);

it('durations have days, which are written from two on', () => {
  expect([parseDuration('7d'), parseDuration('1.5d')]).toEqual([604_800_000, 129_600_000]);
  expect(['24h', '47h', '49h', '168h'].map((text) => formatDuration(parseDuration(text)))).toEqual([
    '24h',
    '47h',
    '2d1h',
    '7d',
  ]);
});
