import type { Member } from './incident.js';

/** What a pod, a standalone container or a host service belongs to. One with no owner stands for itself. */
export function memberOf({ namespace, workload, service, pod }: Member & { pod?: string }): Member {
  if (service !== undefined) return { service };
  return { namespace, workload: workload ?? `${namespace === undefined ? 'Container' : 'Pod'}/${pod}` };
}

export const memberKey = ({ namespace = '', workload, service }: Member): string =>
  service ?? `${namespace}/${workload}`;
