import { growth } from '../model/rate.js';
import type { NodeMemory, OomCounts } from '../model/source.js';
import type { LiveSeries } from './live-series.js';

/** The node's count of OOM kills is read this often, and those of its cgroups only once it has grown. */
const CHECK_MS = 2900;
/** How long what was seen is kept for an exit that is reported late. */
const KEEP_MS = 120_000;

/** Processes that were killed in a container's or a pod's cgroup between two monotonic times. */
export interface OomEvent {
  series: LiveSeries;
  from: number;
  to: number;
  kills: number;
  atLimit?: boolean;
}

/** Watches the kernel's counts of OOM kills, and the memory that the node has left. */
export class OomWatch {
  /** Oldest first. */
  readonly events: OomEvent[] = [];
  readonly node: (NodeMemory & { at: number })[] = [];
  private readonly counts = new WeakMap<LiveSeries, OomCounts>();

  /** Without `nodeMemory`, as when the containers run in Docker's virtual machine, every count is read each time. */
  constructor(private readonly nodeMemory?: () => NodeMemory) {}

  /** Takes the first count of a new series. The kills of one that has only just started are news. */
  add(series: LiveSeries, now: number): OomEvent | undefined {
    if (now - series.startedAt <= CHECK_MS * 2) this.counts.set(series, { kills: 0, atLimit: 0 });
    return this.read(series, series.startedAt, now);
  }

  /** Gives the kills since the last check. */
  check(live: Iterable<LiveSeries>, now: number, isUrgent: boolean): OomEvent[] {
    const before = this.node.at(-1);
    if (before && !isUrgent && now - before.at < CHECK_MS) return [];
    const memory = this.nodeMemory?.();
    this.node.push({ ...memory, at: now });
    while ((this.node[0]?.at ?? now) < now - KEEP_MS) this.node.shift();
    while ((this.events[0]?.to ?? now) < now - KEEP_MS) this.events.shift();
    if (growth(before?.oomKills, memory?.oomKills) === 0) return [];
    return [...live].flatMap((series) => this.read(series, before?.at ?? now, now) ?? []);
  }

  private read(series: LiveSeries, from: number, to: number): OomEvent | undefined {
    const { kind } = series.target;
    const counts = kind === 'container' || kind === 'pod' ? series.reader?.memory?.ooms() : undefined;
    if (!counts) return undefined;
    const before = this.counts.get(series);
    this.counts.set(series, counts);
    if (series.memoryMeter) series.memoryMeter.oomKills = counts.kills;
    const [kills, atLimit] = [growth(before?.kills, counts.kills), growth(before?.atLimit, counts.atLimit)];
    if (!kills) return undefined;
    const event = { series, from, to, kills, atLimit: atLimit === undefined ? undefined : atLimit > 0 };
    this.events.push(event);
    return event;
  }
}
