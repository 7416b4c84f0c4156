/** How a container's last instances ended, from its pod's status. */
import type { Termination } from '../model/exit.js';
import type { ContainerInfo } from '../model/pod.js';
import { type JsonObject, asCount, asObject, asObjects, asText, asTime } from '../util/json.js';

/** What of the pod as a whole bears on how its containers ended. */
export interface PodEnding {
  restartPolicy?: string;
  /** Deleted or finished, so nothing in it is restarted. */
  isOver: boolean;
  eviction?: { at?: number; resource?: string };
}

export function podEndingOf(metadata: JsonObject, spec: JsonObject, status: JsonObject): PodEnding {
  const isOver = metadata.deletionTimestamp !== undefined || status.phase === 'Succeeded' || status.phase === 'Failed';
  const ending = { restartPolicy: asText(spec.restartPolicy), isOver };
  if (status.reason !== 'Evicted') return ending;
  const conditions = asObjects(status.conditions);
  const since = (wanted: string) => asTime(conditions.find(({ type }) => type === wanted)?.lastTransitionTime);
  const message = asText(status.message) ?? '';
  const resource =
    /low on resource: ([\w-]+)/.exec(message)?.[1] ??
    (/ephemeral|emptydir/i.test(message) ? 'ephemeral-storage' : undefined);
  return { ...ending, eviction: { at: since('DisruptionTarget') ?? since('Ready'), resource } };
}

export const runtimeId = (value: unknown): string | undefined => asText(value)?.replace(/^.*:\/\//, '');

function terminationOf(terminated: JsonObject, fallbackEnd?: number): Termination | undefined {
  const endedAt = asTime(terminated.finishedAt) ?? fallbackEnd;
  if (endedAt === undefined) return undefined;
  // A limit too low even for the runtime's own set-up is a `StartError` with this message from runc.
  const diedInRuntime = asText(terminated.message)?.includes('container init was OOM-killed');
  return {
    id: runtimeId(terminated.containerID),
    startedAt: asTime(terminated.startedAt),
    endedAt,
    exitCode: asCount(terminated.exitCode),
    reason: diedInRuntime ? 'OOMKilled' : asText(terminated.reason),
  };
}

function isRestarted(role: ContainerInfo['role'], policy: string | undefined, exitCode: number | undefined): boolean {
  if (role === 'debug' || policy === 'Never') return false;
  return exitCode !== 0 || (role !== 'init' && policy !== 'OnFailure');
}

/** Oldest first: `lastState`, then `state`. Absent if neither has ended. */
export function exitsOf(
  { role, current }: Pick<ContainerInfo, 'role' | 'current'>,
  spec: JsonObject,
  status: JsonObject,
  { restartPolicy, isOver, eviction }: PodEnding,
): Termination[] | undefined {
  const { terminated, waiting } = asObject(status.state);
  const count = asCount(status.restartCount);
  const policy = asText(spec.restartPolicy) ?? restartPolicy;
  const id = runtimeId(status.containerID);
  const newest = (one: Termination): Termination => {
    // An init container that finished in its own time was not evicted with the rest.
    const isEvicted = eviction && !(role === 'init' && one.exitCode === 0);
    return {
      ...one,
      id: one.id ?? id,
      restarts: count,
      final: isOver || Boolean(eviction) || !isRestarted(role, policy, one.exitCode) || undefined,
      ...(isEvicted && { reason: 'Evicted', evictedFor: eviction.resource }),
    };
  };
  const last = terminationOf(asObject(asObject(status.lastState).terminated));
  const now = terminated ? terminationOf(asObject(terminated), eviction?.at) : undefined;
  // In back-off, `lastState` is the instance that `restartCount` counts. Otherwise it is the one before.
  const earlier = last && (waiting ? newest(last) : { ...last, restarts: count && count - 1 });
  const exits = [earlier, now && newest(now)].flatMap((one) =>
    one ? { ...one, limitBytes: current.memoryLimit } : [],
  );
  return exits.length > 0 ? exits : undefined;
}
