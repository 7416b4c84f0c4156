/** Cuts a change down to what the node, the LimitRanges and the ResourceQuotas allow. */
import type { Change, Setting } from '../model/advice.js';
import type { ContainerInfo, Resources } from '../model/pod.js';
import { sumOf } from '../model/spans.js';
import { roundDown, roundUp, toMillis } from './need.js';
import { type Ceiling, type WorkloadContext, qosOf } from './context.js';

export const FIELDS = { request: 'cpuRequest', limit: 'cpuLimit' } as const;

export interface Fitted {
  /** Only the values that differ from today's. */
  change: Change;
  /** What stood in the way of the rest. */
  ceiling?: Ceiling;
}

/** With no container, the values are those of the pod's `spec.resources`. */
export const currentOf = ({ pod }: WorkloadContext, container?: ContainerInfo): Resources =>
  container?.desired ?? pod.resources;

export function isGuaranteed({ pod }: WorkloadContext, container?: ContainerInfo): boolean {
  if (container) return qosOf(pod.containers) === 'Guaranteed';
  return pod.resources.cpuRequest === pod.resources.cpuLimit;
}

/** What the rest of the pod counts for while this container runs. */
export function restOfPod({ pod }: WorkloadContext, setting: Setting, container?: ContainerInfo): number {
  const beside = container?.role === 'init' ? ['sidecar'] : ['sidecar', 'app'];
  const others = container
    ? pod.containers.filter(({ name, role }) => name !== container.name && beside.includes(role))
    : [];
  return sumOf(others, ({ desired }) => desired[FIELDS[setting]] ?? 0) + (pod.overheadCores ?? 0);
}

/** A rollout that surges needs room for one more pod, beside those that it has replaced. */
function budgetCeilings({ budgets, owner, replicas }: WorkloadContext, podNow: number): Ceiling[] {
  return budgets.map(({ left, ...names }) => ({
    ...names,
    of: 'pod',
    cores: podNow + (left - (owner?.surges ? podNow : 0)) / Math.max(1, replicas ?? 1),
  }));
}

/** The lowest of the ceilings, as a value for this container. It never forces a value down. */
function ceilingOf(context: WorkloadContext, setting: Setting, container?: ContainerInfo): Ceiling | undefined {
  const now = currentOf(context, container)[FIELDS[setting]] ?? 0;
  const rest = restOfPod(context, setting, container);
  return [...context.ceilings, ...budgetCeilings(context, now + rest)]
    .filter((ceiling) => ceiling.setting === setting && (container !== undefined || ceiling.of === 'pod'))
    .map((ceiling) => ({
      ...ceiling,
      cores: Math.max(now, roundDown(ceiling.cores - (ceiling.of === 'pod' ? rest : 0))),
    }))
    .sort((a, b) => a.cores - b.cores)[0];
}

export function fit(wanted: Change, context: WorkloadContext, container?: ContainerInfo): Fitted {
  const now = currentOf(context, container);
  const { minRequest = 0, maxRatio = Infinity } = context.range;
  let ceiling: Ceiling | undefined;
  const within = (setting: Setting, cores: number): number => {
    const lowest = ceilingOf(context, setting, container);
    if (!lowest || cores <= lowest.cores) return cores;
    ceiling = lowest;
    return lowest.cores;
  };

  let [request, limit] = [wanted.cpuRequest ?? now.cpuRequest, wanted.cpuLimit ?? now.cpuLimit];
  if (isGuaranteed(context, container)) {
    request = limit = within('request', within('limit', Math.max(request ?? 0, limit ?? 0, minRequest)));
  } else {
    if (limit !== undefined) limit = within('limit', Math.max(limit, minRequest));
    const forRatio = limit !== undefined && limit / maxRatio > (request ?? 0) + 1e-9 ? roundUp(limit / maxRatio) : 0;
    if (request !== undefined || forRatio > 0)
      request = Math.min(within('request', Math.max(request ?? 0, forRatio, minRequest)), limit ?? Infinity);
    if (limit !== undefined && request)
      limit = Math.min(limit, Math.floor(Math.round(request * 1000) * maxRatio) / 1000);
  }
  const changed = (cores?: number, before?: number) =>
    cores === undefined || toMillis(cores) === toMillis(before ?? 0) ? undefined : toMillis(cores);
  return { change: { cpuRequest: changed(request, now.cpuRequest), cpuLimit: changed(limit, now.cpuLimit) }, ceiling };
}
