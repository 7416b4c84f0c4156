import { describe, expect, it } from 'vitest';
import { many, simulate } from './simulated-node.js';

const countOf = (causes) =>
  Object.fromEntries([...new Set(causes)].map((cause) => [cause, causes.filter((one) => one === cause).length]));

describe('with PSI, on many CPUs', () => {
  it('gives the wait that the threads had, not the mean over the CPUs', () => {
    const node = simulate({ cpus: 32, busy: 32 }, [
      { name: 'web', threads: 16, active: 16, cores: 0.72, wait: 1.66, some: 0.19 },
    ]);
    node.run(36);
    const { cause, summary, evidence } = node.why('web', 36);
    expect(cause).toBe('contention');
    expect(summary).toMatch(/^Work took about 3\.3× as long as it would have \(/);
    expect(evidence).toMatchObject({ slowdown: expect.closeTo(3.3, 1), waitingShare: expect.closeTo(0.69, 1) });
    expect(node.causes(30)).toEqual(['contention']);
  });

  it('clears 30 JVMs of 500 threads that each use about a core', () => {
    const node = simulate(
      { cpus: 48 },
      many(30, 'jvm', { threads: 500, active: 200, cores: 1, wait: 0.02, some: 0.002 }),
    );
    node.run(60);
    expect(countOf(node.causes(60))).toEqual({ healthy: 30 });
  });

  it('reads 200 waiting containers in turn, and still gives each its wait and sees it change', () => {
    const pods = many(200, 'web', { cores: 0.1, wait: 0.4, some: 0.2 });
    const node = simulate({ cpus: 20 }, pods);
    node.run(40);
    const before = node.reads;
    node.run(30);
    expect((node.reads - before) / 30).toBeLessThan(40);
    pods[7].wait = 0.8;
    node.run(60);
    expect(countOf(node.causes(60))).toEqual({ contention: 200 });
    const delay = (name) => node.why(name, 45).evidence.waitedSeconds.contention / 45;
    expect([delay('web-6'), delay('web-7')]).toEqual([expect.closeTo(0.4, 1), expect.closeTo(0.8, 1)]);
  });

  it('reads no thread of containers that cannot have waited', () => {
    const node = simulate({ cpus: 8 }, many(20, 'idle', { threads: 100, cores: 0.01, some: 0.0005 }));
    node.run(30);
    expect(node.reads).toBe(0);
    expect(countOf(node.causes(30))).toEqual({ healthy: 20 });
  });

  it('does not believe a PSI of 0 from a kernel that counts only the competition inside a cgroup', () => {
    const node = simulate({ cpus: 4, busy: 4, psi: 'some' }, [{ name: 'web', cores: 0.25, wait: 0.75 }]);
    node.run(20);
    expect(node.why('web', 20)).toMatchObject({ cause: 'contention', evidence: { slowdown: expect.closeTo(4, 1) } });
  });
});

describe('without PSI, on a full node', () => {
  const FULL = { cpus: 16, busy: 16, psi: false };

  it('finds all 22 of 110 pods of 100 threads that queued in the last 30 s', () => {
    const pods = many(110, 'web', { threads: 100, active: 100, cores: 0.1, wait: 0.005 });
    const node = simulate(FULL, pods);
    node.run(40);
    for (const pod of pods.slice(0, 22)) pod.wait = 0.4;
    node.run(30);
    expect(node.causes(60)).toEqual([...Array(22).fill('contention'), ...Array(88).fill('healthy')]);
  });

  it('names a starved pod beside eight large JVMs, and clears an idle sidecar', () => {
    const jvms = many(8, 'jvm', { threads: 500, active: 40, cores: 1.9, wait: 0.1 });
    const node = simulate(FULL, [
      ...jvms,
      { name: 'starved', cores: 0.001, wait: 0.99 },
      { name: 'sidecar', cores: 0, threads: 5 },
    ]);
    node.run(30);
    expect(node.causes(30).slice(-2)).toEqual(['contention', 'healthy']);
  });

  it('never clears a starved one of 250 pods of 500 threads, answers at once when asked, and keeps to its budget', async () => {
    const pods = many(250, 'jvm', { threads: 500, active: 4, cores: 0.06, wait: 0.002 });
    for (const pod of pods.slice(200)) pod.wait = 0.3;
    const node = simulate(FULL, pods);
    node.run(10);
    expect(node.causes(10).slice(200)).not.toContain('healthy');
    expect(node.why('jvm-249', 10).summary).not.toMatch(/waited 0%/);
    await node.inspect('jvm-249');
    expect(node.why('jvm-249', 10)).toMatchObject({
      cause: 'contention',
      evidence: { affectedSlowdown: expect.closeTo(6, 0) },
    });
    node.run(119);
    expect(node.reads / 130).toBeLessThan(2000);
    expect(countOf(node.causes(30))).toEqual({ healthy: 200, contention: 50 });
  });
});

it('tells a wait for a disk without PSI, from threads that are blocked read after read', () => {
  let reads = 0;
  const node = simulate({ psi: false, iowait: 1 }, [
    { name: 'syncing', cores: 0.1, state: () => 'D' },
    { name: 'logging', cores: 0.1, state: () => (reads++ % 4 === 0 ? 'D' : 'S') },
  ]);
  node.run(60);
  expect(node.causes(60)).toEqual(['io', 'healthy']);
});

it.each([0, 1, 2])(
  'tells within 8 s of a thread that is blocked two thirds of the time, on a calm node (%d)',
  (phase) => {
    const db = { name: 'db', cores: 0.2 };
    const node = simulate({ psi: false, iowait: 1 }, [db]);
    node.run(90);
    node.run(8, (second) => (db.state = () => (second % 3 === phase ? 'S' : 'D')));
    expect(node.why('db', 8).cause).toBe('io');
  },
);

it.each([20, 100, 250, 1000])('tells of a thread that is awake at each tick, in a cycle of %d ms', (cycleMs) => {
  const db = { name: 'db', cores: 0.2 };
  const node = simulate({ psi: false, iowait: 1 }, [db]);
  node.run(90);
  db.state = () => (performance.now() % cycleMs < cycleMs * 0.3 ? 'R' : 'D');
  node.run(8);
  expect(node.why('db', 8).cause).toBe('io');
});

it('tells a wait for a disk without PSI beside full CPUs, which show no iowait, also while nothing of it runs', () => {
  const db = { name: 'db', cores: 0.1, state: () => 'D' };
  const node = simulate({ cpus: 4, busy: 4, psi: false, blocked: 1 }, [db]);
  node.run(20);
  expect(node.causes(15)).toEqual(['io']);
  db.cores = 0;
  node.run(30);
  expect(node.causes(20)).toEqual(['io']);
});

describe('one core', () => {
  const causeOf = (workload, seconds = 30) => {
    const node = simulate({ cpus: 4 }, [{ name: 'app', ...workload }]);
    node.run(seconds);
    return node.why('app', seconds);
  };

  it('is too little for an event loop that is 82% busy, and enough at 60%', () => {
    const loop = { threads: 11, active: 5, lead: 0.97, nameOf: () => 'node' };
    expect(causeOf({ ...loop, cores: 0.85 })).toMatchObject({
      cause: 'single-thread',
      summary: expect.stringMatching(/^One thread \(node\) was 82% busy/),
      contents: { runtime: 'node', threads: 11 },
    });
    expect(causeOf({ ...loop, cores: 0.6 }).cause).toBe('healthy');
  });

  it("is all that Python's threads get", () => {
    expect(causeOf({ threads: 9, active: 8, cores: 1, nameOf: () => 'python3' })).toMatchObject({
      cause: 'single-thread',
      summary: expect.stringMatching(/^8 threads took turns on one core, likely at Python's interpreter lock/),
    });
  });

  it('is a lock in any program if only one thread is ever runnable, and else just its load', () => {
    const threads = { threads: 4, active: 4, cores: 1 };
    expect(causeOf({ ...threads, state: (index) => (index === 2 ? 'R' : 'S') }).summary).toMatch(/likely at one lock/);
    let reads = 0;
    expect(causeOf({ ...threads, state: () => (reads++ % 8 < 2 ? 'R' : 'S') }).cause).toBe('healthy');
  });

  it("is found among 500 threads, and a JVM's collector is named", () => {
    const nameOf = (index) => (index === 0 ? 'GC Thread#0' : index > 0 ? `http-exec-${index}` : 'java');
    const { cause, summary, advice, contents } = causeOf(
      { threads: 500, active: 20, lead: 0.8, cores: 1.1, nameOf },
      60,
    );
    expect(cause).toBe('single-thread');
    expect(summary).toMatch(/It is a JVM, and its garbage collector took [78]\d% of its CPU time\./);
    expect(advice.text).toMatch(/^Check its heap first \(-XX/);
    expect(contents).toMatchObject({ runtime: 'jvm', threads: 500, processes: 1 });
  });
});

describe('an episode that is over', () => {
  it.each([true, false])('keeps its cost (PSI: %s)', (psi) => {
    const web = { name: 'web', threads: 4, active: 4, cores: 0.3 };
    const node = simulate({ cpus: 4, busy: 4, psi }, [web]);
    node.run(200, (second) =>
      Object.assign(web, second >= 60 && second < 100 ? { wait: 0.9, some: 0.4 } : { wait: 0, some: 0 }),
    );
    const { cause, evidence, episodes } = node.why('web', 200);
    expect([cause, ...node.causes(200), ...node.causes(60)]).toEqual(['contention', 'contention', 'healthy']);
    expect(evidence.waitedSeconds.contention).toBeCloseTo(36, 0);
    expect(episodes).toHaveLength(1);
  });
});
