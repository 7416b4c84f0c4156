/** A real runaway beside a real victim, both on one CPU. */
import { expect, it } from 'vitest';
import { podcpuJson } from '../cli/support/run.js';
import { longAgo } from '../lab/setting.js';
import { startAgent } from '../support/agent.js';
import { SPINNER, lacksCgroups, ownCpus } from '../support/cgroups.js';
import { describeKernelScenes } from '../support/needs.js';
import { testScope } from '../support/scopes.js';
import { startStage } from '../support/stage.js';

const twoCpus = ownCpus().length === 2 ? undefined : 'needs two CPUs, of which a runaway on one takes a large share';

describeKernelScenes([lacksCgroups(), twoCpus], 'a runaway on the real kernel', () => {
  it('gets one limit from its victim, from why on itself, and from size', async () => {
    const scope = testScope();
    const stage = await startStage(scope);
    // Whatever else runs on the machine gives way to the scene.
    stage.cgroups.setRequest(50);
    for (const [name, request] of Object.entries({ web: 0.05, hog: 0.25 })) {
      const container = { run: SPINNER, request, cpus: ownCpus().at(-1), startedAt: longAgo() };
      stage.addPod({ name, deployment: name, startedAt: longAgo(), containers: [container] });
    }
    const agent = await startAgent(scope, { args: stage.args });
    const command = 'kubectl set resources deploy/hog -n default -c app --limits=cpu=500m';
    const firstOption = async (pod) => (await agent.api(`why?pod=${pod}&since=8s`)).containers[0].advice.options?.[0];
    await expect
      .poll(() => Promise.all(['web', 'hog'].map(firstOption)), { timeout: 30_000, interval: 1000 })
      .toMatchObject([
        { action: 'limit-neighbour', command },
        { action: 'resize', command },
      ]);

    const [hog, web] = (await podcpuJson(`size --agent ${agent.url} --since 1m`)).containers;
    expect(hog.suggested).toMatchObject({ requestCores: 0.25, limitCores: 0.5 });
    expect(web.suggested.requestCores).toBeGreaterThan(0.05);
  });
});
