import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { judge } from '../../src/diagnosis/judge.js';
import { slicesOf } from '../../src/diagnosis/slices.js';
import { weighed } from '../../src/diagnosis/waits.js';
import { causeOf, diagnose } from '../support/diagnose.js';
import { diagnoseNode } from '../support/diagnose.js';
import { between, NO_PSI, NO_THROTTLING, nodeOf, podOf, SIGNALS, targetOf } from './windows.js';

const RUNS = { seed: 4, numRuns: 500 };
const upTo = (most) =>
  fc.oneof(
    fc.constant(0),
    fc.integer({ min: 0, max: most * 1000 }).map((n) => n / 1000),
  );
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

/** Real signals, and counters that contradict each other. */
const rates = fc.oneof(
  fc.constantFrom(...Object.values(SIGNALS)),
  fc.record({
    cores: upTo(3),
    periods: upTo(12),
    throttledPeriods: upTo(12),
    throttled: upTo(3),
    local: upTo(3),
    some: upTo(2),
    full: upTo(2),
    memory: upTo(2),
    io: upTo(2),
    hits: upTo(200),
  }),
);
const scriptOf = (arbitrary) =>
  fc
    .array(arbitrary, { minLength: 1, maxLength: 3 })
    .map((phases) => (second) => phases[Math.floor(second / 6) % phases.length]);

const targetWith = (fixed) =>
  fc
    .tuple(
      scriptOf(rates),
      fc.record({
        seconds: fc.integer({ min: 0, max: 30 }),
        step: fc.constantFrom(0.1, 1, 5),
        lacks: fc.subarray([...NO_PSI, ...NO_THROTTLING]),
        has: fc.subarray(['memory', 'io', 'hits']),
        quota: maybe(fc.constantFrom(0.01, 0.3, 0.5, 4)),
        cpus: maybe(fc.subarray([0, 1, 7])),
        look: maybe(fc.record({ runQueue: upTo(9), busiestCores: upTo(1) })),
      }),
    )
    .map(([script, options]) => targetOf(script, { ...options, ...fixed }));

const byCpu = fc.tuple(upTo(1), upTo(1));
const nodes = fc
  .tuple(
    fc.tuple(
      fc.oneof(targetWith({}), targetWith({ pod: undefined })),
      targetWith({ kind: 'pod' }),
      targetWith({ pod: podOf('other') }),
    ),
    fc.option(
      scriptOf(fc.record({ busy: byCpu, steal: maybe(byCpu), pressure: maybe(upTo(1)), runnable: maybe(fc.nat(9)) })),
    ),
    fc.record({ cpuCount: maybe(fc.constant(2)), seesNeighbours: fc.boolean() }),
  )
  .map(([targets, machine, options]) => nodeOf(targets, machine, options));

function expectSound(value, key = '') {
  if (typeof value === 'string') expect(value).not.toMatch(/NaN|Infinity|undefined/);
  else if (typeof value === 'number') {
    expect(value, key).toBeGreaterThanOrEqual(0);
    expect(value, key).toBeLessThan(key.endsWith('Share') ? 1.000001 : Infinity);
  } else for (const [name, inner] of Object.entries(value ?? {})) if (name !== 'id') expectSound(inner, name);
}

const forEveryNode = (check) =>
  fc.assert(
    fc.property(nodes, (node) => void check(node.targets[0], node)),
    RUNS,
  );

describe('whatever the counters', () => {
  it('every number is finite and in range, and every sentence whole', () => {
    forEveryNode((container, node) => expectSound([diagnose(container, node), diagnoseNode(node)]));
  });

  it('causeOf agrees with diagnose, after a trip through JSON too', () => {
    forEveryNode((container, node) => {
      const copy = JSON.parse(JSON.stringify(node));
      expect(causeOf(copy.targets[0], copy)).toBe(diagnose(container, node).cause);
    });
  });

  it('no rule finds anything in a second that is passed over as calm', () => {
    let taken = 0;
    const faint = (max) => upTo(max).map((value) => value ** 3 / 100);
    const faintRates = fc.record({ cores: faint(4), some: faint(1), full: faint(1) });
    const nearlyQuiet = fc.tuple(
      faintRates,
      rates,
      fc.nat(5),
      fc.constantFrom([], [], [], ['full'], NO_PSI),
      maybe(fc.record({ runQueue: faint(1) })),
    );
    const property = fc.property(nearlyQuiet, byCpu, byCpu, ([calm, blip, seconds, lacks, look], busy, steal) => {
      const container = targetOf(between(20, 20 + seconds, blip, calm), { lacks, look });
      const node = nodeOf([container], { busy, steal: steal.map((share) => share / 8) });
      // The least throttling changes no rule's mind, and keeps a second from being calm.
      const intervals = container.intervals.map((one) => ({
        ...one,
        localThrottled: (one.localThrottled ?? 0) + 1e-12,
      }));
      const [some, all] = [container, { ...container, intervals }].map((window) => slicesOf(window, node).map(weighed));
      const passedOver = all.filter(({ start }) => !some.some((slice) => slice.start === start));
      expect([all.length, judge(passedOver, 60)]).toEqual([60, []]);
      if (some.length < all.length) taken++;
    });
    fc.assert(property, { ...RUNS, numRuns: 500 });
    expect(taken).toBeGreaterThan(10);
  });

  it('a container is never healthy without a measure of its waiting', () => {
    forEveryNode((container, node) => {
      const { cause, evidence } = diagnose(container, node);
      expect(cause === 'healthy' && evidence.waitingShare === undefined).toBe(false);
    });
  });

  it('nor beside a wait that filled most of its window', () => {
    forEveryNode((container, node) => {
      const { cause, evidence } = diagnose(container, node);
      expect(
        cause === 'healthy' && evidence.seconds > 12 && evidence.waitingShare > 0.6 && evidence.slowdown > 2.5,
      ).toBe(false);
    });
  });

  it('a cause comes with an episode inside the window, and a suggested limit is no lower than the old one', () => {
    forEveryNode((container, node) => {
      const { cause, episodes, advice } = diagnose(container, node);
      if (cause === 'healthy' || cause === 'unknown') return;
      const episode = episodes.find((one) => one.cause === cause);
      expect(episode.start).toBeGreaterThanOrEqual(container.whole.start);
      expect(episode.end).toBeLessThanOrEqual(container.whole.end);
      if (cause.startsWith('limit') && advice.limitCores)
        expect(advice.limitCores).toBeGreaterThanOrEqual(container.settings[0].quotaCores);
    });
  });
});
