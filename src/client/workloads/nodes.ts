/** How large a pod its nodes have room for. */
import { LARGER_NODE, isOnEveryNode } from '../../advice/pod-context.js';
import type { Bounds, Budget, Ceiling } from '../../advice/context.js';
import { RESOURCES, RESOURCE_NAMES, type Resource, byResource } from '../../advice/resources.js';
import type { PodInfo } from '../../model/pod.js';
import { type JsonObject, asObject, asObjects, asText } from '../../util/json.js';
import { parseQuantity } from '../../util/quantity.js';
import { type PlacedPod, placedPodOf } from './objects.js';
import type { WorkloadReader } from './reader.js';

const UNFINISHED = 'status.phase!=Succeeded,status.phase!=Failed';
const ALLOCATABLE = "the node's allocatable CPU";

/** It is `exact` if the pods on the node could be counted. */
type Room = Pick<Bounds, 'ceilings' | 'budgets' | 'free'> & { exact: boolean };

/** What a node's pods request: all of them, and those that are there whatever else is. */
type Load = Record<Resource, { all: number; fixed: number }>;

type Allocatable = Record<Resource, number | undefined>;

const noLoad = (): Load => byResource(() => ({ all: 0, fixed: 0 }));

const requestOf = ({ resources }: PodInfo, resource: Resource): number =>
  resources[RESOURCES[resource].fields.request] ?? 0;

const allocatableOf = (node: JsonObject): Allocatable =>
  byResource((resource) => parseQuantity(asObject(asObject(node.status).allocatable)[resource]));

export class NodeRoom {
  private loads?: Map<string, Load>;
  private readonly onlyNode: Partial<Record<Resource, Budget>> = {};

  constructor(private readonly reader: WorkloadReader) {}

  /** For a caller that lists every pod of the cluster anyway. */
  count(pod: PlacedPod, loads = (this.loads ??= new Map<string, Load>())): void {
    if (pod.node === undefined || pod.info.finished) return;
    const load = loads.get(pod.node) ?? noLoad();
    loads.set(pod.node, load);
    for (const resource of RESOURCE_NAMES) {
      load[resource].all += requestOf(pod.info, resource);
      if (isOnEveryNode(pod.info)) load[resource].fixed += requestOf(pod.info, resource);
    }
  }

  /** Of the tightest of the nodes, or of the cluster's largest if none of them is left. Absent if none can be read. */
  async roomFor(resource: Resource, pod: PodInfo, nodes: string[]): Promise<Room | undefined> {
    const rooms = await Promise.all(nodes.map((node) => this.roomOn(resource, node, pod)));
    const [tightest] = rooms.filter((room) => room !== undefined).sort((a, b) => a.ceiling.amount - b.ceiling.amount);
    const room = tightest ?? (await this.roomOnLargest(resource, pod));
    if (!room) return undefined;
    const { ceiling, free } = room;
    if (!free || !(await this.isOnlyNode()))
      return { ceilings: [ceiling], budgets: [], free, exact: free !== undefined };
    const reason = `the cluster's only node has ${RESOURCES[resource].about(Math.max(0, free.amount))} unrequested`;
    const fix = 'a larger node, or more of them';
    const budget = (this.onlyNode[resource] ??= { setting: 'request', left: free.amount, reason, fix });
    return { ceilings: [ceiling], budgets: [budget], exact: true };
  }

  private async roomOnLargest(resource: Resource, pod: PodInfo) {
    const [largest] = [...((await this.allNodes()) ?? [])].sort(
      ([, a], [, b]) => (b[resource] ?? 0) - (a[resource] ?? 0),
    );
    return largest && this.roomOn(resource, largest[0], pod);
  }

  private async roomOn(
    resource: Resource,
    node: string,
    pod: PodInfo,
  ): Promise<{ ceiling: Ceiling; free: Bounds['free'] } | undefined> {
    const allocatable = (await this.allocatable(node))?.[resource];
    if (allocatable === undefined) return undefined;
    const load = (await this.load(node))?.[resource];
    const { about } = RESOURCES[resource];
    const daemons = Math.max(0, (load?.fixed ?? 0) - (isOnEveryNode(pod) ? requestOf(pod, resource) : 0));
    const beside = daemons > 0 ? `, of which DaemonSets request ${about(daemons)}` : '';
    const reason = `node ${node} has ${about(allocatable)} allocatable${beside}`;
    return {
      ceiling: { setting: 'request', of: 'pod', amount: allocatable - daemons, reason, fix: LARGER_NODE },
      free: load && { node, amount: allocatable - load.all },
    };
  }

  private allNodes(): Promise<Map<string, Allocatable> | undefined> {
    const entryOf = (item: JsonObject) => [asText(asObject(item.metadata).name) ?? '', allocatableOf(item)] as const;
    const list = async () => new Map(await this.reader.api.list('nodes', undefined, {}, entryOf));
    return this.reader.once('nodes', { what: ALLOCATABLE, action: 'list nodes' }, list);
  }

  private async allocatable(node: string): Promise<Allocatable | undefined> {
    const { api, breadth } = this.reader;
    if (breadth !== 'object') return (await this.allNodes())?.get(node);
    const get = async () => allocatableOf((await api.get<JsonObject>('nodes', undefined, node)) ?? {});
    return this.reader.once(`node ${node}`, { what: ALLOCATABLE, action: 'get nodes' }, get);
  }

  private async load(node: string): Promise<Load | undefined> {
    const only = this.reader.breadth === 'object' ? `spec.nodeName=${node}` : undefined;
    const check = { what: "the requests of the node's DaemonSets", action: 'list pods across the cluster' };
    const list = async () => {
      const loads = new Map<string, Load>();
      await this.reader.api.list('pods', undefined, { fieldSelector: only ?? UNFINISHED }, (item) => {
        const pod = placedPodOf(item);
        if (pod) this.count(pod, loads);
      });
      return loads;
    };
    const loads = this.loads ?? (await this.reader.once(`pods ${only}`, check, list));
    return loads && (loads.get(node) ?? noLoad());
  }

  private isOnlyNode(): Promise<boolean | undefined> {
    return this.reader.once('only node', { what: 'whether there are other nodes', action: 'list nodes' }, async () => {
      const page = await this.reader.api.getPath<JsonObject>('/api/v1/nodes?limit=2', 'list nodes');
      return asObjects(page?.items).length === 1 && !asObject(page?.metadata).continue;
    });
  }
}
