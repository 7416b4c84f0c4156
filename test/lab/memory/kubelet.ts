/** Runs a container again and again in real cgroups, and reports it to the stand-in API as a kubelet would. */
import { once } from 'node:events';
import { constants } from 'node:os';
import { isV2 } from '../../support/cgroups.js';
import { describePod, newContainerId, podObject } from '../../support/pods.js';
import { sleep } from '../../support/wait.js';

/** The kubelet restarts at once the first time, and then waits twice as long each time. */
const FIRST_BACK_OFF_MS = 10_000;
/** It relists containers once a second, so a status is late by half of that. */
const RELIST_MS = 500;

const now = () => new Date().toISOString().replace(/\.\d+/, '');

/** What metrics-server and cAdvisor report. */
function workingSetOf(group) {
  const usage = Number(group.read('memory', isV2 ? 'memory.current' : 'memory.usage_in_bytes'));
  return Math.max(0, usage - group.stat('memory')[isV2 ? 'inactive_file' : 'total_inactive_file']);
}

/** `limit` is in bytes, and is the request too. `stop` deletes the pod. */
export function runPod(scope, stage, { name, command, limit }) {
  const pod = describePod({ name, deployment: name });
  const [container] = pod.containers;
  const memory = (bytes) => bytes && { memory: String(bytes) };
  const resources = { requests: { cpu: '100m', ...memory(limit) }, limits: memory(limit) };
  pod.spec = { restartPolicy: 'Always', containers: [{ name: container.name, image: 'example.test/app', resources }] };
  pod.group = stage.cgroups.child(`kubepods/burstable/pod${pod.uid}`);
  pod.group.setMemoryLimit(limit);

  const [ends, cwd] = [[], scope.folder('/var/tmp')];
  const stopped = new AbortController();
  let running;
  const report = (status) => {
    if (stopped.signal.aborted) return;
    container.status = status;
    stage.api.set(podObject(pod));
  };

  async function runOnce() {
    container.id = newContainerId();
    const group = pod.group.child(container.id);
    group.setMemoryLimit(limit);
    const [startedAt, restartCount] = [now(), ends.length];
    const lastState = { terminated: ends.at(-1) };
    const child = group.spawn(command, { cwd });
    running = { group, child };
    report({ state: { running: { startedAt } }, lastState, restartCount, ready: true });

    const [code, signal] = await once(child, 'exit');
    running = undefined;
    if (stopped.signal.aborted) return;
    const terminated = {
      ...{ containerID: `containerd://${container.id}`, startedAt, finishedAt: now() },
      exitCode: code ?? 128 + constants.signals[signal],
      reason: group.oomKills() > 0 ? 'OOMKilled' : code === 0 ? 'Completed' : 'Error',
    };
    ends.push(terminated);
    await group.remove();
    await sleep(RELIST_MS);
    report({ state: { terminated }, lastState, restartCount, ready: false });
    await sleep(RELIST_MS);
    if (restartCount === 0) return;
    report({
      state: { waiting: { reason: 'CrashLoopBackOff' } },
      lastState: { terminated },
      restartCount,
      ready: false,
    });
    await sleep(FIRST_BACK_OFF_MS * 2 ** (restartCount - 1), undefined, { signal: stopped.signal }).catch(() => {});
  }

  const loop = (async () => {
    while (!stopped.signal.aborted) await runOnce();
  })();

  async function stop() {
    if (stopped.signal.aborted) return;
    stopped.abort();
    running?.child.kill('SIGKILL');
    await loop;
    await stage.removePod(pod);
  }
  scope.defer(stop);

  return {
    stop,
    oomKills: () => ends.filter(({ reason }) => reason === 'OOMKilled').length,
    /** Absent while it is down. */
    workingSet: () => running && workingSetOf(running.group),
  };
}
