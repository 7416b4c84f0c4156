/** What a container's request is up against on its node. */
import { ratio, sumOf } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, resourcesOf } from '../model/window.js';

/**
 * All other requests, in cores, for each CPU that pods used. Idle pods count, so it errs on the heavy side. Absent where
 * no other pod's usage is known.
 */
export function rivalWeightOf({ target }: TargetWindow, { targets }: NodeWindow): number | undefined {
  const pods = targets.filter((one) => one.target.kind === 'pod' && one.whole);
  const others = pods.filter((one) => one.target.pod?.uid !== target.pod?.uid);
  if (others.length === 0) return undefined;
  const siblings = (target.pod?.resources.cpuRequest ?? 0) - (target.container?.current.cpuRequest ?? 0);
  const requested = Math.max(0, siblings) + sumOf(others, (one) => resourcesOf(one)?.cpuRequest ?? 0);
  const used = sumOf(pods, ({ whole }) => whole?.cores ?? 0);
  return ratio(requested, used);
}
