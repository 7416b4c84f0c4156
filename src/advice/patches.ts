/** A change as the objects that kubectl and kustomize merge. */
import type { ContainerInfo } from '../model/pod.js';
import { asObject } from '../util/json.js';
import { quantity } from '../util/quantity.js';
import { INJECTORS, annotationsFor } from './injectors.js';
import type { TemplateOwner, WorkloadContext } from './context.js';

/** A limit of `null` is removed. */
export interface Edit {
  cpuRequest?: number;
  cpuLimit?: number | null;
}

export function resourcesOf({ cpuLimit, cpuRequest }: Edit) {
  const cpu = (amount?: number | null) => (amount === undefined ? undefined : { cpu: amount && quantity(amount) });
  return { limits: cpu(cpuLimit), requests: cpu(cpuRequest) };
}

/** The API server gives a container with a limit and no request that limit as its request, so this spells it out. */
export function withRequestKept(edit: Edit, { owner }: WorkloadContext, { name, desired }: ContainerInfo): Edit {
  if (!owner || edit.cpuLimit === undefined || edit.cpuRequest !== undefined) return edit;
  const own = owner.template?.containers.find((one) => one.name === name);
  const implied = own ? asObject(own.resources.requests).cpu === undefined : desired.cpuRequest === desired.cpuLimit;
  return implied ? { ...edit, cpuRequest: desired.cpuRequest } : edit;
}

/** With no container, the edit is of the pod's `spec.resources`. */
export function podSpecOf(edit: Edit, container?: Pick<ContainerInfo, 'name' | 'role'>): object {
  const resources = resourcesOf(edit);
  if (!container) return { resources };
  return { [container.role === 'app' ? 'containers' : 'initContainers']: [{ name: container.name, resources }] };
}

/** Absent unless the container's injector is known, and can be told this. */
export function injectorAnnotations({ cpuRequest, cpuLimit }: Edit, { name, desired }: ContainerInfo) {
  const injector = INJECTORS.get(name);
  if (!injector || cpuLimit === null) return undefined;
  const cpu = { cpuRequest: cpuRequest ?? desired.cpuRequest, cpuLimit: cpuLimit ?? desired.cpuLimit };
  return annotationsFor(injector, { ...desired, ...cpu });
}

export function inTemplate(kind: string | undefined, template: object): object {
  return { spec: kind === 'CronJob' ? { jobTemplate: { spec: { template } } } : { template } };
}

/** A custom resource's lists cannot be merged by name. The test makes the patch fail if the list has changed since. */
export function jsonPatchOf(edit: Edit, { template }: TemplateOwner, name: string): object[] | undefined {
  const own = template?.containers.find((one) => one.name === name);
  if (!own) return undefined;
  const path = `/spec/template/spec/${own.list}/${own.index}`;
  const value = { ...own.resources };
  for (const [side, cpu] of Object.entries(resourcesOf(edit)))
    if (cpu) value[side] = { ...asObject(value[side]), ...cpu };
  return [
    { op: 'test', path: `${path}/name`, value: name },
    { op: 'add', path: `${path}/resources`, value },
  ];
}
