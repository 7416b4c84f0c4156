import { growth } from '../model/rate.js';
import type { Sample } from '../model/sample.js';
import type { HeldFile } from './files.js';
import type { GroupFiles } from './group-files.js';
import type { Folders } from './layout.js';
import { LazyFile, MAX_AGE_MS } from './lazy-file.js';
import { parseLimitHits, parseRefaults } from './parse/memory.js';
import { parsePressure } from './parse/pressure.js';
import type { Proc } from './proc.js';

/** A container that hits its memory limit again and again spends at least this much on it between two samples. */
const RECLAIM_SECONDS = 0.01;
const MANY_HITS = 20;
/** One that used less than this has asked next to nothing of memory or a disk. */
const ACTIVE_SECONDS = 0.001;

/** The files that tell whether a container waits for memory or a disk. They are read while the machine shows such waits. */
export class GroupStalls {
  private readonly memory: LazyFile<number>;
  private readonly limitHits: LazyFile<number>;
  private readonly io: LazyFile<number>;
  private readonly stat?: HeldFile;
  private lastHits?: number;
  private isAtLimit = false;
  private lastStalled = Infinity;
  private wasStalled = false;

  constructor(
    private readonly files: GroupFiles,
    private readonly proc: Pick<Proc, 'mayBeStalled'>,
    version: 1 | 2,
    folders: Folders,
  ) {
    const pressure = (name: string): LazyFile<number> =>
      new LazyFile(
        files,
        files.hold(folders.pressure, name),
        (text, file) => parsePressure(text).someSeconds ?? files.garbled(file),
      );
    this.memory = pressure('memory.pressure');
    this.io = pressure('io.pressure');
    this.stat = files.hold(folders.memory, 'memory.stat');
    const events = files.hold(folders.memory, version === 2 ? 'memory.events' : 'memory.failcnt');
    this.limitHits = new LazyFile(files, events, (text, file) => parseLimitHits(text) ?? files.garbled(file));
  }

  /** `used` is its CPU time since the last sample. */
  read(
    now: number,
    used: number,
  ): Pick<Sample, 'memoryPressureSeconds' | 'memoryLimitHits' | 'memoryRefaults' | 'ioPressureSeconds'> {
    // One that is stalled outright uses nothing at all.
    const isActive = this.wasStalled || used >= ACTIVE_SECONDS;
    const ageFor = (mayBeStalled: boolean): number =>
      !mayBeStalled ? MAX_AGE_MS.stale : isActive ? MAX_AGE_MS.now : MAX_AGE_MS.fresh;
    const forMemory = ageFor(this.isAtLimit || this.proc.mayBeStalled('memory'));
    const hits = this.limitHits.read(now, used >= RECLAIM_SECONDS ? forMemory : Math.max(forMemory, MAX_AGE_MS.fresh));
    const memory = this.memory.read(now, forMemory);
    const io = this.io.read(now, ageFor(this.proc.mayBeStalled('io')));
    const stalled = (memory ?? 0) + (io ?? 0);
    this.wasStalled = stalled - this.lastStalled >= RECLAIM_SECONDS;
    this.lastStalled = stalled;
    // Reading `memory.stat` makes the kernel add up every CPU's counters, so it is read only on this good ground.
    this.isAtLimit = (growth(this.lastHits, hits) ?? 0) >= MANY_HITS;
    this.lastHits = hits;
    return {
      memoryPressureSeconds: memory,
      memoryLimitHits: hits,
      memoryRefaults: this.isAtLimit ? parseRefaults(this.files.read(this.stat) ?? '') : undefined,
      ioPressureSeconds: io,
    };
  }
}
