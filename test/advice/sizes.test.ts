/** From seconds to a suggestion: summaries, profiles, and the rules. */
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bucketOf, merged, quantileOf } from '../../src/advice/histogram.js';
import { ProfileBuilder, collect } from '../../src/advice/profile.js';
import { suggest } from '../../src/advice/suggest.js';
import { diagnose, neededBy } from '../support/diagnose.js';
import { STARTUP_SECONDS } from '../../src/model/finding.js';
import { EPOCH, SIGNALS, nodeOf, podOf, targetOf } from '../diagnosis/windows.js';
import { cpu, minuteUpTo, profilesOf, replicaOf, workload } from './support.js';

const POLICY = { limits: 'keep', minHistorySeconds: 3600 };
const pod = (index = 0) => replicaOf(workload('Deployment', 'shop', 'web', cpu('1')), index, 'n1');
const summarize = (window, node = nodeOf([window], { busy: [1, 1] })) => neededBy(window, node);

function suggested(need, now, { minutes = 1000, guaranteed = false, ...policy } = {}) {
  const [profile] = profilesOf([{ pod: pod(), minutes, need }]);
  return suggest(profile, now, guaranteed, { ...POLICY, ...policy });
}

describe("a minute's needs", () => {
  it('see the busy seconds that a mean over the minute hides', () => {
    const { request, limit } = summarize(targetOf((second) => ({ cores: second % 10 === 0 ? 0.8 : 0.02 })));
    expect([request, limit]).toMatchObject(Array(2).fill({ phase: 'steady', seconds: 60 }));
    expect(request.cores).toBeGreaterThanOrEqual(0.8);
  });

  it('do not take a limit for enough while neighbours keep it just under that', () => {
    const limitAt = (cores) => summarize(targetOf({ cores, some: 0.8, full: 0.8 }, { quota: 0.2 }));
    expect(limitAt(0.16)).toMatchObject({ request: { phase: 'held' }, limit: { phase: 'steady', cores: 0.4 } });
    expect(limitAt(0.05)).toMatchObject({ request: { phase: 'held' }, limit: { cores: 0.2 } });
  });

  it.each([
    [40, 'startup'],
    [20, 'steady'],
  ])('with %i s of start-up left are those of %s', (left, phase) => {
    const window = targetOf({ cores: 0.8 });
    window.target.startedAt = EPOCH + (left - STARTUP_SECONDS) * 1000;
    expect(summarize(window).request).toMatchObject({ phase, cores: expect.closeTo(0.92) });
  });

  it('never ask for more than a limit that did not throttle', () => {
    expect(summarize(targetOf({ cores: 0.2, periods: 10 }, { quota: 0.3 })).limit.cores).toBe(0.3);
  });

  it('keep a request that is holding off the neighbours', () => {
    const under = (signals) =>
      summarize(targetOf(signals, { pod: podOf('web', { resources: { cpuRequest: 0.25 } }) })).request.cores;
    expect(under({ cores: 0.05, some: 0.015, full: 0.015 })).toBe(0.25);
    expect(under({ cores: 0.05 })).toBeLessThan(0.1);
  });
});

describe('why and size agree', () => {
  it.each([
    ['at a limit', SIGNALS.halfQuota, { cpuRequest: 0.5, cpuLimit: 0.5 }, 'limit'],
    ['in bursts', SIGNALS.bursts, { cpuRequest: 0.1, cpuLimit: 0.3 }, 'limit'],
    ['starved', SIGNALS.outweighed, { cpuRequest: 0.1 }, 'request'],
    ['slowed by others', { cores: 0.1, some: 0.3, full: 0.3 }, { cpuRequest: 0.1 }, 'request'],
  ])('on a container that is %s now, after a quiet day or with no past', (_, signals, resources, setting) => {
    const window = targetOf(signals, { quota: resources.cpuLimit, pod: podOf('web', { resources }) });
    const { advice } = diagnose(window, nodeOf([window], { busy: [1, 1] }));
    for (const quiet of [0, 1440]) {
      const builder = new ProfileBuilder(EPOCH);
      const calm = Object.values(summarize(targetOf({ cores: 0.01 })));
      for (let ago = 1; ago <= quiet; ago++) builder.add(window.target, minuteUpTo(EPOCH - ago * 60_000), calm);
      builder.add(window.target, minuteUpTo(EPOCH), Object.values(summarize(window)));
      const suggestion = suggest(builder.profiles()[0], resources, false, POLICY);
      expect(suggestion[setting]).toBe(advice[`${setting}Cores`]);
      expect(suggestion.request).toBeGreaterThanOrEqual(resources.cpuRequest);
    }
  });
});

