/** Tells why ticks were missed, from what the kernel counted for the agent's own main thread meanwhile. */
import { readFileSync } from 'node:fs';

export type StallCause = 'busy' | 'starved' | 'disk' | 'stopped';

export interface Stall {
  /** Monotonic milliseconds: when it ended, and how long it was. */
  at: number;
  ms: number;
  cause: StallCause;
}

/** Stalls are remembered for this long, and at most this many. */
const KEEP_MS = 3_600_000;
const MAX_STALLS = 1000;
/** The counters are read this often, and at each stall. */
const READ_MS = 5000;

function read(at: number) {
  let [ranMs, waitedMs] = [process.cpuUsage().user / 1000, 0];
  try {
    [ranMs = 0, waitedMs = 0] = readFileSync('/proc/self/schedstat', 'latin1')
      .split(' ')
      .map((nanos) => Number(nanos) / 1e6);
  } catch {
    // Outside Linux, waiting for a CPU cannot be told from being stopped.
  }
  return { at, ranMs, waitedMs, faults: process.resourceUsage().majorPageFault };
}

export class Stalls {
  /** Oldest first. */
  private readonly stalls: Stall[] = [];
  private before = read(0);

  /** Call at each tick, with the time that was missed before it. */
  tick(now: number, missedMs: number): Stall | undefined {
    if (missedMs === 0 && now - this.before.at < READ_MS) return undefined;
    const [before, after] = [this.before, (this.before = read(now))];
    if (missedMs === 0) return undefined;
    const [ran, waited] = [after.ranMs - before.ranMs, after.waitedMs - before.waitedMs];
    const wantedCpu = ran + waited >= missedMs / 2;
    const cause = wantedCpu ? (waited > ran ? 'starved' : 'busy') : after.faults > before.faults ? 'disk' : 'stopped';
    if (this.stalls.push({ at: now, ms: missedMs, cause }) > MAX_STALLS) this.stalls.shift();
    return this.stalls.at(-1);
  }

  recent(now: number): Stall[] {
    return this.stalls.filter(({ at }) => at > now - KEEP_MS);
  }
}
