/** A node for real servers: an agent that watches it, a neighbour that can be let loose, and a way to play load on it. */
import { once } from 'node:events';
import { startAgent } from '../../support/agent.js';
import { SPINNER, ownCpus } from '../../support/cgroups.js';
import { sleep } from '../../support/wait.js';
import { samples } from '../../lab/ask.js';
import { startMeter } from '../../lab/meter.js';
import { poisson } from '../../lab/servers/load.js';
import { startLabStage, startServer } from '../../lab/servers/server.js';
import { longAgo } from '../../lab/setting.js';

/** Time for the generators to get their requests, and then for the neighbour to start. */
const [HANDOVER_MS, LEAD_MS] = [150, 400];
const IDLE = { request: 0.01 };

export const CPUS = ownCpus().length;
export const NEIGHBOUR = 'noisy';

/** In cores. A pod's group gets the weight and the quota that a kubelet would give it. */
export interface Size {
  request: number;
  limit?: number;
}

export async function startSetting(scope) {
  const stage = await startLabStage(scope);
  stage.cgroups.child('kubepods').setRequest(CPUS);
  const startedAt = longAgo();
  const noisy = stage.addPod({
    name: NEIGHBOUR,
    deployment: NEIGHBOUR,
    startedAt,
    containers: [{ ...IDLE, startedAt, run: ['sleep', 'infinity'] }],
  });
  const agent = await startAgent(scope, { args: stage.args, wrap: stage.cgroups.child('agent').wrap([]) });

  /** It lasts as long as `within`. */
  async function addServer(within, name: string, podName = name) {
    const server = await startServer(within, stage, name, { podName });
    await samples(agent, server.pod.containers[0].id);
    await server.play(poisson({ seed: 'rehearsal', seconds: 1, rate: 100, costMs: 2 }));
    return server;
  }

  /**
   * Plays each `{ server, requests, size }` at once. With a size for the `neighbour`, that takes all that it can get.
   * `observe(start, end)` runs alongside, and must end with the load. Then the limits and the neighbour go, so the
   * latency of a backlog is a lower bound.
   */
  async function play(players, seconds: number, neighbour?: Size, observe?) {
    for (const { server, size } of players) stage.resize(server.pod, size);
    stage.resize(noisy, neighbour ?? IDLE);
    const start = Date.now() + LEAD_MS;
    const end = start + seconds * 1000;
    async function watch() {
      // The neighbour starves this process, and requests that it handed over late would count as slow.
      await sleep(HANDOVER_MS);
      const { group } = noisy.containers[0];
      const spinners = Array.from({ length: neighbour ? 2 * CPUS : 0 }, () => group.spawn(SPINNER));
      await sleep(start - Date.now());
      const meters = [group, ...players.map(({ server }) => server.group)].map(startMeter);
      const [[ofNeighbour, ...ofServers], observed] = await Promise.all([
        sleep(end - Date.now()).then(() => meters.map((meter) => meter())),
        observe?.(start, end),
      ]);
      for (const { server, size } of players) stage.resize(server.pod, { request: size.request });
      await Promise.all(spinners.map((spinner) => spinner.kill() && once(spinner, 'exit')));
      return { ofServers, neighbourCores: ofNeighbour.cores, observed };
    }
    const [{ ofServers, ...watched }, ...latencies] = await Promise.all([
      watch(),
      ...players.map(({ server, requests }) => server.play(requests, { start })),
    ]);
    return { ...watched, servers: latencies.map(({ p99Ms }, at) => ({ p99Ms, ...ofServers[at] })) };
  }
  return { agent, addServer, play };
}
