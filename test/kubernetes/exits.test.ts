import { describe, expect, it } from 'vitest';
import { podOf } from '../../src/kubernetes/pod.js';
import { describePod, podObject } from '../support/pods.js';

const at = (second: number) => new Date(1.8e12 + second * 1000).toISOString();
const ended = (exitCode, reason, more?) => ({
  terminated: { exitCode, reason, startedAt: at(0), finishedAt: at(20), containerID: 'containerd://old', ...more },
});

function exitsOf(status, { podStatus, ...pod } = {}) {
  const object = podObject(describePod({ name: 'web', containers: [{ memoryLimit: 1000, status }], ...pod }));
  Object.assign(object.status, podStatus);
  return podOf(object, [], () => undefined).containers[0].exits;
}

describe("a container's exits", () => {
  it('are the same instance whether it has just ended, waits in back-off, or has a successor', () => {
    const exit = { id: 'old', startedAt: 1.8e12, endedAt: 1.8e12 + 20_000, exitCode: 137, reason: 'OOMKilled' };
    const killed = ended(137, 'OOMKilled');
    for (const status of [
      { restartCount: 3, state: killed },
      { restartCount: 3, state: { waiting: { reason: 'CrashLoopBackOff' } }, lastState: killed },
      { restartCount: 4, lastState: killed },
    ])
      expect(exitsOf(status)).toEqual([{ ...exit, restarts: 3, limitBytes: 1000 }]);
  });

  it.each([
    ['a Job that is done', 0, { spec: { restartPolicy: 'OnFailure' } }, true],
    ['a Job that is retried', 1, { spec: { restartPolicy: 'OnFailure' } }, undefined],
    ['a pod that never restarts', 1, { spec: { restartPolicy: 'Never' } }, true],
    ['a pod that is being deleted', 137, { metadata: { deletionTimestamp: at(0) } }, true],
    ['a server that ends without an error', 0, {}, undefined],
  ])('tell whether another follows, for %s', (_, code, pod, final) => {
    expect(exitsOf({ state: ended(code, 'Error') }, pod)[0].final).toBe(final);
  });

  it('include an eviction, even where the kubelet lost track of the container', () => {
    const podStatus = {
      phase: 'Failed',
      reason: 'Evicted',
      message: 'The node was low on resource: memory. Threshold quantity: 100Mi, available: 80Mi. ',
      conditions: [{ type: 'DisruptionTarget', lastTransitionTime: at(30) }],
    };
    const state = ended(137, 'ContainerStatusUnknown', { startedAt: null, finishedAt: null });
    expect(exitsOf({ state }, { podStatus })).toMatchObject([
      { reason: 'Evicted', evictedFor: 'memory', endedAt: 1.8e12 + 30_000, final: true },
    ]);
  });

  it("count a limit too low for the runtime's own set-up as an OOM kill", () => {
    const message = 'unable to start container process: container init was OOM-killed (memory limit too low?)';
    expect(exitsOf({ state: ended(128, 'StartError', { message }) })[0].reason).toBe('OOMKilled');
  });
});
