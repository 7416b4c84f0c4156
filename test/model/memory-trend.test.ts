import { describe, expect, it } from 'vitest';
import { MemoryTrend, leakOf } from '../../src/model/memory-trend.js';

const MIB = 2 ** 20;
const HOUR = 3600;

function growthOf(seconds: number, step: number, mibAt: (second: number) => number) {
  const trend = new MemoryTrend();
  for (let second = 0; second <= seconds; second += step) trend.add(second * 1000, mibAt(second) * MIB);
  return trend.growth();
}

describe("a container's memory", () => {
  it.each([
    ['ten seconds', 10, 2, (second) => 5 + second * 2, 2],
    ['three days', 72 * HOUR, 30, (second) => 500 + second / 1000, 0.001],
    ['an hour, under a heap that is collected', HOUR, 30, (second) => 100 + second / 20 + (second % 150), 0.05],
    ['the last day of three', 72 * HOUR, 30, (second) => 500 + Math.max(0, second - 44 * HOUR) / 100, 0.01],
  ])('grows steadily when it leaks for %s', (_, seconds, step, mibAt, rate) => {
    expect(growthOf(seconds, step, mibAt)?.bytesPerSecond / MIB / rate).toBeCloseTo(1, 0.5);
  });

  it.each([
    ['a warm-up that slows', (second) => 500 - 450 * Math.exp(-second / 900)],
    ['one step', (second) => (second < 2000 ? 100 : 300)],
    ['a heap that is collected', (second) => 100 + (second % 240)],
    ['growth that has stopped', (second) => 100 + Math.min(second, 2600) / 10],
  ])('does not grow steadily with %s', (_, mibAt) => {
    expect(growthOf(HOUR, 30, mibAt)?.bytesPerSecond ?? 0).toBe(0);
  });

  it('is level after its start-up, and neither when it was read three times', () => {
    expect(growthOf(60, 2, (second) => Math.min(100, second * 20))?.bytesPerSecond).toBe(0);
    expect(growthOf(4, 2, (second) => second * 20)).toBeUndefined();
  });
});

describe('a leak', () => {
  const figures = { memoryGrowthRate: 1000, memoryGrowthSeconds: 600, memoryResidentBytes: 1e6 };

  it('has the time left until the limit', () => {
    expect(leakOf({ ...figures, memoryLimitBytes: 3e6 })).toEqual({
      bytesPerSecond: 1000,
      seconds: 600,
      secondsLeft: 2000,
    });
  });

  it('is not foretold from far less time than it would take', () => {
    expect(leakOf({ ...figures, memoryLimitBytes: 1e9 })).toBeUndefined();
    expect(leakOf(figures)).toBeUndefined();
    expect(leakOf({ ...figures, memoryGrowthSeconds: 2 * HOUR })).toBeDefined();
  });
});
