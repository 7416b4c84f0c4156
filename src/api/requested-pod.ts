import { workloadOf } from '../advice/needs.js';
import type { Target, Wanted } from '../model/target.js';
import type { LiveSeries } from '../sampler/live-series.js';
import { type ApiContext, ApiError, type LiveContext } from './route.js';

interface Instance {
  readonly target: Target;
  readonly endedAt?: number;
}

/** The pod that a query names. Standalone, that is a container. */
export interface RequestedPod<T extends Instance = LiveSeries> {
  names: { namespace?: string; pod: string; node: string };
  /** Every instance, newest first. */
  containers: T[];
}

/** A standalone container also answers to the start of its id, as it does in Docker. */
function isNamed({ kind, pod, name, container }: Target, wanted: string, namespace?: string | null): boolean {
  if (pod) return pod.name === wanted && (!namespace || pod.namespace === namespace);
  return (
    kind === 'container' && (name === wanted || (wanted.length >= 12 && container?.id?.startsWith(wanted) === true))
  );
}

/** `web` or `Deployment/web`, for any of its pod's controllers. */
function isOfWorkload(target: Target, wanted: string): boolean {
  const lower = wanted.toLowerCase();
  const fits = ({ kind, name }: { kind: string; name: string }): boolean =>
    lower.endsWith(name) && (lower === name || lower === `${kind}/${name}`.toLowerCase());
  const { workloads = [], owners = [] } = target.pod ?? {};
  return workloads.some(fits) || owners.some(fits) || workloadOf(target).toLowerCase() === lower;
}

function podNameIn(query: URLSearchParams): string {
  const name = query.get('pod');
  if (!name) throw new ApiError('bad-request', 'pod is missing: name one, as in ?namespace=shop&pod=web');
  return name;
}

/** The named pod and its containers. */
export function podIn(query: URLSearchParams): Wanted {
  const [name, namespace] = [podNameIn(query), query.get('namespace')];
  return (target) => isNamed(target, name, namespace);
}

/** In a pod's snapshot the other pods are only its neighbours, and too little is kept of them for an answer. */
export const isAnswerable = ({ snapshot }: ApiContext, target: Target): boolean =>
  snapshot?.pod === undefined || isNamed(target, snapshot.pod, snapshot.namespace);

export const namespaceIn = ({ mode }: ApiContext, query: URLSearchParams): string | undefined =>
  (mode === 'standalone' ? undefined : query.get('namespace')) || undefined;

/** The containers that fit whichever of `namespace`, `pod`, `container` and `workload` are given. */
export function containersIn(agent: ApiContext, query: URLSearchParams): Wanted {
  const namespace = namespaceIn(agent, query);
  const [pod, container, workload] = ['pod', 'container', 'workload'].map((name) => query.get(name));
  return (target) =>
    target.kind === 'container' &&
    isAnswerable(agent, target) &&
    (!namespace || target.pod?.namespace === namespace) &&
    (!pod || isNamed(target, pod)) &&
    (!container || target.name === container) &&
    (!workload || isOfWorkload(target, workload));
}

/** `known` is oldest first. */
export function requestedAmong<T extends Instance>(
  agent: ApiContext,
  query: URLSearchParams,
  known: readonly T[],
): RequestedPod<T> {
  const [name, namespace, container] = [podNameIn(query), query.get('namespace'), query.get('container')];
  const all = known.filter(
    ({ target }) => target.kind === 'container' && isNamed(target, name, namespace) && isAnswerable(agent, target),
  );
  const [newest] = all.slice(-1);
  if (!newest) throw notFound(agent, name, namespace);
  const namespaces = new Set(all.map(({ target }) => target.pod?.namespace));
  if (namespaces.size > 1)
    throw new ApiError(
      'bad-request',
      `There is a pod ${name} in ${[...namespaces].join(' and in ')}: name the namespace.`,
    );

  const containers = all.filter(({ target }) => !container || target.name === container);
  if (containers.length === 0) {
    const known = [...new Set(all.map(({ target }) => target.name))].join(', ');
    throw new ApiError('not-found', `${name} has no sampled container ${container}. It has ${known}.`);
  }
  const { pod } = newest.target;
  return {
    names: { namespace: pod?.namespace, pod: pod?.name ?? newest.target.name, node: agent.node },
    containers: containers.sort((a, b) => (b.endedAt ?? Number.MAX_VALUE) - (a.endedAt ?? Number.MAX_VALUE)),
  };
}

export const requestedPod = (agent: LiveContext, query: URLSearchParams): RequestedPod =>
  requestedAmong(agent, query, agent.sampler.all());

/** For a measurement that starts now. */
export function runningIn({ names, containers }: RequestedPod): LiveSeries[] {
  const running = containers.filter(({ reader }) => reader);
  if (running.length > 0) return running;
  throw new ApiError(
    'unavailable',
    `${names.pod} has ended, so there is nothing to measure now. "why" still shows its history.`,
  );
}

function notFound(
  { sampler, node, mode, snapshot, history }: ApiContext,
  name: string,
  namespace: string | null,
): ApiError {
  if (!sampler) {
    const holds =
      snapshot?.pod === undefined ? '"podcpu top" lists those that it has' : `It was saved for ${snapshot.pod}`;
    return new ApiError('not-found', `This snapshot has no pod ${name} in that window. ${holds}.`);
  }
  const earlier = history.archive ? ' For one that has ended, ask about a time at which it ran.' : '';
  if (mode === 'standalone')
    return new ApiError(
      'not-found',
      `No container ${name} runs on ${node}. "podcpu top" lists those that do.${earlier}`,
    );
  const pod = sampler.options.pods().find((one) => one.name === name && (!namespace || one.namespace === namespace));
  if (!pod) {
    const where = namespace ? ` in namespace ${namespace}` : '';
    return new ApiError(
      'not-found',
      `The agent on ${node} knows no pod ${name}${where}. "podcpu top -A" lists those that it knows.${earlier}`,
    );
  }
  return pod.containers.some(({ running }) => running)
    ? new ApiError(
        'unavailable',
        `No container of ${name} can be read yet. Under gVisor or Kata only the pod's total shows, in "top"; otherwise run "doctor".`,
      )
    : new ApiError(
        'too-little-history',
        `No container of ${name} has run within the agent's history. "kubectl describe pod" tells why.`,
      );
}
