import { expect, it } from 'vitest';
import { MemoryBuffer } from '../../src/history/memory-buffer.js';
import { MemoryMeter } from '../../src/sampler/memory-meter.js';

const MIB = 2 ** 20;

/** Ten minutes of a container that is `ageSeconds` old. Gives the seconds at which each kind of file was read. */
function meter(cores: number, mibAt: (second: number) => number, ageSeconds = 3600) {
  const reads = { usage: [], stat: [] };
  let second = 0;
  const reader = {
    ooms: () => undefined,
    usage: () => (reads.usage.push(second), mibAt(second) * MIB),
    counters: () => (
      reads.stat.push(second),
      { usageBytes: mibAt(second) * MIB, cacheBytes: 0, inactiveCacheBytes: 0 }
    ),
  };
  const buffer = new MemoryBuffer(900_000);
  const memory = new MemoryMeter(reader, buffer, 1000 - ageSeconds * 1000);
  for (; second < 600; second++) memory.tick(1000 + second * 1000, 1 + second * cores);
  return { ...reads, readings: buffer.between(0, Infinity) };
}

it('reads a container that does not run once, and still gives each minute a reading', () => {
  const { usage, stat, readings } = meter(0, () => 100);
  expect([usage, stat]).toEqual([[], [0]]);
  expect(readings.length).toBeGreaterThanOrEqual(20);
});

it("reads a settled container's memory.stat twice a minute, however its heap swings", () => {
  expect(meter(2, (second) => 100 + (second % 7) * 50).stat.length).toBeLessThanOrEqual(24);
});

it('never reads memory.stat two seconds running, even for a new container that grows as fast as it can', () => {
  const { stat, readings } = meter(1, (second) => 2 ** Math.min(second, 20), 0);
  expect(Math.min(...stat.slice(1).map((second, index) => second - stat[index]))).toBe(2);
  expect(readings.at(-1).residentBytes).toBe(2 ** 40);
});
