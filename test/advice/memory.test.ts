import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { suggestMemory } from '../../src/advice/memory.js';
import { addMemory } from '../../src/model/memory-profile.js';
import { MIB, memoryQuantity, parseQuantity } from '../../src/util/quantity.js';
import { forAll } from '../support/properties.js';

const [HOUR, DAY] = [3600, 86_400];
const END = 1e12;

/** A replica's history that ends now. Amounts are in MiB. */
const seen = (seconds, peak, { bound = peak, ...more } = {}) => ({
  ...{ seconds, start: END - seconds * 1000, peak: peak * MIB, peakBound: bound * MIB },
  ...more,
});

const ask = (memory, now = {}, guaranteed = false) =>
  suggestMemory({ memory, end: END, now, guaranteed, minHistorySeconds: HOUR });

function sized(memory, request, limit, guaranteed) {
  const now = { memoryRequest: request && request * MIB, memoryLimit: limit && limit * MIB };
  const { values, reason } = ask(memory, now, guaranteed);
  return {
    request: values && values.memoryRequest / MIB,
    limit: values?.memoryLimit && values.memoryLimit / MIB,
    reason,
  };
}

describe('a suggestion', () => {
  it('lowers a request and a limit to a week of peaks', () => {
    expect(sized(seen(7 * DAY, 400), 2048, 4096)).toEqual({
      ...{ request: 464, limit: 576 },
      reason: 'peaks at 400Mi without cache',
    });
  });

  it('does not round a small peak to nothing', () => {
    expect(sized(seen(7 * DAY, 0.25), 64, 64).reason).toBe('peaks at 256Ki without cache');
  });

  it('keeps a Guaranteed pod so', () => {
    expect(sized(seen(7 * DAY, 400), 2048, 2048, true)).toMatchObject({ request: 576, limit: 576 });
  });

  it('raises a limit that the peak comes near, and leaves one that has room', () => {
    expect(sized(seen(HOUR, 120), 64, 128).limit).toBe(192);
    expect(sized(seen(HOUR, 8), 10, 16).limit).toBe(16);
  });

  it.each([
    ['cache may hide a peak of up to 4000Mi', seen(DAY, 100, { bound: 4000 })],
    ['its kernel keeps no peak', seen(DAY, 100, { sampledOnly: true })],
    ['still growing', seen(DAY, 100, { grows: true })],
    ['it was OOM-killed', seen(DAY, 100, { oomKilled: true })],
  ])('neither lowers nor adds a limit, and says: %s', (why, memory) => {
    expect(sized(memory, 100, 4096)).toMatchObject({ limit: 4096, reason: expect.stringContaining(why) });
    expect(sized(memory, 100)).toMatchObject({ limit: undefined, reason: expect.stringContaining(why) });
  });

  it('says so where cache fills a small limit, but not where the peak itself does', () => {
    expect(sized(seen(DAY, 16, { bound: 48 }), 16, 48).reason).toContain('cache may hide');
    expect(sized(seen(DAY, 47, { bound: 48 }), 16, 48).reason).not.toContain('cache may hide');
  });

  it('leaves cache out of the request', () => {
    expect(sized(seen(DAY, 100, { bound: 4000 }), 4096, 4096).request).toBe(116);
  });

  it('takes a hundred replicas of an hour each for an hour', () => {
    expect(sized({ ...seen(HOUR, 100), seconds: 100 * HOUR }, 100, 4096)).toMatchObject({
      limit: 4096,
      reason: expect.stringContaining('less than a day'),
    });
  });

  it('doubles a first limit on less than a day', () => {
    expect([DAY, HOUR].map((seconds) => sized(seen(seconds, 100)).limit)).toEqual([168, 336]);
  });

  it('steps up from a limit that killed, with no history at all, and only once', () => {
    const killed = { seconds: 0, start: END, oomKilled: true, killedAtLimit: 64 * MIB };
    expect(sized(killed, 32, 64)).toMatchObject({
      request: 76,
      limit: 128,
      reason: expect.stringContaining('OOM-killed at a limit of 64Mi'),
    });
    expect(sized(addMemory(killed, seen(DAY, 90)), 76, 128).limit).toBe(128);
  });

  it.each([
    ['leaks 60Mi an hour: no limit will do', seen(DAY, 100, { leakBytesPerSecond: MIB / 60 })],
    ['no limit will do', seen(60, 64, { leakBytesPerSecond: MIB, oomKilled: true, killedAtLimit: 64 * MIB })],
    ['too little history: 10m of 1h', seen(600, 100)],
    ['no memory peaks', undefined],
  ])('has no figure, and says: %s', (why, memory) => {
    expect(ask(memory, { memoryLimit: 64 * MIB })).toEqual({ reason: expect.stringContaining(why) });
  });
});

