import { describe, expect, it } from 'vitest';
import { usageOf as figuresOf } from '../../src/diagnosis/evidence.js';
import { waitingOf } from '../../src/diagnosis/usage.js';
import { totalsOf } from '../support/diagnose.js';
import { between, NO_PSI, NO_THROTTLING, SIGNALS, nodeOf, targetOf } from './windows.js';

const usageOf = (target) => figuresOf(totalsOf(target, nodeOf([target])));

describe('usage', () => {
  it('has the mean, the peak, and the shares throttled and waiting', () => {
    expect(usageOf(targetOf(between(0, 30, SIGNALS.halfQuota, { periods: 10 }), { quota: 0.5 }))).toEqual({
      meanCores: 0.25,
      peakCores: 0.5,
      limitCores: 0.5,
      throttledPeriodShare: 0.5,
      waitingShare: 0.25,
    });
  });

  it('leaves out what the source does not have', () => {
    const target = targetOf(SIGNALS.spinner, { lacks: [...NO_PSI, ...NO_THROTTLING] });
    expect(usageOf(target)).toEqual({ meanCores: 1, peakCores: 1 });
    expect(waitingOf(target)).toBeUndefined();
  });

  it("falls back on schedstat, as the share of each thread's time", () => {
    const target = targetOf(SIGNALS.spinner, { lacks: NO_PSI, look: { runQueue: 3 } });
    expect(usageOf(target).waitingShare).toBe(0.75);
    expect(waitingOf(target)?.map(({ share }) => share)).toEqual(Array(20).fill(0.75));
  });
});
