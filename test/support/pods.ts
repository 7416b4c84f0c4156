import { randomBytes, randomUUID } from 'node:crypto';

export const NODE = 'n1';
export const newContainerId = () => randomBytes(32).toString('hex');

const resourcesOf = ({ request, limit, memoryLimit }) => ({
  ...(request && { requests: { cpu: String(request) } }),
  ...((limit || memoryLimit) && {
    limits: { ...(limit && { cpu: String(limit) }), ...(memoryLimit && { memory: String(memoryLimit) }) },
  }),
});

/** Fills in a short description: `{ name, namespace?, deployment?, containers?: [{ name?, request?, limit? }] }`. */
export function describePod({ containers = [{}], ...pod }) {
  const startedAt = new Date().toISOString();
  return {
    namespace: 'default',
    uid: randomUUID(),
    startedAt,
    ...pod,
    containers: containers.map((container) => ({ name: 'app', id: newContainerId(), startedAt, ...container })),
  };
}

/** The Pod object for a description. Its `metadata` and `spec`, and a container's `spec` and `status`, are laid over it. */
export function podObject({ name, namespace, uid, startedAt, deployment, containers, metadata, spec }) {
  const owned = deployment && {
    labels: { app: deployment, 'pod-template-hash': '7d9f8c6b5' },
    ownerReferences: [{ kind: 'ReplicaSet', name: `${deployment}-7d9f8c6b5`, controller: true }],
  };
  return {
    kind: 'Pod',
    apiVersion: 'v1',
    metadata: { name, namespace, uid, ...owned, ...metadata },
    spec: {
      nodeName: NODE,
      containers: containers.map((one) => ({
        name: one.name,
        image: 'example.test/app:1',
        resources: resourcesOf(one),
        ...one.spec,
      })),
      ...spec,
    },
    status: {
      phase: 'Running',
      startTime: startedAt,
      containerStatuses: containers.map((one) => ({
        name: one.name,
        containerID: `containerd://${one.id}`,
        state: { running: { startedAt: one.startedAt } },
        ...one.status,
      })),
    },
  };
}
