import { describe, expect, it } from 'vitest';
import { diagnoseNode } from '../support/diagnose.js';
import { between, nodeOf, SIGNALS, targetOf } from './windows.js';

describe("a node's verdict", () => {
  const queueing = { busy: [1, 1], pressure: 0.9, runnable: 6 };

  it.each([
    ['idle', { busy: [0.2, 0.1], pressure: 0.01 }],
    ['busy', { busy: [1, 0.95], pressure: 0.03, runnable: 2 }],
    ['saturated', queueing],
    ['saturated', { busy: [1, 1], runnable: 6 }],
    ['queueing', { busy: [0.98, 0], pressure: 0.7, runnable: 3 }],
    ['steal', { busy: [0.6, 0.6], steal: [0.4, 0.4], pressure: 0.3 }],
    ['unknown', { busy: [1, 1] }],
    ['unknown', null],
  ])('is %s for %j', (verdict, machine) => {
    expect(diagnoseNode(nodeOf([], machine)).verdict).toBe(verdict);
  });

  it('does not take the pressure of a throttled pod for saturation', () => {
    const throttled = targetOf(SIGNALS.halfQuotaTwoCpus, { quota: 0.5 });
    const diagnosis = diagnoseNode(nodeOf([throttled], { busy: [1, 0.9], pressure: 0.75, runnable: 2 }));
    expect(diagnosis.verdict).toBe('busy');
    expect(diagnosis.waitingShare).toBeLessThan(0.05);
  });

  it('sees saturation behind a throttled pod', () => {
    expect(diagnoseNode(nodeOf([targetOf(SIGNALS.halfQuotaTwoCpus)], queueing)).verdict).toBe('saturated');
  });

  it('mentions a short spell of saturation', () => {
    const machine = between(10, 20, queueing, { busy: [0.1, 0.1], pressure: 0, runnable: 0 });
    expect(diagnoseNode(nodeOf([], machine)).summary).toBe(
      'Room to spare: 25% of 2 CPUs in use. It was saturated for 10s.',
    );
  });
});
