import { makeCgroups } from './cgroups.js';
import { startPodApi } from './pod-api.js';
import { describePod, podObject } from './pods.js';

function shape(group, { request, limit, periodUs, cpus, memoryLimit }) {
  if (memoryLimit) group.setMemoryLimit(memoryLimit);
  if (request) group.setRequest(request);
  if (limit) group.setQuota(limit, periodUs);
  if (cpus !== undefined) group.setCpus(cpus);
  return group;
}

/** Real workloads in pod-shaped cgroups, with a stand-in pod API. `args` points an agent at both. */
export async function startStage(scope, options) {
  const cgroups = makeCgroups(scope, options);
  const api = await startPodApi(scope);
  return {
    args: [...api.args, '--cgroup-root', cgroups.root],
    cgroups,
    api,

    /**
     * As `describePod`. A container also takes `run` (its command), `cpus` and `periodUs`; the pod takes `limit` for
     * a quota on its own group. Requests and limits are in cores. The pod and each container get their `group`.
     */
    addPod(description) {
      const pod = describePod(description);
      if (pod.limit) pod.spec = { resources: { limits: { cpu: String(pod.limit) } }, ...pod.spec };
      const request = pod.containers.reduce((sum, container) => sum + (container.request ?? 0), 0);
      pod.group = shape(cgroups.child(`kubepods/burstable/pod${pod.uid}`), { request, ...pod });
      for (const container of pod.containers) {
        container.group = shape(pod.group.child(container.id), container);
        if (container.run) container.process = container.group.spawn(container.run);
      }
      api.set(podObject(pod));
      return pod;
    },

    /**
     * Resizes a pod of one container in place. As the kubelet does, it gives the pod's group the same weight and quota.
     * With no `limit` the container has none; `podLimit` is a limit in the pod's own `spec.resources`.
     */
    resize(pod, { request = pod.containers[0].request, limit, podLimit }) {
      const [container] = pod.containers;
      // Cgroup v1 refuses a child's quota above its parent's, so the child's goes first.
      container.group.setQuota();
      pod.group.setQuota(podLimit ?? limit);
      pod.group.setRequest(request);
      shape(container.group, Object.assign(container, { request, limit }));
      pod.spec = { ...pod.spec, resources: podLimit && { limits: { cpu: String(podLimit) } } };
      api.set(podObject(pod));
    },

    async removePod(pod) {
      await pod.group.remove();
      api.delete(pod.uid);
    },

    /** The agent looks for services at its start, with each new pod, and every 30 s. */
    addService(name, { run, ...settings }) {
      const group = shape(cgroups.child(`system.slice/${name}`), settings);
      group.spawn(run);
      return group;
    },
  };
}
