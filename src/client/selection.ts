import type { V1Job, V1LabelSelector, V1Pod } from '@kubernetes/client-node';
import { type KnownKind, WORKLOAD_KINDS } from '../model/workloads.js';
import { UserError } from '../util/errors.js';
import { type Placement, byFitness, placementOf } from './placement.js';
import type { ApiServer } from './api-server.js';

/** Pods as a command line names them. With no namespace, they are looked for across the cluster. */
export interface Selection {
  namespace?: string;
  /** What `name` is the name of. By default a pod. */
  kind?: KnownKind | 'Pod';
  name?: string;
  labels?: string;
  node?: string;
}

/** The cluster has no such pod or workload now. The agents may still have its history. */
export class NotFoundError extends UserError {
  constructor(
    readonly fault: string,
    readonly fix: string,
  ) {
    super(`${fault}: ${fix}`);
  }
}

function selectorText({ matchLabels = {}, matchExpressions = [] }: V1LabelSelector): string {
  const expressions = matchExpressions.map(({ key, operator, values = [] }) => {
    if (operator === 'Exists') return key;
    if (operator === 'DoesNotExist') return `!${key}`;
    return `${key} ${operator.toLowerCase()} (${values.join(',')})`;
  });
  return [...Object.entries(matchLabels).map(([key, value]) => `${key}=${value}`), ...expressions].join(',');
}

/** A CronJob has no selector: its pods are those of the Jobs that it owns. */
async function cronJobSelector(api: ApiServer, name: string, namespace: string): Promise<string | undefined> {
  const nameIfOwned = ({ metadata }: V1Job) =>
    metadata?.ownerReferences?.some((owner) => owner.kind === 'CronJob' && owner.name === name) && metadata.name;
  const jobs = (await api.list('jobs.batch', namespace, {}, nameIfOwned)).filter(Boolean);
  if (jobs.length > 0) return `job-name in (${jobs.join(',')})`;
  if (!(await api.get('cronjobs.batch', namespace, name))) return undefined;
  throw new NotFoundError(`cronjob "${name}" has no jobs in namespace "${namespace}"`, 'ask again once it has run');
}

interface Selecting {
  spec?: { selector?: V1LabelSelector };
  /** A Rollout that refers to a Deployment has its selector only here. */
  status?: { selector?: string };
}

/** A ReplicationController's selector, and a DeploymentConfig's, is a plain map of labels. */
function selectorOf({ spec: { selector = {} } = {}, status }: Selecting = {}): string | undefined {
  const isMap = Object.values(selector).every((value) => typeof value === 'string');
  return selectorText(isMap ? { matchLabels: selector as Record<string, string> } : selector) || status?.selector;
}

async function workloadSelector(api: ApiServer, kind: KnownKind, name: string, namespace?: string): Promise<string> {
  const noun = kind.toLowerCase();
  if (!namespace) throw new UserError(`${noun}/${name} belongs to one namespace: name it with -n, in place of -A`);
  const selector =
    kind === 'CronJob'
      ? await cronJobSelector(api, name, namespace)
      : selectorOf(await api.get<Selecting>(WORKLOAD_KINDS.get(kind)?.resource ?? '', namespace, name));
  if (selector) return selector;
  throw new NotFoundError(`${noun} "${name}" not found in namespace "${namespace}"`, 'check the name, and -n');
}

/** The pods selected, the one likeliest to answer first. */
export async function selectPods(api: ApiServer, selection: Selection): Promise<Placement[]> {
  const { namespace, kind = 'Pod', name, labels, node } = selection;
  const podName = kind === 'Pod' ? name : undefined;
  if (podName && namespace) {
    const pod = await api.get<V1Pod>('pods', namespace, podName);
    return pod ? [placementOf(pod)] : [];
  }
  const labelSelector = name && kind !== 'Pod' ? await workloadSelector(api, kind, name, namespace) : labels;
  const fields = [podName && `metadata.name=${podName}`, node && `spec.nodeName=${node}`];
  const fieldSelector = fields.filter(Boolean).join(',');
  return (await api.list('pods', namespace, { labelSelector, fieldSelector }, placementOf)).sort(byFitness);
}

/** The sentence for a selection that matched nothing. People often type a workload's name for its pod's. */
export async function nothingSelected(api: ApiServer, selection: Selection): Promise<NotFoundError> {
  const { namespace, kind = 'Pod', name, labels } = selection;
  const place = namespace ? `in namespace "${namespace}"` : 'in any namespace';
  if (!name) return new NotFoundError(`no pod ${place} matches -l ${labels}`, 'check the selector, and -n');
  if (kind !== 'Pod') return new NotFoundError(`"${name}" has no pods ${place}`, 'check that it is not scaled to zero');
  const others = namespace ? await selectPods(api, { namespace }).catch(() => []) : [];
  const similar = others.find((pod) => pod.name.startsWith(name));
  const fix = similar ? `did you mean ${similar.name}?` : `check the name${namespace ? ', or try -n or -A' : ''}`;
  return new NotFoundError(`pod "${name}" not found ${place}`, fix);
}

/** The pods that a command line asks for. `namespace` is set only where the user set it. */
export interface Reference extends Selection {
  everywhere?: boolean;
}
