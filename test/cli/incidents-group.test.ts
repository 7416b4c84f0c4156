import fc from 'fast-check';
import { expect, it } from 'vitest';
import { groupFindings } from '../../src/model/incident-groups.js';
import { forAll } from '../support/properties.js';

const HOUR = 3600;
const window = { start: 0, end: 6 * HOUR * 1000 };

/** `during` is in seconds, and `lost` is the share of them that it lost. */
function finding(workload, cause, { node = 'n1', pod = '0', during = [[60, 120]], lost = 0.5, by = [], ...more } = {}) {
  const episodes = during.map(([from, to]) => {
    const harm = (to - from) * lost;
    return { cause, start: from * 1000, end: to * 1000, harm, waitedSeconds: harm, slowdown: 1 / (1 - lost) };
  });
  const suspects = by.map((one) => ({ namespace: 'shop', cores: 1, ...(one.workload ? one : { workload: one }) }));
  const names = { namespace: 'shop', workload, pod: `${workload}-${pod}`, id: `${workload}-${pod}`, container: 'app' };
  return { ...names, node, window, cause, episodes, suspects, evidence: {}, advice: { text: pod }, ...more };
}

const incidentsOf = (findings) => groupFindings(findings).map(({ incident }) => incident);
const outline = (findings) =>
  incidentsOf(findings).map(({ cause, suspects, victims }) =>
    [cause, suspects[0]?.workload ?? '-', ...victims.map(({ workload }) => workload).sort()].join(' '),
  );

/** Separate troubles, each with the findings that it leaves and the incident that it is. */
const TROUBLES = fc
  .array(
    fc.record({
      kind: fc.constantFrom('neighbour', 'limit', 'memory'),
      nodes: fc.uniqueArray(fc.constantFrom('n1', 'n2', 'n3'), { minLength: 1 }),
      victims: fc.integer({ min: 1, max: 4 }),
      from: fc.nat(HOUR),
      replaced: fc.boolean(),
      lost: fc.integer({ min: 40, max: 90 }),
    }),
    { maxLength: 5 },
  )
  .map((troubles) =>
    troubles.map(({ kind, nodes, victims, from, replaced, lost }, at) => {
      const names = Array.from({ length: kind === 'neighbour' ? victims : 1 }, (_, n) => `Deployment/s${at}-${n}`);
      const [cause, by] = kind === 'neighbour' ? ['contention', [`Job/j${at}`]] : [kind, []];
      const lives = [[from, from + 100], ...(replaced ? [[from + 130, from + 200]] : [])];
      const findings = nodes.flatMap((node) => [
        ...names.flatMap((name) =>
          lives.map((life, pod) => finding(name, cause, { node, pod, during: [life], by, lost: lost / 100 })),
        ),
        // The neighbour waits too, and names a victim.
        ...by.map((job) => finding(job, cause, { node, during: lives, by: names, lost: 0.3 })),
      ]);
      return { findings, expected: [cause, by[0] ?? '-', ...names].join(' ') };
    }),
  );
const SCENES = TROUBLES.chain((troubles) => {
  const all = troubles.flatMap(({ findings }) => findings);
  return fc.tuple(fc.constant(troubles), fc.shuffledSubarray(all, { minLength: all.length }));
});

it('each separate trouble is one incident, the worst first, in whatever order the findings come', () => {
  forAll(SCENES, ([troubles, findings]) => {
    expect(outline(findings).sort()).toEqual(troubles.map(({ expected }) => expected).sort());
    const harms = incidentsOf(findings).map(({ harm }) => harm);
    expect(harms).toEqual(harms.toSorted((a, b) => b - a));
    const lost = findings.filter(({ workload }) => !workload.startsWith('Job/')).flatMap(({ episodes }) => episodes);
    expect(harms.reduce((a, b) => a + b, 0)).toBeCloseTo(lost.reduce((sum, { harm }) => sum + harm, 0));
  });
});

