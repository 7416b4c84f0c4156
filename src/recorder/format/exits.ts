/** Exits are few, so a block of any tier keeps them as JSON in its head. */
import { CAUSES } from '../../model/causes.js';
import type { Exit } from '../../model/exit.js';
import type { ExitRecord } from '../../model/exit-record.js';
import type { Description } from '../../model/target.js';
import { amount, flag, list, object, optional, text, time } from './shapes.js';

export interface StoredExit extends Exit {
  /** Of its description. */
  key: number;
}

const MAX_EXITS = 100_000;
const [someAmount, someFlag, someText] = [optional(amount), optional(flag), optional(text)];

export const storedExits = optional(
  list(
    object<StoredExit>({
      key: amount,
      container: text,
      id: someText,
      startedAt: optional(time),
      endedAt: time,
      seenAt: time,
      exitCode: someAmount,
      reason: someText,
      restarts: someAmount,
      evictedFor: someText,
      final: someFlag,
      survived: someFlag,
      limitBytes: someAmount,
      podLimitBytes: someAmount,
      peakBytes: someAmount,
      growthBytesPerSecond: someAmount,
      heldBy: (value) => CAUSES.find((cause) => cause === value),
      oomKills: someAmount,
      atLimit: someFlag,
      nodeBytes: someAmount,
      nodeAvailableBytes: someAmount,
      grower: optional(object({ namespace: someText, pod: someText, name: text, grownBytes: amount })),
    }),
    MAX_EXITS,
  ),
);

/** Adds their descriptions to those of the block. */
export function storeExits(records: readonly ExitRecord[] = [], descriptions: Map<number, Description>) {
  const stored = records.slice(-MAX_EXITS).map(({ description, exit }): StoredExit => {
    descriptions.set(description.key, description);
    return { key: description.key, ...exit };
  });
  return stored.length > 0 ? stored : undefined;
}

export function exitsIn(
  stored: readonly StoredExit[] = [],
  descriptions: ReadonlyMap<number, Description>,
): ExitRecord[] {
  return stored.flatMap(({ key, ...exit }) => {
    const description = descriptions.get(key);
    return description ? { description, exit } : [];
  });
}
