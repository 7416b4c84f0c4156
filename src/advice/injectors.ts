/** Sidecars that a webhook adds to a pod, and the annotations on the pod that size them. */
import type { Resources } from '../model/pod.js';
import { MIB, quantity } from '../util/quantity.js';

interface Injector {
  title: string;
  annotations: Record<keyof Resources, string>;
  /** With any one of them set, it drops the defaults of the other three. */
  dropsDefaults?: boolean;
}

export const INJECTORS = new Map<string, Injector>(
  Object.entries({
    'istio-proxy': {
      title: 'Istio',
      dropsDefaults: true,
      annotations: {
        cpuRequest: 'sidecar.istio.io/proxyCPU',
        cpuLimit: 'sidecar.istio.io/proxyCPULimit',
        memoryRequest: 'sidecar.istio.io/proxyMemory',
        memoryLimit: 'sidecar.istio.io/proxyMemoryLimit',
      },
    },
    'linkerd-proxy': {
      title: 'Linkerd',
      annotations: {
        cpuRequest: 'config.linkerd.io/proxy-cpu-request',
        cpuLimit: 'config.linkerd.io/proxy-cpu-limit',
        memoryRequest: 'config.linkerd.io/proxy-memory-request',
        memoryLimit: 'config.linkerd.io/proxy-memory-limit',
      },
    },
    daprd: {
      title: 'Dapr',
      annotations: {
        cpuRequest: 'dapr.io/sidecar-cpu-request',
        cpuLimit: 'dapr.io/sidecar-cpu-limit',
        memoryRequest: 'dapr.io/sidecar-memory-request',
        memoryLimit: 'dapr.io/sidecar-memory-limit',
      },
    },
    'vault-agent': {
      title: 'Vault',
      annotations: {
        cpuRequest: 'vault.hashicorp.com/agent-requests-cpu',
        cpuLimit: 'vault.hashicorp.com/agent-limits-cpu',
        memoryRequest: 'vault.hashicorp.com/agent-requests-mem',
        memoryLimit: 'vault.hashicorp.com/agent-limits-mem',
      },
    },
  }),
);

const memory = (bytes: number): string => (bytes % MIB === 0 ? `${bytes / MIB}Mi` : String(bytes));

/** The annotations that give an injected container these resources. */
export function annotationsFor({ annotations }: Injector, resources: Resources): Record<string, string> {
  const entries = Object.entries(annotations).flatMap(([field, key]): [string, string][] => {
    const amount = resources[field as keyof Resources];
    return amount === undefined ? [] : [[key, field.startsWith('cpu') ? quantity(amount) : memory(amount)]];
  });
  return Object.fromEntries(entries);
}
