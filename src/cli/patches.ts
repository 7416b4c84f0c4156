/** Saves the patches of `size`, in one file or in a file for each workload. It replaces only what it wrote itself. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { type Patch, isPatchFile, patchFile } from '../advice/patch-file.js';
import type { Resource } from '../advice/resources.js';
import { UserError } from '../util/errors.js';
import { asObject, asObjects } from '../util/json.js';
import { existing, writing } from './save.js';

const FLAG = '--patch';
/** Not YAML, since kustomize refuses a patch that is all comments. */
const UNPATCHED = 'unpatched.txt';
const ALL_OR_NONE = [
  'kustomize needs each of these workloads among its resources, with its namespace in its manifest.',
  'Otherwise use --patch DIR/, which writes a file for each.',
];

const isFolder = (path: string): boolean => /[/\\]$/.test(path);

function earlierText(path: string): string | undefined {
  const text = existing(path, FLAG) && writing(path, FLAG, () => readFileSync(path, 'utf8'));
  if (text && !isPatchFile(text)) throw new UserError(`${path} holds something else: name another file with ${FLAG}`);
  return text;
}

/** For before the agents are asked. */
export function prepareToSave(path: string): void {
  if (isFolder(path)) writing(path, FLAG, () => mkdirSync(path, { recursive: true }));
  else earlierText(path);
}

/** As a strategic merge, in which a list's items go by their names. */
function laidOver(earlier: unknown, later: unknown): unknown {
  if (Array.isArray(later)) {
    const [before, now] = [asObjects(earlier), asObjects(later)];
    const namesake = (items: typeof now, name: unknown) => items.find((one) => one.name === name);
    return [
      ...before.filter(({ name }) => !namesake(now, name)),
      ...now.map((item) => laidOver(namesake(before, item.name), item)),
    ];
  }
  if (typeof later !== 'object' || later === null) return later === undefined ? earlier : later;
  const fields = Object.entries(later).map(([key, value]) => [key, laidOver(asObject(earlier)[key], value)] as const);
  return { ...asObject(earlier), ...Object.fromEntries(fields) };
}

function earlierPatch(path: string): unknown {
  const text = earlierText(path);
  try {
    return text && parse(text);
  } catch {
    throw new UserError(`${path} is no longer one YAML document: fix it, or remove it`);
  }
}

/** An earlier patch may be what gives the workload today's values, so what it set is kept unless it changes now. */
function filesIn(folder: string, patches: Patch[], changed: readonly Resource[]): [string, string[]][] {
  const files = patches.flatMap(({ notes, body }): [string, string[]][] => {
    if (!body) return [];
    const { name, namespace = '' } = body.metadata;
    const file = `${[namespace, body.kind.toLowerCase(), name].map(encodeURIComponent).join('_')}.yaml`;
    const path = join(folder, file);
    const usage = [
      'If its manifest names no namespace, list this in the kustomization with a target:',
      `  patches: [{ path: ${file}, target: { kind: ${body.kind}, name: ${JSON.stringify(name)} } }]`,
    ];
    return [[path, patchFile([{ notes, body: laidOver(earlierPatch(path), body) as typeof body }], changed, usage)]];
  });
  const [path, rest] = [join(folder, UNPATCHED), patches.filter(({ body }) => !body)];
  return (earlierText(path) ?? rest[0]) === undefined ? files : [...files, [path, patchFile(rest, changed)]];
}

export const patchLines = (patches: Patch[], changed: readonly Resource[]): string[] =>
  patchFile(patches, changed, patches.some(({ body }) => body) ? ALL_OR_NONE : []);

export function savePatches(path: string, patches: Patch[], changed: readonly Resource[]): void {
  const files = isFolder(path) ? filesIn(path, patches, changed) : [[path, patchLines(patches, changed)] as const];
  for (const [file, lines] of files) writing(file, FLAG, () => writeFileSync(file, `${lines.join('\n')}\n`));
}
