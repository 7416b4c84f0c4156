/** The few fields that advice needs of a workload, whatever its kind. */
import { managerNamed } from '../../advice/pod-context.js';
import { type TemplateOwner, type Manager, type ObjectName, type TemplateContainer } from '../../advice/context.js';
import { podOf } from '../../kubernetes/pod.js';
import type { PodInfo } from '../../model/pod.js';
import { WORKLOAD_KINDS, rollsOut } from '../../model/workloads.js';
import { type JsonObject, asCount, asObject, asObjects, asText } from '../../util/json.js';

export interface WorkloadObject extends TemplateOwner {
  controller?: ObjectName;
  manager?: Manager;
  replicas?: number;
  /** The workload whose template a Rollout uses, or Flagger copies into its primary. */
  workloadRef?: ObjectName;
  /** Whether every pod has been made from today's template. */
  rolledOut: boolean;
  matchLabels: JsonObject;
}

/** A pod, and the fields that the quotas' scopes and a selector look at. */
export interface PlacedPod {
  info: PodInfo;
  node?: string;
  priorityClass?: string;
  hasDeadline: boolean;
  /** It is not restarted once it has succeeded. */
  runsOnce: boolean;
  createdAt: string;
  terminating: boolean;
  restartOnResize: string[];
  podLevelCpuRequest: boolean;
}

const restartsOnResize = ({ resizePolicy }: JsonObject): boolean =>
  asObjects(resizePolicy).some((one) => one.resourceName === 'cpu' && one.restartPolicy === 'RestartContainer');

export const hasCpuRequest = (resources: unknown): boolean => asObject(asObject(resources).requests).cpu !== undefined;

export function placedPodOf(object: unknown): PlacedPod | undefined {
  const { metadata, spec } = asObject(object);
  const named = { ...asObject(object), metadata: { uid: asObject(metadata).name, ...asObject(metadata) } };
  const info = podOf(named, [], () => {});
  return (
    info && {
      info,
      node: asText(asObject(spec).nodeName),
      priorityClass: asText(asObject(spec).priorityClassName),
      hasDeadline: asObject(spec).activeDeadlineSeconds !== undefined,
      runsOnce: (asText(asObject(spec).restartPolicy) ?? 'Always') !== 'Always',
      createdAt: asText(asObject(metadata).creationTimestamp) ?? '',
      terminating: Boolean(asObject(metadata).deletionTimestamp),
      restartOnResize: [...asObjects(asObject(spec).containers), ...asObjects(asObject(spec).initContainers)]
        .filter(restartsOnResize)
        .flatMap(({ name }) => asText(name) ?? []),
      podLevelCpuRequest: hasCpuRequest(asObject(spec).resources),
    }
  );
}

export function objectNameOf(reference: unknown): ObjectName | undefined {
  const { apiVersion, kind, name } = asObject(reference);
  return typeof kind === 'string' && typeof name === 'string'
    ? { apiVersion: asText(apiVersion) ?? '', kind, name }
    : undefined;
}

/** The tool that applied the object, by the marks that it leaves. Flux and Argo CD come first: they may run Helm. */
export function managerOf(metadata: JsonObject): Manager | undefined {
  const [labels, annotations] = [asObject(metadata.labels), asObject(metadata.annotations)];
  // OLM does not mark itself as the controller, and yet puts back what is changed.
  const csv = asText(asObjects(metadata.ownerReferences).find(({ kind }) => kind === 'ClusterServiceVersion')?.name);
  if (csv)
    return {
      title: `OLM, which installs it from the ClusterServiceVersion ${csv}`,
      place: "in its Subscription's spec.config",
      takesPatch: false,
    };
  const flux = (controller: string) =>
    ['namespace', 'name'].flatMap((part) => asText(labels[`${controller}.toolkit.fluxcd.io/${part}`]) ?? []).join('/');
  if (flux('helm')) return { title: `Flux's HelmRelease ${flux('helm')}`, place: 'in its values', takesPatch: false };
  if (flux('kustomize'))
    return { title: `Flux's Kustomization ${flux('kustomize')}`, place: 'in its repository', takesPatch: true };

  const byHelm = labels['app.kubernetes.io/managed-by'] === 'Helm';
  const application =
    asText(annotations['argocd.argoproj.io/tracking-id'])?.split(':')[0] ??
    asText(labels['argocd.argoproj.io/instance']);
  if (application ?? asObjects(metadata.managedFields).some(({ manager }) => asText(manager)?.startsWith('argocd'))) {
    const name = application ?? asText(labels['app.kubernetes.io/instance']);
    const title = name ? `the Argo CD application ${name}` : 'Argo CD';
    return { title, place: byHelm ? 'in its Helm values' : 'in its repository', takesPatch: !byHelm };
  }
  const release = asText(annotations['meta.helm.sh/release-name']);
  if (release ?? byHelm)
    return {
      title: `the next upgrade of ${release ? `the Helm release ${release}` : 'its Helm release'}`,
      place: 'in its values',
      takesPatch: false,
    };
  if (labels['addonmanager.kubernetes.io/mode'] === 'Reconcile')
    return { title: "the cluster's add-on manager", place: "in the add-on's settings", takesPatch: false };
  return managerNamed(asText(labels['app.kubernetes.io/managed-by']));
}

