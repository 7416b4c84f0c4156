import { type JsonObject, asCount, asObject, asObjects, asText, asTime } from '../util/json.js';
import type { ContainerInfo, PodInfo, Resources } from '../model/pod.js';
import { parseQuantity } from '../util/quantity.js';
import { type PodEnding, exitsOf, podEndingOf, runtimeId } from './exits.js';
import { managerOf, ownersOf, revisionOf, workloadsOf } from './owners.js';

const RESOURCE_FIELDS = ['cpuRequest', 'cpuLimit', 'memoryRequest', 'memoryLimit'] as const;

/** Told the name of a field whose value makes no sense. That value is left out, and the rest of the pod is used. */
type Complain = (field: string) => void;

function resourcesOf(value: unknown, complain: Complain): Resources {
  const read = (side: 'requests' | 'limits', name: 'cpu' | 'memory'): number | undefined => {
    const spelled = asObject(asObject(value)[side])[name];
    const amount = parseQuantity(spelled);
    if (spelled !== undefined && amount === undefined) complain(`resources.${side}.${name}`);
    // To the kubelet a limit of zero is no limit.
    return side === 'limits' && amount === 0 ? undefined : amount;
  };
  return {
    cpuRequest: read('requests', 'cpu'),
    cpuLimit: read('limits', 'cpu'),
    memoryRequest: read('requests', 'memory'),
    memoryLimit: read('limits', 'memory'),
  };
}

/** With the API's defaults. A startup probe holds the liveness probe off until it has passed. */
function deadlinesOf({ startupProbe, livenessProbe }: JsonObject): ContainerInfo['deadlines'] {
  const first = startupProbe ?? livenessProbe;
  if (!first) return undefined;
  const patience = (probe: unknown): number =>
    (asCount(asObject(probe).failureThreshold) || 3) * (asCount(asObject(probe).periodSeconds) || 10);
  return {
    probe: startupProbe ? 'startup' : 'liveness',
    startSeconds: (asCount(asObject(first).initialDelaySeconds) ?? 0) + patience(first),
    laterSeconds: livenessProbe ? patience(livenessProbe) : undefined,
  };
}

function containerOf(
  spec: JsonObject,
  status: JsonObject,
  listedAs: ContainerInfo['role'],
  ending: PodEnding,
  complain: Complain,
): ContainerInfo[] {
  const name = asText(spec.name);
  if (!name) return [];
  const id = runtimeId(status.containerID);
  const state = asObject(status.state);
  const desired = resourcesOf(spec.resources, complain);
  const { requests, limits } = asObject(status.resources);
  const role = listedAs === 'init' && spec.restartPolicy === 'Always' ? 'sidecar' : listedAs;
  const current = (requests ?? limits) ? resourcesOf(status.resources, complain) : desired;
  return [
    {
      name,
      id,
      role,
      image: asText(spec.image) ?? asText(status.image),
      running: id !== undefined && !state.terminated && !state.waiting,
      startedAt: asTime(asObject(state.running).startedAt),
      restarts: asCount(status.restartCount),
      lastEndReason: asText(asObject(state.terminated ?? asObject(status.lastState).terminated).reason),
      exits: exitsOf({ role, current }, spec, status, ending),
      deadlines: deadlinesOf(spec),
      desired,
      current,
    },
  ];
}

/** As the kubelet adds them up: what runs together, or the largest init container with the sidecars before it. */
function sumOf(containers: ContainerInfo[], field: keyof Resources): number | undefined {
  const counted = containers.filter(({ role }) => role !== 'debug');
  const set = counted.filter(({ current }) => current[field] !== undefined);
  if (set.length === 0 || (field.endsWith('Limit') && set.length < counted.length)) return undefined;
  let [together, max] = [0, 0];
  for (const { role, current } of set) {
    if (role === 'init') max = Math.max(max, together + (current[field] ?? 0));
    else together += current[field] ?? 0;
  }
  return Math.round(Math.max(together, max) * 1e6) / 1e6;
}

/** Keeps the few fields of a Pod object that podcpu uses. Absent if it has no name or uid. */
export function podOf(object: unknown, labelKeys: readonly string[], complain: Complain): PodInfo | undefined {
  const [metadata, spec, status] = [
    asObject(asObject(object).metadata),
    asObject(asObject(object).spec),
    asObject(asObject(object).status),
  ];
  const [uid, name, namespace] = [asText(metadata.uid), asText(metadata.name), asText(metadata.namespace)];
  if (!uid || !name || !namespace) return void complain('metadata');

  const ending = podEndingOf(metadata, spec, status);
  const list = (specs: unknown, statuses: unknown, role: ContainerInfo['role']): ContainerInfo[] =>
    asObjects(specs).flatMap((one) =>
      containerOf(one, asObjects(statuses).find((other) => other.name === one.name) ?? {}, role, ending, complain),
    );
  const containers = [
    ...list(spec.initContainers, status.initContainerStatuses, 'init'),
    ...list(spec.containers, status.containerStatuses, 'app'),
    ...list(spec.ephemeralContainers, status.ephemeralContainerStatuses, 'debug'),
  ];

  const podLevel = resourcesOf(spec.resources, complain);
  const inForce = resourcesOf(status.resources, complain);
  const resources: Resources = {};
  for (const field of RESOURCE_FIELDS) {
    resources[field] = podLevel[field] === undefined ? sumOf(containers, field) : (inForce[field] ?? podLevel[field]);
  }
  const overheadCores = parseQuantity(asObject(spec.overhead).cpu) || undefined;
  for (const field of ['cpuRequest', 'cpuLimit'] as const) {
    const own = resources[field];
    if (overheadCores && own !== undefined) resources[field] = Math.round((own + overheadCores) * 1e6) / 1e6;
  }
  const labels = asObject(metadata.labels);
  return {
    uid,
    cgroupKey: asText(asObject(metadata.annotations)['kubernetes.io/config.hash']) ?? uid,
    namespace,
    name,
    startedAt: asTime(status.startTime) ?? asTime(metadata.creationTimestamp),
    finished: status.phase === 'Succeeded' || status.phase === 'Failed',
    hostNetwork: spec.hostNetwork === true,
    labels: Object.fromEntries(
      labelKeys.flatMap((key) => (typeof labels[key] === 'string' ? [[key, labels[key]]] : [])),
    ),
    workloads: workloadsOf(metadata),
    owners: ownersOf(metadata),
    revision: revisionOf(labels),
    managedBy: managerOf(labels),
    overheadCores,
    overheadBytes: parseQuantity(asObject(spec.overhead).memory) || undefined,
    resources,
    podLevelCpuLimit: podLevel.cpuLimit !== undefined,
    podLevelMemory: (podLevel.memoryRequest ?? podLevel.memoryLimit) !== undefined || undefined,
    containers,
  };
}
