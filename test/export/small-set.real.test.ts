/** One scene, exported by the real collector as the small set and as the full one, in the real Prometheus. */
import { beforeAll, expect, it } from 'vitest';
import { connect } from '../cli/support/assistant.js';
import { MadeUpFleet } from '../cli/support/fleet.js';
import { podcpuJson } from '../cli/support/run.js';
import { MINUTE } from '../recorder/support.js';
import { startPrometheusWith } from '../support/backends.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { INTERVAL_MS, exportingFleet } from './fleet.js';

const MIB = 2 ** 20;
const SETS = ['small', 'all'];

describeUnless([lacksTool('prometheus'), lacksTool('promtool')], 'the small set', () => {
  const scope = suiteScope();
  const fleet = new MadeUpFleet(['n1']);
  const { run, samples } = exportingFleet(fleet, ...SETS.map((set) => ({ set })));
  let url;

  function add(name, revision, mib, rates) {
    const pod = fleet.add('n1', `${name}-${revision}-x2x2x`, { revision, memoryBytes: mib * MIB, limit: 1, ...rates });
    const [{ target }] = pod.made.containers;
    target.pod.workloads[0].name = name;
    target.container.restarts = 0;
    Object.assign(target.container.current, { memoryRequest: 3 * mib * MIB, memoryLimit: 4 * mib * MIB });
    return pod;
  }

  // After six minutes a rollout frees `web` of its limit, and another has `leaky` killed.
  beforeAll(async () => {
    const old = [add('web', 'aaa', 100, { cores: 0.5, limit: 0.5, throttled: 0.5 }), add('leaky', 'aaa', 50)];
    add('calm', 'aaa', 200);
    await run(6 * MINUTE);
    for (const pod of old) pod.remove();
    add('web', 'bbb', 120, { fresh: true, cores: 0.6 });
    const leaky = add('leaky', 'bbb', 50, { fresh: true });
    const { node } = fleet.agents.n1;
    for (let kill = 0; kill < 2; kill++) {
      await run(2 * MINUTE);
      node.kill(leaky.made, { exitCode: 137, reason: 'OOMKilled', atLimit: true, limitBytes: 200 * MIB });
      await run(INTERVAL_MS);
      node.restart(leaky.made);
    }
    await run(MINUTE);
    const shift = Date.now() - fleet.now;
    const lines = SETS.flatMap((set, at) =>
      samples[at].map(({ series, value, time }) => {
        return `${series.replace('{', `{set="${set}",`)} ${value} ${Math.floor((time + shift) / 1000)}`;
      }),
    );
    ({ url } = await startPrometheusWith(scope, lines));
  });

  const fromBoth = (line) =>
    Promise.all(SETS.map((set) => podcpuJson(`${line} -n shop --prometheus ${url} --prometheus-label set=${set}`)));

  it('adds only memory to the eight series of a calm container', () => {
    const calm = samples[0].filter(({ series, time }) => time === fleet.now && /"app".*"calm-/.test(series));
    const names = calm.map(({ series }) => series.split('{')[0]);
    expect(names.filter((name) => name.includes('_cpu_'))).toHaveLength(8);
    // These made-up containers have no bound on their peak.
    expect(names.filter((name) => !name.includes('_cpu_')).sort()).toEqual([
      'k8s_container_memory_limit_current_bytes',
      'k8s_container_memory_request_current_bytes',
      'podcpu_container_memory_peak_bytes',
    ]);
  });

  it('sizes memory as the full set does', async () => {
    const memoryOf = ({ workload, memoryRequestBytes, memoryLimitBytes, suggested, memoryReason }) => ({
      ...{ workload, memoryReason, now: [memoryRequestBytes / MIB, memoryLimitBytes / MIB] },
      suggested: [suggested.memoryRequestBytes / MIB, suggested.memoryLimitBytes / MIB],
    });
    const [small, all] = (await fromBoth('size --since 20m --min-history 2m')).map((one) =>
      one.containers.map(memoryOf),
    );
    expect(small).toEqual(all);
    expect(small).toMatchObject([
      { workload: 'Deployment/calm', now: [600, 800], memoryReason: expect.stringContaining('peaks at') },
      { workload: 'Deployment/leaky', now: [150, 200], suggested: [expect.any(Number), 400] },
      { workload: 'Deployment/web', now: [360, 480], memoryReason: expect.stringContaining('peaks at') },
    ]);
  });

  it.each([
    ['web', 'better', { restarts: 0, oomKills: 0, memoryPeakBytes: expect.any(Number) }],
    ['leaky', 'worse', { restarts: 2, oomKills: 2 }],
  ])('judges the rollout of %s as the full set does', async (name, verdict, after) => {
    const [small, all] = await fromBoth(`diff deploy/${name} --since 20m`);
    expect(small).toMatchObject({ verdict, change: all.change, before: { restarts: 0 }, after });
    for (const side of ['before', 'after'])
      for (const figure of ['meanCores', 'slowdown', 'memoryPeakBytes', 'restarts', 'oomKills'])
        expect(small[side][figure] ?? -1, `${side} ${figure}`).toBeCloseTo(all[side][figure] ?? -1);
  });

  it('gives an assistant the sizes and the verdicts that the commands give', async () => {
    const { ask } = await connect(scope, ['--prometheus', url, '--prometheus-label', 'set=small']);
    const [printed] = await fromBoth('size --since 20m --min-history 2m');
    const { containers } = await ask('size', { namespace: 'shop', since: '20m', minHistory: '2m' });
    const byWorkload = (rows) => Object.fromEntries(rows.map(({ workload, suggested }) => [workload, suggested]));
    expect(containers).toHaveLength(3);
    expect(byWorkload(containers)).toEqual(byWorkload(printed.containers));
    expect(await ask('diff', { target: 'deploy/leaky', namespace: 'shop', since: '20m' })).toMatchObject({
      verdict: 'worse',
      after: { oomKills: 2 },
    });
  });
});
