/** What else a change sets off. */
import type { Change } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { quantity } from '../util/quantity.js';
import { currentOf, isGuaranteed, restOfPod } from './fit.js';
import type { WorkloadContext } from './context.js';

function hpaWarnings({ cpuRequest }: Change, context: WorkloadContext, container?: ContainerInfo): string[] {
  if (cpuRequest === undefined || container?.role === 'init') return [];
  const now = currentOf(context, container).cpuRequest ?? 0;
  return context.hpas
    .filter((hpa) => hpa.container === undefined || hpa.container === container?.name)
    .map(({ name, percent, container: only }) => {
      const rest = only ? 0 : restOfPod(context, 'request', container) - (context.pod.overheadCores ?? 0);
      const scales = `The HPA ${name} scales at ${percent}% of the CPU request`;
      if (now + rest === 0) return `${scales}, and starts to act once there is one.`;
      const [before, after] = [((now + rest) * percent) / 100, ((cpuRequest + rest) * percent) / 100];
      const same = Math.max(1, Math.round((percent * before) / after));
      return `${scales}, so its trigger moves from ${quantity(before)} to ${quantity(after)} a pod. A target of ${same}% keeps it.`;
    });
}

function roomWarning({ cpuRequest }: Change, context: WorkloadContext, container?: ContainerInfo): string[] {
  const { free, owner } = context;
  const now = currentOf(context, container).cpuRequest ?? 0;
  if (!free || cpuRequest === undefined || cpuRequest <= now) return [];
  const needed = owner?.surges ? cpuRequest + restOfPod(context, 'request', container) : cpuRequest - now;
  if (needed <= free.cores) return [];
  const outcome = owner ? 'the new pod is Pending until a node has room' : 'the resize waits for room';
  return [`Node ${free.node} has only ${quantity(Math.max(0, free.cores))} unrequested now: ${outcome}.`];
}

function exclusiveWarning({ cpuLimit }: Change, context: WorkloadContext, container?: ContainerInfo): string[] {
  const whole = Number.isInteger(container?.desired.cpuLimit) && isGuaranteed(context, container);
  if (!whole || cpuLimit === undefined || Number.isInteger(cpuLimit)) return [];
  return ["Under the kubelet's static CPU policy, only a whole number of cores keeps its exclusive CPUs."];
}

export function warningsFor(change: Change, context: WorkloadContext, container?: ContainerInfo): string[] {
  const vpas = context.vpas.filter(({ controls }) => container && controls(container.name));
  return [
    ...vpas.map(({ name }) => `The VPA ${name} will overwrite this: set its minAllowed or maxAllowed instead.`),
    ...hpaWarnings(change, context, container),
    ...roomWarning(change, context, container),
    ...exclusiveWarning(change, context, container),
  ];
}
