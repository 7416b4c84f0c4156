import { describe, expect, it } from 'vitest';
import { diagnose, totalsOf } from '../support/diagnose.js';
import { withRestarts } from '../../src/diagnosis/restarts.js';
import { between, EPOCH, NO_PSI, nodeOf, podOf, SIGNALS, targetOf } from './windows.js';

const why = (target, busy, others = []) => diagnose(target, nodeOf([target, ...others], { busy }));
const full = (cpus) => Array(cpus).fill(1);

describe('the delay', () => {
  it.each([
    [SIGNALS.halfQuota, 2],
    [SIGNALS.halfQuotaTwoCpus, 4],
    [SIGNALS.outweighed, 10],
  ])('of %j is a floor of %d times, from PSI alone', (signals, times) => {
    const { evidence, summary } = why(targetOf(signals, { quota: 0.5 }), full(2));
    expect(evidence.slowdownMin).toBeCloseTo(times);
    expect(evidence.slowdownMax).toBeGreaterThanOrEqual(evidence.slowdown);
    expect(summary).toMatch(new RegExp(`^Work took at least ${times}(\\.0)?× as long`));
  });

  it('lies within the bounds of PSI, as measured on 32 CPUs', () => {
    for (const [cores, some, runQueue] of [
      [0.72, 0.19, 1.66],
      [0.38, 0.7, 2.89],
    ]) {
      const { evidence, cause } = why(targetOf({ cores, some, full: some }), full(32));
      expect(evidence.slowdownMin).toBeLessThan(1 + runQueue / cores);
      expect(evidence.slowdownMax).toBeGreaterThan(1 + runQueue / cores);
      expect(cause).not.toBe('healthy');
    }
  });

  it('puts the limit first where neighbours leave no time for it to be throttled in', () => {
    const squeezed = { cores: 0.25, some: 1, full: 0.75, periods: 10, throttled: 0.002 };
    const answer = (throttledPeriods, quota) => why(targetOf({ ...squeezed, throttledPeriods }, { quota }), full(2));
    expect(answer(4, 0.25)).toMatchObject({ cause: 'limit', alsoSeen: ['contention'] });
    expect(answer(1, 0.25)).toMatchObject({ cause: 'contention', alsoSeen: [] });
    expect(answer(4, 0.5)).toMatchObject({ cause: 'contention', alsoSeen: [] });
  });

  it('is unknown where PSI on many busy CPUs could hide it and no thread can be read', () => {
    const light = targetOf({ cores: 0.7, some: 0.05, full: 0.05 });
    expect(why(light, full(32))).toMatchObject({
      cause: 'unknown',
      summary: expect.stringMatching(/mean over up to 32 CPUs/),
    });
    expect(why(light, Array(32).fill(0.1)).cause).toBe('healthy');
  });

  it.each([
    ['PSI', { cores: 9, some: 0.43, full: 0.43 }, {}],
    ['PSI, and little usage', { cores: 0.6, some: 0.43, full: 0.43 }, {}],
    ['schedstat', { cores: 9 }, { lacks: NO_PSI, look: { threads: 16, runQueue: 6.8, busiestCores: 0.6 } }],
  ])('goes to the neighbours, not to 30 ms of throttling on 16 CPUs, by %s', (_, rates, options) => {
    const throttling = { periods: 10, throttledPeriods: 1, throttled: 0.48 };
    expect(why(targetOf({ ...rates, ...throttling }, { quota: 12, ...options }), full(16))).toMatchObject({
      cause: 'contention',
      alsoSeen: ['limit-bursts'],
    });
  });

  it("is the container's own bursts where an old kernel books light throttling to its pod", () => {
    const pod = targetOf(
      { cores: 0.2, periods: 10, throttledPeriods: 5, throttled: 0.07 },
      { kind: 'pod', quota: 0.5 },
    );
    const target = targetOf({ cores: 0.2, periods: 10, some: 0.07, full: 0.07 }, { quota: 0.5, lacks: ['local'] });
    expect(why(target, [0.2, 0], [pod])).toMatchObject({
      cause: 'limit-bursts',
      evidence: { throttledPeriodShare: expect.closeTo(0.5) },
    });
  });

  it.each([
    ['PSI', SIGNALS.fourThreads, {}],
    ['schedstat', { cores: 1 }, { lacks: NO_PSI, look: { runQueue: 3, busiestCores: 0.25 } }],
  ])("is its own threads' when they crowd one CPU of four, by %s", (_, signals, options) => {
    expect(why(targetOf(signals, { cpus: [0, 1, 2, 3], ...options }), [1, 0, 0, 0])).toMatchObject({
      cause: 'own-threads',
      summary: expect.stringContaining('3 of its 4 CPUs idle'),
      advice: { text: expect.stringContaining('not spread') },
    });
  });

  it("is no trouble where threads only hand work to each other, as a Go server's do", () => {
    const look = { threads: 6, active: 5, runQueue: 0.14, busiestCores: 0.04 };
    expect(why(targetOf({ cores: 0.15, some: 0.06, full: 0.01 }, { look }), [0.1, 0.1]).cause).toBe('healthy');
    expect(why(targetOf({ cores: 0.15 }, { look, lacks: NO_PSI }), [0.1, 0.1]).cause).toBe('healthy');
    expect(why(targetOf({ cores: 0.15 }, { look, lacks: NO_PSI }), [1, 1]).cause).toBe('contention');
  });

  it('goes to neighbours whose busy ticks a starved virtual machine missed', () => {
    const target = targetOf({ cores: 0.3, some: 0.7, full: 0.7 });
    const node = nodeOf([target], { busy: [0.15, 0.15] });
    expect(diagnose(target, node).cause).toBe('unknown');
    for (const { modes } of node.machine) modes.idle = 0;
    expect(diagnose(target, { ...node, machine: structuredClone(node.machine) }).cause).toBe('contention');
  });

  it('is no contention while it is moderate and a CPU is idle', () => {
    const target = targetOf({ cores: 0.2, some: 0.1, full: 0.1 }, { look: { runQueue: 0.1 } });
    expect([why(target, [1, 0.25]).cause, why(target, [1, 1]).cause]).toEqual(['healthy', 'contention']);
  });

  it('counts spikes too far apart for an episode, if they slow the whole window', () => {
    const script = (second) => (second % 6 === 0 ? SIGNALS.outweighed : { cores: 0.1 });
    expect(why(targetOf(script, { cpus: [0] }), full(2)).cause).toBe('contention');
  });

  it('is blamed on a service whose affinity lists CPUs that are not online', () => {
    const victim = targetOf({ cores: 0.3, some: 0.7, full: 0.7 }, { cpus: [0, 1, 2, 3] });
    const service = targetOf(
      { cores: 3.3 },
      { kind: 'service', name: 'backup.service', pod: undefined, cpus: [...Array(128).keys()] },
    );
    const small = targetOf({ cores: 0.4 }, { pod: podOf('small'), cpus: [0, 1, 2, 3] });
    expect(why(victim, full(4), [service, small]).suspects[0].service).toBe('backup.service');
  });
});

