/**
 * The body of a block of descriptions is JSON alone: `keys`, and for each key an entry of `targets` with its names,
 * container and CPU settings, which refers by index to `pods` and `cpus`, and from format 2 on to its pod's `containers`.
 * They come before the first block that uses them, and in the data folder twice, so that one bad frame does not cost the file.
 */
import type { ContainerInfo, PodInfo, Resources, Workload } from '../../model/pod.js';
import type { Description } from '../../model/target.js';
import { WORKLOAD_KINDS } from '../../model/workloads.js';
import { ByteReader, ByteWriter, FormatError } from './bytes.js';
import {
  type Shape,
  amount,
  anything,
  flag,
  list,
  object,
  oneOf,
  optional,
  record,
  text,
  time,
  within,
} from './shapes.js';

export type Descriptions = ReadonlyMap<number, Description>;

export const MAX_TARGETS = 20_000;
export const MAX_CPUS = 4096;

const resources = object<Resources>({
  cpuRequest: optional(amount),
  cpuLimit: optional(amount),
  memoryRequest: optional(amount),
  memoryLimit: optional(amount),
});

const container = object<Omit<ContainerInfo, 'exits'>>({
  name: text,
  id: optional(text),
  role: oneOf(['app', 'init', 'sidecar', 'debug']),
  image: optional(text),
  running: flag,
  startedAt: optional(time),
  quotaFlag: optional(oneOf(['cpus', 'cpu-quota'])),
  restarts: optional(amount),
  lastEndReason: optional(text),
  deadlines: optional(
    object({ probe: oneOf(['startup', 'liveness']), startSeconds: amount, laterSeconds: optional(amount) }),
  ),
  desired: resources,
  current: resources,
});

const workload = object<Workload>({
  kind: oneOf([...WORKLOAD_KINDS.values()].flatMap(({ kind, builtIn }) => (builtIn ? (kind as Workload['kind']) : []))),
  name: text,
});

const pod = object<PodInfo>({
  uid: text,
  cgroupKey: text,
  namespace: text,
  name: text,
  startedAt: optional(time),
  finished: flag,
  hostNetwork: flag,
  labels: record(text),
  workloads: list(workload, 8),
  owners: optional(list(object({ apiVersion: text, kind: text, name: text }), 100)),
  revision: optional(text),
  overheadBytes: optional(amount),
  podLevelMemory: optional(flag),
  managedBy: optional(text),
  overheadCores: optional(amount),
  resources,
  podLevelCpuLimit: flag,
  containers: list(container, 1000),
});

const entry = object({
  id: text,
  kind: oneOf(['container', 'pod', 'service', 'ancestor']),
  name: text,
  cgroup: optional(text),
  startedAt: optional(time),
  pod: optional(amount),
  /** Or its place among its pod's. */
  container: optional((value) => (typeof value === 'number' ? value : container(value))),
  settings: list(
    object<Omit<Description['settings'][number], 'cpus'> & { cpus?: number }>({
      since: time,
      quotaCores: optional(amount),
      periodSeconds: optional(amount),
      burstSeconds: optional(amount),
      weight: optional(amount),
      shares: optional(amount),
      idle: optional(flag),
      cpus: optional(amount),
    }),
    1000,
  ),
});

const raw = list(anything, MAX_TARGETS);
const contents = object({ keys: list(amount, MAX_TARGETS), targets: raw, pods: raw, cpus: raw });

/** Numbers the distinct values that it is given. */
function numbering<T>(keyOf: (value: T) => unknown) {
  const [numbers, values] = [new Map<unknown, number>(), [] as T[]];
  const numberOf = (value: T | undefined): number | undefined => {
    if (value === undefined) return undefined;
    const key = keyOf(value);
    if (!numbers.has(key)) numbers.set(key, values.push(value) - 1);
    return numbers.get(key);
  };
  return { numberOf, values };
}

function placeInPod({ pod, container }: Description['target']): number | undefined {
  const place = (container && pod?.containers.indexOf(container)) ?? -1;
  return place < 0 ? undefined : place;
}

export function encodeDescriptions(descriptions: readonly Description[], version: number): Buffer {
  const pods = numbering<PodInfo>((one) => one);
  const cpus = numbering<readonly number[]>(String);
  const targets = descriptions.map(({ target, settings }) => ({
    ...target,
    pod: pods.numberOf(target.pod),
    container: (version > 1 ? placeInPod(target) : undefined) ?? target.container,
    settings: settings.map((one) => ({ ...one, cpus: cpus.numberOf(one.cpus) })),
  }));
  const writer = new ByteWriter();
  writer.json({ keys: descriptions.map(({ key }) => key), targets, pods: pods.values, cpus: cpus.values });
  return writer.take();
}

/** Checks each value at its first use, and gives the same copy after that. */
function shared<T>(values: unknown[], shape: Shape<T>): (index: number | undefined) => T | undefined {
  const checked = new Map<number, T>();
  return (index) => {
    if (index === undefined) return undefined;
    if (!checked.has(index)) checked.set(index, shape(values[index]));
    return checked.get(index);
  };
}

/** Those that are `known` already are given as they are. */
export function decodeDescriptions(body: Buffer, known: Descriptions): Description[] {
  const { keys, targets, pods, cpus } = contents(new ByteReader(body).json());
  if (keys.length !== targets.length) throw new FormatError('the targets and their keys do not match');
  const podAt = shared(pods, pod);
  const cpusAt = shared(cpus, list(within(0, MAX_CPUS), MAX_CPUS));
  return keys.map((key, index) => {
    const description = known.get(key);
    if (description) return description;
    const { id, kind, name, cgroup, startedAt, pod: place, container: info, settings } = entry(targets[index]);
    const itsPod = podAt(place);
    const itself = typeof info === 'number' ? itsPod?.containers[info] : info;
    return {
      key,
      target: { id, kind, name, cgroup, startedAt, pod: itsPod, container: itself },
      settings: settings.map((one) => Object.assign(one, { cpus: cpusAt(one.cpus) })),
    };
  });
}
