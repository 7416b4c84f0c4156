import type { Machine } from '../model/source.js';
import type { ThreadDelta } from './thread-table.js';

type Thread = Pick<ThreadDelta, 'pid' | 'tid'>;

/** So many looks are remembered, if none is older than this. */
const LOOKS = { count: 4, maxAgeMs: 6000 };
/** The busiest threads that a glance takes in, and that any other look does. */
const THREADS = { glance: 4, look: 32 };
/** Two looks this close together see the same wait. */
const MIN_GAP_MS = 300;

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const LATEST_SHARE_OF_STEP = 0.9;

/**
 * How long after its tick the looks of a round come. The kernel lets throttled I/O go every 100 ms, and programs sync
 * on timers, so looks that kept to the ticks' grid could miss every wait. These spread evenly over any such cycle.
 */
export const lookDelayMs = (round: number, stepMs: number): number =>
  ((round * GOLDEN_RATIO) % 1) * stepMs * LATEST_SHARE_OF_STEP;

/** Without PSI, tells whether a container waits for a disk, from how often a thread is in uninterruptible sleep. */
export class DiskWaits {
  private looks: { at: number; found: boolean }[] = [];
  /** Those that ran when any last did, the busiest first. */
  private threads: Thread[] = [];
  /** The last one that was found waiting. It need not run before the next look. */
  private blocked?: Thread;

  constructor(private readonly machine: Machine) {}

  get wasSeen(): boolean {
    return this.looks.some(({ found }) => found);
  }

  /** One sighting is chance, so it counts for nothing. That understates the wait. Absent before the first look. */
  get share(): number | undefined {
    if (this.looks.length === 0) return undefined;
    return Math.max(0, this.looks.filter(({ found }) => found).length - 1) / (LOOKS.count - 1);
  }

  follow(ran: readonly ThreadDelta[]): void {
    if (ran.length === 0) return;
    const busiest = ran.toSorted((a, b) => b.run - a.run).slice(0, THREADS.look);
    this.threads = busiest.map(({ pid, tid }) => ({ pid, tid }));
  }

  /** Gives the cost in reads. */
  look(now: number, isGlance: boolean): number {
    if (now - (this.looks.at(-1)?.at ?? -Infinity) < MIN_GAP_MS) return 0;
    const some = isGlance && !this.wasSeen ? this.threads.slice(0, THREADS.glance) : this.threads;
    const { blocked } = this;
    const all = blocked && this.wasSeen ? [blocked, ...some.filter(({ tid }) => tid !== blocked.tid)] : some;
    const index = all.findIndex(({ pid, tid }) => this.machine.threadState(pid, tid) === 'D');
    this.blocked = all[index] ?? blocked;
    this.looks = this.looks.filter(({ at }) => now - at < LOOKS.maxAgeMs).slice(1 - LOOKS.count);
    this.looks.push({ at: now, found: index >= 0 });
    return index < 0 ? all.length : index + 1;
  }

  forget(): void {
    this.looks.length = 0;
  }
}
