import type { MemoryCounters } from '../../model/memory.js';
import type { NodeMemory, OomCounts } from '../../model/source.js';
import { keyed, parseCounter } from './numbers.js';

/** v2 `memory.events` has `high 0` and `max 12`: the times that it had to reclaim at each bound. v1 `memory.failcnt` is one number. */
export function parseLimitHits(text: string): number | undefined {
  const max = keyed(text, 'max');
  return max === undefined ? parseCounter(text) : max + (keyed(text, 'high') ?? 0);
}

/** `memory.stat`: `workingset_refault_file 12` from Linux 5.9. Older ones have one sum, and old v1 only its major faults. */
export function parseRefaults(text: string): number | undefined {
  const file = keyed(text, 'workingset_refault_file');
  if (file !== undefined) return file + (keyed(text, 'workingset_refault_anon') ?? 0);
  return keyed(text, 'workingset_refault') ?? keyed(text, 'pgmajfault');
}

/** `memory.stat`: `active_file 4096`, `inactive_file 8192` and on v2 `slab_reclaimable 512`, in bytes. tmpfs counts as anonymous. */
export function parseCache(text: string): Pick<MemoryCounters, 'cacheBytes' | 'inactiveCacheBytes'> | undefined {
  const [active, inactive] = ['active_file', 'inactive_file'].map(
    (key) => keyed(text, `total_${key}`) ?? keyed(text, key),
  );
  if (inactive === undefined) return undefined;
  return {
    cacheBytes: inactive + (active ?? 0) + (keyed(text, 'slab_reclaimable') ?? 0),
    inactiveCacheBytes: inactive,
  };
}

/** v2 `memory.max` is bytes or `max`. v1 `memory.limit_in_bytes` writes "no limit" as nearly 2^63. */
export function parseMemoryLimit(text: string): number | undefined {
  const bytes = parseCounter(text);
  return bytes !== undefined && bytes < 2 ** 62 ? bytes : undefined;
}

/** v2 `memory.events` has `oom 1` and `oom_kill 3`. v1 `memory.oom_control` has only the latter, from Linux 4.13. */
export function parseOomCounts(text: string): OomCounts | undefined {
  const kills = keyed(text, 'oom_kill');
  return kills === undefined ? undefined : { kills, atLimit: keyed(text, 'oom') };
}

/** `/proc/meminfo`: `MemTotal:  16303428 kB` and `MemAvailable:  9921500 kB`. `/proc/vmstat`: `oom_kill 2`. */
export function parseNodeMemory(meminfo: string, vmstat: string): NodeMemory {
  const bytes = (pattern: RegExp): number | undefined => {
    const kibibytes = pattern.exec(meminfo)?.[1];
    return kibibytes === undefined ? undefined : Number(kibibytes) * 1024;
  };
  return {
    totalBytes: bytes(/^MemTotal: +(\d+) kB/m),
    availableBytes: bytes(/^MemAvailable: +(\d+) kB/m),
    oomKills: keyed(vmstat, 'oom_kill'),
  };
}
