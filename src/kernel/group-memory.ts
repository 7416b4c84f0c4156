import type { MemoryCounters } from '../model/memory.js';
import type { MemoryReader, OomCounts } from '../model/source.js';
import type { HeldFile } from './files.js';
import type { GroupFiles } from './group-files.js';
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

/** The files of one cgroup that tell how much memory it holds, and of OOM kills. The sampler decides when to read them. */
export class GroupMemory implements MemoryReader {
  private readonly held: Record<keyof (typeof NAMES)[1] | 'stat', HeldFile>;

  constructor(
    private readonly files: GroupFiles,
    version: 1 | 2,
    folder: string,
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
    return parseCounter(this.text('usage'));
  }

  /** Cache that grows meanwhile must not pass for a peak, so `memory.stat` is read last. */
  counters(): MemoryCounters | undefined {
    const usageBytes = this.usage();
    if (!usageBytes) return undefined;
    const lifetimePeakBytes = parseCounter(this.text('peak'));
    const cache = parseCache(this.text('stat'));
    return cache && { usageBytes, lifetimePeakBytes, limitBytes: parseMemoryLimit(this.text('limit')), ...cache };
  }

  ooms(): OomCounts | undefined {
    return parseOomCounts(this.text('ooms'));
  }

  private text(name: keyof typeof this.held): string {
    return this.files.read(this.held[name]) ?? '';
  }
}
