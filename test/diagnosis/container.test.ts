import { describe, expect, it } from 'vitest';
import { diagnose } from '../support/diagnose.js';
import { worstOf } from '../../src/model/causes.js';
import { between, EPOCH, NO_PSI, NO_THROTTLING, nodeOf, podOf, SIGNALS, targetOf } from './windows.js';

const why = (target, others = [], machine?, options?) =>
  diagnose(target, nodeOf([target, ...others], machine, options));
const FULL = { busy: [1, 1] };

describe('the cause', () => {
  it.each([
    ['single-thread', SIGNALS.spinner, { look: {} }],
    ['limit', SIGNALS.halfQuota, { quota: 0.5 }],
    ['limit', SIGNALS.halfQuotaTwoCpus, { quota: 0.5 }],
    ['limit-bursts', SIGNALS.bursts, { quota: 0.3 }],
    ['pod-limit', SIGNALS.underParent, {}],
    ['contention', SIGNALS.outweighed, { cpus: [0] }],
    ['own-threads', SIGNALS.fourThreads, { cpus: [0] }],
    ['healthy', SIGNALS.light, { quota: 0.5 }],
  ])('is %s for %j, at every step', (cause, signals, options) => {
    for (const step of [0.1, 1, 5]) expect(why(targetOf(signals, { ...options, step })).cause).toBe(cause);
  });

  it('is told without PSI full, by who had the CPUs', () => {
    expect(why(targetOf(SIGNALS.outweighed, { cpus: [0], lacks: ['full'] })).cause).toBe('contention');
    expect(why(targetOf(SIGNALS.fourThreads, { cpus: [0], lacks: ['full'] })).cause).toBe('own-threads');
  });

  it('is told without PSI, from schedstat', () => {
    const from = (cores, runQueue) => why(targetOf({ cores }, { cpus: [0], lacks: NO_PSI, look: { runQueue } }));
    expect(from(0.1, 0.9)).toMatchObject({ cause: 'contention', evidence: { waitingSource: 'schedstat' } });
    expect(from(1, 3).summary).toMatch(/ About 4 of its own threads queued for the 1 CPU/);
    expect(from(0.2, 0).cause).toBe('healthy');
  });

  it('is not contention when a thread look spreads the wait of a throttled burst over calm seconds', () => {
    const script = (second) => (second % 3 === 0 ? { ...SIGNALS.bursts, throttled: 0.6 } : { cores: 0.01 });
    const target = targetOf(script, { quota: 0.3, lacks: NO_PSI, look: { runQueue: 0.2 } });
    expect(why(target)).toMatchObject({ cause: 'limit-bursts', alsoSeen: [] });
  });

  it('names the quota above a container, without cpu.stat.local too, and spares an idle sibling', () => {
    const pod = targetOf(SIGNALS.parent, { kind: 'pod', quota: 0.3 });
    expect(why(targetOf(SIGNALS.underParent, { lacks: ['local'] }), [pod])).toMatchObject({
      cause: 'pod-limit',
      evidence: { ancestorLimitCores: 0.3, ancestorCgroup: '/kubepods/web' },
    });
    expect(why(targetOf({ cores: 0.001 }, { lacks: ['local'] }), [pod]).cause).toBe('healthy');
  });

  it('does not take a cgroup whose name merely begins alike for an ancestor', () => {
    const other = targetOf(SIGNALS.parent, { kind: 'ancestor', pod: undefined, cgroup: '/kubepods/we', quota: 0.3 });
    expect(why(targetOf(SIGNALS.outweighed, { lacks: ['local'] }), [other]).cause).toBe('contention');
  });

  it("is the container's own limit when its pod's quota only repeats it", () => {
    const pod = targetOf(SIGNALS.parent, { kind: 'pod', quota: 0.3 });
    const diagnosis = why(targetOf({ ...SIGNALS.underParent, periods: 10 }, { quota: 0.3 }), [pod]);
    expect(diagnosis.cause).toBe('limit');
    expect(diagnosis.advice.limitCores).toBe(0.6);
  });

  it('is the limit, with contention beside it, when a throttled container also queues', () => {
    const signals = { cores: 0.3, periods: 10, throttledPeriods: 10, throttled: 0.4, some: 0.7, full: 0.7 };
    expect(why(targetOf(signals, { quota: 0.3, cpus: [0] }))).toMatchObject({
      cause: 'limit',
      alsoSeen: ['contention'],
    });
  });

  it('is steal only for a container that runs on the CPUs being stolen', () => {
    const machine = { busy: [0.6, 0.3], steal: [0.4, 0] };
    expect(why(targetOf({ cores: 0.6 }, { cpus: [0] }), [], machine).cause).toBe('steal');
    expect(why(targetOf({ cores: 0.3 }, { cpus: [1] }), [], machine).cause).toBe('healthy');
    expect(why(targetOf({ cores: 0.001 }, { cpus: [0] }), [], machine).cause).toBe('healthy');
  });

  it('is not single-thread when several threads share the work', () => {
    expect(why(targetOf({ cores: 1 }, { look: { busiestCores: 0.5 } }), [], FULL).cause).toBe('healthy');
    expect(why(targetOf({ cores: 2 }, { look: { busiestCores: 1 } }), [], FULL).cause).toBe('healthy');
  });

  it('is single-thread for one short process after another on one CPU', () => {
    const looper = targetOf({ cores: 1, some: 0.15 }, { cpus: [0], look: { cores: 0.15, busiestCores: 0.15 } });
    expect(why(looper).summary).toMatch(/^One thread at a time filled a core/);
  });
});

