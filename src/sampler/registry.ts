import { currentEpoch, monotonic } from '../util/clock.js';
import type { Log } from '../util/log.js';
import type { PodInfo } from '../model/pod.js';
import type { TargetReader, Scan, Source } from '../model/source.js';
import type { Target } from '../model/target.js';
import { PodRest } from './pod-rest.js';
import { PodTotal } from './pod-total.js';
import { LiveSeries } from './live-series.js';
import { podId, targetsOf } from './wanted.js';

export interface RegistryOptions {
  source: Source;
  pods(): readonly PodInfo[];
  log: Log;
  stepMs: number;
  keepMs: number;
  /** Time between searches for host services and standalone containers. */
  discoveryMs: number;
  maxContainers: number;
  /** The longest time between two reads of a pod whose containers are quiet. Without it, pods are read at every tick. */
  quietPodMs?: number;
}

/** Past this many ended targets the oldest leave the history early, so that churn cannot fill memory. */
export const MAX_ENDED = 1000;

/** A target that is not found is sought again after a tenth of the time that it has been missing, within these. */
const SEEK_MS = { min: 500, max: 30_000 };

/** Keeps a series for each thing that should be sampled: joins pods to what the source finds, and retires what ends. */
export class Registry {
  /** By the id that the target is wanted under. */
  readonly live = new Map<string, LiveSeries>();
  readonly ended: LiveSeries[] = [];
  /** Wanted and not found. */
  readonly missing = new Map<string, { target: Target; since: number; seekAt: number; resetAt?: number }>();
  /** Containers that are left out because of `maxContainers`. */
  refused = 0;
  /** When the last target to leave `ended` had ended. */
  forgottenAt?: number;
  private others: Target[] = [];
  private dueAt = 0;
  private discoverAt = 0;
  private instances = 0;

  constructor(private readonly options: RegistryOptions) {}

  /** The pods changed, or with `outsidePods` the standalone containers did. */
  invalidate(outsidePods: boolean): void {
    this.dueAt = 0;
    if (outsidePods) this.discoverAt = 0;
  }

  /** Brings the series up to date if anything calls for it, and gives the new ones. */
  update(finish: (series: LiveSeries) => void): LiveSeries[] {
    const now = monotonic();
    while (this.ended.length > MAX_ENDED || (this.ended[0]?.endedAt ?? now) < now - this.options.keepMs)
      this.forgottenAt = this.ended.shift()?.endedAt;
    if (now < this.dueAt) return [];

    const pods = this.options.pods();
    let scan: Scan | undefined;
    const scanned = (): Scan => (scan ??= this.options.source.scan(pods));
    const ofPods = pods.flatMap(targetsOf);
    // A new pod may bring a new ancestor, and discovery shares its walk with the search for that pod.
    if (now >= this.discoverAt || ofPods.some(({ id }) => !this.live.has(id) && !this.missing.has(id))) {
      this.others = scanned().others();
      this.discoverAt = now + this.options.discoveryMs;
    }
    const wanted = new Map([...ofPods, ...this.others].map((target) => [target.id, target]));

    // Containers go first, so that their last readings are in their pods' last.
    const unwanted = [...this.live].filter(([id]) => !wanted.has(id));
    for (const [id, series] of unwanted.sort(
      ([, a], [, b]) => Number(a.target.kind === 'pod') - Number(b.target.kind === 'pod'),
    )) {
      finish(series);
      this.retire(id, series);
    }
    for (const id of this.missing.keys()) if (!wanted.has(id)) this.missing.delete(id);
    const added = this.admit(wanted, scanned, now);
    this.dueAt = this.discoverAt;
    for (const { seekAt } of this.missing.values()) this.dueAt = Math.min(this.dueAt, seekAt);
    return added;
  }

  /** Moves a series to the history. If its target is still wanted, it is sought again: it may have restarted. */
  retire(id: string, series: LiveSeries): void {
    const now = monotonic();
    series.end();
    this.live.delete(id);
    if (series.latest) this.ended.push(series);
    const resetAt = series.wasReset ? series.latest?.at : undefined;
    this.missing.set(id, { target: series.target, since: now, seekAt: now, resetAt });
    this.dueAt = 0;
  }

  private unusedId({ id }: Target): string {
    return this.ended.some((earlier) => earlier.target.id === id) ? `${id}#${++this.instances}` : id;
  }

  count(kind: Target['kind']): number {
    let count = 0;
    for (const series of this.live.values()) if (series.target.kind === kind) count++;
    return count;
  }

  private admit(wanted: Map<string, Target>, scanned: () => Scan, now: number): LiveSeries[] {
    const { maxContainers, log } = this.options;
    const added: LiveSeries[] = [];
    let room = maxContainers - this.count('container');
    this.refused = 0;
    for (const [id, target] of wanted) {
      const series = this.live.get(id);
      const sought = this.missing.get(id) ?? { target, since: now, seekAt: now };
      if (series) series.describe(target);
      else if (target.kind === 'container' && room <= 0) {
        this.refused++;
        this.missing.set(id, { ...sought, seekAt: Infinity });
      } else if (sought.seekAt <= now || sought.seekAt === Infinity || sought.target.pod !== target.pod) {
        const reader = scanned().open(target);
        const wait = Math.min(SEEK_MS.max, Math.max(SEEK_MS.min, (now - sought.since) / 10));
        if (reader) added.push(...this.start(target, reader, wanted, scanned()));
        else this.missing.set(id, { ...sought, target, seekAt: now + wait });
        if (reader && target.kind === 'container') room--;
      }
    }
    if (this.refused > 0) {
      log.problem(
        'agent',
        'max-containers',
        `more than ${maxContainers} containers run here: raise --max-containers to sample them all`,
        { leftOut: this.refused },
      );
    }
    return added;
  }

  /** Starts a target's series, and its pod's too if that has no group of its own. */
  private start(
    target: Target,
    reader: TargetReader | undefined,
    wanted: Map<string, Target>,
    scan: Scan,
  ): LiveSeries[] {
    const resetAt = this.missing.get(target.id)?.resetAt;
    const startedAt = resetAt === undefined ? target.startedAt : currentEpoch() + resetAt;
    const id = this.unusedId(target);
    const series = new LiveSeries({ ...target, id, startedAt, cgroup: reader?.cgroup }, reader, this.options);
    this.live.set(target.id, series);
    this.missing.delete(target.id);

    const podTarget = target.kind === 'container' && target.pod && wanted.get(podId(target.pod));
    if (!podTarget) return [series];
    const started = this.live.has(podTarget.id) ? [] : this.start(podTarget, scan.open(podTarget), wanted, scan);
    const pod = this.live.get(podTarget.id);
    if (pod && !(pod.target.cgroup && reader?.cgroup?.startsWith(`${pod.target.cgroup}/`))) {
      pod.total ??= new PodTotal(pod, this.options.stepMs);
      pod.total.add(series, monotonic());
    } else if (pod && this.options.quietPodMs) {
      pod.rest ??= new PodRest(pod, this.options.quietPodMs - this.options.stepMs / 2);
      pod.rest.add(series, monotonic());
    }
    return [series, ...started];
  }
}
