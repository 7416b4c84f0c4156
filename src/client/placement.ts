import type { V1Container, V1Pod } from '@kubernetes/client-node';
import { AGENT_CONTAINER } from '../model/pod.js';
import { splitArguments } from '../util/arguments.js';

const DEFAULT_AGENT_PORT = 9470;

/** What the commands need to know of a pod: where it is, and whether it holds an agent. */
export interface Placement {
  namespace: string;
  name: string;
  node?: string;
  /** `Running`, or what it is instead: `Pending`, `Succeeded`, `CrashLoopBackOff`. */
  state: string;
  finished: boolean;
  /** Ready, and not being deleted. */
  ready: boolean;
  /** The DaemonSet that it says it belongs to. */
  daemonSet?: string;
  serviceAccount: string;
  mountsHost: boolean;
  hasSidecar: boolean;
  /** Where its agent listens, if it has one. */
  agentPort: number;
  namedPorts: Map<string, number>;
}

/** An agent's setting. As in the agent, the flag wins over the variable. */
function settingOf(container: V1Container, flag: string): string | undefined {
  // A wrapper such as tini ends its own flags with `--`.
  const words = [...(container.command ?? []), ...(container.args ?? [])].filter((word) => word !== '--');
  const given = splitArguments(words, { [flag]: { value: 'TEXT' } }).flags.findLast(({ name }) => name === flag);
  return given?.text ?? container.env?.findLast(({ name }) => name === `PODCPU_${flag.toUpperCase()}`)?.value;
}

/** Other programs have a `--mode sidecar` too, so the flag counts only where the `agent` command or the name is ours. */
function isSidecar(container: V1Container): boolean {
  const words = [container.name, container.image, ...(container.command ?? []), ...(container.args ?? [])];
  const ours = [...words, ...(container.env ?? []).map(({ name }) => name)].some((word) =>
    /podcpu|^agent$/i.test(word ?? ''),
  );
  return ours && settingOf(container, 'mode') === 'sidecar';
}

export function placementOf({ metadata, spec, status }: V1Pod): Placement {
  const containers = [...(spec?.containers ?? []), ...(spec?.initContainers ?? [])];
  const sidecar = containers.find(isSidecar);
  const agent = sidecar ?? containers.find(({ name }) => name === AGENT_CONTAINER);
  const port = /(?:^|:)(\d+)$/.exec((agent && settingOf(agent, 'listen'))?.trim() ?? '')?.[1];
  const waiting = status?.containerStatuses?.find(({ name }) => name === agent?.name)?.state?.waiting?.reason;
  const ready = status?.conditions?.some((condition) => condition.type === 'Ready' && condition.status === 'True');
  const ports = containers.flatMap((container) => container.ports ?? []);
  return {
    namespace: metadata?.namespace ?? '',
    name: metadata?.name ?? '',
    node: spec?.nodeName,
    state: waiting ?? status?.phase ?? 'Pending',
    finished: status?.phase === 'Succeeded' || status?.phase === 'Failed',
    ready: ready === true && !metadata?.deletionTimestamp,
    daemonSet: metadata?.ownerReferences?.find(({ kind }) => kind === 'DaemonSet')?.name,
    serviceAccount: spec?.serviceAccountName ?? 'default',
    mountsHost: spec?.volumes?.some(({ hostPath }) => hostPath) ?? false,
    hasSidecar: sidecar !== undefined,
    agentPort: port ? Number(port) : DEFAULT_AGENT_PORT,
    namedPorts: new Map(ports.flatMap(({ name, containerPort }) => (name ? [[name, containerPort]] : []))),
  };
}

/** Sorts the pod that is likeliest to answer first. */
export function byFitness(a: Placement, b: Placement): number {
  const fitness = (pod: Placement) =>
    4 * Number(pod.state === 'Running') + 2 * Number(pod.ready) + Number(pod.daemonSet !== undefined);
  return fitness(b) - fitness(a) || a.name.localeCompare(b.name);
}
