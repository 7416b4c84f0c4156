/** The memory of one container, cut down to what fits. */
import type { Profile } from '../model/advice.js';
import type { ContainerInfo, Resources } from '../model/pod.js';
import type { WorkloadContext } from './context.js';
import { ceilingText, fit, isGuaranteed, reserve } from './fit.js';
import { suggestMemory } from './memory.js';
import { hpasOn, warningsFor } from './warnings.js';

const JVM_WARNING =
  'A JVM sizes its heap from the memory limit, to a quarter of it by default: check -Xmx or -XX:MaxRAMPercentage before you change that.';

export interface SizedMemory {
  /** Only the values that differ from today's. Absent where nothing can be suggested. */
  change?: Resources;
  reason: string;
  warnings: string[];
}

/** A request near the peak would keep an HPA above its target for good. A limit with no request sets one too. */
function withRequestHeld(wanted: Resources, { memoryRequest }: Resources): Resources {
  if (memoryRequest === undefined || wanted.memoryLimit === undefined) return {};
  return { memoryLimit: Math.max(wanted.memoryLimit, memoryRequest) };
}

/** `inPod` is false for a container that has no requests. */
export function sizeMemory(
  context: WorkloadContext,
  container: ContainerInfo,
  profile: Profile | undefined,
  { minHistorySeconds, inPod }: { minHistorySeconds: number; inPod: boolean },
): SizedMemory {
  if (!profile) return { reason: 'no history', warnings: [] };
  if (context.pod.podLevelMemory) return { reason: "its memory is set in the pod's spec.resources", warnings: [] };
  const { desired: now } = container;
  const { memory, end } = profile;
  const guaranteed = isGuaranteed(context, container);
  const { values, reason } = suggestMemory({ memory, end, now, guaranteed, minHistorySeconds });
  if (!values) return { reason, warnings: [] };

  const notes = [reason];
  const [hpa] = hpasOn(context, 'memory', container);
  let wanted = inPod ? values : { memoryLimit: values.memoryLimit };
  if (hpa) wanted = withRequestHeld(wanted, now);
  const { change: fitted, ceiling } = fit(wanted, context, container, 'memory');
  // What does not fit is no reason to bring in a limit that would kill.
  const lowest = Math.min(wanted.memoryLimit ?? 0, now.memoryLimit ?? Infinity);
  const change = (fitted.memoryLimit ?? now.memoryLimit ?? 0) < lowest ? {} : fitted;
  if (hpa && change.memoryRequest === undefined) notes.push(`the request stays, as the HPA ${hpa.name} scales on it`);
  if (ceiling) notes.push(ceilingText(ceiling));
  const changes = (change.memoryRequest ?? change.memoryLimit) !== undefined;
  const warnings = changes ? warningsFor(change, context, container, 'memory') : [];
  reserve(context, container, change, 'memory');
  return { change, reason: notes.join('; '), warnings: memory?.jvm ? [JVM_WARNING, ...warnings] : warnings };
}
