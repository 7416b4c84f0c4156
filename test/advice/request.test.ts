/** The request for a container that waits for others. */
import { describe, expect, it } from 'vitest';
import { diagnose, neededBy } from '../support/diagnose.js';
import { between, nodeOf, podOf, targetOf } from '../diagnosis/windows.js';

/** What `why` advises, once `size` is seen to agree. */
function requestFor(script, { cpuCount = 2, ...options } = {}) {
  const window = targetOf(script, { pod: podOf('web', { resources: { cpuRequest: 0.4 } }), ...options });
  const node = nodeOf([window], { busy: new Array(cpuCount).fill(1) });
  const { requestCores } = diagnose(window, node).advice;
  expect(neededBy(window, node).request.cores).toBe(requestCores);
  return requestCores;
}

it('is at most 16 times the usage, however long it waits', () => {
  expect(requestFor({ cores: 0.075, some: 0.5, full: 0.5 })).toBe(1.2);
});

describe('a request for threads that queue behind each other', () => {
  const look = { threads: 16, active: 16, cores: 0.15, runQueue: 1.8, busiestCores: 0.01, pressure: 0.18 };
  const batches = (second) => ({ cores: second % 2 ? 0.1 : 0.2, some: 0.18, full: 0.0675 });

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

  it('covers its usage before the trouble', () => {
    expect(adviceFor(after({ cores: 0.5 }))).toMatchObject({ requestCores: 0.6, proposal: { step: true } });
  });

  it('is not led by a spike before the trouble, or by the catching up after it', () => {
    const calm = (second) => ({ cores: second < 5 || second >= 40 ? 0.7 : 0.2 });
    expect(adviceFor((second) => (second >= 20 && second < 40 ? BACKLOG : calm(second))).requestCores).toBe(0.4);
  });

  it.each([
    ['was no higher', after({ cores: 0.05 })],
    ['was seen for a few seconds only', after({ cores: 0.5 }, 4)],
  ])('stays a bounded step where that usage %s', (_, script) => {
    expect(adviceFor(script).requestCores).toBe(0.4);
  });

  it('is not counted from start-up', () => {
    const window = targetOf(after({ cores: 0.5 }), { pod: podOf('web', { resources: { cpuRequest: 0.1 } }) });
    window.target.startedAt = window.whole.start;
    expect(diagnose(window, nodeOf([window], { busy: [1, 1] })).advice.requestCores).toBe(0.4);
  });
});
