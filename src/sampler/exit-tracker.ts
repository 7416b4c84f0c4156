import { describe } from '../history/series.js';
import type { Cause } from '../model/causes.js';
import { EXIT_MATTERS_MS, type Exit, type Termination, exitKey, isForMemory, removalAt } from '../model/exit.js';
import { type ExitRecord, containerOf } from '../model/exit-record.js';
import type { PodInfo } from '../model/pod.js';
import type { StandaloneExit } from '../model/source.js';
import { type Target, standaloneTarget } from '../model/target.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import { growerBefore, instanceOf, killsAround, memoryBefore, nodeMemoryBefore } from './exit-evidence.js';
import type { LiveSeries } from './live-series.js';
import type { OomEvent, OomWatch } from './oom-watch.js';
import type { Registry } from './registry.js';

/** A container that still runs this long after a kill in it has lost only a child. */
const SURVIVAL_MS = 5000;
/** Past this many the oldest leave memory early. */
const MAX_EXITS = 2000;

export interface ExitSources {
  pods(): readonly PodInfo[];
  /** Hands over, once, the exits of standalone containers. */
  standaloneExits?(): StandaloneExit[];
  /** What held a container back just before that monotonic time, if anything did. */
  causeBefore?(container: LiveSeries, at: number): Cause | undefined;
  keepMs: number;
}

/** Learns of each exit once, notes what was seen around it, and keeps it. */
export class ExitTracker {
  /** In the order in which they were learned of. */
  readonly exits: ExitRecord[] = [];
  private known = new Map<string, PodInfo>();
  private arePodsNew = true;
  private mayHaveLostPods = false;
  private unsettled: OomEvent[] = [];

  constructor(
    private readonly registry: Registry,
    private readonly ooms: OomWatch,
    private readonly sources: ExitSources,
  ) {}

  podsChanged(): void {
    this.arePodsNew = true;
  }

  /** Gives the instances that have ended since the last look, and brings the counts of OOM kills up to date. */
  look(): [Target, Termination][] {
    const ended = [...this.newInPods(), ...this.newStandalone()];
    this.unsettled.push(...this.ooms.check(this.registry.live.values(), monotonic(), ended.length > 0));
    return ended;
  }

  /** `added` are the series that began since `look` gave `ended`. */
  update(added: readonly LiveSeries[], ended: readonly [Target, Termination][]): void {
    const now = monotonic();
    this.unsettled.push(...added.flatMap((series) => this.ooms.add(series, now) ?? []));
    for (const [target, termination] of ended) this.keep(target, termination);
    for (const [target, termination] of this.mayHaveLostPods ? this.removed() : []) this.keep(target, termination);
    this.mayHaveLostPods = false;
    if (this.unsettled.length > 0) this.settle(now);
  }

  private newInPods(): [Target, Termination][] {
    if (!this.arePodsNew) return [];
    const [before, pods] = [this.known, this.sources.pods()];
    this.known = new Map(pods.map((pod) => [pod.uid, pod]));
    [this.arePodsNew, this.mayHaveLostPods] = [false, true];
    return pods.flatMap((pod) => {
      const earlier = before.get(pod.uid);
      if (earlier === pod) return [];
      const seen = new Set(
        earlier?.containers.flatMap(({ name, exits = [] }) => exits.map((one) => exitKey({ ...one, container: name }))),
      );
      return pod.containers.flatMap((container) =>
        (container.exits ?? [])
          .filter((one) => !seen.has(exitKey({ ...one, container: container.name })))
          .map((one): [Target, Termination] => [
            {
              id: one.id ?? container.name,
              kind: 'container',
              name: container.name,
              startedAt: one.startedAt,
              pod,
              container: { ...container, id: one.id },
            },
            one,
          ]),
      );
    });
  }

  private newStandalone(): [Target, Termination][] {
    return (this.sources.standaloneExits?.() ?? []).map(({ container, termination }) => [
      { ...standaloneTarget(container), startedAt: termination.startedAt },
      termination,
    ]);
  }

  private settle(now: number): void {
    const due = this.unsettled.filter(({ to }) => now - to >= SURVIVAL_MS);
    this.unsettled = this.unsettled.filter((event) => !due.includes(event));
    for (const { series, from, to, kills } of due) {
      // Docker lists a container that waits to be restarted, so only a later sample proves that it lived on.
      const livedOn = series.endedAt === undefined && (series.samples.latestAt ?? 0) > to + SURVIVAL_MS / 2;
      if (series.target.kind !== 'container' || !livedOn) continue;
      const { container, startedAt } = series.target;
      const endedAt = Math.round(currentEpoch() + (from + to) / 2);
      const limitBytes = series.memory.latest?.limitBytes;
      const termination = { id: container?.id, startedAt, endedAt, restarts: container?.restarts, limitBytes };
      this.keep(series.target, termination, { survived: true, oomKills: kills });
    }
  }

  private keep(target: Target, termination: Termination, known: Partial<Exit> = {}): void {
    const [epoch, now] = [currentEpoch(), monotonic()];
    const at = termination.endedAt - epoch;
    if (now - at > EXIT_MATTERS_MS) return;
    const exit: Exit = {
      ...termination,
      container: target.name,
      seenAt: Math.round(epoch + now),
      podLimitBytes: target.pod?.resources.memoryLimit,
      ...killsAround(this.ooms, target, at),
      ...known,
    };
    const all = [...this.registry.ended, ...this.registry.live.values()];
    const instance = instanceOf(all, exit, at);
    if (isForMemory(exit)) {
      Object.assign(exit, nodeMemoryBefore(this.ooms, at), instance && memoryBefore(instance, at));
      if (!exit.atLimit) exit.grower = growerBefore(all, at);
    } else if (instance && !exit.final) exit.heldBy = this.sources.causeBefore?.(instance, at);
    // One that only finished its work between two samples is of no interest, and a node may run thousands.
    if (!instance && exit.final && exit.exitCode === 0) return;
    this.exits.push({ description: instance?.description ?? describe(target), exit });
    const oldest = exit.seenAt - this.sources.keepMs - EXIT_MATTERS_MS;
    while (this.exits.length > MAX_EXITS || (this.exits[0]?.exit.seenAt ?? Infinity) < oldest) this.exits.shift();
  }

  /** The containers that waited to be restarted when their pod was deleted, or finished. */
  private removed(): [Target, Termination][] {
    const last = new Map(this.exits.flatMap((record) => (record.exit.survived ? [] : [[containerOf(record), record]])));
    return [...last.values()].flatMap(({ description: { target }, exit }): [Target, Termination][] => {
      const isOver = target.pod && (this.known.get(target.pod.uid)?.finished ?? true);
      return isOver && !exit.final ? [[target, removalAt(Date.now(), exit.id)]] : [];
    });
  }
}