describe('a stall', () => {
  const STALLS = { has: ['memory', 'hits', 'io'] };
  const stalled = (rates, options = {}) => why(targetOf(rates, { ...STALLS, ...options }), full(2));

  it('is memory when a container thrashes at its limit, reads from disk included', () => {
    expect(stalled({ cores: 0.4, memory: 0.3, io: 0.55, hits: 900 })).toMatchObject({
      cause: 'memory',
      alsoSeen: [],
      summary: expect.stringContaining('at its own memory limit'),
    });
  });

  it("is the node's memory when the container hits no limit", () => {
    expect(stalled({ cores: 0.4, memory: 0.3 }).advice.text).toMatch(/^The node or its pod is short of memory/);
  });

  it('is memory, not own-threads, when the threads queue because they spin in reclaim', () => {
    expect(
      stalled({ cores: 1.8, some: 0.9, memory: 0.8, hits: 9000 }, { look: { runQueue: 20, busiestCores: 0.1 } }),
    ).toMatchObject({ cause: 'memory', alsoSeen: [] });
  });

  it('is io for a loop of fsync, after a CPU cause that costs more', () => {
    expect(stalled({ cores: 0.2, io: 0.52 })).toMatchObject({
      cause: 'io',
      evidence: { ioStallShare: expect.closeTo(0.52) },
    });
    expect(stalled({ cores: 0.1, io: 0.2, some: 0.7, full: 0.7 })).toMatchObject({
      cause: 'contention',
      alsoSeen: ['io'],
    });
    expect(stalled({ cores: 0.1, io: 0.7, some: 0.2, full: 0.2 })).toMatchObject({
      cause: 'io',
      alsoSeen: ['contention'],
    });
  });

  it('is nothing when it is small beside the work, as when a log is streamed past the limit', () => {
    expect(stalled({ cores: 0.5, io: 0.08, memory: 0.01, hits: 300 }).cause).toBe('healthy');
  });

  it('is memory without PSI too, if it reads back what was reclaimed, and not if it streams', () => {
    const at = (refaults) =>
      stalled(
        { cores: 0.5, system: 0.25, hits: 900, refaults },
        { has: ['hits', 'refaults', 'system'], lacks: NO_PSI, look: {} },
      );
    expect([at(20_000).cause, at(0).cause]).toEqual(['memory', 'healthy']);
  });

  it('is unknown at the memory limit without PSI', () => {
    expect(stalled({ cores: 0.4, hits: 900 }, { has: ['hits'], lacks: NO_PSI, look: {} })).toMatchObject({
      cause: 'unknown',
      summary: expect.stringContaining('memory limit'),
    });
  });
});

