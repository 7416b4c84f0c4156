import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { changesIn } from '../../src/client/diff/changes.js';
import { judge } from '../../src/client/diff/verdict.js';
import { MINUTE } from '../recorder/support.js';
import { suiteScope } from '../support/scopes.js';
import { MadeUpFleet } from './support/fleet.js';
import { podcpu, podcpuJson } from './support/run.js';

const scope = suiteScope();
const HELD = { cores: 0.5, limit: 0.5, throttled: 0.5 };
const fleet = new MadeUpFleet(['n1', 'n2']);
let env, at;

// Everything changes at `at`, five minutes before the end. New pods start on the other node.
beforeAll(async () => {
  const releases = {
    fixed: [HELD, { cores: 0.7, limit: 2 }],
    broken: [
      { cores: 0.1, limit: 0.5 },
      { ...HELD, image: 'broken:2' },
    ],
    hungry: [{ cores: 0.1 }, { cores: 0.4, image: 'hungry:2' }],
    warming: [
      { cores: 0.1, limit: 0.5 },
      { ...HELD, image: 'warming:2' },
    ],
    scaled: [HELD, { ...HELD, image: 'scaled:2' }],
  };
  const old = Object.entries(releases).map(([name, [before]]) => fleet.add('n1', `${name}-1`, before));
  const victim = fleet.add('n1', 'victim-1', { cores: 0.1, waiting: 0.5 });
  const resized = fleet.add('n1', 'resized-1', HELD);
  await fleet.run(5.5 * MINUTE);
  at = fleet.now;
  const pods = Object.entries(releases).map(([name, [, after]]) =>
    fleet.add('n2', `${name}-2`, { fresh: true, ...after }),
  );
  for (const name of ['scaled-3', 'scaled-4']) fleet.add('n2', name, { fresh: true, ...releases.scaled[1] });
  victim.set({ waiting: 0 });
  const series = fleet.agents.n1.live.get(resized.made.containers[0]);
  series.target = {
    ...series.target,
    container: { ...series.target.container, current: { cpuRequest: 0.1, cpuLimit: 2 } },
  };
  resized.set({ throttled: 0 });
  await fleet.run(1.5 * MINUTE);
  for (const one of old) one.remove();
  pods[3].set({ cores: 0.1, throttled: 0 });
  await fleet.run(3 * MINUTE);
  fleet.add('n2', 'fixed-3', { fresh: true, cores: 0.7, limit: 3, namespace: 'young' });
  fleet.add('n1', 'fixed-4', { ...HELD, namespace: 'young' });
  await fleet.run(MINUTE / 2);
  ({ env } = await fleet.cluster(scope));
});

it('finds the change, and leaves out the old pod that lingered', async () => {
  expect(await podcpuJson('diff deploy/fixed', env)).toMatchObject({
    change: { at, containers: [{ from: { resources: { cpuLimit: 0.5 } }, to: { resources: { cpuLimit: 2 } } }] },
    verdict: 'better',
    before: { meanCores: expect.closeTo(0.5), slowdown: expect.closeTo(2, 1), throttledPeriodShare: 1 },
    after: { meanCores: expect.closeTo(0.7, 1), slowdown: expect.closeTo(1, 1), throttledPeriodShare: 0 },
  });
});

it.each([
  ['a release that is throttled', 'deploy/broken', 'worse'],
  ['four times the usage with no waiting', 'deploy/hungry', 'same'],
  ['throttling that ends with the warm-up', 'warming', 'same'],
  ['three replicas in place of one', 'deploy/scaled', 'same'],
  ['a resize in place', 'deploy/resized', 'better'],
  ['a release of half a minute ago', 'deploy/fixed -n young', 'unknown'],
  ['no change', 'deploy/victim', 'unknown'],
])('judges %s', async (_, operand, verdict) => {
  expect(await podcpuJson(`diff ${operand}`, env)).toMatchObject({ verdict });
});

it('with --at takes the change that is near, or else that time, from a snapshot too', async () => {
  expect((await podcpu(`diff deploy/broken --at ${at + MINUTE}`, env)).stdout).toMatch(
    /^Deployment\/broken in shop: worse\. .*\nChanged at .* image example.test\/broken:1.2.3 to broken:2\./,
  );
  const live = await podcpuJson(`diff deploy/victim --at ${at}`, env);
  expect(live).toMatchObject({ change: { at, containers: [] }, verdict: 'better' });
  expect(live.before.replicas).toBeCloseTo(1, 1);
  const file = join(scope.folder(), 'victim.podcpu');
  await podcpu(`snapshot victim-1 -f ${file}`, env);
  expect(await podcpuJson(`diff --snapshot ${file} --at ${at}`)).toMatchObject({
    verdict: 'better',
    before: { slowdown: expect.closeTo(live.before.slowdown, 1) },
  });
});

it('refuses a name that has no history', async () => {
  expect(await podcpu('diff deploy/nope', env)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no history of "nope"'),
  });
});

it('a rollback is a change, and an old replica that starts during a rollout is none', () => {
  const row = (image, start, end) => ({
    container: 'app',
    image,
    resources: {},
    start: start * MINUTE,
    end: end * MINUTE,
    sums: {},
  });
  const images = (rows) => changesIn(rows).map(({ containers }) => containers[0].to.image);
  expect(images([row('a', 0, 12), row('b', 10, 30), row('a', 11, 13)])).toEqual(['b']);
  expect(images([row('a', 0, 12), row('b', 10, 30), row('a', 28, 40)])).toEqual(['b', 'a']);
  expect(images([row('a', 0, 1), row('a', 10, 11)])).toEqual([]);
});

const calm = (seconds, deaths = 0) => ({
  seconds,
  lifeSeconds: seconds,
  cpuSeconds: seconds,
  waitedSeconds: 0,
  deaths,
});
it.each([
  ['a release that dies before its warm-up ends', calm(600), { lifeSeconds: 6, deaths: 3 }, 'worse'],
  ['the end of a crash loop', { lifeSeconds: 10, deaths: 5 }, calm(60), 'better'],
  ['a minute with no kill, after one every ten', calm(3600, 6), calm(60), 'unknown'],
  ['an hour with no kill, after one every ten minutes', calm(3600, 6), calm(3600), 'better'],
  ['as many kills for each replica', calm(3600, 3), calm(10_800, 9), 'same'],
  ['waiting that was not measured', calm(600), { ...calm(600), waitedSeconds: undefined }, 'unknown'],
])('judges %s', (_, before, after, verdict) => {
  expect(judge(before, after).verdict).toBe(verdict);
});
