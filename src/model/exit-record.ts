/** Exits as the history keeps them: beside the targets, since a container that is down, or was never sampled, is none. */
import { EXIT_MATTERS_MS, type Exit, containerKey, exitKey, isRestarted } from './exit.js';
import type { Span } from './rate.js';
import type { Description } from './target.js';

export interface ExitRecord {
  /** Of the instance that ended. */
  description: Description;
  exit: Exit;
}

/** So many exits show that there is a loop, and of what kind. */
const CARRIED = 3;

export const containerOf = ({ description: { target } }: ExitRecord): string => containerKey(target.pod, target.name);

export const recordKey = (record: ExitRecord): string => `${containerOf(record)} ${exitKey(record.exit)}`;

/**
 * Those that the agent learned of in a span, after the last few of each container that was restarted just before it.
 * So a minute in the middle of a back-off tells of the loop by itself. `records` are in the order of learning.
 */
export function bearingOn(records: readonly ExitRecord[], { start, end }: Span): ExitRecord[] {
  const earlier = new Map<string, ExitRecord[]>();
  const within: ExitRecord[] = [];
  for (const record of records) {
    const { seenAt, endedAt } = record.exit;
    if (seenAt > start && seenAt <= end) within.push(record);
    if (seenAt > start || endedAt < start - EXIT_MATTERS_MS) continue;
    const known = earlier.get(containerOf(record));
    if (isRestarted(record.exit) || (known && record.exit.final))
      earlier.set(containerOf(record), [...(known ?? []), record].slice(-CARRIED));
  }
  return [...[...earlier.values()].flat(), ...within];
}