describe('start-up', () => {
  const started = (window, at = EPOCH) => ({ ...window, target: { ...window.target, startedAt: at } });

  it('is told from a limit that still holds, or that began to later', () => {
    const heldFor = (from, to) =>
      why(started(targetOf(between(from, to, SIGNALS.halfQuota, SIGNALS.light), { quota: 0.5, seconds: 200 })), [1, 0]);
    expect(heldFor(0, 40)).toMatchObject({
      episodes: [{ startup: true }],
      summary: expect.stringContaining('That was its start-up'),
    });
    for (const { episodes, summary } of [heldFor(0, 200), heldFor(60, 100)])
      expect([episodes[0].startup, /start-up/.test(summary)]).toEqual([undefined, false]);
  });

  async function crashLoop(status) {
    const pod = podOf('web', { resources: { cpuLimit: 0.5 } });
    Object.assign(pod.containers[0], {
      restarts: 2,
      deadlines: { probe: 'liveness', startSeconds: 30, laterSeconds: 30 },
      ...status,
    });
    const instances = [0, 1, 2].map((at) => {
      const window = started(
        targetOf(SIGNALS.halfQuota, { pod, quota: 0.5, seconds: 28, endedAt: at > 0 ? EPOCH + 28_000 : undefined }),
      );
      return { ...window, target: { ...window.target, id: `instance-${at}` } };
    });
    const node = nodeOf(instances);
    const diagnosed = instances.map((one) => ({ ...totalsOf(one, node), diagnosis: diagnose(one, node) }));
    return withRestarts(diagnosed, pod.containers[0]);
  }

  it('that misses its probe again and again gets one answer', async () => {
    const [newest, ...older] = await crashLoop({});
    expect(newest.restarts).toEqual({ count: 2, startup: true, probe: 'liveness', deadlineSeconds: 30 });
    expect(newest.summary).toMatch(
      /restarted twice while it was held back at start-up, likely by its liveness probe, which allows about 30s\.$/,
    );
    expect(newest.advice.text).toContain('startup probe');
    expect(older.map(({ cause, repeated, advice }) => [cause, repeated, advice.command])).toEqual(
      Array(2).fill(['limit', true, undefined]),
    );
  });

  it.each([
    { lastEndReason: 'OOMKilled' },
    { deadlines: { probe: 'startup', startSeconds: 300 } },
    { deadlines: undefined },
  ])('blames no probe given %j', async (status) => {
    expect((await crashLoop(status))[0].restarts).toEqual({ count: 2, startup: true });
  });
});