/** A Deployment's `maxUnavailable` rounds down, so by default one of up to three replicas loses none. */
function surges(kind: string, spec: JsonObject): boolean {
  const strategy = asObject(spec.strategy);
  // One that owns its pods replaces them one by one, and the others start a new set beside the old.
  if (!rollsOut(kind) || WORKLOAD_KINDS.get(kind)?.ownsPods || strategy.type === 'Recreate') return false;
  if (kind !== 'Deployment') return true;
  const unavailable = asObject(strategy.rollingUpdate).maxUnavailable ?? '25%';
  const count =
    typeof unavailable === 'string'
      ? (parseFloat(unavailable) * (asCount(spec.replicas) ?? 1)) / 100
      : Number(unavailable);
  return count < 1;
}

function startsRollout(kind: string, spec: JsonObject): boolean {
  const { triggers } = spec;
  if (kind === 'DeploymentConfig' && triggers && !asObjects(triggers).some(({ type }) => type === 'ConfigChange'))
    return false;
  return rollsOut(kind) && spec.paused !== true && asObject(spec.updateStrategy).type !== 'OnDelete';
}

/** A count of zero is left out of a status. */
function isRolledOut({ generation }: JsonObject, status: JsonObject): boolean {
  const [all = 0, updated = 0] = [
    status.replicas ?? status.desiredNumberScheduled,
    status.updatedReplicas ?? status.updatedNumberScheduled,
  ].map(asCount);
  return updated >= all && (asCount(status.observedGeneration) ?? 0) >= (asCount(generation) ?? 0);
}

/** Flagger names its copy of a workload after it. */
export const FLAGGER_SUFFIX = '-primary';

function flaggerTargetOf(kind: string, name: string, controller: ObjectName | undefined): ObjectName | undefined {
  const isCopy = controller?.apiVersion.startsWith('flagger.app/') && name.endsWith(FLAGGER_SUFFIX);
  return isCopy ? { apiVersion: '', kind, name: name.slice(0, -FLAGGER_SUFFIX.length) } : undefined;
}

function containersOf(podSpec: JsonObject): TemplateContainer[] {
  return (['containers', 'initContainers'] as const).flatMap((list) =>
    asObjects(podSpec[list]).map(({ name, resources }, index) => ({
      name: asText(name) ?? '',
      list,
      index,
      resources: asObject(resources),
    })),
  );
}

/** The items of a list do not say what kind they are. */
export function workloadObjectOf(kind: string, object: unknown): WorkloadObject {
  const [metadata, spec, status] = ['metadata', 'spec', 'status'].map((key) => asObject(asObject(object)[key])) as [
    JsonObject,
    JsonObject,
    JsonObject,
  ];
  const own = kind === 'CronJob' ? asObject(asObject(spec.jobTemplate).spec) : spec;
  const podSpec = asObject(asObject(own.template).spec);
  const containers = containersOf(podSpec);
  const name = asText(metadata.name) ?? '';
  const controller = objectNameOf(asObjects(metadata.ownerReferences).find((owner) => owner.controller === true));
  const copied = flaggerTargetOf(kind, name, controller);
  return {
    apiVersion: '',
    kind,
    name,
    rollsOut: startsRollout(kind, spec),
    rolledOut: startsRollout(kind, spec) && isRolledOut(metadata, status),
    partition: asCount(asObject(asObject(spec.updateStrategy).rollingUpdate).partition) || undefined,
    surges: surges(kind, spec),
    template: containers.length > 0 ? { containers, resources: asObject(podSpec.resources) } : undefined,
    controller: copied ? undefined : controller,
    manager: managerOf(metadata),
    replicas: asCount(own.replicas ?? own.parallelism ?? status.desiredNumberScheduled),
    workloadRef: copied ?? objectNameOf(spec.workloadRef),
    matchLabels: asObject(asObject(spec.selector).matchLabels),
  };
}
