/** Whether a store can be used: how it spells podcpu's names, and that it holds one cluster. */
import type { Span } from '../model/rate.js';
import { formatDuration } from '../util/duration.js';
import { UserError } from '../util/errors.js';
import { type Labels, selector, spelled } from './prometheus-names.js';
import type { Prometheus } from './prometheus.js';

const PROBE = 'podcpu_container_cpu_request_needed';
/** The agent's own label, and those that are usual among a Prometheus's `external_labels`. */
const CLUSTER_LABELS = [
  'k8s_cluster_name',
  'cluster',
  'cluster_name',
  'cluster_id',
  'k8s_cluster',
  'kubernetes_cluster',
];

type ValuesOf = (label: string, series?: string) => Promise<string[]>;

async function hasSeries(server: Prometheus, valuesOf: ValuesOf): Promise<boolean> {
  const found = async () => (await valuesOf('podcpu_phase')).length > 0;
  if (await found()) return true;
  const [name] = await valuesOf('__name__', `{__name__=~"${PROBE.replaceAll('_', '[._]')}"}`);
  if (name === undefined) return false;
  server.dots = name === PROBE ? 'labels' : 'all';
  return found().catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    if (name === PROBE) return false;
    const fix = 'have it store them with underscores, as otlp.translation_strategy does by default';
    throw new UserError(`Prometheus keeps the dots in ${name}, and a query for that failed (${error.message}): ${fix}`);
  });
}

async function requireOneCluster(server: Prometheus, valuesOf: ValuesOf, series: string, end: number): Promise<void> {
  for (const label of CLUSTER_LABELS) {
    const names = await valuesOf(label);
    if (names.length === 0) continue;
    // Older series may lack the label only because it was added since.
    const now = await server.query(`count by (${label}) (last_over_time(${series}[2m]))`, end);
    if (now.some(({ labels }) => !labels[label])) names.push('"" (no such label)');
    if (names.length > 1)
      throw new UserError(
        `Prometheus holds the clusters ${names.join(', ')}: choose with --prometheus-label ${spelled(label, server.dots)}=NAME`,
      );
  }
}

/** Readies `server` for queries, and gives the namespaces that have series with these labels. */
export async function openStore(server: Prometheus, labels: Labels, { start, end }: Span): Promise<string[]> {
  const all = selector(PROBE, labels);
  const valuesOf: ValuesOf = (label, series = all) => server.labelValues(label, series, start, end);
  if (!(await hasSeries(server, valuesOf))) {
    const fix = 'check that the agents export to it, and any --prometheus-label';
    throw new UserError(`Prometheus has no series ${all} in the last ${formatDuration(end - start)}: ${fix}`);
  }
  await requireOneCluster(server, valuesOf, all, end);
  const namespaces = await valuesOf('k8s_namespace_name');
  if (namespaces.length === 0 && (await valuesOf('podcpu_workload')).some((name) => !name.startsWith('Container/')))
    throw new UserError(
      "Prometheus has podcpu's series with no k8s_namespace_name: set export.pointAttributes=true, and let no relabeling drop it",
    );
  return namespaces;
}
