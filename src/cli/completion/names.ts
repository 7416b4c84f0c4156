import type { V1Pod } from '@kubernetes/client-node';
import { findCluster } from '../../client/connect.js';
import { namespaceOf } from '../../client/fleet.js';
import { WORKLOAD_KINDS, kindSpelled } from '../../model/workloads.js';
import { KIND_WORDS, referenceOf } from '../reference.js';
import type { Options } from '../usage/flags.js';

/** Absent where there is no cluster to ask. */
async function apiOf(options: Options) {
  const config = options.agent ? undefined : await findCluster(options);
  return config && new (await import('../../client/api-server.js')).ApiServer(config, options['request-timeout']);
}

/** The names of a resource's objects in the cluster. */
export async function namesOf(resource: string, options: Options): Promise<string[]> {
  const api = await apiOf(options);
  const isNamespaced = resource !== 'nodes' && resource !== 'namespaces';
  const namespace = isNamespaced ? namespaceOf({ api }, referenceOf(options, [])) : undefined;
  return (await api?.list(resource, namespace, {}, ({ metadata }: V1Pod) => metadata?.name ?? '')) ?? [];
}

/** Pods, or after a slash the objects of that kind. */
export async function podNames(typed: string, options: Options): Promise<string[]> {
  const [, kind] = /^(.+)\//.exec(typed) ?? [];
  if (!kind) return [...(await namesOf('pods', options)), ...(typed ? KIND_WORDS.map((word) => `${word}/`) : [])];
  const known = kindSpelled(kind) ?? '';
  const resource = known === 'Pod' ? 'pods' : WORKLOAD_KINDS.get(known)?.resource;
  return resource ? (await namesOf(resource, options)).map((name) => `${kind}/${name}`) : [];
}

export async function containerNames(options: Options): Promise<string[]> {
  const reference = referenceOf(options);
  const api = reference.name ? await apiOf(options) : undefined;
  if (!api) return [];
  const { existingPods } = await import('../../client/cluster.js');
  const [{ namespace, name }] = await existingPods(api, reference);
  const spec = (await api.get<V1Pod>('pods', namespace, name))?.spec;
  return [...(spec?.containers ?? []), ...(spec?.initContainers ?? [])].map((container) => container.name);
}
