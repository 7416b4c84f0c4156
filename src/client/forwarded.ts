import { INVESTIGATOR_ROLE } from './agents.js';
import type { Placement } from './placement.js';
import { portForward } from './port-forward.js';
import type { ApiServer } from './api-server.js';
import { UserError } from '../util/errors.js';
import { AgentClient } from './agent-client.js';
import { type Transport, tunnelTransport } from './transport.js';

const rightsIn = (namespace: string) => `get and create on pods/portforward in namespace "${namespace}"`;

export function podTransport(api: ApiServer, pod: Placement, port: number, grant?: string): Transport {
  const to = { namespace: pod.namespace, name: pod.name, port };
  const fix = grant ?? `ask for ${rightsIn(pod.namespace)}`;
  return tunnelTransport(port, () => {
    const signal = AbortSignal.timeout(api.timeoutMs);
    return api.patiently(() => portForward(api.config, to, fix, signal));
  });
}

/** Stands for an agent that is not there, so that asking it fails like any other and the rest are still shown. */
export function absentAgent(name: string, fault: string): AgentClient {
  return new AgentClient({ name, title: name, fix: '', transport: () => Promise.reject(new UserError(fault)) }, 0);
}

export function sidecarAgent(api: ApiServer, pod: Placement): AgentClient {
  const name = `${pod.namespace}/${pod.name}`;
  const fix = `see "kubectl describe pod -n ${pod.namespace} ${pod.name}"`;
  const transport = podTransport(api, pod, pod.agentPort);
  return new AgentClient(
    { name, title: `the sidecar of pod ${name}`, fix, sidecarOn: pod.node, transport },
    api.timeoutMs,
  );
}

export function nodeAgent(api: ApiServer, node: string, pod?: Placement): AgentClient {
  if (!pod) {
    const fix = "check the node's name, and the DaemonSet's nodeSelector and tolerations";
    return absentAgent(node, `node "${node}" has no podcpu agent: ${fix}`);
  }
  const title = `the agent on node ${node}`;
  const fix = `see "kubectl describe pod -n ${pod.namespace} ${pod.name}"`;
  if (pod.state !== 'Running') return absentAgent(node, `${title} is not running (${pod.state}): ${fix}`);
  const transport = podTransport(
    api,
    pod,
    pod.agentPort,
    `${INVESTIGATOR_ROLE}, which gives ${rightsIn(pod.namespace)}`,
  );
  return new AgentClient({ name: node, node, title, fix, transport }, api.timeoutMs);
}