describe('for any history', () => {
  const bytes = fc.integer({ min: 0, max: 170 }).map((power) => Math.round(MIB * 2 ** (power / 10)));
  const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, { arbitrary, weight: 1 });
  const replica = fc
    .tuple(
      fc.constantFrom(60, HOUR, 5 * HOUR, DAY, 7 * DAY),
      bytes,
      rarely(bytes),
      rarely(bytes),
      rarely(fc.constant(true)),
    )
    .map(([seconds, peak, cache = 0, killedAtLimit, sampledOnly]) => ({
      ...seen(seconds, peak / MIB, { bound: (peak + cache) / MIB }),
      ...{ sampledOnly, killedAtLimit, oomKilled: killedAtLimit && true },
    }));
  const setting = fc
    .tuple(fc.option(bytes, { nil: undefined }), fc.option(bytes, { nil: undefined }), fc.boolean())
    .map(([request, limit, pinned]) => {
      const guaranteed = pinned && limit !== undefined;
      const memoryRequest = guaranteed ? limit : limit === undefined ? request : Math.min(request ?? limit, limit);
      return { now: { memoryRequest, memoryLimit: limit }, guaranteed };
    });
  const forAllSized = (check) =>
    forAll(replica, setting, (memory, { now, guaranteed }) => {
      const { values } = ask(memory, now, guaranteed);
      if (memory.seconds >= HOUR) expect(values).toBeDefined();
      if (values) check({ memory, now, guaranteed, values });
    });

  it('profiles add up in any order', () =>
    forAll(replica, replica, replica, (a, b, c) => {
      expect(addMemory(addMemory(a, b), c)).toEqual(addMemory(c, addMemory(b, a)));
    }));

  it('the request and the limit cover the peak, in that order', () =>
    forAllSized(({ memory, guaranteed, values: { memoryRequest, memoryLimit = Infinity } }) => {
      expect(memoryRequest).toBeGreaterThanOrEqual(memory.peak);
      expect(memoryLimit).toBeGreaterThanOrEqual(
        guaranteed ? memoryRequest : Math.max(memoryRequest, memory.peak * 1.15),
      );
      expect(memoryLimit).toBeGreaterThan(memory.killedAtLimit ?? 0);
      if (guaranteed) expect(memoryLimit).toBe(memoryRequest);
    }));

  it('a limit falls only on a day without kills, and never below what the kernel saw', () =>
    forAllSized(({ memory, now, values }) => {
      if ((values.memoryLimit ?? Infinity) >= (now.memoryLimit ?? Infinity)) return;
      expect(values.memoryLimit).toBeGreaterThanOrEqual(memory.peakBound);
      expect(memory.oomKilled ?? memory.sampledOnly).toBeUndefined();
      if (now.memoryLimit) expect(memory.seconds).toBeGreaterThanOrEqual(DAY);
    }));

  it('no limit is removed', () =>
    forAllSized(({ now, values }) => {
      if (now.memoryLimit) expect(values.memoryLimit).toBeDefined();
    }));

  it('a suggestion that was taken is not changed again', () =>
    forAllSized(({ memory, guaranteed, values }) => {
      expect(ask(memory, values, guaranteed).values ?? values).toEqual(values);
    }));

  it('an amount is spelled exactly', () =>
    forAll(
      fc.oneof(
        bytes,
        fc.nat(1e5).map((count) => count * MIB),
        fc.nat(1e5).map((count) => count * 1e6),
      ),
      (amount) => {
        expect(parseQuantity(memoryQuantity(amount))).toBe(amount);
      },
    ));
});