it('sizes a request against the same neighbours as why does', () => {
  const window = targetOf(
    { cores: 0.15, some: 0.8, full: 0.8 },
    { pod: podOf('web', { resources: { cpuRequest: 0.4 } }) },
  );
  const batch = targetOf({ cores: 2 }, { kind: 'pod', pod: podOf('batch', { resources: { cpuRequest: 0.6 } }) });
  const node = nodeOf([window, batch], { busy: [1, 1] });
  expect([summarize(window, node).request.cores, diagnose(window, node).advice.requestCores]).toEqual([1.6, 1.6]);
});

describe('a suggestion', () => {
  const steady = () => ({ request: 0.2, limit: 1 });

  it('goes down and up, and leaves what is near enough', () => {
    expect(suggested(steady, { cpuRequest: 2, cpuLimit: 4 })).toMatchObject({ request: 0.2, limit: 4 });
    expect(suggested(steady, { cpuRequest: 2, cpuLimit: 4 }, { limits: 'always' }).limit).toBe(1);
    expect(suggested(steady, { cpuRequest: 0.05 })).toMatchObject({ request: 0.2 });
    expect(suggested(steady, { cpuRequest: 0.25, cpuLimit: 1.2 })).toMatchObject({ request: 0.25, limit: 1.2 });
  });

  it('covers a daily peak, and not one odd minute', () => {
    const peaking = (every) => (ago) => ({ request: ago % every === 5 ? 2 : 0.2 });
    expect(suggested(peaking(12), {}).request).toBeCloseTo(2, 0.5);
    expect(suggested(peaking(500), {}).request).toBe(0.2);
  });

  it('follows the policy on limits, but a Guaranteed pod stays so', () => {
    const now = { cpuRequest: 2, cpuLimit: 2 };
    expect(suggested(steady, {}).limit).toBeUndefined();
    expect(suggested(steady, {}, { limits: 'always' }).limit).toBe(1);
    expect(suggested(steady, now, { limits: 'never' }).limit).toBeUndefined();
    expect(suggested(steady, now, { limits: 'never', guaranteed: true })).toMatchObject({ request: 1, limit: 1 });
  });

  it('sizes the request by steady state, and lets the limit cover start-up', () => {
    const need = (ago) => (ago % 5 === 4 ? { startup: true, request: 2, limit: 3 } : steady());
    const { request, limit, reason } = suggested(need, { cpuRequest: 1, cpuLimit: 1.5 });
    expect(request).toBe(0.2);
    expect(limit).toBeCloseTo(3, 0.5);
    expect(reason).toContain('start-up');
    expect(suggested(need, { cpuRequest: 1.5, cpuLimit: 1.5 }, { guaranteed: true }).request).toBe(1.5);
  });

  it('does not take the usage of a throttled container for its need', () => {
    const need = (ago) => ({ request: 0.1, limit: 1, throttled: ago > 100 });
    expect(suggested(need, { cpuRequest: 0.5, cpuLimit: 0.5 })).toMatchObject({
      request: 0.5,
      limit: 1,
      reason: 'throttled in 90% of minutes',
    });
  });

  it('is not made on too little history, however many replicas there are', () => {
    const [profile] = profilesOf(Array.from({ length: 50 }, (_, index) => ({ pod: pod(index), minutes: 5 })));
    expect(suggest(profile, { cpuRequest: 2 }, false, POLICY)).toEqual({
      sized: false,
      reason: 'too little history: 5m of 1h',
    });
  });
});

describe('profiles', () => {
  it('merge to what one agent would have counted', () => {
    const histories = [0, 1, 2].map((index) => ({
      pod: pod(index),
      minutes: 30,
      endedAgo: index * 40,
      need: (ago) => ({ request: 0.01 * (1 + ago * (3 - index)) }),
    }));
    const all = new Map();
    for (const history of histories) collect(all, profilesOf([history], EPOCH)[0]);
    expect([...all.values()]).toEqual(profilesOf(histories, EPOCH));
    expect([...all.values()]).toMatchObject([{ workload: 'Deployment/web', pods: 3, running: 1 }]);
  });

  it('give a quantile to within a bucket', () => {
    const needs = fc.array(fc.double({ min: 0.002, max: 200, noNaN: true }), { minLength: 1 });
    fc.assert(
      fc.property(needs, (values) => {
        const histogram = values.reduce(
          (sum, cores) => merged(sum, { first: bucketOf(cores), seconds: [60] }),
          undefined,
        );
        const ratio = quantileOf(0.5, histogram) / values.toSorted((a, b) => a - b)[Math.ceil(values.length / 2) - 1];
        return ratio > 0.9999 && ratio < 1.0501;
      }),
    );
  });
});
