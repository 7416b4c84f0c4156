/** A Deployment that Flagger copies, or that a Rollout refers to, has its pods and their history under another name. */
import { FLAGGER_SUFFIX } from './objects.js';
import type { WorkloadReader } from './reader.js';

/** The workload that runs the pods of one such as `Deployment/web`. Mostly that is the same. */
export async function runnerOf(reader: WorkloadReader, namespace: string, title: string): Promise<string> {
  const [kind = '', name = ''] = title.split('/');
  if (kind !== 'Deployment' && kind !== 'DaemonSet') return title;
  const own = await reader.workload({ apiVersion: '', kind, name }, namespace);
  if (typeof own !== 'object' || own.replicas !== 0) return title;
  const primary = await reader.workload({ apiVersion: '', kind, name: name + FLAGGER_SUFFIX }, namespace);
  const runner = [primary, ...((await reader.workloads('Rollout', namespace)) ?? [])].find(
    (one) => typeof one === 'object' && one.workloadRef?.kind === kind && one.workloadRef.name === name,
  );
  return typeof runner === 'object' ? `${runner.kind}/${runner.name}` : title;
}
