/** Gathers the history and the cluster's state, and sizes each workload. */
import { type Patch, patchOf } from '../../advice/patch-file.js';
import { runningProfile } from '../../advice/release.js';
import type { Resource } from '../../advice/resources.js';
import { type SizeRow, type Totals, type Workload, sizeWorkloads, totalsOf } from '../../advice/size.js';
import type { Policy } from '../../advice/suggest.js';
import type { Span } from '../../model/rate.js';
import type { Client } from '../client.js';
import type { Failure } from '../fan-out.js';
import { NO_CLUSTER } from './advice.js';
import { matches } from './exclusion.js';
import { type History, recordedHistory } from './history.js';
import { type WorkloadScope, listPods, workloadNamed, workloadsIn, workloadsOf } from './list.js';
import { runnerOf } from './copies.js';
import { WorkloadReader } from './reader.js';
import { ContextFinder } from './context.js';

export interface SizeRequest extends WorkloadScope, Policy {
  container?: string;
  /** Patterns of the workloads to leave out. */
  exclude?: string[];
  sinceMs: number;
  prometheus?: { url: URL; headers: Record<string, string>; labels: Record<string, string>; timeoutMs: number };
  /** What a patch changes. Absent where none is wanted. */
  patched?: readonly Resource[];
}

export interface Sizes extends Totals {
  source: 'agents' | 'prometheus';
  window: Span;
  containers: SizeRow[];
  unanswered: Failure[];
  unchecked: string[];
}

async function historyFor(client: Client, request: SizeRequest, window: Span, withSpecs: boolean): Promise<History> {
  const { namespace, prometheus, sinceMs } = request;
  // This only saves work: the list is filtered afterwards. A CronJob's Jobs, and a standalone container, may be recorded
  // under another name.
  const workload = /^(CronJob|Pod)\//.test(request.workload ?? '') ? undefined : request.workload;
  if (!prometheus) return recordedHistory(client, { namespace, workload, since: sinceMs });
  // undici is slow to load, and nothing else needs it.
  const [{ Prometheus }, { exportedHistory }] = await Promise.all([
    import('../prometheus.js'),
    import('../prometheus-history.js'),
  ]);
  const server = new Prometheus(prometheus.url, prometheus.headers, prometheus.timeoutMs);
  const profiles = await exportedHistory(
    server,
    { namespace, workload, labels: prometheus.labels, window, withSpecs },
    client.observer,
  );
  return { profiles, unanswered: [...server.warnings].map((error) => ({ name: 'part of the history', error })) };
}

/** `excluded` has the patterns that left something out. */
export async function sizesOf(
  client: Client,
  asked: SizeRequest,
): Promise<{ sizes: Sizes; patches: Patch[]; excluded: Set<string> }> {
  const { api } = client.fleet;
  const breadth = asked.workload ? 'object' : asked.namespace === undefined ? 'cluster' : 'namespace';
  const finder = api && new ContextFinder(new WorkloadReader(api, breadth), []);
  const request = { ...asked };
  if (finder && asked.namespace !== undefined && asked.workload?.startsWith('Pod/'))
    request.workload = await workloadNamed(finder, asked.namespace, asked.workload.slice('Pod/'.length));

  const end = Date.now();
  const window = { start: end - request.sinceMs, end };
  const groups = finder && (await client.observer.working(() => 'Listing pods', listPods(finder, request)));
  if (groups && asked.namespace !== undefined && request.workload)
    request.workload = await runnerOf(finder.reader, asked.namespace, request.workload);
  const { profiles, unanswered } = await historyFor(client, request, window, !groups);
  const workloads = groups
    ? workloadsIn(finder, groups, profiles.values(), request)
    : workloadsOf(profiles.values(), request);

  const listed: Workload[] = [];
  const excluded = new Set<string>();
  const listAll = async () => {
    for await (const workload of workloads) {
      const { owner } = workload.context;
      const titles = owner ? [workload.name, `${owner.kind}/${owner.name}`] : [workload.name];
      const patterns = request.exclude?.filter((one) =>
        titles.some((title) => matches(one, workload.namespace, title)),
      );
      for (const pattern of patterns ?? []) excluded.add(pattern);
      if (patterns?.length) continue;
      for (const [name, profile] of workload.profiles)
        workload.profiles.set(name, runningProfile(profile, workload.context.pod.revision));
      listed.push(workload);
    }
  };
  await client.observer.working(() => `Checking workloads: ${listed.length} done`, listAll());
  const sized = sizeWorkloads(listed, request, request.container);
  const containers = sized.flatMap((one) => one.sized.map(({ row }) => row));
  const patches = sized.flatMap((one) => (request.patched && patchOf(one.workload, one.sized, request.patched)) ?? []);
  const inPods = containers.some(({ namespace }) => namespace !== undefined);
  const unchecked = finder?.reader.unchecked ?? (inPods ? [NO_CLUSTER] : []);
  const source = request.prometheus ? 'prometheus' : 'agents';
  return {
    sizes: { source, window, containers, ...totalsOf(containers), unanswered, unchecked },
    patches,
    excluded,
  };
}
