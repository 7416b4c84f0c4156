/** A change as the objects that kubectl and kustomize merge. */
import type { Setting } from '../model/advice.js';
import type { ContainerInfo, Resources } from '../model/pod.js';
import { asObject } from '../util/json.js';
import { INJECTORS, annotationsFor } from './injectors.js';
import type { TemplateOwner, WorkloadContext } from './context.js';
import { RESOURCES, RESOURCE_NAMES, type Resource } from './resources.js';

/** A limit of `null` is removed. */
export interface Edit {
  cpuRequest?: number;
  cpuLimit?: number | null;
  memoryRequest?: number;
  memoryLimit?: number;
}

export function resourcesOf(edit: Edit) {
  const side = (setting: Setting) => {
    const entries = RESOURCE_NAMES.flatMap((name): [Resource, string | null][] => {
      const { fields, format } = RESOURCES[name];
      const amount = edit[fields[setting]];
      return amount === undefined ? [] : [[name, amount === null ? null : format(amount)]];
    });
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  return { limits: side('limit'), requests: side('request') };
}

/** The API server gives a container with a limit and no request that limit as its request, so this spells it out. */
export function withRequestKept(edit: Edit, { owner }: WorkloadContext, { name, desired }: ContainerInfo): Edit {
  const own = owner?.template?.containers.find((one) => one.name === name);
  const kept = { ...edit };
  for (const resource of RESOURCE_NAMES) {
    const { request, limit } = RESOURCES[resource].fields;
    if (!owner || edit[limit] === undefined || edit[request] !== undefined) continue;
    const implied = own
      ? asObject(own.resources.requests)[resource] === undefined
      : desired[request] === desired[limit];
    if (implied) kept[request] = desired[request];
  }
  return kept;
}

/** The template's own list decides: Istio moves a proxy that is among its `containers` to the pod's `initContainers`. */
export const listOf = ({ owner }: WorkloadContext, { name, role }: ContainerInfo) =>
  owner?.template?.containers.find((one) => one.name === name)?.list ??
  (role === 'app' ? 'containers' : 'initContainers');

/** With no container, the edit is of the pod's `spec.resources`. */
export function podSpecOf(edit: Edit, context: WorkloadContext, container?: ContainerInfo): object {
  const resources = resourcesOf(edit);
  if (!container) return { resources };
  return { [listOf(context, container)]: [{ name: container.name, resources }] };
}

/** Absent unless the container's injector is known, and can be told this. */
export function injectorAnnotations(edit: Edit, { name, desired }: ContainerInfo) {
  const injector = INJECTORS.get(name);
  if (!injector || edit.cpuLimit === null) return undefined;
  const values: Resources = {};
  for (const resource of RESOURCE_NAMES) {
    const fields = Object.values(RESOURCES[resource].fields);
    if (!injector.dropsDefaults && fields.every((field) => edit[field] === undefined)) continue;
    for (const field of fields) values[field] = edit[field] ?? desired[field];
  }
  return annotationsFor(injector, values);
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
  for (const [side, amounts] of Object.entries(resourcesOf(edit)))
    if (amounts) value[side] = { ...asObject(value[side]), ...amounts };
  return [
    { op: 'test', path: `${path}/name`, value: name },
    { op: 'add', path: `${path}/resources`, value },
  ];
}
