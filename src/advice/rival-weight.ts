/** What a container's request is up against on its node. */
import { ratio, sumOf } from '../model/spans.js';
import type { NodeWindow, TargetWindow } from '../model/window.js';

/** In cores of request. */
export interface RivalWeight {
  perCpu: number;
  total: number;
}

/**
 * All other requests, over the CPUs that pods used. Idle pods count, and so do the CPUs that went to other work or to
 * none, so it errs on the heavy side. Absent where no other pod's usage is known.
 */
export function rivalWeightOf({ target }: TargetWindow, { targets, cpuCount }: NodeWindow): RivalWeight | undefined {
  const pods = targets.filter((one) => one.target.kind === 'pod' && one.whole);
  const others = pods.filter((one) => one.target.pod?.uid !== target.pod?.uid);
  const siblings = (target.pod?.resources.cpuRequest ?? 0) - (target.container?.current.cpuRequest ?? 0);
  const requested = Math.max(0, siblings) + sumOf(others, (one) => one.target.pod?.resources.cpuRequest ?? 0);
  const perCpu = ratio(
    requested,
    sumOf(pods, ({ whole }) => whole?.cores ?? 0),
  );
  return others.length > 0 && perCpu && cpuCount ? { perCpu, total: perCpu * cpuCount } : undefined;
}