it('a victim that names a larger victim first still belongs to the neighbour', () => {
  const found = [
    finding('Deployment/a', 'contention', { by: ['Deployment/hog'] }),
    finding('Deployment/b', 'contention', { by: ['Deployment/hog'] }),
    finding('Deployment/c', 'contention', { by: ['Deployment/a', 'Deployment/hog'] }),
    finding('Deployment/hog', 'own-threads'),
  ];
  expect(outline(found)).toEqual(['contention Deployment/hog Deployment/a Deployment/b Deployment/c']);
});

it('one victim of two neighbours, hours apart, is in two incidents', () => {
  const by = [
    { workload: 'Job/late', start: 4 * HOUR * 1000, end: 5 * HOUR * 1000 },
    { workload: 'Job/early', start: 0, end: 200_000 },
  ];
  const during = [
    [60, 120],
    [4 * HOUR, 4 * HOUR + 600],
  ];
  expect(outline([finding('Deployment/web', 'contention', { by, during })])).toEqual([
    'contention Job/late Deployment/web',
    'contention Job/early Deployment/web',
  ]);
  // Its advice is about the first suspect alone.
  const [late, early] = incidentsOf([finding('Deployment/web', 'contention', { by, during })]);
  expect([late.advice.text, early.advice.text]).toEqual(['0', expect.stringContaining('ask about this span')]);
});

it('does not begin before its neighbour ran', () => {
  const by = [{ workload: 'Job/encode', start: 90_000, end: 120_000 }];
  expect(incidentsOf([finding('Deployment/web', 'contention', { by })])).toMatchObject([{ start: 90_000 }]);
});

it('is the node’s where work outside any pod used more than the suspects, who are then no mere mention', () => {
  const found = ['a', 'b'].map((name) =>
    finding(name, 'contention', { by: [`Job/${name}`], evidence: { unattributedCores: 3 } }),
  );
  expect(incidentsOf([...found, finding('Job/a', 'single-thread')])).toMatchObject([
    { unattributedCores: 3, suspects: [{ workload: 'Job/a' }, { workload: 'Job/b' }], victims: [{}, {}] },
  ]);
});

it('does not blame work outside any pod where many small pods used more', () => {
  const evidence = { unattributedCores: 0.1, crowdCores: 1.5 };
  const found = ['a', 'b'].map((name) => finding(name, 'contention', { by: [], evidence }));
  expect(incidentsOf(found)).toMatchObject([{ unattributedCores: undefined, suspects: [], victims: [{}, {}] }]);
});

it('what dies comes first, and a Job at its own limit last, however long it waited', () => {
  const found = [
    finding('Job/report', 'limit', { during: [[0, HOUR]] }),
    finding('Deployment/web', 'limit-bursts'),
    finding('Deployment/api', 'oom-kill', { lost: 0.01, exits: { count: 2, down: false } }),
  ];
  expect(incidentsOf(found)).toMatchObject([
    { cause: 'oom-kill', victims: [{ exits: 2 }], ongoing: false },
    { cause: 'limit-bursts', mention: undefined, victims: [{ slowdown: 2, waitedSeconds: 30 }] },
    { cause: 'limit', mention: true, beganEarlier: true },
  ]);
});

it('takes its advice from a pod that is still held back, and not from a worse one that is gone', () => {
  const end = 6 * HOUR;
  const gone = finding('Deployment/web', 'limit', { pod: 'old', during: [[end - 900, end - 60]], endedAt: 1 });
  const running = finding('Deployment/web', 'limit', { pod: 'new', during: [[end - 50, end]] });
  expect(incidentsOf([gone, running])).toMatchObject([{ ongoing: true, advice: { text: 'new' } }]);
});

it('waiting that cost nothing, at a limit, is no incident, but a kill with no time down is one', () => {
  expect(
    outline([
      finding('Deployment/web', 'limit', { harm: 30 }),
      finding('Deployment/web', 'contention', { harm: 0, by: ['Job/encode'] }),
      finding('Deployment/db', 'oom-kill', { harm: 0, exits: { kind: 'limit', count: 1 } }),
    ]),
  ).toEqual(['oom-kill - Deployment/db', 'limit - Deployment/web']);
});
