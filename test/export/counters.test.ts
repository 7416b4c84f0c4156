import { afterEach, expect, it, vi } from 'vitest';
import { Collector } from '../../src/export/collector.js';
import { NodePoints } from '../../src/export/node-points.js';
import { Deltas } from '../../src/export/otlp/delta.js';
import { Pusher } from '../../src/export/pusher.js';
import { Reading } from '../../src/export/reading.js';
import { selectionOf } from '../../src/export/selection.js';
import { prometheusText } from '../../src/export/prometheus.js';

const ALL = selectionOf('all', [], []);
const IDENTITY = { resource: { 'service.instance.id': 'web' }, names: {} };
afterEach(() => vi.restoreAllMocks());

function deltaOf(deltas, value, second) {
  const startedAt = performance.timeOrigin + 1;
  const reading = new Reading(IDENTITY, { startedAt, readAt: startedAt + second * 1000 }, ALL);
  reading.add('k8s.pod.cpu.time', value);
  return deltas.convert(reading)[0]?.value;
}

it('a delta after a long silence covers the silence alone', () => {
  const deltas = new Deltas();
  expect([deltaOf(deltas, 1000, 0), deltaOf(deltas, 1010, 15)]).toEqual([1000, 10]);
  vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 7_200_000);
  deltas.forgetAllBut(new Set(['web']));
  expect(deltaOf(deltas, 1100, 7200)).toBe(90);
});

it('a counter that was forgotten and comes back does not send its past again', () => {
  const deltas = new Deltas();
  deltaOf(deltas, 1000, 0);
  deltas.forgetAllBut(new Set());
  expect([deltaOf(deltas, 1100, 1000), deltaOf(deltas, 1105, 1015)]).toEqual([undefined, 5]);
});

it.each([
  ['falls', [100, 103, 2, 5], [100, 103, undefined, 106]],
  ['leaps', [100, 103, 9e9, 9e9 + 3], [100, 103, undefined, 106]],
  ['leapt before the agent began', [9e9, 9e9 + 3], [undefined, 3]],
])('a steal counter that %s costs only steal', (_, read, exported) => {
  const node = new NodePoints();
  const samples = read.map((steal, index) => ({
    at: index * 15_000,
    modes: { user: index * 15, nice: 0, system: 0, idle: 0, iowait: 0, irq: 0, softirq: 0, steal },
    busySeconds: [0, 0],
  }));
  const readings = samples.map((sample, index) => {
    const reading = new Reading(IDENTITY, {}, ALL);
    node.add(reading, samples[index - 1], sample, 1000);
    return reading.points;
  });
  const values = (wanted) => readings.map((points) => points.find(wanted)?.value);
  expect(values(({ name }) => name === 'podcpu.node.cpu.steal.time')).toEqual(exported);
  expect(values(({ attributes }) => attributes?.['cpu.mode'] === 'steal')).toEqual(exported);
  expect(values(({ name }) => name === 'k8s.node.cpu.usage').slice(1)).toEqual(read.slice(1).map(() => 1));
});

const BOOTED_AT = Date.now() - 120_000;

function collectorOf(startTimes, extras = () => ({})) {
  const latest = { at: 1, usageSeconds: 1 };
  const pods = startTimes.map((startedAt, index) => ({
    target: { kind: 'pod', name: `pod-${index}`, startedAt },
    latest,
    undatedSeconds: 0,
    samplesSince: () => [latest],
    extras,
  }));
  return new Collector({
    observations: { stepMs: 1000, all: () => pods, machine: {} },
    naming: { shared: {} },
    selection: ALL,
    lastMinute: () => ({ findings: () => [] }),
    health: () => ({ errors: {} }),
    bootedAt: () => BOOTED_AT,
  });
}

it('a counter never starts before the boot', () => {
  const [old, young] = collectorOf([BOOTED_AT - 30 * 86_400_000, BOOTED_AT + 5]).readings(() => 0);
  expect([old, young].map(({ points }) => points[0].timing.startedAt)).toEqual([BOOTED_AT, BOOTED_AT + 5]);
});

it.each([
  ['an export', (collector) => new Pusher({ collector, encoders: [], intervalMs: 1000 }).pushLast()],
  ['a scrape', (collector) => prometheusText(collector.readings(() => 0))],
])('%s lets other work run between its slow reads', async (_, run) => {
  let [clock, turns] = [performance.now(), 0];
  const seen = new Set();
  vi.spyOn(performance, 'now').mockImplementation(() => clock);
  const slowRead = () => ((clock += 10), seen.add(turns), {});
  let next = setImmediate(function turn() {
    turns++;
    next = setImmediate(turn);
  });
  await run(collectorOf(Array(20).fill(BOOTED_AT), slowRead));
  clearImmediate(next);
  expect(seen.size).toBe(20);
});
