/** From stored measurements and exits to the memory profile that an agent sends. */
import { expect, it } from 'vitest';
import { hoursOf } from '../../src/history/hours.js';
import { blockOf } from '../../src/history/pieces.js';
import { podOf } from '../../src/kubernetes/pod.js';
import { emptyMeasurement } from '../../src/model/measurement.js';
import { emptyNode } from '../../src/model/node-measurement.js';
import { standaloneTarget } from '../../src/model/target.js';
import { decodeAnyPiece } from '../../src/recorder/format/read.js';
import { sizingReport } from '../../src/reports/sizing.js';
import { MIB } from '../../src/util/quantity.js';
import { MINUTE, cpu, replicaOf, workload } from './support.js';

const START = Date.UTC(2026, 0, 5, 3);
const pod = podOf(replicaOf(workload('Deployment', 'shop', 'web', cpu('1', '1', '256Mi')), 0, 'n1'), [], () => {});
const APP = { id: 'app', kind: 'container', name: 'app', pod, container: pod.containers[0] };

const LEVEL = {
  ...{ memoryResidentBytes: 100 * MIB, memoryPeakBytes: 100 * MIB, memoryPeakBoundBytes: 100 * MIB },
  memoryLimitBytes: 256 * MIB,
};
const GROWING = { memoryGrowthRate: MIB / 64, memoryGrowthSeconds: 3600 };

/** Two hours of minutes. `figures(n)` is absent for a minute that has no sample, and `exit` comes in the tenth. */
function minutesOf(figures, { exit, target = APP } = {}) {
  const description = { key: 1, target, settings: [] };
  return Array.from({ length: 120 }, (_, minute) => {
    const span = { start: START + minute * MINUTE, end: START + (minute + 1) * MINUTE };
    const sums = figures(minute) && { ...emptyMeasurement(span), seconds: 60, cpuSeconds: 6, ...figures(minute) };
    const ended = { container: 'app', reason: 'OOMKilled', exitCode: 137, endedAt: span.end, seenAt: span.end };
    const exits = exit && minute === 10 ? [{ description, exit: { ...ended, ...exit } }] : [];
    const piece = {
      ...span,
      node: emptyNode(span),
      hasPods: true,
      targets: sums ? [{ description, sums }] : [],
      exits,
    };
    return blockOf('minutes', piece, 0);
  });
}

/** Checks on the way that the hours give what their minutes do. */
async function profileOf(...args) {
  const minutes = minutesOf(...args);
  const read = async (blocks) => {
    const history = {
      async *pieces(_, { wanted, detail }) {
        for await (const block of blocks) yield decodeAnyPiece(block, { wanted, detail });
      },
    };
    return (await sizingReport(history, { start: START, end: START + 120 * MINUTE }, () => true)).profiles[0];
  };
  const [fine, coarse] = [await read(minutes), await read(hoursOf(minutes, async () => {}))];
  expect(coarse.memory).toEqual(fine.memory);
  return fine;
}

it("keeps one minute's spike, its bound, and that a JVM ran", async () => {
  const spike = { memoryPeakBytes: 200 * MIB, memoryPeakBoundBytes: 250 * MIB, runtime: 'jvm' };
  expect((await profileOf((minute) => ({ ...LEVEL, ...(minute === 7 && spike) }))).memory).toEqual({
    ...{ start: START, seconds: 7200 },
    ...{ peak: 200 * MIB, peakBound: 250 * MIB, jvm: true },
  });
});

it('counts only the minutes that have peaks, and has no profile with none', async () => {
  expect((await profileOf((minute) => (minute < 60 ? {} : LEVEL))).memory).toMatchObject({ seconds: 3600 });
  expect((await profileOf(() => ({}))).memory).toBeUndefined();
});

it('knows when nothing bounds the peaks', async () => {
  expect((await profileOf(() => ({ memoryPeakBytes: 100 * MIB }))).memory.sampledOnly).toBe(true);
});

it.each([
  ['a leak', () => GROWING, { leakBytesPerSecond: MIB / 64 }],
  ['far from its limit', () => ({ ...GROWING, memoryLimitBytes: 2 ** 36 }), { grows: true }],
  ['a warm-up', (minute) => minute < 119 && GROWING, {}],
  [
    'the work of one that has ended',
    (minute) => ({ ...GROWING, endedAt: minute === 119 ? START + 120 * MINUTE : undefined }),
    {},
  ],
])('tells growth that is %s', async (_, figures, expected) => {
  const { grows, leakBytesPerSecond } = (await profileOf((minute) => ({ ...LEVEL, ...figures(minute) }))).memory;
  expect({ grows, leakBytesPerSecond }).toEqual(expected);
});

it.each([
  ['its own limit', { atLimit: true }, { oomKilled: true, killedAtLimit: 256 * MIB }],
  [
    'a leak',
    { atLimit: true, growthBytesPerSecond: 1024 },
    { oomKilled: true, killedAtLimit: 256 * MIB, leakBytesPerSecond: 1024 },
  ],
  ['its node', { atLimit: false }, { oomKilled: true }],
  ['a signal', { reason: 'Error' }, {}],
])('tells a kill by %s', async (_, exit, expected) => {
  const { memory } = await profileOf(() => LEVEL, { exit: { limitBytes: 256 * MIB, ...exit } });
  const { oomKilled, killedAtLimit, leakBytesPerSecond } = memory;
  expect({ oomKilled, killedAtLimit, leakBytesPerSecond }).toEqual(expected);
});

it('has a container that was killed before it was sampled', async () => {
  expect(await profileOf(() => undefined, { exit: { limitBytes: 256 * MIB } })).toMatchObject({
    spec: { memory: { limit: 256 * MIB } },
    memory: { killedAtLimit: 256 * MIB },
  });
});

it("takes the limit of a container outside a pod from the kernel's last word", async () => {
  const target = standaloneTarget({ id: 'app', name: 'app' });
  const { spec } = await profileOf((minute) => ({ ...LEVEL, memoryLimitBytes: (minute < 90 ? 512 : 256) * MIB }), {
    target,
  });
  expect(spec.memory).toEqual({ limit: 256 * MIB });
});
