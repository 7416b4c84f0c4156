/** What `size` leaves alone because an autoscaler sets it, or scales by it. */
import type { ContainerInfo } from '../model/pod.js';
import { quantity } from '../util/quantity.js';
import type { WorkloadContext } from './context.js';
import { isGuaranteed } from './fit.js';
import type { Suggestion } from './suggest.js';
import { hpasOn, triggerOf, vpaOn } from './warnings.js';

export function heedAutoscalers(wanted: Suggestion, context: WorkloadContext, container: ContainerInfo): Suggestion {
  const { request, limit, reason } = wanted;
  const { cpuRequest, cpuLimit } = container.desired;
  if (request === undefined || container.role === 'init') return wanted;
  const guaranteed = isGuaranteed(context, container);
  const held = (newLimit: number | undefined, why: string): Suggestion => ({
    ...wanted,
    request: cpuRequest,
    limit: guaranteed ? cpuLimit : newLimit,
    reason: `${reason}; ${why}`,
  });

  const vpa = vpaOn(context, 'cpu', container);
  if (vpa) {
    const setsLimit = vpa.controls(container.name).includes('limit');
    const bound = request > (cpuRequest ?? 0) ? 'minAllowed' : 'maxAllowed';
    const fix = request === cpuRequest ? '' : `: for ${quantity(request)}, set its ${bound}`;
    // The limit caps the request that the VPA may give, so it is not lowered.
    return held(
      setsLimit ? cpuLimit : limit && Math.max(limit, cpuLimit ?? cpuRequest ?? 0),
      `the VPA ${vpa.name} sets its request${setsLimit ? ' and limit' : ''}${fix}`,
    );
  }
  const [hpa] = hpasOn(context, 'cpu', container);
  if (!hpa || !cpuRequest || request === cpuRequest) return wanted;
  const { same } = triggerOf(hpa, request, context, 'cpu', container);
  return held(
    limit && Math.max(limit, cpuRequest),
    `the request stays, as the HPA ${hpa.name} scales on it: ${quantity(request)} goes with a target of ${same}%`,
  );
}
