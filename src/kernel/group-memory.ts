import type { MemoryCounters } from '../model/memory.js';
import type { Extras } from '../model/sample.js';
import type { MemoryReader, OomCounts } from '../model/source.js';
import { monotonic } from '../util/clock.js';
import type { HeldFile } from './files.js';
import type { GroupFiles } from './group-files.js';
import { MAX_AGE_MS } from './lazy-file.js';
import { parseCache, parseMemoryLimit, parseOomCounts } from './parse/memory.js';
import { parseCounter } from './parse/numbers.js';

const NAMES = {
  1: {
    usage: 'memory.usage_in_bytes',
    peak: 'memory.max_usage_in_bytes',
    limit: 'memory.limit_in_bytes',
    ooms: 'memory.oom_control',
  },
  2: { usage: 'memory.current', peak: 'memory.peak', limit: 'memory.max', ooms: 'memory.events' },
};

/** A group that holds the same bytes, and has used less CPU time than this, has not traded cache for heap. */
const IDLE_SECONDS = 0.01;

/** The files of one cgroup that tell how much memory it holds, and of OOM kills. The sampler decides when to read them. */
export class GroupMemory implements MemoryReader {
  private readonly held: Record<keyof (typeof NAMES)[1] | 'stat', HeldFile>;
  private last?: { at: number; usageBytes: number; cpuSeconds: number; cache: ReturnType<typeof parseCache> };

  /** `cpuSeconds` gives its CPU time so far, or NaN where its files may change at any time. */
  constructor(
    private readonly files: GroupFiles,
    version: 1 | 2,
    folder: string,
    private readonly cpuSeconds: () => number,
  ) {
    const { usage, peak, limit, ooms } = NAMES[version];
    this.held = {
      usage: files.hold(folder, usage),
      peak: files.hold(folder, peak),
      limit: files.hold(folder, limit),
      ooms: files.hold(folder, ooms),
      stat: files.hold(folder, 'memory.stat'),
    };
  }

  usage(): number | undefined {
    const text = this.files.read(this.held.usage);
    return text === undefined ? undefined : (parseCounter(text) ?? this.files.garbled(this.held.usage));
  }

  /** The working set is usage less the inactive cache. The two are read apart, so it is floored at zero. */
  extras(): Pick<Extras, 'memoryUsage' | 'memoryWorkingSet'> {
    const memoryUsage = this.usage();
    if (memoryUsage === undefined) return {};
    const cache = this.cache(memoryUsage);
    return { memoryUsage, memoryWorkingSet: cache && Math.max(0, memoryUsage - cache.inactiveCacheBytes) };
  }

  /** Cache that grows meanwhile must not pass for a peak, so `memory.stat` is read last. */
  counters(): MemoryCounters | undefined {
    const usageBytes = this.usage();
    if (!usageBytes) return undefined;
    const lifetimePeakBytes = parseCounter(this.text('peak'));
    const cache = this.cache(usageBytes);
    return cache && { usageBytes, lifetimePeakBytes, limitBytes: parseMemoryLimit(this.text('limit')), ...cache };
  }

  ooms(): OomCounts | undefined {
    return parseOomCounts(this.text('ooms'));
  }

  private cache(usageBytes: number): ReturnType<typeof parseCache> {
    const [at, cpuSeconds, { last }] = [monotonic(), this.cpuSeconds(), this];
    if (
      last?.usageBytes === usageBytes &&
      cpuSeconds - last.cpuSeconds < IDLE_SECONDS &&
      at - last.at < MAX_AGE_MS.stale
    )
      return last.cache;
    this.last = { at, usageBytes, cpuSeconds, cache: parseCache(this.text('stat')) };
    return this.last.cache;
  }

  private text(name: keyof typeof this.held): string {
    return this.files.read(this.held[name]) ?? '';
  }
}
