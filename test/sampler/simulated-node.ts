/** The real sampler and diagnosis on a node that exists only in memory, on a fast clock. It can have 100,000 threads. */
import { onTestFinished, vi } from 'vitest';
import { windowOf } from '../../src/history/window.js';
import { Sampler } from '../../src/sampler/sampler.js';
import { podOf } from '../diagnosis/windows.js';
import { causeOf, diagnose } from '../support/diagnose.js';

const THREAD_IDS = 10_000;

/**
 * A workload's `cores`, `wait` (thread-seconds a second), `some` and `full` may be changed at any time. Its last
 * `active` threads share the work, or the first of those does `lead` of it. `nameOf` and `state` take that index.
 */
export function simulate({ cpus = 8, psi = true, busy, iowait = 0, blocked }, workloads) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  vi.advanceTimersByTime(1000);
  const all = workloads.map((workload, at) =>
    Object.assign(
      workload,
      { threads: 1, active: 1, wait: 0, some: 0, ...workload, pid: (at + 1) * THREAD_IDS },
      { ran: 1, waited: 0, stalled: 0, shutOut: 0 },
    ),
  );
  const pods = all.map(({ name }) => podOf(name));
  for (const pod of pods) pod.containers[0].id = pod.name;
  const byPid = (pid) => all[pid / THREAD_IDS - 1];
  const indexOf = (pid, tid) => tid - pid - (byPid(pid).threads - byPid(pid).active);
  const node = { reads: 0, busySeconds: 0 };
  const machine = {
    sample: () => ({
      at: performance.now(),
      modes: {
        user: node.busySeconds,
        nice: 0,
        system: 0,
        idle: ((cpus - iowait) * performance.now()) / 1000 - node.busySeconds,
        iowait: (iowait * performance.now()) / 1000,
        irq: 0,
        softirq: 0,
        steal: 0,
      },
      busySeconds: Array(cpus).fill(node.busySeconds / cpus),
      stealSeconds: Array(cpus).fill(0),
      blocked,
    }),
    load: () => undefined,
    threadIds: (pid) => Array.from({ length: byPid(pid).threads }, (_, at) => pid + at),
    thread(pid, tid) {
      node.reads++;
      const [{ ran, waited, active, lead = 1 / active }, index] = [byPid(pid), indexOf(pid, tid)];
      const share = index < 0 ? 0 : index === 0 ? lead : (1 - lead) / (active - 1);
      return { runSeconds: 0.001 + ran * share, waitSeconds: waited * share };
    },
    threadName: (pid, tid) => (node.reads++, byPid(pid).nameOf?.(indexOf(pid, tid)) ?? 'app'),
    threadState: (pid, tid) => (node.reads++, byPid(pid).state?.(indexOf(pid, tid))),
  };
  const readerOf = (one) => ({
    sample: () => ({
      at: performance.now(),
      usageSeconds: one.ran,
      periods: 0,
      throttledPeriods: 0,
      throttledSeconds: 0,
      ...(psi && { pressureSeconds: one.stalled }),
      ...(psi === true && { fullPressureSeconds: one.shutOut }),
    }),
    settings: () => ({}),
    extras: () => ({}),
    pids: () => [one.pid],
    close() {},
  });
  const open = ({ kind, pod }) => (kind === 'container' ? readerOf(all[pods.indexOf(pod)]) : undefined);
  const sampler = new Sampler({
    source: { name: 'cgroup', scan: () => ({ others: () => [], open }), checks: () => [] },
    machine,
    log: { problem: (...what) => (node.problem = what) },
    pods: () => pods,
    stepMs: 1000,
    keepMs: 900_000,
    discoveryMs: 30_000,
    maxContainers: 5000,
  });
  sampler.start(() => {});
  onTestFinished(() => void (sampler.stop(), vi.useRealTimers()));

  const containersIn = (seconds) => {
    const window = windowOf(sampler, { from: performance.now() - seconds * 1000, to: performance.now(), epoch: 0 });
    return { window, containers: window.targets.filter(({ target }) => target.kind === 'container') };
  };
  return Object.assign(node, {
    run(seconds, eachSecond?) {
      for (let second = 0; second < seconds; second++) {
        eachSecond?.(second);
        for (const one of all) {
          one.ran += one.cores;
          one.waited += one.wait;
          one.stalled += one.some;
          one.shutOut += one.full ?? one.some;
        }
        node.busySeconds += busy ?? all.reduce((sum, { cores }) => sum + cores, 0);
        vi.advanceTimersByTime(1000);
        if (node.problem) throw new Error(JSON.stringify(node.problem));
      }
    },
    causes(seconds) {
      const { window, containers } = containersIn(seconds);
      return containers.map((container) => causeOf(container, window));
    },
    windowOf: (name, seconds) => containersIn(seconds).containers.find(({ target }) => target.id === name),
    why(name, seconds) {
      const { window, containers } = containersIn(seconds);
      return diagnose(
        containers.find(({ target }) => target.id === name),
        window,
      );
    },
    /** What asking about it sets off. A second passes meanwhile. */
    async inspect(name) {
      const hungUp = new AbortController();
      const done = sampler.inspect(
        sampler.all().filter(({ target }) => target.id === name),
        hungUp.signal,
      );
      this.run(1);
      hungUp.abort();
      await done;
    },
  });
}

export const many = (count, name, workload) =>
  Array.from({ length: count }, (_, at) => ({ ...workload, name: `${name}-${at}` }));
