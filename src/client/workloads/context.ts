/** Looks up where a workload's CPU is set, and what bounds it. */
import { contextOfPod } from '../../advice/pod-context.js';
import { type ObjectName, type WorkloadContext, operatorOf, qosOf } from '../../advice/context.js';
import type { PodInfo, Resources } from '../../model/pod.js';
import { hasEditableTemplate, kindInfoOf } from '../../model/workloads.js';
import { type JsonObject, asObject } from '../../util/json.js';
import { parseQuantity } from '../../util/quantity.js';
import { NodeRoom } from './nodes.js';
import { type PlacedPod, type WorkloadObject, placedPodOf } from './objects.js';
import { hpasFor, quotasFor, rangesFor, vpasFor } from './policies.js';
import type { WorkloadReader } from './reader.js';

const MAX_OWNERS = 5;

/** The flags that choose a cluster and a user. Those that hold a secret are not repeated on a screen. */
const CLUSTER_CHOICES = ['kubeconfig', 'context', 'cluster', 'user', 'server', 'as'];

export const kubectlFlagsOf = (options: object): string[] =>
  Object.entries(options).flatMap(([flag, value]) =>
    CLUSTER_CHOICES.includes(flag) && typeof value === 'string' ? `--${flag}=${value}` : [],
  );

/** A workload and its owners, innermost first. `beyond` is the next one up, which was not read. */
export interface Owners {
  objects: WorkloadObject[];
  beyond?: ObjectName;
}

/** A template may have changed since the pod was made. A limit with no request is the request too. */
function overlaid(desired: Resources, resources: JsonObject | undefined): Resources {
  const [limit, request] = [resources?.limits, resources?.requests].map((side) => parseQuantity(asObject(side).cpu));
  return { ...desired, cpuLimit: limit ?? desired.cpuLimit, cpuRequest: request ?? limit ?? desired.cpuRequest };
}

function withTemplate(pod: PodInfo, { template }: WorkloadObject): PodInfo {
  if (!template) return pod;
  const containers = pod.containers.map((container) => {
    const own = template.containers.find(({ name }) => name === container.name);
    return { ...container, desired: overlaid(container.desired, own?.resources) };
  });
  return { ...pod, containers, resources: overlaid(pod.resources, template.resources) };
}

/** The pod that a template would make, for a workload that has none now. */
function podOfTemplate({ name, template }: WorkloadObject, namespace: string): PlacedPod | undefined {
  const listed = (wanted: string) => template?.containers.filter(({ list }) => list === wanted);
  const spec = {
    containers: listed('containers'),
    initContainers: listed('initContainers'),
    resources: template?.resources,
  };
  return template && placedPodOf({ metadata: { name, namespace }, spec, status: { phase: 'Succeeded' } });
}

export class ContextFinder {
  readonly nodes: NodeRoom;

  constructor(
    readonly reader: WorkloadReader,
    private readonly kubectlFlags: string[],
  ) {
    this.nodes = new NodeRoom(reader);
  }

  /** `gone` if the workload itself no longer exists. */
  async ownersFrom(first: ObjectName | undefined, namespace: string): Promise<Owners | 'gone'> {
    const objects: WorkloadObject[] = [];
    let next = first;
    while (next && kindInfoOf(next) && objects.length < MAX_OWNERS) {
      const object = await this.reader.workload(next, namespace);
      if (object === 'gone') return 'gone';
      if (!object) break;
      objects.push(object);
      next = object.controller;
    }
    return { objects, beyond: next };
  }

  /** Where the value lives. Absent if there is neither a pod nor a template. */
  async contextOf(
    { objects, beyond }: Owners,
    namespace: string,
    placed?: PlacedPod,
  ): Promise<[WorkloadContext, PlacedPod] | undefined> {
    const top = objects.at(-1);
    const referred = top?.workloadRef && (await this.reader.workload(top.workloadRef, namespace));
    const source = typeof referred === 'object' ? referred : top;
    const pod = placed ?? (source && podOfTemplate(source, namespace));
    if (!pod) return undefined;
    const context = { ...contextOfPod(pod.info), kubectlFlags: this.kubectlFlags };
    if (!top || !source) return [context, pod];

    context.pod = withTemplate(pod.info, source);
    context.replicas = top.replicas;
    if (beyond && kindInfoOf(beyond))
      return [{ ...context, owner: { ...beyond, rollsOut: beyond.kind !== 'CronJob' } }, pod];
    context.owner = hasEditableTemplate(source.kind) ? { ...source, surges: top.surges } : undefined;
    // Injectors and charts label pods too, so a workload that was read speaks for itself.
    context.manager = beyond ? operatorOf(beyond) : source.manager;
    const names = source.template?.containers.map(({ name }) => name);
    if (names)
      context.injected = context.pod.containers.map(({ name }) => name).filter((name) => !names.includes(name));
    return [context, pod];
  }

  /**
   * Adds what bounds a change. Nodes and HPAs matter only to a request, which a new limit also moves if the pod is
   * Guaranteed or a LimitRange has a ratio. `knowsRoom` is false where the nodes mattered, and could not be read.
   */
  async bounded(
    [context, pod]: [WorkloadContext, PlacedPod],
    { objects, beyond }: Owners,
    { nodes, changesRequest }: { nodes: string[]; changesRequest: boolean },
  ): Promise<{ context: WorkloadContext; knowsRoom: boolean }> {
    const { namespace } = pod.info;
    const owners = beyond ? [...objects, beyond] : objects;
    const [ranges, quotas, vpas] = await Promise.all([
      rangesFor(this.reader, namespace),
      quotasFor(this.reader, pod),
      owners.length > 0 ? vpasFor(this.reader, namespace, owners) : [],
    ]);
    const limited = {
      ...context,
      ...ranges,
      vpas,
      budgets: quotas.budgets,
      needsLimit: ranges.needsLimit ?? quotas.needsLimit,
    };
    if (!changesRequest && qosOf(context.pod.containers) !== 'Guaranteed' && ranges.range.maxRatio === undefined)
      return { context: limited, knowsRoom: true };
    const [room, hpas] = await Promise.all([
      this.nodes.roomFor(pod.info, nodes),
      owners.length > 0 ? hpasFor(this.reader, namespace, owners) : [],
    ]);
    const [ceilings, budgets] = [
      [...ranges.ceilings, ...(room?.ceilings ?? [])],
      [...quotas.budgets, ...(room?.budgets ?? [])],
    ];
    return { context: { ...limited, ceilings, budgets, free: room?.free, hpas }, knowsRoom: room?.exact ?? false };
  }
}
