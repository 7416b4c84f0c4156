import { describe, expect, it } from 'vitest';
import { type MemoryCounters, UNUSED_MEMORY, memoryFiguresOf, memoryReadingOf } from '../../src/model/memory.js';

const counters = (usageBytes: number, cacheBytes: number, lifetimePeakBytes?: number): MemoryCounters => ({
  usageBytes,
  cacheBytes,
  inactiveCacheBytes: cacheBytes / 2,
  lifetimePeakBytes,
  limitBytes: 1000,
  oomKills: 0,
});

describe('a memory reading', () => {
  it("finds a spike between two readings in the rise of the kernel's peak, less the cache", () => {
    const reading = memoryReadingOf(0, counters(150, 50, 160), counters(150, 50, 450));
    expect(reading).toMatchObject({ workingSetBytes: 125, residentBytes: 100, peakBytes: 400, peakBoundBytes: 400 });
  });

  it('does not take growing cache for a peak', () => {
    expect(memoryReadingOf(0, counters(150, 50, 150), counters(700, 600, 700)).peakBytes).toBe(100);
  });

  it('gives only a bound where cache fills the limit, or the peak is older than the agent', () => {
    const full = counters(1000, 900, 1000);
    expect(memoryReadingOf(0, full, full)).toMatchObject({ peakBytes: 100, peakBoundBytes: 1000 });
    expect(memoryReadingOf(0, undefined, counters(150, 50, 600))).toMatchObject({
      peakBytes: 100,
      peakBoundBytes: 600,
      oomKills: undefined,
    });
  });

  it('counts the peak of a start-up that came before the first reading', () => {
    expect(memoryReadingOf(0, UNUSED_MEMORY, counters(150, 50, 600)).peakBytes).toBe(550);
  });

  it('falls back on polled usage, and on the limit, where the kernel keeps no peak', () => {
    const reading = memoryReadingOf(0, counters(150, 50), { ...counters(150, 50), polledPeakBytes: 300 });
    expect(reading).toMatchObject({ peakBytes: 250, peakBoundBytes: 1000 });
  });
});

describe("a span's memory figures", () => {
  const readings = [100, 300, 200].map((residentBytes, index) => ({
    at: (index + 1) * 10_000,
    workingSetBytes: residentBytes + 5,
    residentBytes,
    peakBytes: residentBytes + 50,
    oomKills: index,
  }));

  it('count each reading in one span only', () => {
    expect(memoryFiguresOf(readings, { start: 10_000, end: 30_000 })).toEqual({
      memoryBytes: 205,
      memoryResidentBytes: 200,
      memoryLowBytes: 200,
      memoryPeakBytes: 350,
      oomKills: 3,
    });
  });

  it('keep the last level for a while, but not its peak or its kills', () => {
    expect(memoryFiguresOf(readings, { start: 31_000, end: 32_000 })).toMatchObject({
      memoryPeakBytes: 200,
      oomKills: 0,
    });
    expect(memoryFiguresOf(readings, { start: 200_000, end: 260_000 })).toEqual({});
  });
});
