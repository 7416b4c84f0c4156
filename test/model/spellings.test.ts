import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseCpuList } from '../../src/model/cpu-list.js';
import { formatDuration, parseDuration } from '../../src/util/duration.js';
import { parseQuantity } from '../../src/util/quantity.js';
import { forAll, isSound, mangled, numbersIn } from '../support/properties.js';

it.each([
  ['100m', 0.1],
  ['500k', 500_000],
  ['1.5Gi', 1_610_612_736],
  ['12e6', 12e6],
  ['1E3', 1000],
  ['1E', 1e18],
  ['25e-2', 0.25],
  ['250000000n', 0.25],
  ['1500u', 0.0015],
  ['.5', 0.5],
  ['+2.', 2],
  [2, 2],
  ['1K', undefined],
  ['-1', undefined],
  ['', undefined],
])('the quantity %j is %s', (text, value) => expect(parseQuantity(text)).toBe(value));

it.each([
  ['1m30s', 90_000],
  ['1.5s', 1500],
  ['250ms', 250],
  [' 2h\n', 7_200_000],
  ['5min', 300_000],
  ['1w2d', 777_600_000],
  ['2Hours30secs', 7_230_000],
  ['1H30M', 5_400_000],
  ['1M', undefined],
  ['1mo', undefined],
  ['1y', undefined],
  ['15', undefined],
  ['1 s', undefined],
  ['-1s', undefined],
  ['', undefined],
])('the duration %j is %s ms', (text, ms) => expect(parseDuration(text)).toBe(ms));

it('a duration survives being written out', () =>
  forAll(fc.nat(1e6), (seconds) => parseDuration(formatDuration(seconds * 1000)) === seconds * 1000));

it.each([
  [parseQuantity, '1.5e3'],
  [parseDuration, '1h2m3.5s'],
  [parseCpuList, '0-3,8'],
])('%o gives nothing unsound', (parse, text) =>
  forAll(mangled(text), (input) => numbersIn(parse(input)).every(isSound)),
);
