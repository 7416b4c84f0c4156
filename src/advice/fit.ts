/** Cuts a change down to what the node, the LimitRanges and the ResourceQuotas allow. */
import type { Setting } from '../model/advice.js';
import type { ContainerInfo, Resources } from '../model/pod.js';
import { sumOf } from '../model/spans.js';
import { type Ceiling, type WorkloadContext, qosOf } from './context.js';
import { RESOURCES, type Resource } from './resources.js';

export interface Fitted {
  /** Only the values that differ from today's. */
  change: Resources;
  /** What stood in the way of the rest. */
  ceiling?: Ceiling;
}

/** With no container, the values are those of the pod's `spec.resources`. */
export const currentOf = ({ pod }: WorkloadContext, container?: ContainerInfo): Resources =>
  container?.desired ?? pod.resources;

export function isGuaranteed({ pod, guaranteed }: WorkloadContext, container?: ContainerInfo): boolean {
  if (container) return guaranteed ?? qosOf(pod.containers) === 'Guaranteed';
  return pod.resources.cpuRequest === pod.resources.cpuLimit;
}

/** What the rest of the pod counts for while this container runs. */
export function restOfPod(
  { pod }: WorkloadContext,
  setting: Setting,
  container?: ContainerInfo,
  resource: Resource = 'cpu',
): number {
  const { fields, overheadOf } = RESOURCES[resource];
  const beside = container?.role === 'init' ? ['sidecar'] : ['sidecar', 'app'];
  const others = container
    ? pod.containers.filter(({ name, role }) => name !== container.name && beside.includes(role))
    : [];
  return sumOf(others, ({ desired }) => desired[fields[setting]] ?? 0) + (overheadOf(pod) ?? 0);
}

/** A rollout that surges needs room for one more pod, beside those that it has replaced. */
function budgetCeilings(context: WorkloadContext, resource: Resource, podNow: number): Ceiling[] {
  const { owner, replicas } = context;
  return context[resource].budgets.map(({ left, ...names }) => ({
    ...names,
    of: 'pod',
    amount: podNow + (left - (owner?.surges ? podNow : 0)) / Math.max(1, replicas ?? 1),
  }));
}

/** The lowest of the ceilings, as a value for this container. It never forces a value down. */
function ceilingOf(
  context: WorkloadContext,
  resource: Resource,
  setting: Setting,
  container?: ContainerInfo,
): Ceiling | undefined {
  const { fields, roundDown } = RESOURCES[resource];
  const now = currentOf(context, container)[fields[setting]] ?? 0;
  const rest = restOfPod(context, setting, container, resource);
  return [...context[resource].ceilings, ...budgetCeilings(context, resource, now + rest)]
    .filter((ceiling) => ceiling.setting === setting && (container !== undefined || ceiling.of === 'pod'))
    .map((ceiling) => ({
      ...ceiling,
      amount: Math.max(now, roundDown(ceiling.amount - (ceiling.of === 'pod' ? rest : 0))),
    }))
    .sort((a, b) => a.amount - b.amount)[0];
}

/** A LimitRange's minimum for a pod bounds the sum of the containers that run together. */
export function minRequestOf(context: WorkloadContext, resource: Resource, container?: ContainerInfo): number {
  const { minRequest = 0, minPodRequest = 0 } = context[resource].range;
  if (container?.role === 'init') return minRequest;
  const rest = restOfPod(context, 'request', container, resource) - (RESOURCES[resource].overheadOf(context.pod) ?? 0);
  return Math.max(minRequest, minPodRequest - rest);
}

export function fit(
  wanted: Resources,
  context: WorkloadContext,
  container?: ContainerInfo,
  resource: Resource = 'cpu',
): Fitted {
  const { fields, parts, roundUp } = RESOURCES[resource];
  const now = currentOf(context, container);
  const { maxRatio = Infinity } = context[resource].range;
  const minRequest = minRequestOf(context, resource, container);
  let ceiling: Ceiling | undefined;
  const within = (setting: Setting, amount: number): number => {
    const lowest = ceilingOf(context, resource, setting, container);
    if (!lowest || amount <= lowest.amount) return amount;
    ceiling = lowest;
    return lowest.amount;
  };

  let [request, limit] = [fields.request, fields.limit].map((field) => wanted[field] ?? now[field]);
  if (isGuaranteed(context, container)) {
    request = limit = within('request', within('limit', Math.max(request ?? 0, limit ?? 0, minRequest)));
  } else {
    if (limit !== undefined) limit = within('limit', Math.max(limit, minRequest));
    const forRatio = limit !== undefined && limit / maxRatio > (request ?? 0) + 1e-9 ? roundUp(limit / maxRatio) : 0;
    if (request !== undefined || forRatio > 0)
      request = Math.min(within('request', Math.max(request ?? 0, forRatio, minRequest)), limit ?? Infinity);
    if (limit !== undefined && request)
      limit = Math.min(limit, Math.floor(Math.round(request * parts) * maxRatio) / parts);
  }
  const exact = (amount = 0) => Math.round(amount * parts) / parts;
  const changed = (field: keyof Resources, amount?: number) => ({
    [field]: amount === undefined || exact(amount) === exact(now[field]) ? undefined : exact(amount),
  });
  return { change: { ...changed(fields.request, request), ...changed(fields.limit, limit) }, ceiling };
}

/** Takes a change for made, so that the containers that are sized later find less room. */
export function reserve(
  context: WorkloadContext,
  container: ContainerInfo,
  change: Resources,
  resource: Resource,
): void {
  const { fields } = RESOURCES[resource];
  const { desired } = container;
  const resized = { ...desired };
  for (const field of Object.values(fields)) resized[field] = change[field] ?? desired[field];
  for (const budget of context[resource].budgets) {
    const more = (resized[fields[budget.setting]] ?? 0) - (desired[fields[budget.setting]] ?? 0);
    budget.left -= Math.max(0, more) * (context.replicas ?? 1);
  }
  const containers = context.pod.containers.map((one) => (one === container ? { ...one, desired: resized } : one));
  context.pod = { ...context.pod, containers };
}

export const ceilingText = ({ reason, fix }: Ceiling): string => `${reason}: more takes ${fix}`;
