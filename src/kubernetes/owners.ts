/** Who owns a pod, from what its own metadata reveals. */
import type { PodInfo, Workload, WorkloadKind } from '../model/pod.js';
import { kindInfoOf } from '../model/workloads.js';
import { type JsonObject, asObject, asObjects, asText, asTime } from '../util/json.js';

/** Kubernetes 1.21 began to count the suffix in minutes. */
const MINUTES_SINCE = Date.UTC(2021, 0);
const DAY_MS = 86_400_000;
const MAX_JOB_AGE_MS = 30 * DAY_MS;

function controllerOf({ ownerReferences }: JsonObject): NonNullable<PodInfo['owners']> {
  const owners = asObjects(ownerReferences);
  const owner = owners.find(({ controller }) => controller === true) ?? owners[0];
  const [kind, name] = [asText(owner?.kind), asText(owner?.name)];
  return kind && name ? [{ apiVersion: asText(owner?.apiVersion) ?? '', kind, name }] : [];
}

/** A CronJob's Job ends in its scheduled time, in minutes since the epoch. Its pod follows soon, or at a late retry. */
function isScheduledTime(suffix: string, createdAt: number | undefined): boolean {
  const scheduledAt = /^\d{8}$/.test(suffix) ? Number(suffix) * 60_000 : NaN;
  const earliest = createdAt === undefined ? MINUTES_SINCE : createdAt - MAX_JOB_AGE_MS;
  return scheduledAt > earliest && scheduledAt < (createdAt ?? Date.now()) + DAY_MS;
}

/** Deployments and CronJobs name what they own after themselves, so no second API call is needed. */
export function workloadsOf(metadata: JsonObject): Workload[] {
  const { kind = '', name = '', apiVersion = '' } = controllerOf(metadata)[0] ?? {};
  if (!kindInfoOf({ apiVersion, kind })?.ownsPods) return [];
  const direct = { kind: kind as WorkloadKind, name };
  const [, stem, suffix = ''] = /^(.+)-([a-z0-9]+)$/.exec(name) ?? [];
  if (!stem) return [direct];
  const labels = asObject(metadata.labels);
  const looksHashed = /^(?=.*\d)[^aeiou]{5,10}$/.test(suffix) && !labels['rollouts-pod-template-hash'];
  const isHashed = labels['pod-template-hash'] ? labels['pod-template-hash'] === suffix : looksHashed;
  if (kind === 'ReplicaSet' && isHashed) return [{ kind: 'Deployment', name: stem }, direct];
  const isScheduled = kind === 'Job' && isScheduledTime(suffix, asTime(metadata.creationTimestamp));
  return isScheduled ? [{ kind: 'CronJob', name: stem }, direct] : [direct];
}

/** Outermost first: a Rollout or DeploymentConfig that its labels reveal, then its own controller. */
export function ownersOf(metadata: JsonObject): NonNullable<PodInfo['owners']> {
  const [direct] = controllerOf(metadata);
  if (!direct) return [];
  const [labels, annotations] = [asObject(metadata.labels), asObject(metadata.annotations)];
  const suffix = `-${asText(labels['rollouts-pod-template-hash']) ?? '/'}`;
  if (direct.kind === 'ReplicaSet' && direct.name.endsWith(suffix))
    return [
      { apiVersion: 'argoproj.io/v1alpha1', kind: 'Rollout', name: direct.name.slice(0, -suffix.length) },
      direct,
    ];
  const config = asText(annotations['openshift.io/deployment-config.name']) ?? asText(labels.deploymentconfig);
  if (direct.kind === 'ReplicationController' && config)
    return [{ apiVersion: 'apps.openshift.io/v1', kind: 'DeploymentConfig', name: config }, direct];
  return [direct];
}

export function managerOf(labels: JsonObject): string | undefined {
  const helm = labels['helm.sh/chart'] || labels.heritage === 'Helm' ? 'Helm' : undefined;
  return (
    asText(labels['app.kubernetes.io/managed-by']) ??
    helm ??
    (labels['argocd.argoproj.io/instance'] ? 'Argo CD' : undefined)
  );
}

export function revisionOf(labels: JsonObject): string | undefined {
  return asText(
    labels['rollouts-pod-template-hash'] ?? labels['pod-template-hash'] ?? labels['controller-revision-hash'],
  );
}
