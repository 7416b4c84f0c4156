import type { AgentHealth } from '../model/api.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import type { Cause } from '../model/causes.js';
import { containerKey } from '../model/exit.js';
import type { PlacedFinding } from '../model/incident-groups.js';
import type { Observations, Observed } from '../model/observed.js';
import type { Sample } from '../model/sample.js';
import type { Target } from '../model/target.js';
import { type Attributes, type Identity, type Naming, identityOf, ownIdentity } from './identity.js';
import { INCIDENTS, addIncidentPoints } from './incident-points.js';
import { type Fate, addFatePoints, addMemoryPeakPoints } from './memory-points.js';
import { type Modes, splitModes } from './modes.js';
import { NodePoints, addHealthPoints } from './node-points.js';
import { Reading, type Timing } from './reading.js';
import type { Selection } from './selection.js';
import { addContainerPoints, addPodPoints, ratesSince } from './target-points.js';

const CAUSE = ['podcpu.container.cpu.cause'] as const;
const NEEDS = ['podcpu.container.cpu.request.needed', 'podcpu.container.cpu.limit.needed'] as const;

/** A series lingers in a query for a minute after its end. That matters little to a container that outlives this. */
const YOUNG_MS = 600_000;

export interface Need {
  name: (typeof NEEDS)[number];
  cores: number;
  attributes: Attributes;
}

/** What diagnosis and advice make of each container's last minute. */
export interface Judgements {
  causeOf(container: Observed): Cause | undefined;
  needsOf(container: Observed): Need[];
  findings(node: string): PlacedFinding[];
  /** Of the containers that have died lately, by `containerKey`. */
  fates?: ReadonlyMap<string, Fate>;
}

export interface CollectorOptions {
  observations: Observations;
  naming: Naming;
  exportsNamespace(namespace: string): boolean;
  selection: Selection;
  lastMinute(): Judgements;
  /** Such as `Deployment/web`. */
  workloadOf(target: Target): string;
  health(): AgentHealth;
  bootedAt(): number | undefined;
}

/** What a consumer has yet to see: the monotonic time from which to take rates, or nothing if there is no news. */
export type Cursor = (series: object, latestAt: number, endedAt?: number) => number | undefined;

interface Memory {
  target: Target;
  identity?: Identity;
  startedAt: number;
  /** Monotonic. */
  firstSampledAt?: number;
  exported?: Sample;
  modes?: Modes;
}

/**
 * Turns samples into readings. They are made anew from the live targets each time, so that series end with their
 * containers. The SDK's own instruments would export every series that they ever saw.
 */
export class Collector {
  private readonly memories = new WeakMap<Observed, Memory>();
  private readonly node = new NodePoints();
  private readonly own: Identity;

  constructor(private readonly options: CollectorOptions) {
    this.own = ownIdentity(options.naming);
  }

  /** Oldest instance first, so that a restarted container's points go out in the order of time. */
  *readings(cursor: Cursor): Generator<Reading> {
    const { observations, naming, selection } = this.options;
    const epoch = currentEpoch();
    const lastMinute = this.options.lastMinute();
    const own = new Reading(this.own, { startedAt: performance.timeOrigin, readAt: epoch + monotonic() }, selection);
    const all = observations.all();
    const fates = new Map(lastMinute.fates);
    const isLiveContainer = ({ target, endedAt, latest }: Observed): unknown =>
      target.kind === 'container' && latest && !endedAt;
    addHealthPoints(own, this.options.health(), all.filter(isLiveContainer).length);
    if (!naming.sidecarOf) this.addMachine(own, cursor, epoch);

    for (const observed of all) {
      const { target, latest, endedAt } = observed;
      if (!latest || target.kind === 'ancestor' || (target.pod && !this.options.exportsNamespace(target.pod.namespace)))
        continue;
      const since = cursor(observed, latest.at, endedAt);
      if (since === undefined) continue;
      const memory = this.memoryOf(observed);
      const timing: Timing = { startedAt: memory.startedAt, readAt: epoch + latest.at };
      const rates = ratesSince(observed, since, observations.stepMs, memory.exported);
      memory.exported = latest;
      if (target.kind === 'service') {
        own.timing = timing;
        own.add('podcpu.node.service.cpu.time', latest.usageSeconds, { 'podcpu.service': target.name });
        own.add('podcpu.node.service.cpu.usage', rates.mean, { 'podcpu.service': target.name });
        continue;
      }
      const reading = new Reading((memory.identity ??= identityOf(target, naming)), timing, selection);
      if (target.kind === 'pod') addPodPoints(reading, observed, latest, rates);
      else {
        if (selection.splitsModes) memory.modes = splitModes(latest, memory.modes);
        addContainerPoints(reading, observed, latest, rates, memory.modes);
        const workload = this.options.workloadOf(target);
        addMemoryPeakPoints(reading, observed, { start: since, end: latest.at }, workload);
        const key = containerKey(target.pod, target.name);
        const fate = fates.get(key);
        if (endedAt === undefined) {
          addFatePoints(reading, target, fate, workload);
          fates.delete(key);
        }
        const cause = endedAt === undefined && reading.wants(CAUSE) && (fate?.cause ?? lastMinute.causeOf(observed));
        if (cause) reading.add('podcpu.container.cpu.cause', 1, { 'podcpu.cause': cause });
        if (timing.readAt - (target.startedAt ?? -Infinity) < YOUNG_MS) {
          memory.firstSampledAt ??= observed.samplesSince(0)[0]?.at ?? latest.at;
          reading.add('podcpu.container.observed.time', (latest.at - memory.firstSampledAt) / 1000);
        }
        if (reading.wants(NEEDS))
          for (const { name, cores, attributes } of lastMinute.needsOf(observed)) reading.add(name, cores, attributes);
      }
      if (reading.points.length > 0) yield reading;
    }
    yield* this.whileDown(fates.values(), epoch + monotonic());
    own.timing = { startedAt: performance.timeOrigin, readAt: epoch + monotonic() };
    if (own.wants(INCIDENTS))
      addIncidentPoints(own, lastMinute.findings(naming.nodeName ?? naming.hostName), this.options);
    yield own;
  }

