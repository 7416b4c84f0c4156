import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { SPINNER, lacksCgroups, ownCpus } from '../support/cgroups.js';
import { describeKernelScenes } from '../support/needs.js';
import { testScope } from '../support/scopes.js';
import { startStage } from '../support/stage.js';
import { podcpuJson } from './support/run.js';

/** Wants a little CPU, often. */
const SERVICE = ['sh', '-c', 'while :; do i=0; while [ $i -lt 8000 ]; do i=$((i+1)); done; sleep 0.05; done'];

// The stage's weight is large, so that a busy machine leaves it its CPU.
describeKernelScenes([lacksCgroups()], 'on real cgroups', () => {
  it('a Job that slows three services is one incident, which names it', async () => {
    const scope = testScope();
    const stage = await startStage(scope);
    stage.cgroups.setRequest(100);
    const [cpus] = ownCpus();
    for (const name of ['web', 'api', 'cart'])
      stage.addPod({ namespace: 'shop', name, deployment: name, containers: [{ run: SERVICE, request: 0.05, cpus }] });
    const metadata = { ownerReferences: [{ apiVersion: 'batch/v1', kind: 'Job', name: 'encode', controller: true }] };
    stage.addPod({ namespace: 'batch', name: 'encode-x', metadata, containers: [{ run: SPINNER, request: 1, cpus }] });
    const agent = await startAgent(scope, { args: stage.args });

    async function outline() {
      const { incidents } = await podcpuJson(`why -A --since 10s --agent ${agent.url}`).catch(() => ({
        incidents: [],
      }));
      return incidents.map(({ cause, suspects, victims }) =>
        [cause, suspects[0]?.workload, ...victims.map(({ workload }) => workload).sort()].join(' '),
      );
    }
    await expect
      .poll(outline, { timeout: 60_000, interval: 2000 })
      .toEqual(['contention Job/encode Deployment/api Deployment/cart Deployment/web']);
  }, 90_000);
});
