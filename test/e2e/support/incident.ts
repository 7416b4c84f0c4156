import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { inCheckout } from '../cluster/layout.js';
import { eventually } from './eventually.js';
import { kubectl } from './kubectl.js';
import { expectNear } from './looper-figures.js';
import { pluginJson } from './release.js';
import { run } from './run.js';
import { cpu, ensurePod, SHOP } from './workloads.js';

const SECONDS = 20;
/** What the recorder may lose to a kill, and some more for a node that stalls. */
const UNWRITTEN_SECONDS = 15 + 5;

export function expectHeldAt200m({ containers }): void {
  expect(containers).toMatchObject([{ name: 'app', cause: 'limit', evidence: { limitCores: 0.2 } }]);
  expectNear(containers[0].evidence.meanCores, 0.2, 0.25);
}

/** What `why` makes of a snapshot file, with no cluster to ask. */
export async function whyFromSnapshot(pod: string, file: string) {
  const why = [inCheckout('dist/podcpu.cjs'), 'why', pod, '-n', SHOP, '--snapshot', file, '-o', 'json'];
  return JSON.parse(await run(process.execPath, why, { env: { KUBECONFIG: '/dev/null' } }));
}

/** Holds a pod at a limit of 200m, then deletes it. Gives the arguments that ask about it then, once that is on disk. */
export async function stageIncident(name: string): Promise<string> {
  await ensurePod(name, { command: ['taskset', '-c', '1', 'sh', '-c', 'while :; do :; done'], resources: cpu('200m') });
  await sleep(SECONDS * 1000);
  const pod = `${name} -n ${SHOP} --since ${SECONDS}s`;
  const { window } = await eventually('the pod to be throttled', async () => {
    const reply = await pluginJson(`why ${pod}`);
    expectHeldAt200m(reply);
    return reply;
  });
  await Promise.all([kubectl('delete', 'pod', name, '-n', SHOP), sleep(UNWRITTEN_SECONDS * 1000)]);
  return `${pod} --at ${new Date(window.end).toISOString()}`;
}
