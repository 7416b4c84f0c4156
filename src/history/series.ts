import { randomInt } from 'node:crypto';
import type { ExitRecord } from '../model/exit-record.js';
import type { Extras, NodeSample, Sample } from '../model/sample.js';
import type { CpuSettings, Description, Target } from '../model/target.js';
import type { Contents, ThreadInterval } from '../model/threads.js';
import { SAMPLES } from './codecs.js';
import { MemoryBuffer } from './memory-buffer.js';
import { SampleBuffer, type Timing } from './samples.js';
import { ThreadBuffer } from './thread-buffer.js';

/** Stored files refer to descriptions by these, so those of two runs must not meet. */
let nextKey = randomInt(2 ** 47);

export const describe = (target: Target, settings: Description['settings'] = []): Description => ({
  key: nextKey++,
  target,
  settings,
});

/** What was read of one instance of one target. All its times are monotonic. */
export class TargetSeries {
  readonly samples: SampleBuffer<Sample>;
  /** Oldest first, each in force from `since` until the next. */
  readonly settings: (CpuSettings & { since: number })[] = [];
  readonly threads: ThreadBuffer;
  readonly memory: MemoryBuffer;
  /** When its threads were last read, while more reads are to come. */
  threadsReadAt?: number;
  contents?: Contents;
  endedAt?: number;
  private described?: Description;

  constructor(
    public target: Target,
    readonly timing: Timing,
  ) {
    this.samples = new SampleBuffer(SAMPLES, timing);
    this.threads = new ThreadBuffer(timing.keepMs);
    this.memory = new MemoryBuffer(timing.keepMs);
  }

  /** The same one for as long as nothing changes that podcpu keeps. */
  get description(): Description {
    const { target, settings, described: known } = this;
    if (
      !known ||
      known.settings.at(-1) !== settings.at(-1) ||
      (known.target !== target && JSON.stringify(known.target) !== JSON.stringify(target))
    )
      return (this.described = describe(target, [...settings]));
    known.target = target;
    return known;
  }

  get latest(): Sample | undefined {
    return this.samples.latest;
  }

  samplesSince(at: number): Sample[] {
    return this.samples.samplesSince(at);
  }

  /** The cores of its busiest interval after that sample. */
  peakSince(first: Sample): number {
    return this.samples.peakRate(first.at, Infinity, first) ?? 0;
  }

  /** These are not kept, so only a series that is still being sampled has any. */
  extras(): Extras {
    return {};
  }

  /** That of `extras`, which may be some seconds old. */
  recentWorkingSet(): number | undefined {
    return this.extras().memoryWorkingSet;
  }

  recordThreads(interval: ThreadInterval): void {
    this.threads.push(interval);
  }
}

/** Every series of one node, on one monotonic clock. */
export interface NodeSeries {
  /** Tells one start of the agent from another. */
  readonly runId: number;
  /** The machine's monotonic clock, which begins at its boot, at zero on this one. */
  readonly uptime: number;
  readonly stepMs: number;
  /** A time at which a sample was due, and before which there is none. */
  readonly startedAt: number;
  /** Targets that ended before this time may have been forgotten early, to make room. */
  readonly completeFrom?: number;
  /** False when other pods and host services cannot be seen, as in a sidecar. */
  readonly seesNeighbours: boolean;
  /** How many containers were troubled at the last sample, or could not be told to be calm. */
  readonly mayWait?: number;
  readonly machine: SampleBuffer<NodeSample>;
  /** In the order in which they were learned of. Their times are on the wall clock. */
  readonly exits?: readonly ExitRecord[];
  /** The targets that ended, oldest first, then the live ones. */
  all(): readonly TargetSeries[];
}