  /** A container that has no instance just now goes by its last. */
  private *whileDown(fates: Iterable<Fate>, readAt: number): Generator<Reading> {
    const { naming, selection } = this.options;
    for (const fate of fates) {
      const { target, cause } = fate;
      if (!cause || (target.pod && !this.options.exportsNamespace(target.pod.namespace))) continue;
      const timing = { startedAt: target.startedAt ?? performance.timeOrigin, readAt };
      const reading = new Reading(identityOf(target, naming), timing, selection);
      reading.add('podcpu.container.cpu.cause', 1, { 'podcpu.cause': cause });
      addFatePoints(reading, target, fate, this.options.workloadOf(target));
      if (reading.points.length > 0) yield reading;
    }
  }

  /** The `service.instance.id` of every resource that may yet have a reading. */
  instances(): Set<string> {
    const { observations, naming } = this.options;
    const identities = observations.all().flatMap((observed) => {
      const memory = this.memories.get(observed);
      return memory ? (memory.identity ??= identityOf(memory.target, naming)) : [];
    });
    return new Set([this.own, ...identities].map(({ resource }) => resource['service.instance.id'] ?? ''));
  }

  private addMachine(own: Reading, cursor: Cursor, epoch: number): void {
    const { machine } = this.options.observations;
    const since = machine.latest && cursor(machine, machine.latest.at);
    if (!machine.latest || since === undefined) return;
    const [bootedAt, readAt] = [this.options.bootedAt(), epoch + machine.latest.at];
    own.timing = { startedAt: bootedAt ?? performance.timeOrigin, readAt };
    this.node.add(own, machine.samplesSince(since)[0], machine.latest, bootedAt && (readAt - bootedAt) / 1000);
  }

  private memoryOf(observed: Observed): Memory {
    const { target } = observed;
    // A counter of unknown age is dated with the agent, which also keeps delta export from counting its past.
    // A pod can be older than the boot that made its cgroup anew.
    const memory = this.memories.get(observed) ?? {
      target,
      startedAt: Math.max(target.startedAt ?? performance.timeOrigin, this.options.bootedAt() ?? 0),
    };
    if (memory.target !== target) Object.assign(memory, { target, identity: undefined });
    this.memories.set(observed, memory);
    return memory;
  }
}

/** For pushing: each sample goes out once, and rates run from the last one that did. */
export function pushCursor(): Cursor {
  const sent = new WeakMap<object, number>();
  return (series, latestAt) => {
    const since = sent.get(series) ?? 0;
    sent.set(series, latestAt);
    return latestAt > since ? since : undefined;
  };
}

/** For scraping, where any number of readers come at any time: rates cover one interval, and so does a last reading. */
export function scrapeCursor(intervalMs: number): Cursor {
  return (_, latestAt, endedAt) =>
    endedAt !== undefined && monotonic() - endedAt > intervalMs ? undefined : latestAt - intervalMs;
}