it('names the workers that outnumber a limit', () => {
  const target = targetOf({ ...SIGNALS.halfQuota, cores: 2 }, { quota: 2, look: { runQueue: 62, threads: 64 } });
  expect(why({ ...target, contents: { threads: 64, processes: 1 } }, full(4)).summary).toContain(
    'About 64 of its threads were runnable at once, under a limit of 2.',
  );
  const contents = {
    runtime: 'nginx',
    threads: 65,
    processes: 65,
    pool: { name: 'nginx', count: 65, of: 'processes' },
  };
  expect(why({ ...target, contents }, full(4)).summary).toContain('It runs 65 nginx processes under a limit of 2.');
});

describe('threads that wait for each other on full CPUs', () => {
  const beside = (request, lacks = []) => {
    const look = { threads: 6, active: 5, cores: 0.25, runQueue: 0.2, busiestCores: 0.07, pressure: 0.1 };
    const pod = podOf('web', { resources: { cpuRequest: 0.25 } });
    const web = targetOf({ cores: 0.25, some: 0.1, full: 0.025 }, { pod, lacks, look });
    const batch = targetOf(
      { cores: 1.75 },
      { kind: 'pod', pod: podOf('batch', { resources: { cpuRequest: request } }) },
    );
    return why(web, full(2), [batch]).cause;
  };

  it.each([[[]], [NO_PSI]])(
    'are contended only if the neighbours weigh enough to push them together (lacking %j)',
    (lacks) => {
      expect([undefined, 0.02, 0.25, 1].map((request) => beside(request, lacks))).toEqual([
        'unknown',
        'unknown',
        'contention',
        'contention',
      ]);
    },
  );
});

describe('on a large node', () => {
  it.each([
    ['contention', 0.78, 0.39, { some: 0.2, full: 0.2 }, []],
    ['unknown', 0.6, 0.57, {}, NO_PSI],
    ['unknown', 0.12, 0.3, { some: 0.2, full: 0.2 }, []],
  ])('a long wait is %s and never healthy, with %d of it busy and %d waited', (cause, busy, share, psi, lacks) => {
    const runQueue = (6 * share) / (1 - share);
    const look = { threads: 32, active: 32, runQueue, busiestCores: 0.2, pressure: psi.some };
    expect(why(targetOf({ cores: 6, ...psi }, { look, lacks }), Array(64).fill(busy)).cause).toBe(cause);
  });

  it('threads that wake together are told to be fewer', () => {
    const look = { threads: 400, active: 400, runQueue: 12, busiestCores: 0.02, pressure: 0.5 };
    const target = targetOf({ cores: 4, some: 0.5, full: 0.01 }, { look });
    expect(why({ ...target, contents: { threads: 400, processes: 1 } }, Array(64).fill(0.07))).toMatchObject({
      cause: 'own-threads',
      advice: { text: expect.stringMatching(/^Shrink its thread pools to 64/) },
    });
  });
});

it.each([
  [0.15, 3, 'healthy'],
  [0.32, 4, 'healthy'],
  [0.15, 12, 'steal'],
])('steal of %d for %i s of 15 is %s, and is mentioned', (share, seconds, cause) => {
  const target = targetOf(SIGNALS.light, { seconds: 15 });
  const machine = (second) => ({ busy: [0.2, 0], steal: [second < seconds ? (0.2 * share) / (1 - share) : 0, 0] });
  expect(diagnose(target, nodeOf([target], Object.assign(machine, { busy: [0, 0] })))).toMatchObject({
    cause,
    summary: expect.stringContaining('The hypervisor took'),
  });
});

it('finds an event loop that is 72% busy', () => {
  expect(why(targetOf({ cores: 0.72 }, { look: {} }), [0.72, 0]).cause).toBe('single-thread');
});
