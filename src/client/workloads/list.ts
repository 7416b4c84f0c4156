/** The workloads to size: today's values from the cluster, each with the profiles of its containers. */
import { injectedIn, ownerOf } from '../../advice/pod-context.js';
import { mergeInto } from '../../advice/profile.js';
import { type ObjectName, type WorkloadContext, emptyContext } from '../../advice/context.js';
import { RESOURCE_NAMES } from '../../advice/resources.js';
import type { Workload } from '../../advice/size.js';
import type { Profile } from '../../model/advice.js';
import type { ContainerInfo, PodInfo } from '../../model/pod.js';
import { maxOf } from '../../model/spans.js';
import { WORKLOAD_KINDS, hasEditableTemplate, rollsOut } from '../../model/workloads.js';
import { UserError } from '../../util/errors.js';
import { type PlacedPod, placedPodOf } from './objects.js';
import type { ContextFinder } from './context.js';

export interface WorkloadScope {
  namespace?: string;
  labels?: string;
  /** `Deployment/web`. */
  workload?: string;
}

/** What the pods or the profiles of one name amount to. */
interface Group {
  namespace?: string;
  name: string;
  owner?: ObjectName;
  /** The newest. */
  pod?: PlacedPod;
  nodes: Set<string>;
  running: number;
  /** A Job or a workflow that is made again and again under new names, and stands for all of them. */
  recurs?: boolean;
  profiles: Map<string, Profile>;
}

type Groups = Map<string, Group>;

/** The tightest node is looked for among this many of a workload's. */
const MAX_NODES = 20;

function groupOf(groups: Groups, namespace: string | undefined, name: string): Group {
  const key = `${namespace}/${name}`;
  const group = groups.get(key) ?? { namespace, name, nodes: new Set(), running: 0, profiles: new Map() };
  groups.set(key, group);
  return group;
}

function addProfile({ profiles }: Group, profile: Profile): void {
  const known = profiles.get(profile.container);
  if (known) mergeInto(known, profile);
  else profiles.set(profile.container, profile);
}

function newer(a: PlacedPod | undefined, b: PlacedPod): PlacedPod {
  if (a && a.info.finished !== b.info.finished) return a.info.finished ? b : a;
  return a && a.createdAt >= b.createdAt ? a : b;
}

const titleOf = ({ kind, name }: Pick<ObjectName, 'kind' | 'name'>): string => `${kind}/${name}`;

function nameOf(title: string): ObjectName {
  const [kind = '', ...name] = title.split('/');
  return { apiVersion: '', kind, name: name.join('/') };
}

/** Absent if the pods may not be listed. Only one pod of each workload is held. */
export function listPods(finder: ContextFinder, { namespace, labels }: WorkloadScope): Promise<Groups | undefined> {
  const what = "today's requests and limits, which come from the history instead, and all that bounds them";
  return finder.reader.once('workloads', { what, action: 'list pods' }, async () => {
    const groups: Groups = new Map();
    await finder.reader.api.list('pods', namespace, { labelSelector: labels }, (item) => {
      const pod = placedPodOf(item);
      if (!pod) return;
      if (namespace === undefined && labels === undefined) finder.nodes.count(pod);
      const owner = ownerOf(pod.info);
      const group = groupOf(groups, pod.info.namespace, titleOf(owner ?? { kind: 'Pod', name: pod.info.name }));
      Object.assign(group, { owner, pod: newer(group.pod, pod), running: group.running + Number(!pod.info.finished) });
      if (pod.node !== undefined && group.nodes.size < MAX_NODES) group.nodes.add(pod.node);
    });
    return groups;
  });
}

/** What `generateName` appends, or a time. */
const RUN_SUFFIX = /(?<=\/.+-)(?:[bcdfghjklmnpqrstvwxz24-9]{5}|\d{8,})$/;

/** A Job, or an operator's object whose pods run to their end, such as an Argo Workflow. Only a pod can tell the latter. */
function mayBeRun({ name, pod }: Group): boolean {
  const { kind } = nameOf(name);
  return kind === 'Job' || (kind !== 'Pod' && !WORKLOAD_KINDS.has(kind) && (pod?.runsOnce ?? true));
}

/** Runs whose names differ only in such a suffix become one: the newest that still has a pod. */
function poolRuns(groups: Groups): void {
  const series = new Map<string, [string, Group][]>();
  for (const [key, group] of groups) {
    if (!RUN_SUFFIX.test(group.name) || !mayBeRun(group)) continue;
    const stem = `${group.namespace}/${group.name.replace(RUN_SUFFIX, '')}`;
    (series.get(stem) ?? series.set(stem, []).get(stem))?.push([key, group]);
  }
  for (const runs of series.values()) {
    const createdAt = ([, { pod }]: [string, Group]) => (pod ? `at ${pod.createdAt}` : '');
    const [[, newest] = [], ...others] = runs.sort((a, b) => createdAt(b).localeCompare(createdAt(a)));
    if (!newest?.pod || others.length === 0) continue;
    newest.recurs = true;
    for (const [key, { running, profiles }] of others) {
      groups.delete(key);
      newest.running += running;
      profiles.forEach((profile) => addProfile(newest, profile));
    }
  }
}

