import { expect, it } from 'vitest';
import { GroupMemory } from '../../src/kernel/group-memory.js';

function group(usage: number, inactive: number) {
  const state = { usage, inactive, cpuSeconds: 1, statReads: 0 };
  const read = (name) => {
    if (name === 'memory.current') return `${state.usage}\n`;
    if (name !== 'memory.stat') return undefined;
    state.statReads++;
    return `inactive_file ${state.inactive}\n`;
  };
  return { state, memory: new GroupMemory({ hold: (_, name) => name, read }, 2, '', () => state.cpuSeconds) };
}

it('floors the working set at zero', () => {
  expect(group(7_692_288, 25_808_896).memory.extras().memoryWorkingSet).toBe(0);
});

it('reads memory.stat once for a group that stays idle, and again once it has grown or run', () => {
  const { state, memory } = group(1000, 300);
  expect([memory.extras().memoryWorkingSet, memory.counters().cacheBytes, state.statReads]).toEqual([700, 300, 1]);
  Object.assign(state, { usage: 1100, inactive: 200 });
  expect(memory.extras().memoryWorkingSet).toBe(900);
  // At its limit, heap takes the place of cache and usage stays the same.
  Object.assign(state, { inactive: 0, cpuSeconds: 1.02 });
  expect(memory.extras().memoryWorkingSet).toBe(1100);
});
