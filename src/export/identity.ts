import type { Target } from '../model/target.js';

export type Attributes = Record<string, string>;

/** Who a group of points is about. */
export interface Identity {
  resource: Attributes;
  /** The names that are copied onto each point, because Prometheus promotes no resource attribute by default. */
  names: Attributes;
}

export interface Naming {
  /** Absent when standalone. */
  nodeName?: string;
  hostName: string;
  sidecarOf?: { namespace: string; podName: string };
  /** From `OTEL_RESOURCE_ATTRIBUTES` and `--cluster-name`. */
  shared: Attributes;
  copyNames: boolean;
}

const COPIED = ['k8s.cluster.name', 'k8s.node.name', 'k8s.namespace.name', 'k8s.pod.name', 'k8s.container.name'];
const COPIED_STANDALONE = ['host.name', 'container.name'];
/** An operator may inject these into the agent's own environment, where they describe the agent and not its targets. */
const ABOUT_THE_AGENT = /^(?:container\.|k8s\.(?!cluster\.|node\.))/;

function identity(naming: Naming, instance: string, own: Record<string, string | undefined>): Identity {
  const { nodeName, hostName, sidecarOf, shared, copyNames } = naming;
  const entries = Object.entries({
    'service.name': 'podcpu',
    ...(nodeName === undefined && !sidecarOf && { 'host.name': hostName }),
    ...Object.fromEntries(Object.entries(shared).filter(([key]) => !ABOUT_THE_AGENT.test(key))),
    ...(nodeName !== undefined && { 'k8s.node.name': nodeName }),
    ...own,
    // Prometheus folds resources with the same service identity into one series.
    'service.instance.id': sidecarOf ? `sidecar/${instance}` : instance,
  }).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const copied = !copyNames ? [] : nodeName === undefined && !sidecarOf ? COPIED_STANDALONE : COPIED;
  return {
    resource: Object.fromEntries(entries),
    names: Object.fromEntries(entries.filter(([key]) => copied.includes(key))),
  };
}

/** Without its tag and digest. An image that is given by id has none. */
const imageNameOf = (image = ''): string | undefined =>
  image.replace(/^sha256:.*|@.*/, '').replace(/:[^/]*$/, '') || undefined;

/** A container or a pod. */
export function identityOf({ pod, container, name }: Target, naming: Naming): Identity {
  return identity(naming, container?.id ?? pod?.uid ?? name, {
    'k8s.namespace.name': pod?.namespace,
    'k8s.pod.name': pod?.name,
    'k8s.pod.uid': pod?.uid,
    [pod ? 'k8s.container.name' : 'container.name']: container?.name,
    'container.id': container?.id,
    'container.image.name': imageNameOf(container?.image),
    ...Object.fromEntries((pod?.workloads ?? []).map(({ kind, name }) => [`k8s.${kind.toLowerCase()}.name`, name])),
    ...Object.fromEntries(Object.entries(pod?.labels ?? {}).map(([key, value]) => [`k8s.pod.label.${key}`, value])),
  });
}

/** The node, which also carries the agent's health. A sidecar has only the latter, under its pod's name. */
export function ownIdentity(naming: Naming): Identity {
  const { sidecarOf, nodeName, hostName, shared } = naming;
  const place = sidecarOf ? `${sidecarOf.namespace}/${sidecarOf.podName}` : (nodeName ?? hostName);
  const cluster = shared['k8s.cluster.name'];
  return identity(naming, cluster ? `${cluster}/${place}` : place, {
    'k8s.namespace.name': sidecarOf?.namespace,
    'k8s.pod.name': sidecarOf?.podName,
  });
}
