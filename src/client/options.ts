import type { Overrides } from '../kubernetes/context.js';
import { badValue } from '../util/errors.js';

/** How to reach the cluster and its agents, by the names of the flags. Durations are in milliseconds. */
export interface ClientOptions extends Overrides {
  namespace?: string;
  kubeconfig?: string;
  'request-timeout': number;
  agent?: URL;
  /** The path of a snapshot file. */
  snapshot?: string;
  'agent-namespace'?: string;
}

export function agentUrl(text: string, name: string): URL {
  const address = text.trim().replace(/^:?(\d+)$/, '127.0.0.1:$1');
  const url = address.includes('://') ? address : `http://${address}`;
  if (!URL.canParse(url) || !/^https?:/i.test(url)) badValue(name, text, 'a URL such as http://127.0.0.1:9470');
  return new URL(url);
}

/** Whether the command line itself says which cluster to ask. */
export const namesCluster = (options: {
  [Flag in 'kubeconfig' | 'context' | 'cluster' | 'server']?: unknown;
}): boolean => (options.kubeconfig ?? options.context ?? options.cluster ?? options.server) !== undefined;

/** The flags that choose a cluster and a user. Those that hold a secret are not repeated on a screen. */
const CLUSTER_CHOICES = ['kubeconfig', 'context', 'cluster', 'user', 'server', 'as'];

export const kubectlFlagsOf = (options: object): string[] =>
  Object.entries(options).flatMap(([flag, value]) =>
    CLUSTER_CHOICES.includes(flag) && typeof value === 'string' ? `--${flag}=${value}` : [],
  );