describe('a long window', () => {
  const fiveMinutes = (script, options = {}) => targetOf(script, { seconds: 300, ...options });

  it('finds and dates 20 seconds at the limit', () => {
    const diagnosis = why(fiveMinutes(between(100, 120, SIGNALS.halfQuota, SIGNALS.light), { quota: 0.5 }));
    expect(diagnosis.episodes).toEqual([
      { cause: 'limit', start: EPOCH + 100_000, end: EPOCH + 120_000, slowdown: 2, harm: 10, waitedSeconds: 10 },
    ]);
    expect(diagnosis.summary).toBe(
      "Work took at least 2.0× as long as it would have (its threads' time while this lasted, not latency). Held at its 500m CPU limit for 20s of 5m.",
    );
  });

  it('passes over a blip', () => {
    expect(why(fiveMinutes(between(100, 104, SIGNALS.outweighed, SIGNALS.light))).cause).toBe('healthy');
  });

  it('mentions throttling that was too brief to be a cause', () => {
    const calm = { cores: 0.1, periods: 10 };
    const after = (seconds) =>
      why(
        fiveMinutes(between(100, 100 + seconds, { ...SIGNALS.bursts, periods: 10, throttledPeriods: 9 }, calm), {
          quota: 0.3,
        }),
      );
    expect(after(4)).toMatchObject({
      cause: 'healthy',
      summary: expect.stringContaining('throttled in 1% of its periods'),
      advice: { text: expect.stringContaining('a higher limit may help') },
    });
    expect(after(1).summary).not.toContain('throttled');
  });

  it('adds up bursts that are far apart', () => {
    const script = (second) => (second % 20 === 0 ? SIGNALS.bursts : { cores: 0 });
    expect(why(fiveMinutes(script, { quota: 0.3 })).cause).toBe('limit-bursts');
  });

  it('calls two seconds at the limit, again and again, bursts', () => {
    const script = (second) => (second % 8 < 2 ? SIGNALS.halfQuota : { cores: 0 });
    expect(why(fiveMinutes(script, { quota: 0.5 })).cause).toBe('limit-bursts');
  });

  it('puts the cause that cost most time first, and keeps the other', () => {
    const script = between(0, 30, SIGNALS.halfQuota, undefined);
    const both = (second) => script(second) ?? between(200, 260, SIGNALS.outweighed, SIGNALS.light)(second);
    expect(why(fiveMinutes(both, { quota: 0.5 }))).toMatchObject({ cause: 'contention', alsoSeen: ['limit'] });
  });
});

describe('missing evidence', () => {
  it.each([
    [/needs 3s, and this window has 2s/, SIGNALS.halfQuota, { seconds: 2 }],
    [/has none/, SIGNALS.light, { seconds: 0 }],
    [/neither PSI nor schedstat/, SIGNALS.light, { lacks: NO_PSI }],
    [/schedstat saw too little/, { cores: 0.5 }, { lacks: NO_PSI, look: { cores: 0.05 } }],
    [/threads that did the work cannot be seen/, SIGNALS.spinner, {}],
    [/little else ran on its CPUs/, SIGNALS.outweighed, { cpus: [1] }],
    [/throttling counters cannot be read/, SIGNALS.outweighed, { quota: 0.5, lacks: NO_THROTTLING }],
  ])('gives unknown, and says %s', (summary, signals, options) => {
    expect(why(targetOf(signals, options))).toMatchObject({
      cause: 'unknown',
      summary: expect.stringMatching(summary),
    });
  });

  it("does not hide a limit from the Docker source's counters", () => {
    const target = targetOf(SIGNALS.halfQuota, { step: 5, quota: 0.5, cgroup: undefined, lacks: [...NO_PSI, 'local'] });
    expect(why(target, [], null).cause).toBe('limit');
  });

  it('does not hide a limit from a sidecar that has only usage and threads', () => {
    const pod = podOf('web', { resources: { cpuLimit: 0.5 } });
    const target = targetOf({ cores: 0.5 }, { pod, lacks: [...NO_PSI, ...NO_THROTTLING], look: { runQueue: 0.5 } });
    expect(why(target, [], { busy: [0.5, 0] }, { seesNeighbours: false })).toMatchObject({
      cause: 'limit',
      advice: { limitCores: 1 },
    });
  });

  it('keeps a pod from being healthy', () => {
    const worstCause = (...causes) => worstOf(causes.map((cause) => ({ cause })))?.cause;
    expect(worstCause('healthy', 'unknown')).toBe('unknown');
    expect(worstCause('unknown', 'limit', 'single-thread')).toBe('limit');
    expect(worstOf([{ cause: 'healthy' }, { cause: 'unknown', endedAt: 1 }]).cause).toBe('healthy');
  });
});
