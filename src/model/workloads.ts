/** The kinds of workload that podcpu knows. Nothing else lists them. */

interface KindFacts {
  apiVersion: string;
  /** kubectl's short name. */
  short?: string;
  /** What a printed kubectl line calls it. */
  typed: string;
  /** What a change of its pod template does: replace the running pods, reach only new ones, or get refused. */
  onChange: 'rollout' | 'new-pods' | 'refused';
  /** Whether it is the controller of its pods, with no ReplicaSet or Job between. */
  ownsPods?: true;
}

const TABLE = {
  Deployment: { apiVersion: 'apps/v1', short: 'deploy', typed: 'deploy', onChange: 'rollout' },
  StatefulSet: { apiVersion: 'apps/v1', short: 'sts', typed: 'sts', onChange: 'rollout', ownsPods: true },
  DaemonSet: { apiVersion: 'apps/v1', short: 'ds', typed: 'ds', onChange: 'rollout', ownsPods: true },
  ReplicaSet: { apiVersion: 'apps/v1', short: 'rs', typed: 'rs', onChange: 'new-pods', ownsPods: true },
  ReplicationController: { apiVersion: 'v1', short: 'rc', typed: 'rc', onChange: 'new-pods', ownsPods: true },
  Job: { apiVersion: 'batch/v1', typed: 'job', onChange: 'refused', ownsPods: true },
  CronJob: { apiVersion: 'batch/v1', short: 'cj', typed: 'cronjob', onChange: 'new-pods' },
  Rollout: { apiVersion: 'argoproj.io/v1alpha1', short: 'ro', typed: 'rollouts.argoproj.io', onChange: 'rollout' },
  DeploymentConfig: { apiVersion: 'apps.openshift.io/v1', short: 'dc', typed: 'dc', onChange: 'rollout' },
} as const satisfies Record<string, KindFacts>;

type Table = typeof TABLE;
export type KnownKind = keyof Table;
/** Those of Kubernetes itself, whose API groups have no dot. */
export type BuiltInKind = {
  [K in KnownKind]: Table[K]['apiVersion'] extends `${string}.${string}` ? never : K;
}[KnownKind];

export interface KindInfo extends KindFacts {
  kind: KnownKind;
  /** Empty for the core group. */
  group: string;
  /** As kubectl takes it in full: `deployments.v1.apps`. */
  resource: string;
  builtIn: boolean;
}

const groupOf = (apiVersion: string): string => apiVersion.slice(0, Math.max(0, apiVersion.indexOf('/')));

/** By `kind`, which may come from a cluster and so be anything. */
export const WORKLOAD_KINDS: ReadonlyMap<string, KindInfo> = new Map(
  Object.entries(TABLE).map(([kind, facts]) => {
    const group = groupOf(facts.apiVersion);
    const resource = [`${kind.toLowerCase()}s`, ...facts.apiVersion.split('/').reverse()].join('.');
    return [kind, { ...facts, kind: kind as KnownKind, group, resource, builtIn: !group.includes('.') }];
  }),
);

/**
 * Absent for an operator's own kind. Some reuse a known name in a group of their own, as OpenKruise does StatefulSet. An
 * empty `apiVersion` is taken for the known one.
 */
export function kindInfoOf({ apiVersion, kind }: { apiVersion: string; kind: string }): KindInfo | undefined {
  const info = WORKLOAD_KINDS.get(kind);
  const group = groupOf(apiVersion);
  return !group.includes('.') || group === info?.group ? info : undefined;
}

/** The kind that kubectl takes a word for: `po`, `deploy`, `Deployment`, `deployments.v1.apps`. */
export function kindSpelled(word: string): KnownKind | 'Pod' | undefined {
  const [noun = '', ...rest] = word.toLowerCase().split('.');
  if (/^(po|pods?)$/.test(word.toLowerCase())) return 'Pod';
  const typedGroup = rest.join('.').replace(/^v\d\w*(\.|$)/, '');
  return [...WORKLOAD_KINDS.values()].find(
    ({ kind, short, group }) =>
      [short, kind.toLowerCase(), `${kind.toLowerCase()}s`].includes(noun) &&
      (typedGroup === '' || `${group}.`.startsWith(`${typedGroup}.`)),
  )?.kind;
}

/** Whether its pod template can be changed. */
export const hasEditableTemplate = (kind: string): boolean =>
  (WORKLOAD_KINDS.get(kind)?.onChange ?? 'refused') !== 'refused';

export const rollsOut = (kind: string): boolean => WORKLOAD_KINDS.get(kind)?.onChange === 'rollout';

/** Whether its pods work through a task as fast as they can, and end. The last two are Argo Workflows' and Tekton's. */
export const isBatchKind = (kind: string): boolean => ['Job', 'CronJob', 'Workflow', 'TaskRun'].includes(kind);
