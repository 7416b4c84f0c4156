/** Usage that is no measure of demand, and kernel settings that change what a value does. */
import { describe, expect, it } from 'vitest';
import { needsOf } from '../../src/advice/needs.js';
import { contextOfPod } from '../../src/advice/pod-context.js';
import { ProfileBuilder } from '../../src/advice/profile.js';
import { sizeWorkload } from '../../src/advice/size.js';
import { EPOCH, SIGNALS, between, nodeOf, podOf, targetOf } from '../diagnosis/windows.js';
import { diagnose, totalsOf } from '../support/diagnose.js';
import { MINUTE, minuteUpTo } from './support.js';

const nodeWith = (window, busy = [0.5, 0]) => nodeOf([window], { busy });
const windowOf = (script, { resources = { cpuRequest: 1 }, role, ...options } = {}) =>
  targetOf(script, { pod: podOf('web', { resources, role }), has: ['io', 'memory'], ...options });

/** What `size` says of two hours of this minute. */
function sized(window, { busy, figures } = {}) {
  const { description, sums } = totalsOf(window, nodeWith(window, busy));
  const needs = needsOf({ description, sums: { ...sums, ...figures } }, 2);
  const builder = new ProfileBuilder(EPOCH);
  for (let ago = 0; ago < 120; ago++) builder.add(window.target, minuteUpTo(EPOCH - ago * MINUTE), needs);
  const profiles = new Map([['app', builder.profiles()[0]]]);
  const workload = { namespace: 'shop', name: 'Pod/web', context: contextOfPod(window.target.pod), profiles };
  const [{ row }] = sizeWorkload(workload, { limits: 'keep', minHistorySeconds: 3600 });
  return { ...row.suggested, reason: row.reason };
}

describe('a request', () => {
  const LOW = { cores: 0.1 };
  const GUARANTEED = { cpuRequest: 1, cpuLimit: 1, memoryRequest: 2 ** 30, memoryLimit: 2 ** 30 };

  it.each(['io', 'memory'])('is not lowered on minutes that were mostly stalled on %s', (stall) => {
    const stalled = { ...LOW, [stall]: 0.8 };
    expect(sized(windowOf(stalled)).requestCores).toBe(1);
    expect(sized(windowOf(stalled, { resources: GUARANTEED }))).toMatchObject({ requestCores: 1, limitCores: 1 });
    expect(sized(windowOf(between(0, 10, stalled, LOW))).requestCores).toBeLessThan(0.2);
  });

  it('still rises for one that stalls and uses more', () => {
    const window = windowOf({ cores: 0.4, io: 0.6 }, { resources: { cpuRequest: 0.1 } });
    expect(sized(window).requestCores).toBeGreaterThan(0.4);
  });

  it('is not lowered on minutes with an OOM kill', () => {
    expect(sized(windowOf(LOW), { figures: { oomKills: 1 } }).requestCores).toBe(1);
  });

  it('is not lowered for a crash loop, but is for an init container that is as brief', () => {
    const brief = (role) => {
      const window = windowOf(LOW, { role });
      window.target.startedAt = EPOCH;
      return sized(window);
    };
    expect(brief('app')).toMatchObject({ requestCores: 1, reason: expect.stringContaining('never outlived') });
    expect(brief('init').requestCores).toBeLessThan(0.2);
  });

  it('is not raised at idle priority', () => {
    const requestAt = (idle) => {
      const options = { resources: { cpuRequest: 0.1 }, settings: [{ since: EPOCH, idle }] };
      return sized(windowOf(SIGNALS.outweighed, options), { busy: [1, 1] }).requestCores;
    };
    expect([requestAt(false), requestAt(true)]).toEqual([0.4, 0.1]);
  });
});

describe('with cpu.max.burst', () => {
  const limited = (script, burstSeconds) =>
    windowOf(script, {
      resources: { cpuRequest: 0.5, cpuLimit: 0.5 },
      settings: [{ since: EPOCH, quotaCores: 0.5, periodSeconds: 0.1, burstSeconds }],
    });

  it('`why` says that its limit counts on the burst', () => {
    const [bursting, plain] = [0.05, undefined].map((burst) => limited(SIGNALS.halfQuota, burst));
    expect(diagnose(bursting, nodeWith(bursting)).advice.text).toContain('cpu.max.burst');
    expect(diagnose(plain, nodeWith(plain)).advice.text).not.toContain('cpu.max.burst');
  });

  it('`size` leaves a limit that it exceeds without being throttled', () => {
    const bursts = (second) => ({ cores: second % 2 ? 0.55 : 0.1, periods: 10 });
    expect(sized(limited(bursts, 0.05)).limitCores).toBe(0.5);
  });
});
