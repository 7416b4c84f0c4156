import type { Sample } from '../model/sample.js';
import { sumOf } from '../model/spans.js';

/** A pod that uses less is nobody's suspect, and its containers tell by the second whether it waits. */
const QUIET_CORES = 0.03;
/** It is read at every tick for this long after a container began or ended, and after its own quota throttled it. */
const SETTLE_MS = { changed: 10_000, throttled: 60_000 };

interface Recent {
  recentCores: number;
  wasThrottled: boolean;
  endedAt?: number;
  readonly latest?: Sample;
  readonly samples: { readonly latestAt?: number };
}

/** Lets a pod's own cgroup go unread for a tick or two, while the containers in it use next to nothing. */
export class PodRest {
  private containers: Recent[] = [];
  /** The last tick at which it was not read, since it last was. */
  private skippedAt?: number;
  private settledAt = 0;

  constructor(
    private readonly pod: Recent,
    private readonly longestMs: number,
  ) {}

  get isBehind(): boolean {
    return this.skippedAt !== undefined;
  }

  add(container: Recent, now: number): void {
    this.containers.push(container);
    this.settle(now + SETTLE_MS.changed);
  }

  /** Call once a tick, after its containers were read. */
  skips(now: number): boolean {
    const { pod } = this;
    if (pod.wasThrottled) this.settle(now + SETTLE_MS.throttled);
    if (this.containers.some(({ endedAt }) => endedAt !== undefined)) {
      this.containers = this.containers.filter(({ endedAt }) => endedAt === undefined);
      this.settle(now + SETTLE_MS.changed);
    }
    const isDue = now < this.settledAt || now - (pod.samples.latestAt ?? -Infinity) >= this.longestMs;
    if (isDue || this.containers.length === 0 || Math.max(pod.recentCores, this.cores()) >= QUIET_CORES) return false;
    this.skippedAt = now;
    return true;
  }

  /** Call with each sample that is read. If a container woke, it gives one for the tick before, which dates that work. */
  before(sample: Sample): Sample | undefined {
    const [at, cores] = [this.skippedAt, this.cores()];
    this.skippedAt = undefined;
    const last = at !== undefined && cores >= QUIET_CORES ? this.pod.latest : undefined;
    if (at === undefined || !last) return undefined;
    const usageSeconds = Math.max(last.usageSeconds, sample.usageSeconds - (cores * (sample.at - at)) / 1000);
    return { ...last, at, usageSeconds };
  }

  private cores(): number {
    return sumOf(this.containers, ({ recentCores }) => recentCores);
  }

  private settle(at: number): void {
    this.settledAt = Math.max(this.settledAt, at);
  }
}
