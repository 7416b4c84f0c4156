import { expect, it } from 'vitest';
import { shortLabel } from '../../src/web/chart/model.js';
import { containerCharts } from '../../src/web/pod/charts.js';
import { chooseContainer, withAdvice } from '../../src/web/pod/choice.js';
import { contentsText, figuresOf, restartsText } from '../../src/web/pod/figures.js';

it('the cost comes first, is that of the affected seconds, and is absent where it is not known', () => {
  const costOf = (evidence) => figuresOf({ seconds: 60, ...evidence })[0];
  expect(costOf({ slowdown: 1.2, affectedSlowdown: 3.04 })).toEqual({
    label: 'Slowdown',
    value: '3.0×',
    unit: 'while affected',
  });
  expect([costOf({ slowdown: 1.2 }).value, costOf({}).value]).toEqual(['1.2×', '–']);
});

it('restarts and contents are put in words, with names as text', () => {
  expect(restartsText({ count: 3, startup: true, probe: 'liveness' })).toBe(
    '3 while held back at start-up, likely by its liveness probe',
  );
  const pool = { name: 'GC\u202e', count: 8, of: 'threads' };
  expect(contentsText({ runtime: 'jvm', processes: 1, threads: 40, pool })).toBe(
    'jvm, 1 process, 40 threads, 8 threads named GC\\u202e',
  );
});

it('a long name keeps its namespace only where that tells it from another', () => {
  const all = [
    'tenant-acme-production-europe/db-0',
    'tenant-acme-production-america/db-0',
    'tenant-acme-production-europe/web-0',
    'shop/api',
  ];
  expect(all.map((label) => shortLabel(label, all))).toEqual([all[0], all[1], 'web-0', 'shop/api']);
});

it('throttling is charted under a limit, or one that was lifted, and not without', () => {
  const titles = (limitCores, throttled) =>
    containerCharts({
      cause: 'healthy',
      alsoSeen: [],
      evidence: { limitCores },
      series: { cores: [1, 1], throttled },
    }).map(({ title }) => title);
  expect([titles(2, [0, 0]), titles(undefined, [1, 0]), titles(undefined, [0, 0])]).toEqual([
    ['Cores', 'Throttling'],
    ['Cores', 'Throttling'],
    ['Cores'],
  ]);
});

const instances = [
  { id: 'p', name: 'proxy', cause: 'limit', harm: 12 },
  { id: 'c', name: 'app', cause: 'healthy' },
  { id: 'b', name: 'app', cause: 'limit-bursts', harm: 90, endedAt: 2, advice: { text: 'Raise it.' } },
  { id: 'a', name: 'app', cause: 'limit-bursts', harm: 99, endedAt: 1, repeated: true, advice: { text: 'As above.' } },
];

it('a name gives the instance that speaks for that container, and an id that very one', () => {
  const chosen = (wanted, diagnosed = instances) => chooseContainer(instances, diagnosed, wanted).id;
  expect([undefined, 'gone', 'app', 'proxy', 'c', 'a'].map((wanted) => chosen(wanted)).join('')).toBe('bbbpca');
  expect(chosen('app', instances.slice(0, 1))).toBe('c');
});

it('an instance that repeats another has its advice in full', () => {
  expect(withAdvice(instances[3], instances)).toMatchObject({ id: 'a', advice: { text: 'Raise it.' } });
});
