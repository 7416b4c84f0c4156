/** The request for a container that waits for others. */
import { describe, expect, it } from 'vitest';
import { diagnose, neededBy, totalsOf } from '../support/diagnose.js';
import { between, nodeOf, podOf, targetOf } from '../diagnosis/windows.js';
import { poisson } from '../lab/servers/load.js';

const SECONDS = 300;

/** The CPU time that arrives in each second. */
function arriving(load) {
  const cores = new Array(SECONDS).fill(0);
  for (const { atMs, costMs } of poisson({ seed: 'bursts', seconds: SECONDS, ...load }))
    cores[Math.floor(atMs / 1000)] += costMs / 1000;
  return cores;
}

/** What `why` advises, once `size` is seen to agree. */
function requestFor(script, { cpuCount = 2, ...options } = {}) {
  const window = targetOf(script, { pod: podOf('web', { resources: { cpuRequest: 0.4 } }), ...options });
  const node = nodeOf([window], { busy: new Array(cpuCount).fill(1) });
  const { requestCores } = diagnose(window, node).advice;
  expect(neededBy(window, node).request.cores).toBe(requestCores);
  return requestCores;
}

describe('the length of a burst', () => {
  const burstMsOf = (script, options) => {
    const window = targetOf(script, { seconds: SECONDS, ...options });
    const { burstSeconds } = totalsOf(window, nodeOf([window])).sums;
    return burstSeconds === undefined ? undefined : burstSeconds * 1000;
  };

  // By its share of the work, the mean burst of exponential costs is one cost longer than its batch.
  it.each([
    [{ rate: 100, costMs: 1 }, 2],
    [{ rate: 10, costMs: 10 }, 20],
    [{ rate: 100, costMs: 1, batch: 10 }, 11],
  ])('is told from the seconds of %j', (load, expected) => {
    const cores = arriving(load);
    expect(burstMsOf((second) => ({ cores: cores[second] })) / expected).toBeCloseTo(1, 0.3);
  });

  it('is the same with longer samples, and under a load that slowly grows', () => {
    const cores = arriving({ rate: 100, costMs: 1 });
    const inTwos = (second) => ({ cores: (cores[second] + cores[second + 1]) / 2 });
    expect(burstMsOf(inTwos, { step: 2 }) / 2).toBeCloseTo(1, 0.3);
    expect(burstMsOf((second) => ({ cores: cores[second] * (0.5 + second / SECONDS) })) / 2).toBeCloseTo(1, 0.3);
  });

  it('is absent with few samples, or no work', () => {
    expect(burstMsOf({ cores: 0.1 }, { seconds: 5 })).toBeUndefined();
    expect(burstMsOf({ cores: 0 })).toBeUndefined();
  });
});

describe('a request beside heavy neighbours', () => {
  const waitingLong = (load) => {
    const cores = arriving(load);
    return requestFor((second) => ({ cores: cores[second], some: 0.5, full: 0.5 }), { seconds: SECONDS });
  };

  it('is 8 times the usage for bursts of 2 ms, and 16 times for long ones', () => {
    expect(waitingLong({ rate: 100, costMs: 1 })).toBeCloseTo(0.8, 0.7);
    expect(waitingLong({ rate: 8, costMs: 10 })).toBeCloseTo(1.28, 0.4);
  });

  it('does not take a few seconds of even usage for short bursts', () => {
    const even = { cores: 0.075, some: 0.5, full: 0.5 };
    expect([requestFor(even), requestFor(even, { seconds: 6 })]).toEqual([0.45, 1.2]);
  });
});

describe('a request for threads that queue behind each other', () => {
  const look = { threads: 16, active: 16, cores: 0.15, runQueue: 1.8, busiestCores: 0.01, pressure: 0.18 };
  const batches = (second) => ({ cores: second % 2 ? 0.1 : 0.2, some: 0.18, full: 0.1125 });

  it('goes by the time that it was shut out of its CPUs', () => {
    expect(requestFor(batches, { look })).toBe(1.2);
    expect(requestFor(batches, { look, cpuCount: 32, cpus: [0, 1] })).toBe(1.2);
  });

  it('goes by all of the waiting where PSI is a mean over many CPUs, or has no `full` line', () => {
    expect(requestFor(batches, { look, cpuCount: 32 })).toBe(1.6);
    expect(requestFor(batches, { look, lacks: ['full'] })).toBe(1.6);
  });

  it('is not thinned out by the calm part of the window', () => {
    const lately = (second) => between(40, 60, batches(second), { cores: 0.15 })(second);
    expect(requestFor(lately, { look })).toBe(1.2);
  });
});

describe('a request for a small container', () => {
  const adviceFor = (script, options) => {
    const window = targetOf(script, { pod: podOf('web', { resources: { cpuRequest: 0.1 } }), ...options });
    return diagnose(window, nodeOf([window], { busy: [1, 1] })).advice;
  };
  const BACKLOG = { cores: 0.1, some: 0.9, full: 0.9 };
  const after = (calm, from = 30) => between(from, 60, BACKLOG, calm);

  it('is counted from its usage before the trouble, and says so', () => {
    expect(adviceFor(after({ cores: 0.35 }))).toMatchObject({
      requestCores: 0.7,
      proposal: { step: true },
      text: expect.stringContaining('It used 350m before it had to wait.'),
    });
  });

  it('is not led by a spike before the trouble, or by the catching up after it', () => {
    const calm = (second) => ({ cores: second < 5 || second >= 40 ? 0.7 : 0.2 });
    expect(adviceFor((second) => (second >= 20 && second < 40 ? BACKLOG : calm(second))).requestCores).toBe(0.4);
  });

  it.each([
    ['was no higher', after({ cores: 0.05 })],
    ['was seen for a few seconds only', after({ cores: 0.35 }, 4)],
    ['was all that a thread can use', after({ cores: 1 })],
  ])('stays a step of double where that usage %s', (_, script) => {
    const { requestCores, text } = adviceFor(script);
    expect(requestCores).toBe(0.2);
    expect(text).not.toContain('It used');
  });

  it('is not counted from start-up', () => {
    const window = targetOf(after({ cores: 0.35 }), { pod: podOf('web', { resources: { cpuRequest: 0.1 } }) });
    window.target.startedAt = window.whole.start;
    expect(diagnose(window, nodeOf([window], { busy: [1, 1] })).advice.requestCores).toBe(0.2);
  });

  it('is a step where only the shortness of its bursts sets the figure', () => {
    const short = { cores: 0.06, some: 0.3, full: 0.3 };
    expect(adviceFor(short)).toMatchObject({ requestCores: 0.2, proposal: { step: true } });
    const measured = { cores: 0.06, some: 0.1, full: 0.1 };
    expect(adviceFor(measured)).toMatchObject({ requestCores: 0.34, proposal: { step: false } });
  });
});
