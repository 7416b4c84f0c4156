/** Looks up where a workload's resources are set, and what bounds them. */
import { contextOfPod } from '../../advice/pod-context.js';
import { type Bounds, type ObjectName, type WorkloadContext, operatorOf, qosOf } from '../../advice/context.js';
import { RESOURCES, RESOURCE_NAMES, type Resource, byResource } from '../../advice/resources.js';
import type { PodInfo, Resources } from '../../model/pod.js';
import { hasEditableTemplate, kindInfoOf } from '../../model/workloads.js';
import { type JsonObject, asObject } from '../../util/json.js';
import { parseQuantity } from '../../util/quantity.js';
import { NodeRoom } from './nodes.js';
import { type PlacedPod, type WorkloadObject, hasCpuRequest, placedPodOf } from './objects.js';
import { hpasFor, quotasFor, rangesFor, vpasFor } from './policies.js';
import type { WorkloadReader } from './reader.js';

const MAX_OWNERS = 5;

/** A workload and its owners, innermost first. `beyond` is the next one up, which was not read. */
export interface Owners {
  objects: WorkloadObject[];
  beyond?: ObjectName;
}

/** A template may have changed since the pod was made. A limit with no request is the request too. */
function overlaid(desired: Resources, resources: JsonObject | undefined): Resources {
  const result = { ...desired };
  for (const name of RESOURCE_NAMES) {
    const { fields } = RESOURCES[name];
    const [limit, request] = [resources?.limits, resources?.requests].map((side) =>
      parseQuantity(asObject(side)[name]),
    );
    // To the kubelet a limit of zero is no limit.
    result[fields.limit] = limit === 0 ? undefined : (limit ?? desired[fields.limit]);
    result[fields.request] = request ?? limit ?? desired[fields.request];
  }
  return result;
}

function withTemplate(pod: PodInfo, { template }: WorkloadObject): PodInfo {
  if (!template) return pod;
  const containers = pod.containers.map((container) => {
    const own = template.containers.find(({ name }) => name === container.name);
    return { ...container, desired: overlaid(container.desired, own?.resources) };
  });
  return { ...pod, containers, resources: overlaid(pod.resources, template.resources) };
}

function differing(running: PodInfo, templated: PodInfo, resource: Resource): string[] {
  const { request, limit } = RESOURCES[resource].fields;
  const valuesOf = (values: Resources = {}) => [values[request] ?? values[limit], values[limit]].join();
  return running.containers
    .filter(({ desired }, at) => valuesOf(desired) !== valuesOf(templated.containers[at]?.desired))
    .map(({ name }) => name);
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
    const { restartOnResize, podLevelCpuRequest } = pod;
    const context = { ...contextOfPod(pod.info), restartOnResize, podLevelCpuRequest, kubectlFlags: this.kubectlFlags };
    if (!top || !source) return [context, pod];

    const templated = withTemplate(pod.info, source);
    const isCurrent = top === source && top.rolledOut && !pod.terminating && !pod.info.finished;
    if (isCurrent) context.overridden = byResource((resource) => differing(pod.info, templated, resource));
    if (!RESOURCE_NAMES.some((resource) => context.overridden?.[resource].length)) context.pod = templated;
    if (source.template) context.podLevelCpuRequest = hasCpuRequest(source.template.resources);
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
    {
      nodes,
      changesRequest,
      resources = ['cpu'],
    }: { nodes: string[]; changesRequest: boolean; resources?: readonly Resource[] },
  ): Promise<{ context: WorkloadContext; knowsRoom: boolean }> {
    const owners = beyond ? [...objects, beyond] : objects;
    const movesRequest = changesRequest || qosOf(context.pod.containers) === 'Guaranteed';
    const found = { context: { ...context }, knowsRoom: true };
    for (const resource of resources) {
      const { bounds, knowsRoom } = await this.boundsOf(resource, pod, owners, nodes, movesRequest);
      found.context[resource] = bounds;
      found.knowsRoom &&= knowsRoom;
    }
    return found;
  }

  private async boundsOf(
    resource: Resource,
    pod: PlacedPod,
    owners: ObjectName[],
    nodes: string[],
    movesRequest: boolean,
  ): Promise<{ bounds: Bounds; knowsRoom: boolean }> {
    const { namespace } = pod.info;
    const [ranges, quotas, vpas] = await Promise.all([
      rangesFor(this.reader, resource, namespace),
      quotasFor(this.reader, resource, pod),
      owners.length > 0 ? vpasFor(this.reader, resource, namespace, owners) : [],
    ]);
    const policies = { ...ranges, vpas, budgets: quotas.budgets, needsLimit: ranges.needsLimit ?? quotas.needsLimit };
    if (!movesRequest && ranges.range.maxRatio === undefined)
      return { bounds: { ...policies, hpas: [] }, knowsRoom: true };
    const [room, hpas] = await Promise.all([
      this.nodes.roomFor(resource, pod.info, nodes),
      owners.length > 0 ? hpasFor(this.reader, resource, namespace, owners) : [],
    ]);
    const [ceilings, budgets] = [
      [...ranges.ceilings, ...(room?.ceilings ?? [])],
      [...quotas.budgets, ...(room?.budgets ?? [])],
    ];
    return { bounds: { ...policies, ceilings, budgets, free: room?.free, hpas }, knowsRoom: room?.exact ?? false };
  }
}
