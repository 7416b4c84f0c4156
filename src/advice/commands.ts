/** The command that makes a change, or else the YAML and where it goes. */
import type { Change } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { WORKLOAD_KINDS } from '../model/workloads.js';
import { quantity } from '../util/quantity.js';
import { INJECTORS } from './injectors.js';
import { inTemplate, injectorAnnotations, jsonPatchOf, podSpecOf, resourcesOf, withRequestKept } from './patches.js';
import { type TemplateOwner, type WorkloadContext, qosOf } from './context.js';
import { shellLine, yamlLines } from './quote.js';
import { hpasOn, triggerOf } from './warnings.js';

export interface Remedy {
  command?: string;
  yaml?: string;
  /** What the command does besides, or where the YAML goes. */
  note: string;
}

const fragment = (note: string, value: object): Remedy => ({ note, yaml: yamlLines(value).join('\n') });

export const objectName = ({ kind, name }: Pick<TemplateOwner, 'kind' | 'name'>): string =>
  `${WORKLOAD_KINDS.get(kind)?.typed ?? kind.toLowerCase()}/${name}`;

/** With no container, the change is of the pod's `spec.resources`. */
export function remedyFor(change: Change, context: WorkloadContext, container?: ContainerInfo): Remedy {
  const { pod, owner, manager } = context;
  if (container?.role === 'debug') return { note: 'A debug container has no resources of its own.' };
  const edit = container ? withRequestKept(change, context, container) : change;
  const spec = podSpecOf(edit, context, container);
  if (pod.cgroupKey !== pod.uid) return fragment('It is a static pod: change its manifest on the node.', { spec });
  if (container && context.injected.includes(container.name)) return injectedRemedy(change, context, container);
  if (manager) {
    const patch = owner ? inTemplate(owner.kind, { spec }) : { spec };
    return managedRemedy(context, manager.takesPatch || !container ? patch : { resources: resourcesOf(edit) });
  }
  if (!owner) {
    if (container) return resizeRemedy(change, context, container);
    return fragment('Set it in spec.resources, and create the pod again.', { spec });
  }

  const patch = inTemplate(owner.kind, { spec });
  if (!container) return patchRemedy(context, owner, patch, 'merge');
  if (!WORKLOAD_KINDS.get(owner.kind)?.builtIn) {
    const operations = jsonPatchOf(edit, owner, container.name);
    if (operations) return patchRemedy(context, owner, operations, 'json');
    if (owner.kind === 'Rollout')
      return fragment(`The value lives in the Rollout ${owner.name}, or in the Deployment that it refers to.`, patch);
  }
  // `kubectl set resources` knows only the built-in kinds, and its older releases pass over init containers.
  if (container.role !== 'app' || owner.kind === 'DeploymentConfig') return patchRemedy(context, owner, patch);
  const flags = Object.entries(resourcesOf(edit)).flatMap(([side, value]) =>
    value ? `--${side}=cpu=${value.cpu}` : [],
  );
  return ownerRemedy(context, owner, ['set', 'resources'], ['-c', container.name, ...flags]);
}

function kubectl({ pod, kubectlFlags }: WorkloadContext, words: string[], rest: string[]): string {
  return shellLine(['kubectl', ...words, '-n', pod.namespace, ...rest, ...kubectlFlags]);
}

function ownerRemedy(context: WorkloadContext, owner: TemplateOwner, verb: string[], rest: string[]): Remedy {
  return {
    command: kubectl(context, [...verb, objectName(owner)], rest),
    note: owner.rollsOut ? 'This starts a rollout.' : 'The command changes new pods only.',
  };
}

function patchRemedy(context: WorkloadContext, owner: TemplateOwner, patch: object, type?: 'merge' | 'json'): Remedy {
  const typed = type === 'json' || (type && owner.kind === 'Rollout') ? [`--type=${type}`] : [];
  return ownerRemedy(context, owner, ['patch'], [...typed, '-p', JSON.stringify(patch)]);
}

function managedRemedy({ manager, owner }: WorkloadContext, value: object, place = manager?.place): Remedy {
  const object = owner ? objectName(owner) : 'the pod';
  return fragment(`A change to ${object} would be undone by ${manager?.title}: set this ${place}.`, value);
}

