import { expect, it, onTestFinished, vi } from 'vitest';
import { GroupCounters } from '../../src/kernel/group-counters.js';

/** A cgroup v1 container on a live kernel, with a limit of 1. `step` lets a second pass, and samples it. */
function container({ cpus = 2, hasLocal = true } = {}) {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const kernel = { used: 1, waited: 0, throttled: 0, local: 0 };
  const texts = {
    'cpuacct.usage': () => `${Math.round(kernel.used * 1e9)}\n`,
    'cpuacct.stat': () => `user ${Math.round(kernel.used * 100)}\nsystem 0\n`,
    'cpu.stat': () => `nr_periods 9\nnr_throttled 1\nthrottled_time ${kernel.throttled * 1e9}\n`,
    'cpu.stat.local': () => (hasLocal ? `throttled_time ${kernel.local * 1e9}\n` : undefined),
    'cpu.pressure': () => `some avg10=0 total=${Math.round(kernel.waited * 1e6)}\n`,
  };
  const reads = [];
  const files = { hold: (_, name) => ({ name }), read: ({ name }) => (reads.push(name), texts[name]?.()) };
  const machine = { layout: { version: 1, live: true }, proc: { mayBeStalled: () => false } };
  const counters = new GroupCounters(files, machine, { usage: '/c', quota: '/c', pressure: '/c' }, 'all');
  counters.quota = { quotaCores: 1, periodSeconds: 0.1, cpus: Array.from({ length: cpus }, (_, cpu) => cpu) };
  function step(growth) {
    for (const [name, seconds] of Object.entries(growth)) kernel[name] += seconds;
    vi.advanceTimersByTime(1000);
    return counters.sample();
  }
  /** How often a file is read in 30 such seconds. */
  function readsOf(name, growth) {
    reads.length = 0;
    for (let second = 0; second < 30; second++) step(growth);
    return reads.filter((one) => one === name).length;
  }
  return { step, readsOf };
}

const STARVED = { used: 0.02, waited: 0.9 };

it('seldom reads the quota files and the modes of a container that only queues', () => {
  const { readsOf } = container();
  readsOf('cpu.stat', STARVED);
  expect(readsOf('cpu.stat.local', STARVED)).toBe(10);
  expect(readsOf('cpu.stat', STARVED)).toBeLessThan(4);
  expect(readsOf('cpuacct.stat', STARVED)).toBeLessThan(8);
});

it('sees a quota above it within three seconds, and from then on in each', () => {
  const { step, readsOf } = container();
  readsOf('cpu.stat', STARVED);
  const seen = Array.from({ length: 6 }, () => step({ ...STARVED, local: 0.5 }).localThrottledSeconds);
  expect(seen.slice(2)).toEqual([1.5, 2, 2.5, 3]);
});

it('sees its own quota at once, if it used enough to spend that', () => {
  const { step, readsOf } = container();
  readsOf('cpu.stat', STARVED);
  expect(step({ used: 0.1, waited: 0.9, throttled: 0.5, local: 0.5 })).toMatchObject({
    throttledSeconds: 0.5,
    localThrottledSeconds: 0.5,
  });
});

it.each([
  [2, false],
  [64, true],
])('without cpu.stat.local, allows for the slices of a quota that %d CPUs can hold unspent', (cpus, inEach) => {
  const { readsOf } = container({ cpus, hasLocal: false });
  expect(readsOf('cpu.stat', STARVED) === 30).toBe(inEach);
});