/** Those of a workload that is gone are left out, as are pods that finished and will not run again. */
export async function* workloadsIn(
  finder: ContextFinder,
  groups: Groups,
  profiles: Iterable<Profile>,
  scope: WorkloadScope,
): AsyncGenerator<Workload> {
  for (const profile of profiles) addProfile(groupOf(groups, profile.namespace, profile.workload), profile);
  if (scope.workload) groupOf(groups, scope.namespace, scope.workload);
  else poolRuns(groups);
  const wantedKind = scope.workload && nameOf(scope.workload).kind;

  // A pod may not reveal its workload, as with a Job that was made from a CronJob by hand.
  const tops: Groups = new Map();
  // These lend their template to another workload, whose patch is theirs.
  const referred = new Set<string>();
  for (const [key, { namespace, name, owner = nameOf(name), pod, nodes, running, recurs, profiles }] of groups) {
    groups.delete(key);
    if (namespace === undefined || (!pod && !WORKLOAD_KINDS.has(owner.kind))) continue;
    if (wantedKind && name !== scope.workload && owner.kind !== 'Job' && owner.kind !== 'ReplicaSet') continue;
    const owners = await finder.ownersFrom(owner.kind === 'Pod' ? undefined : owner, namespace);
    if (owners === 'gone') continue;
    const top = name === scope.workload ? undefined : owners.objects.at(-1);
    if (top?.workloadRef) referred.add(`${namespace}/${titleOf(top.workloadRef)}`);
    const group = groupOf(tops, namespace, top ? titleOf(top) : name);
    group.owner = top ?? (owner.kind === 'Pod' ? undefined : owner);
    group.pod = pod ? newer(group.pod, pod) : group.pod;
    group.running += running;
    group.recurs ||= recurs;
    nodes.forEach((node) => group.nodes.add(node));
    profiles.forEach((profile) => addProfile(group, profile));
  }

  for (const [key, { namespace = '', name, owner, pod, nodes, running, recurs, profiles }] of [...tops].sort(
    ([a], [b]) => (a < b ? -1 : 1),
  )) {
    tops.delete(key);
    if (referred.has(key)) continue;
    const ended = running === 0 && !recurs && !hasEditableTemplate(nameOf(name).kind);
    if (scope.workload ? name !== scope.workload : ended || (scope.labels !== undefined && !pod)) continue;
    const owners = await finder.ownersFrom(owner, namespace);
    const found = owners !== 'gone' && (await finder.contextOf(owners, namespace, pod));
    if (!found) continue;
    const { context } = await finder.bounded(found, owners, {
      nodes: [...nodes],
      changesRequest: true,
      resources: RESOURCE_NAMES,
    });
    yield { namespace, name, context: { ...context, replicas: context.replicas ?? running }, profiles };
  }
}

function contextOfProfiles({ namespace = '', name: title, profiles }: Group): WorkloadContext {
  const containers = [...profiles.values()].map(({ container: name, spec }): ContainerInfo => {
    const desired = {
      cpuRequest: spec?.request,
      cpuLimit: spec?.limit,
      memoryRequest: spec?.memory?.request,
      memoryLimit: spec?.memory?.limit,
    };
    return { name, role: spec?.role ?? 'app', running: true, desired, current: desired };
  });
  const owner = nameOf(title);
  const pod: PodInfo = {
    ...{ uid: '', cgroupKey: '', namespace, name: owner.name, containers, workloads: [], resources: {}, labels: {} },
    ...{ finished: false, hostNetwork: false, podLevelCpuLimit: false },
  };
  const foreign = !WORKLOAD_KINDS.has(owner.kind) && owner.kind !== 'Pod' && owner.kind !== 'Container';
  return {
    ...emptyContext(pod),
    owner: hasEditableTemplate(owner.kind) ? { ...owner, rollsOut: rollsOut(owner.kind) } : undefined,
    manager: foreign ? { title: `the operator of ${title}`, place: 'there', takesPatch: false } : undefined,
    injected: injectedIn(pod),
    guaranteed: [...profiles.values()].every(({ spec }) => spec?.guaranteed && spec.limit),
    replicas: maxOf([...profiles.values()], ({ running }) => running),
  };
}

/** With no cluster to ask, today's values are the last that the history holds. */
export function workloadsOf(profiles: Iterable<Profile>, { workload, labels }: WorkloadScope): Workload[] {
  if (labels !== undefined)
    throw new UserError('-l needs the list of pods, which could not be had: name a workload instead');
  const groups: Groups = new Map();
  const matches = (name: string) => [name, name.replace(/^Container\//, 'Pod/')].includes(workload ?? name);
  for (const profile of profiles) {
    if (!profile.spec || !matches(profile.workload)) continue;
    // A limit that is not known must not pass for none.
    const memory = profile.spec.memory && profile.memory;
    addProfile(groupOf(groups, profile.namespace, profile.workload), { ...profile, memory });
  }
  return [...groups]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, group]) => ({
      namespace: group.namespace,
      name: group.name,
      profiles: group.profiles,
      context: contextOfProfiles(group),
    }))
    .filter(({ name, context }) => workload !== undefined || context.replicas !== 0 || name.startsWith('CronJob/'));
}

/** The workload of a pod, or else the Deployment, StatefulSet or DaemonSet of that name. */
export async function workloadNamed(finder: ContextFinder, namespace: string, name: string): Promise<string> {
  const pod = placedPodOf(await finder.reader.api.get('pods', namespace, name));
  if (pod) return titleOf(ownerOf(pod.info) ?? { kind: 'Pod', name });
  for (const { kind, builtIn } of WORKLOAD_KINDS.values())
    if (
      builtIn &&
      rollsOut(kind) &&
      typeof (await finder.reader.workload({ apiVersion: '', kind, name }, namespace)) === 'object'
    )
      return `${kind}/${name}`;
  throw new UserError(`no pod or workload "${name}" is in namespace "${namespace}": check the name, and -n`);
}
