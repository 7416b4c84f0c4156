import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NODE_SAMPLES, SAMPLES } from '../../src/history/codecs.js';
import { SampleBuffer } from '../../src/history/samples.js';
import { PackedRows } from '../../src/history/packed-rows.js';
import { nodeIntervalBetween } from '../../src/model/rate.js';
import { forAll } from '../support/properties.js';

const value = fc.option(fc.oneof(fc.nat(200), fc.maxSafeNat(), fc.bigInt(0n, 2n ** 78n).map(Number)), {
  nil: NaN,
});

it('gives back any rows exactly, from the last at or before the start', () =>
  forAll(
    fc.array(fc.array(value, { maxLength: 30 }), { minLength: 1, maxLength: 200, size: 'max' }),
    fc.nat(2000),
    fc.nat(2000),
    (columns, from, length) => {
      const rows = columns.map((rest, index) => [index * 10 + 5, ...rest]);
      const packed = new PackedRows();
      for (const row of rows) packed.push(row, -Infinity);
      const seen = [];
      packed.scan(from, from + length, (row) => void seen.push([...row]));
      const first = Math.max(
        0,
        rows.findLastIndex(([key]) => key <= from),
      );
      expect(seen).toEqual(rows.slice(first).filter(([key]) => key <= from + length));
    },
  ));

it('gives back rows of one width whose columns often stay as they were, and only the columns asked for', () =>
  forAll(
    fc.array(fc.array(fc.option(value, { freq: 2 }), { minLength: 9, maxLength: 9 }), { maxLength: 200, size: 'max' }),
    fc.nat(2000),
    fc.integer({ min: 1, max: 11 }),
    (changes, from, columns) => {
      const rows = [[-5, ...Array(9).fill(NaN)]];
      for (const change of changes) {
        const [key, ...before] = rows.at(-1);
        rows.push([key + 10, ...before.map((same, column) => change[column] ?? same)]);
      }
      const packed = new PackedRows();
      for (const row of rows) packed.push(row, -Infinity);
      const seen = [];
      packed.scan(from, Infinity, (row) => void seen.push([...row]), columns);
      const wanted = rows.slice(rows.findLastIndex(([key]) => key <= from));
      expect(seen).toEqual(wanted.map((row) => row.slice(0, columns)));
    },
  ));

it('keeps the span that it was asked to, and not much more', () => {
  const history = new SampleBuffer(SAMPLES, { stepMs: 1000, keepMs: 900_000 });
  for (let second = 0; second <= 10_000; second++)
    history.push({ at: second * 1000, usageSeconds: second / 4, periods: second * 10 });
  const samples = history.samplesSince(0);
  expect(samples[0].at).toBeLessThanOrEqual(9_100_000);
  expect(samples.length).toBeLessThan(1100);
  expect(samples.at(-1)).toEqual({ at: 10_000_000, usageSeconds: 2500, periods: 100_000 });
  expect(history.ends(9_500_500, 9_600_500).map(({ at }) => at)).toEqual([9_500_000, 9_600_000]);
});

it('makes no interval of a sample that comes close behind another', () => {
  const history = new SampleBuffer(SAMPLES, { stepMs: 1000, keepMs: 60_000 });
  for (const at of [0, 1000, 1003]) history.push({ at, usageSeconds: at });
  expect(history.samplesSince(0).map(({ at }) => at)).toEqual([0, 1000]);
  expect(history.latest.at).toBe(1003);
});

it("keeps the machine's samples as CPUs go offline and come online", () => {
  const history = new SampleBuffer(NODE_SAMPLES, { stepMs: 1000, keepMs: 60_000 });
  const modes = { user: 1, nice: 2, system: 3, idle: 4, iowait: 5, irq: 6, softirq: 7, steal: 8 };
  const samples = [
    { at: 0, modes, busySeconds: [1, undefined, 3], stealSeconds: [0, undefined, 1], runnable: 2 },
    { at: 1000, modes, busySeconds: [2], stealSeconds: [0.5], pressureSeconds: 9 },
  ];
  for (const sample of samples) history.push(sample);
  expect(history.samplesSince(0)).toEqual(samples);
});

it('gives 128 idle cores of 256 CPUs that were each idle for 240 days', () => {
  const history = new SampleBuffer(NODE_SAMPLES, { stepMs: 1000, keepMs: 60_000 });
  const others = { nice: 0, system: 0, iowait: 0, irq: 0, softirq: 0, steal: 0 };
  for (const second of [0, 1, 2]) {
    const modes = { ...others, user: 128 * second, idle: 256 * 240 * 86_400 + 0.01 + 128 * second };
    history.push({ at: second * 1000, modes, busySeconds: [], stealSeconds: [] });
  }
  expect(nodeIntervalBetween(...history.ends(0, 2000), 0).modes.idle).toBeCloseTo(128, 4);
});
