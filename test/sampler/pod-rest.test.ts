import { expect, it, onTestFinished, vi } from 'vitest';
import { usageOf } from '../../src/diagnosis/evidence.js';
import { measureUsage } from '../../src/diagnosis/measure.js';
import { windowOf } from '../../src/history/window.js';
import { Sampler } from '../../src/sampler/sampler.js';
import { podOf } from '../diagnosis/windows.js';

/** A pod of one container, 20 s old. `hidden` is what the pod uses outside that container. */
function start() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  vi.advanceTimersByTime(1000);
  const pod = podOf('web');
  pod.containers[0].id = 'app';
  const kernel = { container: 1, pod: 1, throttledPeriods: 0, podReads: 0 };
  const open = ({ kind }) => ({
    cgroup: kind === 'pod' ? '/web' : '/web/app',
    sample() {
      if (kind === 'pod') kernel.podReads++;
      return { at: performance.now(), usageSeconds: kernel[kind], throttledPeriods: kernel.throttledPeriods };
    },
    settings: () => ({}),
    pids: () => [],
  });
  const sampler = new Sampler({
    source: { name: 'cgroup', scan: () => ({ others: () => [], open }) },
    machine: { sample: () => undefined, load: () => undefined },
    log: { problem: expect.unreachable },
    pods: () => [pod],
    stepMs: 1000,
    keepMs: 900_000,
    discoveryMs: 30_000,
    maxContainers: 10,
    quietPodMs: 3000,
  });
  sampler.start(() => {});
  onTestFinished(() => void (sampler.stop(), vi.useRealTimers()));
  /** Gives how often the pod was read. */
  function run(seconds, cores, hidden = 0) {
    const before = kernel.podReads;
    for (let second = 0; second < seconds; second++) {
      kernel.container += cores;
      kernel.pod += cores + hidden;
      vi.advanceTimersByTime(1000);
    }
    return kernel.podReads - before;
  }
  const usage = (seconds) => {
    const node = windowOf(sampler, { from: performance.now() - seconds * 1000, to: performance.now(), epoch: 0 });
    const pod = node.targets.find(({ target }) => target.kind === 'pod');
    return usageOf({ description: pod.description, sums: measureUsage(pod, node) });
  };
  run(20, 0.001);
  return { kernel, sampler, run, usage };
}

it('reads a quiet pod at every third tick, and a busy one at each', () => {
  const { run } = start();
  expect([run(30, 0.001), run(30, 0.5)]).toEqual([10, 30]);
});

it.each([0, 1, 2])("gives a quiet pod's one busy second as its peak, %d s later in the round", (later) => {
  const { run, usage } = start();
  run(later, 0.001);
  run(1, 1);
  run(10, 0.001);
  expect(usage(20).peakCores).toBeCloseTo(1, 2);
});

it('reads a pod at each tick once it works outside its containers, or its quota throttles it', () => {
  const { kernel, run, usage } = start();
  run(3, 0.001, 0.5);
  expect(run(9, 0.001, 0.5)).toBe(9);
  expect(usage(20).peakCores).toBeCloseTo(0.501, 3);
  run(10, 0.001);
  kernel.throttledPeriods++;
  run(3, 0.001);
  expect(run(30, 0.001)).toBe(30);
});

it('has a figure for the last second whenever someone asks', () => {
  const { sampler, run, usage } = start();
  for (const seconds of [1, 2, 3]) {
    run(seconds, 0.002);
    sampler.catchUp();
    expect(usage(1).meanCores).toBeGreaterThan(0);
  }
});
