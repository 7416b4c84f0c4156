/** `size` warns of a JVM, but the threads of a calm container are never read. So its processes' names are, now and then. */
import type { Machine } from '../model/source.js';
import type { LiveSeries } from './live-series.js';
import { isJvm } from './runtimes.js';

/** A JVM is a container's first process, or follows an init and a few shells. */
const MAX_PROCESSES = 8;
/** A script may start it late. Each wait is this many times the last, which makes ten looks in a week. */
const WAIT = { firstMs: 4000, growth: 4 };

export class JvmFinder {
  private readonly looks = new WeakMap<LiveSeries, { dueAt: number; waitMs: number }>();

  constructor(private readonly machine: Machine) {}

  /** Gives the cost in reads. A container whose memory cannot be read is not sized, so it is not looked at. */
  look(series: LiveSeries, now: number): number {
    const last = this.looks.get(series);
    if (now < (last?.dueAt ?? 0) || !series.memory.latest || series.contents?.runtime) return 0;
    const waitMs = last ? last.waitMs * WAIT.growth : WAIT.firstMs;
    this.looks.set(series, { dueAt: now + waitMs, waitMs });
    const all = series.reader?.pids() ?? [];
    const pids = all.slice(0, MAX_PROCESSES);
    if (pids.some((pid) => isJvm(this.machine.threadName(pid, pid) ?? ''))) {
      const threads = pids.flatMap((pid) => this.machine.threadIds(pid)).length;
      series.contents = { threads, processes: all.length, ...series.contents, runtime: 'jvm' };
    }
    return 1 + pids.length;
  }
}
