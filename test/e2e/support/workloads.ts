import type { V1Container, V1Pod } from '@kubernetes/client-node';
import { BUSYBOX_IMAGE } from '../cluster/images.js';
import { apply, ensureNamespace, readyPod } from './kubectl.js';
import type { Labels } from './prometheus.js';

export const SHOP = 'shop';

/** The reference experiment: the looper, pinned to one core. Its output would only load the emulated runtime. */
export const LOOPER = ['taskset', '-c', '1', 'sh', '-c', 'while true; do echo $$(date); done >/dev/null'];

export const cpu = (limit: string) => ({ requests: { cpu: limit }, limits: { cpu: limit } });

/** A pod of one busybox container, named `app`. */
export function podOf(name: string, container: Partial<V1Container>) {
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name, namespace: SHOP, labels: { app: name } },
    spec: {
      terminationGracePeriodSeconds: 1,
      automountServiceAccountToken: false,
      containers: [{ name: 'app', image: BUSYBOX_IMAGE, imagePullPolicy: 'Never', ...container }],
    },
  };
}

export function deploymentOf({ metadata, spec }, strategy = 'RollingUpdate') {
  const { labels } = metadata;
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata,
    spec: { strategy: { type: strategy }, selector: { matchLabels: labels }, template: { metadata: { labels }, spec } },
  };
}

export async function ensurePod(name: string, container: Partial<V1Container>): Promise<V1Pod> {
  await ensureNamespace(SHOP, 'baseline');
  await apply(podOf(name, container));
  return readyPod(SHOP, name);
}

/** The Deployment `looper`, held at 500m. Gives its one pod. */
export async function ensureLooper(): Promise<V1Pod> {
  await ensureNamespace(SHOP, 'baseline');
  await apply(deploymentOf(podOf('looper', { command: LOOPER, resources: cpu('500m') })));
  return readyPod(SHOP, '-l', 'app=looper');
}

/** The pod `web`, which is idle and serves `/status` on port 8080 of its own loopback address. */
export function ensureWeb(): Promise<V1Pod> {
  const script = 'mkdir /www; echo "served by $HOSTNAME" >/www/status; sync; exec httpd -f -p 127.0.0.1:8080 -h /www';
  const resources = { requests: { cpu: '10m', memory: '16Mi' }, limits: { cpu: '1', memory: '64Mi' } };
  return ensurePod('web', { command: ['sh', '-c', script], resources });
}

/** The labels that pick a pod's series, with no join. */
export const podLabels = ({ metadata, spec }: V1Pod): Labels => ({
  k8s_node_name: spec.nodeName,
  k8s_namespace_name: metadata.namespace,
  k8s_pod_name: metadata.name,
});

export const containerLabels = (pod: V1Pod, container = 'app'): Labels => ({
  ...podLabels(pod),
  k8s_container_name: container,
});
