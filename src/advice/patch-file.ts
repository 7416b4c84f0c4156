/** Suggested sizes as strategic merge patches, a document for each workload, as kustomize takes them. */
import { WORKLOAD_KINDS } from '../model/workloads.js';
import { printable } from '../util/text.js';
import { yamlOf } from '../util/yaml.js';
import { type Edit, inTemplate, injectorAnnotations, resourcesOf, withRequestKept } from './patches.js';
import { RESOURCES, type Resource } from './resources.js';
import type { Sized, Workload } from './size.js';

const HEADER_END = ' requests and limits, suggested by podcpu size.';

/** Whichever resources it changes, and whichever release wrote it. */
export const isPatchFile = (text: string): boolean => text.includes(HEADER_END);

const comment = (line: string): string => `# ${printable(line)}`;

/** Why a patch of the workload itself would do no good, if so. */
function obstacleOf({ namespace, context: { pod, owner, manager } }: Workload): string | undefined {
  if (namespace === undefined) return 'It is in no pod: set this where the container is started.';
  if (pod.cgroupKey !== pod.uid) return 'It is a static pod: set this in its manifest on the node.';
  if (manager && !manager.takesPatch) return `A patch would be undone by ${manager.title}: set this ${manager.place}.`;
  if (owner && !WORKLOAD_KINDS.get(owner.kind)?.builtIn)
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
    const { name, role } = container;
    notes.push(...parts.flatMap((part) => part.notes));
    const resources = resourcesOf(withRequestKept(edit, context, container));
    if (!context.injected.includes(name)) {
      (spec[role === 'app' ? 'containers' : 'initContainers'] ??= []).push({ name, resources });
      continue;
    }
    const own = injectorAnnotations(edit, container);
    if (own) annotations = { ...annotations, ...own };
    else notes.push(`${name} is injected: give its injector this.`, ...yamlOf({ resources }));
  }
  const template = { metadata: annotations && { annotations }, spec: Object.keys(spec).length > 0 ? spec : undefined };
  return { notes, template };
}

/** A change that no patch can make is a comment, which says where it goes. */
export function patchOf(
  workload: Workload,
  sized: Sized[],
  changed: readonly Resource[],
): { lines: string[]; isPatch: boolean } | undefined {
  const { notes, template } = templateOf(workload, sized, changed);
  if (notes.length === 0) return undefined;
  const { namespace, name: title, context } = workload;
  const [ownKind = '', ownName] = title.split('/');
  const { kind = ownKind, name = ownName, apiVersion } = context.owner ?? {};
  const heading = [[namespace, title].filter(Boolean).join(' '), ...notes];
  if (!template.metadata && !template.spec) return { lines: heading.map(comment), isPatch: false };
  const obstacle = obstacleOf(workload);
  if (obstacle) return { lines: [...heading, obstacle, ...yamlOf(template)].map(comment), isPatch: false };

  const group = WORKLOAD_KINDS.get(kind)?.apiVersion ?? 'v1';
  const body = kind === 'Pod' ? { spec: template.spec } : inTemplate(kind, template);
  const metadata = { name, namespace, ...(kind === 'Pod' && template.metadata) };
  const lines = yamlOf({ apiVersion: apiVersion || group, kind, metadata, ...body });
  return { lines: [...heading.map(comment), ...lines], isPatch: true };
}

/** The comments come first, since a document with nothing else in it is an error to some tools. */
export function patchFile(patches: { lines: string[]; isPatch: boolean }[], changed: readonly Resource[]): string[] {
  const header = `# ${changed.map((resource) => RESOURCES[resource].title).join(' and ')}${HEADER_END}`;
  const comments = patches.filter(({ isPatch }) => !isPatch).flatMap(({ lines }) => ['#', ...lines]);
  const documents = patches.filter(({ isPatch }) => isPatch).flatMap(({ lines }) => ['---', ...lines]);
  return [header, ...comments, ...documents];
}
