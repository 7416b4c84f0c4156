import { monotonic } from '../util/clock.js';
import type { Extras, Sample } from '../model/sample.js';
import type { MemoryReader, TargetReader } from '../model/source.js';
import type { CpuSettings } from '../model/target.js';
import { type Inspection, type Stats, decodeInspection, decodeStats } from './decode.js';
import type { Directory } from './directory.js';
import { EngineError } from './engine.js';

/** Reads one container through the daemon. `fetch` runs between sweeps, and `sample` hands over what it brought. */
export class DockerReader implements TargetReader {
  closed = false;
  readonly memory: MemoryReader = {
    usage: () => this.last?.memory?.usageBytes,
    counters: () => this.last?.memory && { ...this.last.memory, limitBytes: this.inspection?.memoryLimitBytes },
    ooms: () => {
      const kills = this.daemon.exits.oomKillsOf(this.id);
      return kills === undefined ? undefined : { kills };
    },
  };
  private inspection?: Inspection;
  private last?: Stats & { at: number };
  private fresh?: Sample | 'gone';

  constructor(
    private readonly daemon: Pick<Directory, 'engine' | 'exits'>,
    readonly id: string,
  ) {}

  get startedAt(): number | undefined {
    return this.inspection?.startedAt;
  }

  async fetch(): Promise<void> {
    const path = `/containers/${encodeURIComponent(this.id)}`;
    const askedAt = monotonic();
    const stats = decodeStats(await this.daemon.engine.get(`${path}/stats?stream=false&one-shot=true`));
    if (!stats) return;
    const at = this.stamp(stats, askedAt, monotonic());
    // A container keeps its id through `docker restart`, and only its start time shows that the counters began anew.
    const inspection = await this.daemon.engine.get(`${path}/json`).then(decodeInspection, (error: unknown) => {
      if (error instanceof EngineError) return this.inspection;
      throw error;
    });
    const restarted = this.inspection !== undefined && this.inspection.startedAt !== inspection?.startedAt;
    if (restarted || this.fresh === 'gone') return void (this.fresh = 'gone');
    this.inspection = inspection;
    this.last = { ...stats, at };
    // podman reports zeros for throttling, which a container that has run under a quota cannot have.
    const unreported = inspection?.settings.quotaCores && stats.counters.periods === 0;
    const blanks = { periods: undefined, throttledPeriods: undefined, throttledSeconds: undefined };
    this.fresh = { ...stats.counters, ...(unreported ? blanks : {}), at };
  }

  sample(): Sample | 'gone' | undefined {
    const { fresh } = this;
    this.fresh = undefined;
    return fresh;
  }

  settings(): CpuSettings {
    return this.inspection?.settings ?? {};
  }

  extras(): Extras {
    return this.last?.extras ?? {};
  }

  /** The daemon may run in a virtual machine, whose pids mean nothing here. */
  pids(): number[] {
    return [];
  }

  close(): void {
    this.closed = true;
  }

  /** The read happened somewhere within the call. The daemon's clock says where, unless it has been stepped. */
  private stamp({ readAt }: Stats, askedAt: number, answeredAt: number): number {
    const { last } = this;
    const byDaemon = last?.readAt === undefined || readAt === undefined ? NaN : last.at + readAt - last.readAt;
    return byDaemon > askedAt - 50 && byDaemon < answeredAt + 50 ? Math.min(byDaemon, answeredAt) : answeredAt;
  }
}
