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

function hpaWarnings(
  request: number,
  context: WorkloadContext,
  resource: Resource,
  container?: ContainerInfo,
): string[] {
  const { title, fields, about, overheadOf } = RESOURCES[resource];
  const now = currentOf(context, container)[fields.request] ?? 0;
  return hpasOn(context, resource, container).map(({ name, percent, container: only }) => {
    const rest = only ? 0 : restOfPod(context, 'request', container, resource) - (overheadOf(context.pod) ?? 0);
    const scales = `The HPA ${name} scales at ${percent}% of the ${title} request`;
    if (now + rest === 0) return `${scales}, and starts to act once there is one.`;
    const [before, after] = [((now + rest) * percent) / 100, ((request + rest) * percent) / 100];
    const same = Math.max(1, Math.round((percent * before) / after));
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

export function warningsFor(
  change: Resources,
  context: WorkloadContext,
  container?: ContainerInfo,
  resource: Resource = 'cpu',
): string[] {
  const vpas = context[resource].vpas.filter(({ controls }) => container && controls(container.name));
  const request = change[RESOURCES[resource].fields.request];
  const what = resource === 'cpu' ? 'this' : 'its memory';
  return [
    ...vpas.map(({ name }) => `The VPA ${name} will overwrite ${what}: set its minAllowed or maxAllowed instead.`),
    ...(request === undefined
      ? []
      : [hpaWarnings, roomWarning].flatMap((of) => of(request, context, resource, container))),
    ...exclusiveWarning(change, context, container),
  ];
}
