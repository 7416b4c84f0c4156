/** A real server in a pod-shaped cgroup, warm and ready for load. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { ownCpus } from '../../support/cgroups.js';
import { startStage } from '../../support/stage.js';
import { sleep, until } from '../../support/wait.js';
import { longAgo } from '../setting.js';
import { APPS } from './apps.js';
import { latencyOf, startGenerator } from './load.js';
import { REQUEST } from './scenes.js';

const CONNECTIONS = 32;
const WARM_UPS = 300;
const CALIBRATION = { requests: 20, costMs: 10, firstGuess: 100 };

/** As `startStage`, with the weight that a kubelet gives to its pods. More would starve the kernel threads that serve disks. */
export async function startLabStage(scope, options) {
  const stage = await startStage(scope, options);
  stage.cgroups.setRequest(ownCpus().length);
  return stage;
}

async function freePort(scope) {
  const { port, stop } = await scope.serve(createServer());
  await stop();
  return port;
}

async function listens(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  return socket.end();
}

async function isIdle(group) {
  const before = group.usageSeconds();
  await sleep(200);
  return group.usageSeconds() - before < 0.01;
}

/**
 * Starts one of `APPS`, unpinned, as the container `app` of the pod `subject`. It has no limit until `stage.resize`
 * gives it one.
 */
export async function startServer(scope, stage, name, { request = REQUEST, podName = 'subject' } = {}) {
  const app = APPS[name];
  const folder = scope.folder();
  const [port, generator] = await Promise.all([freePort(scope), startGenerator(stage)]);
  scope.defer(generator.stop);
  const startedAt = longAgo();
  const pod = stage.addPod({ name: podName, deployment: podName, startedAt, containers: [{ request, startedAt }] });
  scope.defer(() => stage.removePod(pod));
  const { group } = pod.containers[0];

  const command = await app.start({ folder, port, downstreamPort: generator.downstreamPort });
  const child = group.spawn(command, { cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-2000)));
  const failed = (error) => Promise.reject(new Error(`${name}: ${error.message}\n${log}`, { cause: error }));
  // PostgreSQL listens a moment before it takes queries.
  const isUp = () => (app.protocol !== 'postgres' || log.includes('ready to accept')) && listens(port);
  await until('it to listen', isUp).catch(failed);

  const { protocol, connections = CONNECTIONS } = app;
  const send = (requests, options) =>
    generator.send({ protocol, port, connections, start: Date.now(), requests, ...options }).catch(failed);
  const spell = (units, { pages = 0, sync = false } = {}) =>
    app.request({ units: Math.round(units), pages, sync }, folder);
  const flood = (count, text) => send(Array(count).fill({ atMs: 0, text }));

  async function measureUnitsPerMs(guess) {
    const before = group.usageSeconds();
    await flood(CALIBRATION.requests, spell(guess * CALIBRATION.costMs));
    return (guess * CALIBRATION.costMs * CALIBRATION.requests) / ((group.usageSeconds() - before) * 1000);
  }

  for (const text of app.setup ?? []) await flood(1, text);
  await flood(app.warmUps ?? WARM_UPS, spell(20, { pages: 16 }));
  let unitsPerMs = app.unitsPerMs ?? CALIBRATION.firstGuess;
  if (!app.unitsPerMs) for (let round = 0; round < 3; round++) unitsPerMs = await measureUnitsPerMs(unitsPerMs);
  await until('it to finish compiling', () => isIdle(group)).catch(failed);

  return {
    name,
    pod,
    group,
    folder,
    /**
     * Plays `[{ atMs, costMs }]` from `start` (epoch ms), and resolves when all are answered. `pages` and `sync` are as
     * in apps.ts, and `downstreamMs` slows the service that it calls.
     */
    async play(requests, { start, downstreamMs, ...options } = {}) {
      const spelled = requests.map(({ atMs, costMs }) => ({ atMs, text: spell(costMs * unitsPerMs, options) }));
      const latenciesMs = await send(spelled, { start: start ?? Date.now() + 50, downstreamMs });
      return { ...latencyOf(latenciesMs), latenciesMs };
    },
  };
}
