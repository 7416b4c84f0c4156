/** From a memory profile to a request and a limit. It knows nothing of where they would go. docs/sizing.md has the rules. */
import { AT_MEMORY_LIMIT } from '../model/memory.js';
import type { MemoryProfile } from '../model/memory-profile.js';
import type { Resources } from '../model/pod.js';
import { DAY_MS, formatDuration } from '../util/duration.js';
import { MIB } from '../util/quantity.js';
import { RESOURCES } from './resources.js';
import * as T from './thresholds.js';

/** A limit is this many times the peak. A request that is too low risks an eviction, and a limit a certain kill. */
const LIMIT_HEADROOM = 1.3;
/** Bytes that a limit adds for the program's code. That is cache, yet the program stalls if it is dropped. */
const CODE_ROOM = 32 * MIB;
/** Seconds. With less history than a day, the nightly peak may not have come yet. */
export const FULL_HISTORY_SECONDS = DAY_MS / 1000;

export interface MemorySuggestion {
  /** Absent where nothing can be suggested. A value that is to stay is repeated. */
  values?: Pick<Resources, 'memoryRequest' | 'memoryLimit'>;
  reason: string;
}

export interface MemoryQuestion {
  memory?: MemoryProfile;
  /** When the history ends. */
  end: number;
  now: Resources;
  guaranteed: boolean;
  minHistorySeconds: number;
}

const { roundUp, about } = RESOURCES.memory;

/** A hundred replicas that ran for a minute have not seen an hour. */
export const memoryHistoryOf = ({ seconds, start }: MemoryProfile, end: number): number =>
  Math.max(0, Math.min(seconds, (end - start) / 1000));

/** Why the peak that was measured cannot be trusted with a lower limit, if so. A bound up to `harmless` is no reason. */
function doubtOf(
  { oomKilled, grows, sampledOnly, peakBound = 0 }: MemoryProfile,
  harmless: number,
): string | undefined {
  if (oomKilled) return 'it was OOM-killed';
  if (grows) return 'it is still growing';
  if (sampledOnly) return 'its kernel keeps no peak, so short ones are missed';
  return peakBound > harmless ? `cache may hide a peak of up to ${about(peakBound)}` : undefined;
}

function limitFor(memory: MemoryProfile, peak: number, now: number | undefined, seconds: number) {
  const need = roundUp(peak * LIMIT_HEADROOM + CODE_ROOM);
  const brief = seconds < FULL_HISTORY_SECONDS;
  if (now === undefined) {
    const first = brief ? need * T.MAX_STEP : need;
    const doubt = doubtOf(memory, first);
    if (doubt) return { note: `${doubt}: no limit is added` };
    return { limit: first, note: brief ? 'the limit is doubled, on less than a day of history' : undefined };
  }
  // Cache that fills a small limit hides a peak as well, though the need would cover it.
  const doubt = doubtOf(memory, Math.min(need, Math.max(peak * T.HEADROOM, now * AT_MEMORY_LIMIT)));
  if (peak * T.HEADROOM > now) return { limit: Math.max(need, now), note: doubt };
  if (need >= now * T.KEEP_BETWEEN.low) return { limit: now, note: doubt };
  const obstacle = doubt ?? (brief ? 'less than a day of history' : undefined);
  return obstacle ? { limit: now, note: `${obstacle}: the limit is not lowered` } : { limit: need };
}

function requestFor(peak: number, now: number | undefined, mayFall: boolean): number {
  const need = roundUp(peak * T.HEADROOM);
  if (!now) return need;
  return need > now * T.KEEP_BETWEEN.high || (mayFall && need < now * T.KEEP_BETWEEN.low) ? need : now;
}

/** What it would have taken is unknown, so this is a step. Its request covers the limit that it reached. */
function afterKill({ now, guaranteed }: MemoryQuestion, memory: MemoryProfile, killedAt: number): MemorySuggestion {
  const peak = Math.max(killedAt, memory.peak ?? 0);
  const memoryLimit = roundUp(Math.max(killedAt * T.MAX_STEP, peak * LIMIT_HEADROOM));
  const memoryRequest = guaranteed ? memoryLimit : requestFor(peak, now.memoryRequest, false);
  const killed = `OOM-killed at a limit of ${about(killedAt)}`;
  return { values: { memoryRequest, memoryLimit }, reason: `${killed}: its demand is unknown, so this is a step` };
}

export function suggestMemory(question: MemoryQuestion): MemorySuggestion {
  const { memory, end, now, guaranteed, minHistorySeconds } = question;
  if (!memory)
    return {
      reason: 'its history has no memory peaks: agents up to 0.2.0 record and export none',
    };
  const { peak, killedAtLimit, leakBytesPerSecond: leak } = memory;
  if (leak) return { reason: `leaks ${about(leak * 3600)} an hour: no limit will do until that is fixed` };
  // The kernel rounds a limit down to whole pages.
  if (killedAtLimit !== undefined && (now.memoryLimit ?? Infinity) < killedAtLimit + MIB)
    return afterKill(question, memory, killedAtLimit);

  const seconds = memoryHistoryOf(memory, end);
  if (peak === undefined) return { reason: 'its memory could not be read' };
  if (seconds < minHistorySeconds)
    return {
      reason: `too little history: ${formatDuration(seconds * 1000)} of ${formatDuration(minHistorySeconds * 1000)}`,
    };

  const reached = Math.max(peak, killedAtLimit ?? 0);
  const { limit, note } = limitFor(memory, reached, now.memoryLimit, seconds);
  const request = guaranteed ? limit : requestFor(reached, now.memoryRequest, !memory.oomKilled && !memory.grows);
  return {
    values: { memoryRequest: Math.min(request ?? Infinity, limit ?? Infinity), memoryLimit: limit },
    reason: [`peaks at ${about(reached)} without cache`, note, guaranteed && 'stays Guaranteed']
      .filter(Boolean)
      .join('; '),
  };
}
