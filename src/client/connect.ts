import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { KubeConfig } from '../kubernetes/credentials.js';
import { UserError } from '../util/errors.js';
import { type Client, type Observer, SILENT } from './client.js';
import { type ClientOptions, agentUrl, kubectlFlagsOf, namesCluster } from './options.js';
import type { Fleet } from './fleet.js';
import { SingleAgent } from './single-agent.js';

const LOCAL_AGENT = '127.0.0.1:9470';

function kubeconfigFiles({ kubeconfig }: ClientOptions): string[] {
  if (kubeconfig) return [kubeconfig.replace(/^~(?=\/)/, homedir())];
  const listed = (process.env.KUBECONFIG ?? '').split(delimiter).filter(Boolean);
  return listed.length > 0 ? listed : [join(homedir(), '.kube', 'config')];
}

export async function kubeconfigNames(kind: 'context' | 'cluster' | 'user', options: ClientOptions): Promise<string[]> {
  const { readKubeconfigs } = await import('../kubernetes/kubeconfig.js');
  return [...readKubeconfigs(kubeconfigFiles(options))[kind].keys()];
}

/** The Kubernetes client takes long to load, so that waits until there is certainly a cluster. */
async function configuredCluster(options: ClientOptions): Promise<KubeConfig | undefined> {
  const files = kubeconfigFiles(options);
  const credentials = () => import('../kubernetes/credentials.js');
  if (options.kubeconfig) return (await credentials()).loadKubeconfig(files, options);
  if (namesCluster(options) || files.some((file) => existsSync(file))) {
    const config = (await import('../kubernetes/kubeconfig.js')).readKubeconfigs(files);
    if (namesCluster(options) || config.currentContext || config.context.size > 0)
      return (await credentials()).credentialsOf(config, options);
  }
  // In the agent's own container the service account may not port-forward, and the agent is at hand.
  const { KUBERNETES_SERVICE_HOST, PODCPU_NODE_NAME, PODCPU_MODE } = process.env;
  if (!KUBERNETES_SERVICE_HOST || PODCPU_NODE_NAME || PODCPU_MODE) return undefined;
  try {
    return (await credentials()).loadInCluster(process.env, undefined, options);
  } catch (error) {
    // A pod with no token has no cluster to ask.
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** The user's cluster, if they have one. A login may wait for a person, so it is done here, before any deadline runs. */
export async function findCluster(options: ClientOptions): Promise<KubeConfig | undefined> {
  const config = await configuredCluster(options);
  await config?.logIn();
  return config;
}

export const noCluster = (options: ClientOptions): string =>
  `no cluster is configured in ${kubeconfigFiles(options).join(', ')}`;

async function fleetOf(options: ClientOptions, observer: Observer): Promise<Fleet> {
  const timeoutMs = options['request-timeout'];
  if (options.agent)
    return new SingleAgent(options.agent, 'check the address, and that "podcpu agent" runs there', timeoutMs);
  const config = await findCluster(options);
  if (config) return new (await import('./cluster.js')).ClusterFleet(config, options, observer);
  const listen = (process.env.PODCPU_LISTEN || LOCAL_AGENT).replace(/^(0\.0\.0\.0|\[::\]):/, ':');
  const fix = `start one with "podcpu agent", or name a cluster with --kubeconfig (${noCluster(options)})`;
  return new SingleAgent(agentUrl(listen, 'PODCPU_LISTEN'), fix, timeoutMs);
}

/** Opens the snapshot, the one agent or the cluster that the options name, or else the agent on this machine. */
export async function connect(options: ClientOptions, observer = SILENT): Promise<Client> {
  const source = options.snapshot
    ? await (await import('./snapshot.js')).snapshotFleet(options.snapshot, options['request-timeout'])
    : { fleet: await fleetOf(options, observer) };
  return { ...source, observer, kubectlFlags: kubectlFlagsOf(options) };
}
