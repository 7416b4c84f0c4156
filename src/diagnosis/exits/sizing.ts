import { type Exit, isOomKill } from '../../model/exit.js';
import type { MemoryProfile } from '../../model/memory-profile.js';
import { memoryKindOf } from './kind.js';

/** What an exit means for the container's memory size. Absent unless it is an OOM kill. */
export function memoryOfExit(exit: Exit): MemoryProfile | undefined {
  if (!isOomKill(exit)) return undefined;
  const kind = memoryKindOf({ exit });
  // Where it is not known what ran out, its own limit is the likeliest, and a higher one does no harm.
  const byOwnLimit = kind !== 'node' && exit.atLimit !== false;
  return {
    seconds: 0,
    start: exit.endedAt,
    oomKilled: true,
    killedAtLimit: byOwnLimit ? exit.limitBytes : undefined,
    leakBytesPerSecond: kind === 'leak' ? exit.growthBytesPerSecond : undefined,
  };
}
