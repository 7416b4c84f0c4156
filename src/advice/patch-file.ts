/** Suggested sizes as strategic merge patches, a document for each workload, as kustomize takes them. */
import { WORKLOAD_KINDS } from '../model/workloads.js';
import { printable } from '../util/text.js';
import { yamlOf } from '../util/yaml.js';
import { type Edit, inTemplate, injectorAnnotations, listOf, resourcesOf, withRequestKept } from './patches.js';
import { RESOURCES, type Resource } from './resources.js';
import type { Sized, Workload } from './size.js';
import { isOverridden } from './warnings.js';

/** The change of one workload. One that no patch can make has no `body`, and its notes say where it goes. */
export interface Patch {
  notes: string[];
  body?: { apiVersion: string; kind: string; metadata: { name: string; namespace?: string } };
}

const HEADER_END = ' requests and limits, suggested by podcpu size.';

/** Whichever resources it changes, and whichever release wrote it. */
export const isPatchFile = (text: string): boolean => text.includes(HEADER_END);

const comment = (line: string): string => `# ${printable(line)}`;

/** Why a patch of the workload itself would do no good, if so. */
function obstacleOf({ namespace, context: { pod, owner, manager } }: Workload): string | undefined {
  if (namespace === undefined) return 'It is in no pod: set this where the container is started.';
  if (pod.cgroupKey !== pod.uid) return 'It is a static pod: set this in its manifest on the node.';
  if (manager && !manager.takesPatch) return `A patch would be undone by ${manager.title}: set this ${manager.place}.`;
  if (!owner)
    return 'A Job or a bare pod cannot be changed by a patch: set this where it is created, for its next run.';
  if (!WORKLOAD_KINDS.get(owner.kind)?.builtIn)
    return `kustomize would replace a ${owner.kind}'s containers, not merge them: edit its manifest.`;
  return undefined;
}

function templateOf({ context }: Workload, sized: Sized[], changed: readonly Resource[]) {
  const spec: Record<string, object[]> = {};
  const notes: string[] = [];
  let annotations: Record<string, string> | undefined;
  for (const { container, edits } of sized) {
    const parts = changed.flatMap((resource) => edits[resource] ?? []);
    if (parts.length === 0) continue;
    const edit = parts.reduce<Edit>((all, part) => ({ ...all, ...part.edit }), {});
    const { name } = container;
    notes.push(...parts.flatMap((part) => part.notes));
    const resources = resourcesOf(withRequestKept(edit, context, container));
    if (changed.some((resource) => edits[resource] && isOverridden(context, resource, container))) {
      notes.push(`Set this for ${name} where its running values come from.`, ...yamlOf({ resources }));
      continue;
    }
    if (!context.injected.includes(name)) {
      (spec[listOf(context, container)] ??= []).push({ name, resources });
      continue;
    }
    const own = injectorAnnotations(edit, container);
    if (own) annotations = { ...annotations, ...own };
    else notes.push(`${name} is injected: give its injector this.`, ...yamlOf({ resources }));
  }
  const template = { metadata: annotations && { annotations }, spec: Object.keys(spec).length > 0 ? spec : undefined };
  return { notes, template };
}

export function patchOf(workload: Workload, sized: Sized[], changed: readonly Resource[]): Patch | undefined {
  const { notes, template } = templateOf(workload, sized, changed);
  if (notes.length === 0) return undefined;
  const { namespace, name: title, context } = workload;
  const heading = [[namespace, title].filter(Boolean).join(' '), ...notes];
  if (!template.metadata && !template.spec) return { notes: heading };
  const obstacle = obstacleOf(workload);
  if (obstacle !== undefined || !context.owner) return { notes: [...heading, obstacle ?? '', ...yamlOf(template)] };

  const { kind, name } = context.owner;
  const apiVersion = context.owner.apiVersion || (WORKLOAD_KINDS.get(kind)?.apiVersion ?? 'v1');
  return { notes: heading, body: { apiVersion, kind, metadata: { name, namespace }, ...inTemplate(kind, template) } };
}

/** The comments come first, since a document with nothing else in it is an error to some tools. */
export function patchFile(patches: Patch[], changed: readonly Resource[], usage: string[] = []): string[] {
  const header = `${changed.map((resource) => RESOURCES[resource].title).join(' and ')}${HEADER_END}`;
  const comments = patches.flatMap(({ notes, body }) => (body ? [] : ['#', ...notes.map(comment)]));
  const documents = patches.flatMap(({ notes, body }) => (body ? ['---', ...notes.map(comment), ...yamlOf(body)] : []));
  return [...[header, ...usage].map(comment), ...comments, ...documents];
}
