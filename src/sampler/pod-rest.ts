import type { Sample } from '../model/sample.js';

/** Below these, in cores and as a share of the time, nothing about a pod is worth telling by the second. */
const QUIET = { cores: 0.01, pressure: 0.05 };

interface Recent {
  recentCores: number;
  recentPressure: number;
  endedAt?: number;
}

const isQuiet = ({ recentCores, recentPressure, endedAt }: Recent): boolean =>
  recentCores < QUIET.cores && recentPressure < QUIET.pressure && endedAt === undefined;

/** Lets a pod's own cgroup go unread for a tick or two, while the containers in it show that next to nothing happens. */
export class PodRest {
  private containers: Recent[] = [];
  /** The last tick at which it was not read. */
  private skippedAt?: number;
  /** A pod that has just begun or changed is read at every tick until then. */
  private settledAt = 0;

  constructor(
    private readonly pod: Recent & { readonly latest?: Sample; readonly samples: { readonly latestAt?: number } },
    private readonly longestMs: number,
  ) {}

  get isBehind(): boolean {
    return this.skippedAt !== undefined;
  }

  add(container: Recent, now: number): void {
    this.containers.push(container);
    this.settledAt = now + this.longestMs * 4;
  }

  /** Call once a tick, after its containers were read. */
  skips(now: number): boolean {
    const { containers, pod } = this;
    const isDue = now < this.settledAt || now - (pod.samples.latestAt ?? -Infinity) >= this.longestMs;
    if (isDue || containers.length === 0 || !isQuiet(pod) || !containers.every(isQuiet)) return false;
    this.skippedAt = now;
    return true;
  }

  /** Call with each sample that is read. If a container woke, it gives one for the tick before, which dates that work. */
  before(sample: Sample): Sample | undefined {
    const { skippedAt: at, containers } = this;
    this.skippedAt = undefined;
    if (containers.every(isQuiet)) return undefined;
    this.containers = containers.filter(({ endedAt }) => endedAt === undefined);
    const last = at === undefined ? undefined : this.pod.latest;
    if (at === undefined || !last) return undefined;
    const cores = containers.reduce((sum, { recentCores }) => sum + recentCores, 0);
    const usageSeconds = Math.max(last.usageSeconds, sample.usageSeconds - (cores * (sample.at - at)) / 1000);
    return { ...last, at, usageSeconds };
  }
}
