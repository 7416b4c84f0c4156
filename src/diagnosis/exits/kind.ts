/** What ended a container. */
import { type Cause, isTrouble } from '../../model/causes.js';
import type { ExitKind } from '../../model/diagnosis.js';
import { type Exit, isForMemory } from '../../model/exit.js';
import type { ContainerInfo } from '../../model/pod.js';
import type { Death } from './timeline.js';

/** A node with less than this share of its memory available is out of it. The kubelet evicts at 100 MiB by default. */
const NODE_SHORT_SHARE = 0.05;
/** It was last read a moment before it died, so this share of its limit counts as having reached it. */
const NEAR_LIMIT = 0.8;
/** Seconds. One that is killed this young, before its memory has levelled off, was still starting. Unread, it may have. */
const STARTUP_SECONDS = { read: 60, unread: 10 };
/** The kubelet kills at the last failed probe, which is up to a period before the deadline as it is usually worked out. */
export const DEADLINE_SLACK = 0.5;

export function whoseLimit(exit: Exit): 'limit' | 'pod-limit' | 'node' | 'unknown' {
  const { atLimit, limitBytes, podLimitBytes, peakBytes = 0, nodeBytes = 0, nodeAvailableBytes } = exit;
  const bound = limitBytes ?? podLimitBytes;
  if (atLimit === false) return 'node';
  const isShort = nodeAvailableBytes !== undefined && nodeAvailableBytes < nodeBytes * NODE_SHORT_SHARE;
  if (bound === undefined) return atLimit || !isShort ? 'unknown' : 'node';
  const limit = limitBytes === undefined ? 'pod-limit' : 'limit';
  if (atLimit || peakBytes >= bound * NEAR_LIMIT) return limit;
  if (isShort) return exit.peakBytes === undefined ? 'unknown' : 'node';
  // Unless the node had room for all that the limit allows, either may have run out first.
  return (nodeAvailableBytes ?? 0) > bound - peakBytes ? limit : 'unknown';
}

export function memoryKindOf({ exit, lifeSeconds = 0 }: Pick<Death, 'exit' | 'lifeSeconds'>): ExitKind {
  if (exit.reason === 'Evicted') return 'evicted';
  if (exit.survived) return 'child';
  const whose = whoseLimit(exit);
  if (whose !== 'limit') return whose;
  if (exit.growthBytesPerSecond) return 'leak';
  const startupSeconds = exit.peakBytes === undefined ? STARTUP_SECONDS.unread : STARTUP_SECONDS.read;
  return exit.growthBytesPerSecond === undefined && lifeSeconds <= startupSeconds ? 'startup' : 'limit';
}

/** Whether a probe had time to fail, in a life of that length. */
function mayBeProbe(lifeSeconds: number, deadlines: ContainerInfo['deadlines']): boolean {
  return (
    lifeSeconds >= Math.min(deadlines?.startSeconds ?? Infinity, deadlines?.laterSeconds ?? Infinity) * DEADLINE_SLACK
  );
}

export function kindOf(death: Death, deadlines: ContainerInfo['deadlines']): { cause: Cause; kind: ExitKind } {
  if (isForMemory(death.exit)) return { cause: 'oom-kill', kind: memoryKindOf(death) };
  const { heldBy, exitCode } = death.exit;
  if (heldBy && isTrouble(heldBy) && mayBeProbe(death.lifeSeconds ?? 0, deadlines))
    return { cause: heldBy, kind: 'probe' };
  return { cause: 'crash-loop', kind: exitCode === 0 ? 'completed' : 'error' };
}

/** A kill says more than the lack of evidence about another: of several, the most telling kind stands for all. */
const TELLING: readonly ExitKind[] = ['leak', 'limit', 'startup'];

/** The newest death's kind, unless another of the same limit shows more. `deaths` share a cause, and are oldest first. */
export function leadOf<One extends { kind: ExitKind; exit: Exit }>(deaths: readonly One[]): One | undefined {
  const last = deaths.findLast(({ kind }) => kind !== 'child') ?? deaths.at(-1);
  if (!last || !(last.kind === 'unknown' || TELLING.includes(last.kind))) return last;
  const alike = deaths.slice(-3).filter(({ exit }) => exit.limitBytes === last.exit.limitBytes);
  return TELLING.map((wanted) => alike.findLast(({ kind }) => kind === wanted)).find(Boolean) ?? last;
}
