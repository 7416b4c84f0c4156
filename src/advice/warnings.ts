/** What else a change sets off. */
import type { ContainerInfo, Resources } from '../model/pod.js';
import { currentOf, isGuaranteed, restOfPod } from './fit.js';
import type { Autoscaler, WorkloadContext } from './context.js';
import { RESOURCES, type Resource } from './resources.js';

/** The HPAs whose trigger moves with this request. */
export function hpasOn(context: WorkloadContext, resource: Resource, container?: ContainerInfo): Autoscaler[] {
  if (container?.role === 'init') return [];
  return context[resource].hpas.filter((hpa) => hpa.container === undefined || hpa.container === container?.name);
}

/** The cores or bytes a pod at which an HPA scales, now and with this request, and the target that would keep the first. */
export function triggerOf(
  { percent, container: only }: Autoscaler,
  request: number,
  context: WorkloadContext,
  resource: Resource,
  container?: ContainerInfo,
) {
  const { fields, overheadOf } = RESOURCES[resource];
  const now = currentOf(context, container)[fields.request] ?? 0;
  const rest = only ? 0 : restOfPod(context, 'request', container, resource) - (overheadOf(context.pod) ?? 0);
  const [before, after] = [((now + rest) * percent) / 100, ((request + rest) * percent) / 100];
  return { before, after, same: Math.max(1, Math.round((percent * before) / after)) };
}

function hpaWarnings(
  request: number,
  context: WorkloadContext,
  resource: Resource,
  container?: ContainerInfo,
): string[] {
  const { title, about } = RESOURCES[resource];
  return hpasOn(context, resource, container).map((hpa) => {
    const { before, after, same } = triggerOf(hpa, request, context, resource, container);
    const scales = `The HPA ${hpa.name} scales at ${hpa.percent}% of the ${title} request`;
    if (before === 0) return `${scales}, and starts to act once there is one.`;
    return `${scales}, so its trigger moves from ${about(before)} to ${about(after)} a pod. A target of ${same}% keeps it.`;
  });
}

function roomWarning(
  request: number,
  context: WorkloadContext,
  resource: Resource,
  container?: ContainerInfo,
): string[] {
  const { fields, about } = RESOURCES[resource];
  const [{ owner }, { free }] = [context, context[resource]];
  const now = currentOf(context, container)[fields.request] ?? 0;
  if (!free || request <= now) return [];
  const needed = owner?.surges ? request + restOfPod(context, 'request', container, resource) : request - now;
  if (needed <= free.amount) return [];
  const outcome = owner ? 'the new pod is Pending until a node has room' : 'the resize waits for room';
  return [`Node ${free.node} has only ${about(Math.max(0, free.amount))} unrequested now: ${outcome}.`];
}

function exclusiveWarning({ cpuLimit }: Resources, context: WorkloadContext, container?: ContainerInfo): string[] {
  const whole = Number.isInteger(container?.desired.cpuLimit) && isGuaranteed(context, container);
  if (!whole || cpuLimit === undefined || Number.isInteger(cpuLimit)) return [];
  return ["Under the kubelet's static CPU policy, only a whole number of cores keeps its exclusive CPUs."];
}

export const vpaOn = (context: WorkloadContext, resource: Resource, { name }: ContainerInfo) =>
  context[resource].vpas.find(({ controls }) => controls(name).length > 0);

/** Whether something other than a VPA sets the container's values after the template. */
export const isOverridden = (context: WorkloadContext, resource: Resource, container: ContainerInfo): boolean =>
  context.overridden?.[resource].includes(container.name) === true && !vpaOn(context, resource, container);

function overwriteWarning(
  change: Resources,
  context: WorkloadContext,
  resource: Resource,
  container: ContainerInfo,
): string[] {
  const { title, fields } = RESOURCES[resource];
  if (isOverridden(context, resource, container))
    return [
      `It runs with other ${title} values than its template has. A webhook or a resize set them, and a webhook would overwrite this.`,
    ];
  const vpa = vpaOn(context, resource, container);
  if (!vpa?.controls(container.name).some((setting) => change[fields[setting]] !== undefined)) return [];
  const what = resource === 'cpu' ? 'this' : 'its memory';
  return [`The VPA ${vpa.name} will overwrite ${what}: set its minAllowed or maxAllowed instead.`];
}

const partitionWarning = ({ owner }: WorkloadContext): string[] =>
  owner?.partition
    ? [`Its pods below ordinal ${owner.partition} keep today's values until its partition is lowered.`]
    : [];

export function warningsFor(
  change: Resources,
  context: WorkloadContext,
  container?: ContainerInfo,
  resource: Resource = 'cpu',
): string[] {
  const request = change[RESOURCES[resource].fields.request];
  return [
    ...(container ? overwriteWarning(change, context, resource, container) : []),
    ...(request === undefined
      ? []
      : [hpaWarnings, roomWarning].flatMap((of) => of(request, context, resource, container))),
    ...exclusiveWarning(change, context, container),
    ...partitionWarning(context),
  ];
}
