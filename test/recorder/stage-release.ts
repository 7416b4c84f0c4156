/** Four minutes of real workloads, of which a released agent writes its files. It needs root and `unshare`. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startAgent } from '../support/agent.js';
import { SPINNER, ownCpus } from '../support/cgroups.js';
import { startReceiver } from '../support/receiver.js';
import { startStage } from '../support/stage.js';
import { sleep } from '../support/wait.js';

const HELM = {
  labels: { app: 'web', 'pod-template-hash': '7d9f8c6b5', 'app.kubernetes.io/managed-by': 'Helm' },
};
/** About 20 ms of work, and 80 ms of rest. */
const SERVER = ['bash', '-c', 'while :; do for ((i = 0; i < 8000; i++)); do :; done; sleep 0.08; done'];

/** Shows the agent its two folders under /mnt, on a host named n1, so that its files say nothing of this machine. */
const anonymous = (data, cgroups) => [
  ...['unshare', '--mount', '--uts', 'sh', '-ec'],
  `hostname n1; mount -t tmpfs none /mnt; mkdir /mnt/data /mnt/cgroup
   mount --bind '${data}' /mnt/data; mount --bind '${cgroups}' /mnt/cgroup; exec "$@"`,
  'sh',
];

/** Leaves `data`, with its queue, and two snapshots in `folder`. Resolves with the span that they are of. */
export async function stageRelease(scope, bin, folder) {
  const [stage, receiver] = [await startStage(scope), await startReceiver(scope, { intervalMs: 60_000 })];
  receiver.intercept = (_, response) => response.writeHead(503).end();
  const [first, last] = [ownCpus().at(0), ownCpus().at(-1)];
  const add = (name, container, more) =>
    stage.addPod({ name: `${name}-1`, namespace: 'shop', deployment: name, containers: [container], ...more });
  const start = () =>
    startAgent(scope, {
      bin,
      env: receiver.env,
      wrap: anonymous(join(folder, 'data'), stage.cgroups.root),
      args: [...stage.api.args, '--cgroup-root', '/mnt/cgroup', '--data-dir', '/mnt/data'],
    });

  // The largest weight keeps the machine's other work out of the scene.
  stage.cgroups.setRequest(100);
  add('web', { request: 0.1, limit: 0.1, cpus: first, run: SPINNER }, { metadata: HELM });
  add('api', { request: 0.1, cpus: last, run: SERVER });
  add('calm', { request: 0.1, limit: 1, cpus: first, run: ['sh', '-c', 'while sleep 0.1; do :; done'] });
  const from = Date.now();
  const before = await start();
  await sleep(40_000);
  const neighbour = add('batch', { request: 1, cpus: last, run: SPINNER });
  await sleep(70_000);
  await stage.removePod(neighbour);
  await sleep(25_000);
  await before.stop();
  await sleep(10_000);
  const after = await start();
  await sleep(80_000);
  const span = { from, to: Date.now() };
  for (const [file, pod] of Object.entries({ 'node.podcpu': '', 'pod.podcpu': '&namespace=shop&pod=api-1' })) {
    const response = await fetch(`${after.url}/api/v1/snapshot?${new URLSearchParams(span)}${pod}`);
    if (!response.ok) throw new Error(await response.text());
    writeFileSync(join(folder, file), Buffer.from(await response.arrayBuffer()));
  }
  await after.stop();
  return span;
}
