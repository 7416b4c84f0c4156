import type { V1Pod } from '@kubernetes/client-node';
import { expect } from 'vitest';
import { eventually } from './eventually.js';
import { run } from './run.js';

export const kubectl = (...args: string[]) => run('kubectl', args);

export const get = async (...args: string[]) => JSON.parse(await kubectl('get', ...args, '-o', 'json'));

let lastApply: Promise<unknown> = Promise.resolve();

/** One at a time: two that both find an object missing would both create it, and one would fail. */
export async function apply(...items: object[]): Promise<void> {
  const input = JSON.stringify({ apiVersion: 'v1', kind: 'List', items });
  const applied = lastApply.then(() => run('kubectl', ['apply', '-f', '-'], { input }));
  lastApply = applied.catch(() => {});
  await applied;
}

/** Makes the namespace and waits until it can take pods. It enforces the given Pod Security level. */
export async function ensureNamespace(name: string, level: 'privileged' | 'baseline' | 'restricted'): Promise<void> {
  const labels = { 'pod-security.kubernetes.io/enforce': level };
  await apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });
  await eventually(`the service account of ${name}`, () => kubectl('get', 'serviceaccount', 'default', '-n', name));
}

/** Waits until the selection (a name, or `-l` and labels) is exactly one pod, and that pod is ready. */
export function readyPod(namespace: string, ...selection: string[]): Promise<V1Pod> {
  return eventually(`the pod ${selection.join(' ')} in ${namespace} to be ready`, async () => {
    const found = await get('pods', '-n', namespace, ...selection);
    const pods: V1Pod[] = found.items ?? [found];
    expect(pods.map((pod) => pod.metadata.name)).toHaveLength(1);
    expect(pods[0].metadata.deletionTimestamp).toBeUndefined();
    expect(pods[0].status.conditions).toContainEqual(expect.objectContaining({ type: 'Ready', status: 'True' }));
    return pods[0];
  });
}
