/** How large a pod its nodes have room for. */
import { LARGER_NODE, isOnEveryNode } from '../../advice/pod-context.js';
import type { Budget, Ceiling, WorkloadContext } from '../../advice/context.js';
import type { PodInfo } from '../../model/pod.js';
import { type JsonObject, asObject, asObjects, asText } from '../../util/json.js';
import { parseQuantity, quantity } from '../../util/quantity.js';
import { type PlacedPod, placedPodOf } from './objects.js';
import type { WorkloadReader } from './reader.js';

const UNFINISHED = 'status.phase!=Succeeded,status.phase!=Failed';
const ALLOCATABLE = "the node's allocatable CPU";

/** It is `exact` if the pods on the node could be counted. */
type Room = Pick<WorkloadContext, 'ceilings' | 'budgets' | 'free'> & { exact: boolean };

/** What a node's pods request: all of them, and those that are there whatever else is. */
interface Load {
  all: number;
  fixed: number;
}

const allocatableOf = (node: JsonObject): number | undefined =>
  parseQuantity(asObject(asObject(node.status).allocatable).cpu);

export class NodeRoom {
  private loads?: Map<string, Load>;
  private onlyNode?: Budget;

  constructor(private readonly reader: WorkloadReader) {}

  /** For a caller that lists every pod of the cluster anyway. */
  count(pod: PlacedPod, loads = (this.loads ??= new Map<string, Load>())): void {
    if (pod.node === undefined || pod.info.finished) return;
    const load = loads.get(pod.node) ?? { all: 0, fixed: 0 };
    const request = pod.info.resources.cpuRequest ?? 0;
    loads.set(pod.node, { all: load.all + request, fixed: load.fixed + (isOnEveryNode(pod.info) ? request : 0) });
  }

  /** Of the tightest of the nodes, or of the cluster's largest if none of them is left. Absent if none can be read. */
  async roomFor(pod: PodInfo, nodes: string[]): Promise<Room | undefined> {
    const rooms = await Promise.all(nodes.map((node) => this.roomOn(node, pod)));
    const [tightest] = rooms.filter((room) => room !== undefined).sort((a, b) => a.ceiling.cores - b.ceiling.cores);
    const room = tightest ?? (await this.roomOnLargest(pod));
    if (!room) return undefined;
    const { ceiling, free } = room;
    if (!free || !(await this.isOnlyNode()))
      return { ceilings: [ceiling], budgets: [], free, exact: free !== undefined };
    const reason = `the cluster's only node has ${quantity(Math.max(0, free.cores))} unrequested`;
    this.onlyNode ??= { setting: 'request', left: free.cores, reason, fix: 'a larger node, or more of them' };
    return { ceilings: [ceiling], budgets: [this.onlyNode], exact: true };
  }

  private async roomOnLargest(pod: PodInfo) {
    const [largest] = [...((await this.allNodes()) ?? [])].sort(([, a = 0], [, b = 0]) => b - a);
    return largest && this.roomOn(largest[0], pod);
  }

  private async roomOn(
    node: string,
    pod: PodInfo,
  ): Promise<{ ceiling: Ceiling; free: WorkloadContext['free'] } | undefined> {
    const allocatable = await this.allocatable(node);
    if (allocatable === undefined) return undefined;
    const load = await this.load(node);
    const daemons = Math.max(0, (load?.fixed ?? 0) - (isOnEveryNode(pod) ? (pod.resources.cpuRequest ?? 0) : 0));
    const beside = daemons > 0 ? `, of which DaemonSets request ${quantity(daemons)}` : '';
    const reason = `node ${node} has ${quantity(allocatable)} allocatable${beside}`;
    return {
      ceiling: { setting: 'request', of: 'pod', cores: allocatable - daemons, reason, fix: LARGER_NODE },
      free: load && { node, cores: allocatable - load.all },
    };
  }

  private allNodes(): Promise<Map<string, number | undefined> | undefined> {
    const entryOf = (item: JsonObject) => [asText(asObject(item.metadata).name) ?? '', allocatableOf(item)] as const;
    const list = async () => new Map(await this.reader.api.list('nodes', undefined, {}, entryOf));
    return this.reader.once('nodes', { what: ALLOCATABLE, action: 'list nodes' }, list);
  }

  private async allocatable(node: string): Promise<number | undefined> {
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
    return loads && (loads.get(node) ?? { all: 0, fixed: 0 });
  }

  private isOnlyNode(): Promise<boolean | undefined> {
    return this.reader.once('only node', { what: 'whether there are other nodes', action: 'list nodes' }, async () => {
      const page = await this.reader.api.getPath<JsonObject>('/api/v1/nodes?limit=2', 'list nodes');
      return asObjects(page?.items).length === 1 && !asObject(page?.metadata).continue;
    });
  }
}