function injectedRemedy(change: Change, context: WorkloadContext, container: ContainerInfo): Remedy {
  const { owner, manager } = context;
  const annotations = injectorAnnotations(change, container);
  if (!annotations || !(owner ?? manager)) {
    const { note, ...resize } = resizeRemedy(change, context, container);
    const lasting = `${container.name} is injected, so only its injector's settings make a change last.`;
    return { ...resize, note: `${lasting} ${note}` };
  }
  const injected = `${INJECTORS.get(container.name)?.title} injects ${container.name}, and sizes it by the pod's annotations.`;
  const patch = inTemplate(owner?.kind, { metadata: { annotations } });
  const remedy =
    owner && !manager
      ? patchRemedy(context, owner, patch, 'merge')
      : manager?.takesPatch
        ? managedRemedy(context, patch)
        : managedRemedy(context, annotations, "among the pod's annotations there");
  return { ...remedy, note: `${injected} ${remedy.note}` };
}

function resizeRemedy(change: Change, context: WorkloadContext, container: ContainerInfo): Remedy {
  const { pod } = context;
  const spec = podSpecOf(change, { ...context, owner: undefined }, container);
  const { cpuRequest = container.desired.cpuRequest, cpuLimit = container.desired.cpuLimit } = change;
  const changed = pod.containers.map((one) =>
    one.name === container.name ? { ...one, desired: { ...one.desired, cpuRequest, cpuLimit } } : one,
  );
  const again = 'create the pod again with the new value.';
  if (qosOf(changed) !== qosOf(pod.containers))
    return fragment(`That changes its QoS class, which a resize cannot: ${again}`, { spec });
  if (container.role === 'init' || !context.running) return fragment(`It cannot be resized: ${again}`, { spec });
  const restarts = context.restartOnResize?.includes(container.name)
    ? ` That restarts ${container.name}, as its resizePolicy says.`
    : '';
  return {
    command: kubectl(context, ['patch', 'pod', pod.name], ['--subresource=resize', '-p', JSON.stringify({ spec })]),
    note: `The command resizes the pod in place (Kubernetes 1.33 or later).${restarts}`,
  };
}

/** What keeps each HPA scaling at the same usage under a new request. Absent where none is affected. */
export function hpaCommands(
  { cpuRequest }: Change,
  context: WorkloadContext,
  container?: ContainerInfo,
): Remedy | undefined {
  if (cpuRequest === undefined) return undefined;
  const moved = hpasOn(context, 'cpu', container)
    .map((hpa) => ({ ...hpa, ...triggerOf(hpa, cpuRequest, context, 'cpu', container) }))
    .filter(({ before, same, percent }) => before > 0 && same !== percent);
  if (moved.length === 0) return undefined;
  const size = '`size` keeps the request, since its patches change no HPA.';
  if (moved.some(({ path }) => path === undefined))
    return { note: `Change its HPA's target with it, where that HPA comes from, or change neither. ${size}` };
  const lines = moved.map(({ name, path, percent, same }) => {
    const operations = [
      { op: 'test', path, value: percent },
      { op: 'replace', path, value: same },
    ];
    return kubectl(context, ['patch', `hpa.v2.autoscaling/${name}`], ['--type=json', '-p', JSON.stringify(operations)]);
  });
  return { command: lines.join(' && '), note: `The command also changes its HPA's target to match. ${size}` };
}

/** A pod's own limit or request bounds its containers'. */
export function podLevelObstacle(
  { cpuLimit = 0, cpuRequest = 0 }: Change,
  { pod, podLevelCpuRequest }: WorkloadContext,
  rest: number,
): string | undefined {
  if (!pod.podLevelCpuLimit && !podLevelCpuRequest) return undefined;
  const { cpuLimit: limit = Infinity, cpuRequest: request = Infinity } = pod.resources;
  if (pod.podLevelCpuLimit && limit < cpuLimit)
    return `First raise the pod's own limit of ${quantity(limit)}, in spec.resources.`;
  if (cpuRequest > 0 && request < cpuRequest + rest - (pod.overheadCores ?? 0))
    return `First raise the pod's own request of ${quantity(request)}, in spec.resources.`;
  return undefined;
}
