import { expect, it } from 'vitest';
import { MIB } from '../../../src/util/quantity.js';
import { podcpuJson } from '../../cli/support/run.js';
import { startPrometheus } from '../../support/backends.js';
import { lacksCgroups } from '../../support/cgroups.js';
import { describeKernelScenes, findTool, lacksTool } from '../../support/needs.js';
import { testScope } from '../../support/scopes.js';
import { killsUnder, watch } from './play.js';

describeKernelScenes([lacksCgroups(), lacksTool('python3'), lacksTool('prometheus')], 'real programs', () => {
  it('get the same memory sizes from the agent and from the small set in Prometheus, and live under them', async () => {
    const scope = testScope();
    const python = (name, args, limit) => ({ name, tool: 'python3', args, limit });
    const scenes = [
      python('spike', 'spike 100'),
      python('killed', 'spike 60', 48),
      python('cache', 'read 80', 48),
      python('leak', 'leak 3', 64),
      // A JVM is known by its name alone.
      { name: 'jvm', command: ['sh', '-c', `ln -s ${findTool('sleep')} java && exec ./java 600`], limit: 64 },
    ];
    const prometheus = await startPrometheus(scope);
    const env = { ...prometheus.env, OTEL_METRIC_EXPORT_INTERVAL: '5000', PODCPU_METRIC_SET: 'small' };
    const plays = await watch(scope, scenes, 40, env);
    const [spike, killed, cache, leak, jvm] = plays.map(({ row }) => row);

    expect(spike.suggested.memoryRequestBytes / MIB).toSatisfy((mib) => mib > 108 && mib < 150);
    expect(killed.suggested.memoryLimitBytes).toBe(96 * MIB);
    expect(cache.suggested.memoryRequestBytes).toBeLessThan(32 * MIB);
    expect(cache).toMatchObject({
      suggested: { memoryLimitBytes: 48 * MIB },
      memoryReason: expect.stringContaining('cache may hide'),
    });
    expect(leak.memoryReason).toContain('no limit will do');
    expect(jvm.warnings).toEqual([expect.stringContaining('JVM')]);

    // The agent keeps peaks to 64 KiB and the export does not, so a reason's amounts may differ.
    const memoryOf = ({ workload, memoryLimitBytes, suggested, memoryReason, warnings }) => ({
      ...{ workload, memoryLimitBytes, warnings, reason: memoryReason.replace(/[\d.]+[KMG]i/g, '') },
      suggested: [suggested?.memoryRequestBytes, suggested?.memoryLimitBytes],
    });
    const exported = await podcpuJson(`size -n default --prometheus ${prometheus.url} --since 10m --min-history 20s`);
    expect(exported.containers.map(memoryOf)).toEqual([cache, jvm, killed, leak, spike].map(memoryOf));

    const runs = [0, 1, 2].map((at) => ({ scene: scenes[at], limit: plays[at].row.suggested.memoryLimitBytes }));
    const tooLow = { scene: scenes[0], limit: 64 * MIB };
    const kills = await killsUnder(scope, [...runs, tooLow], 22);
    expect(kills.map(Boolean)).toEqual([false, false, false, true]);
  }, 180_000);
});
