/** The versions that the agents would give, from the series that they exported. Those name no image. */
import { STARTUP_SECONDS } from '../../model/finding.js';
import type { Span } from '../../model/rate.js';
import { VersionList, type VersionRow, type VersionSums, sizeKey } from '../../model/versions.js';
import { groupBy } from '../../util/group.js';
import { asText } from '../../util/json.js';
import type { WindowQuery } from '../agent-client.js';
import { type Labels, selector } from '../prometheus-names.js';
import { openStore } from '../prometheus-store.js';
import type { Prometheus, Samples } from '../prometheus.js';
import type { Reference } from '../selection.js';
import type { VersionSource } from './agents.js';

const SPECS = {
  cpu: 'container_cpu_time_seconds_total',
  cpuRequest: 'k8s_container_cpu_request_current',
  cpuLimit: 'k8s_container_cpu_limit_current',
  memoryRequest: 'k8s_container_memory_request_current_bytes',
  memoryLimit: 'k8s_container_memory_limit_current_bytes',
} as const;
const SERIES = {
  ...SPECS,
  pressure: 'podcpu_container_cpu_pressure_time_seconds_total',
  throttling: 'podcpu_container_cpu_throttling_ratio',
  memory: 'podcpu_container_memory_peak_bytes',
  restarts: 'k8s_container_restart_count',
  oomKills: 'podcpu_container_oom_kills',
} as const;

/** A search over more than this is read in so many steps, and not sample by sample. */
const LONG = { ms: 3 * 3_600_000, steps: 1440 };
/** Reading from this long before a span shows which containers were past their warm-up. */
const LEAD_MS = (STARTUP_SECONDS + 90) * 1000;
/** Two samples further apart than this have a gap between them. */
const MAX_STEP_MS = 300_000;

type Series = Samples & { name: string };
type Names = Pick<VersionRow, 'namespace' | 'workload' | 'container' | 'revision'>;

const literal = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
const matching = (metric: string, label: string, pattern: string, labels: Labels): string =>
  `${metric}{${label}=~${JSON.stringify(pattern)},${selector('', labels).slice(1)}`;

/** Gives a series' value at times that never go back, unless its last sample is older than `ageMs`. */
function cursorOf(series: Series[]): (time: number, ageMs: number) => number | undefined {
  const values = series.flatMap((one) => one.values).sort(([a], [b]) => a - b);
  let next = 0;
  return (time, ageMs) => {
    while ((values[next]?.[0] ?? Infinity) <= time) next++;
    const [at = -Infinity, value] = values[next - 1] ?? [];
    return time - at <= ageMs ? value : undefined;
  };
}

/** One container of one pod, through all its instances. */
function versionsOf(names: Names, series: Series[], span: Span): VersionRow[] {
  const isSystem = ({ labels }: Series): boolean => labels.cpu_mode === 'system';
  const cursors = [...groupBy(series, (one) => (isSystem(one) ? 'system' : one.name))].map(
    ([name, own]) => [name, cursorOf(own)] as const,
  );
  const clock = series.filter((one) => one.name === 'cpu').flatMap(({ values }) => values.map(([time]) => time));
  const times = [...new Set(clock)].sort((a, b) => a - b);
  const points = times.map((time, at) => {
    // A container's last export has no requests and limits, and kills are exported only while there are any.
    const ageMs = 2.5 * (time - (times[at - 1] ?? time));
    const values = cursors.map(([name, valueAt]) => [name, valueAt(time, name === 'oomKills' ? 0 : ageMs)]);
    const point = Object.fromEntries(values) as Partial<Record<keyof typeof SERIES | 'system', number>>;
    const { cpuRequest, cpuLimit, memoryRequest, memoryLimit, cpu = 0, system = 0 } = point;
    return { ...point, time, cpu: cpu + system, resources: { cpuRequest, cpuLimit, memoryRequest, memoryLimit } };
  });
  // The small set has no restart count until the first restart. A counter that began anew with none leaves it unknown.
  if (points.some(({ restarts }) => restarts) || points.every(({ cpu }, at) => cpu >= (points[at - 1]?.cpu ?? 0)))
    for (const point of points) if (point.memory !== undefined) point.restarts ??= 0;
  const list = new VersionList();
  let bornAt = times[0] ?? 0;
  points.forEach((to, at) => {
    const from = points[at - 1];
    if (!from) return;
    const counted = to.restarts === undefined || from.restarts === undefined ? undefined : to.restarts - from.restarts;
    const isNew = to.cpu < from.cpu || Boolean(counted);
    if (isNew) bornAt = to.time;
    if (from.time < span.start) return;
    const isResized = sizeKey(from.resources) !== sizeKey(to.resources);
    const seconds = to.time - from.time > MAX_STEP_MS ? 0 : (to.time - from.time) / 1000;
    // A StatefulSet's new pod has the old one's name, so with no count a restart cannot be told from that.
    const restarts = counted === undefined ? undefined : Math.max(0, counted);
    const oomKills =
      (counted ?? to.memory) === undefined ? undefined : Math.max(0, (to.oomKills ?? 0) - (from.oomKills ?? 0));
    const deaths = Math.max(restarts ?? 0, oomKills ?? 0);
    const sums: VersionSums = { lifeSeconds: seconds, memoryPeakBytes: to.memory, restarts, oomKills, deaths };
    if (!isResized && seconds > 0 && from.time >= bornAt + STARTUP_SECONDS * 1000) {
      const waited = (to.pressure ?? NaN) - (from.pressure ?? NaN);
      const steady = { seconds, cpuSeconds: to.cpu - from.cpu, throttledPeriodShare: to.throttling };
      Object.assign(sums, steady, { waitedSeconds: waited >= 0 ? waited : undefined });
    }
    list.add({ ...names, resources: to.resources, start: from.time, end: to.time, inPlace: isResized && !isNew, sums });
  });
  return list.rows;
}

export function exportedVersions(
  server: Prometheus,
  { namespace, kind = 'Pod', name = '' }: Reference,
  { container, labels }: { container?: string; labels: Labels },
): VersionSource {
  const scope = { ...labels, k8s_namespace_name: namespace, k8s_container_name: container };
  const podOf = (labels: Samples['labels']) =>
    [asText(labels.k8s_namespace_name), asText(labels.k8s_pod_name)].join('/');
  let workloads: Map<string, string> | undefined;

  /** Only the needs carry the workload's name. */
  async function findPods({ start, end }: Span): Promise<Map<string, string>> {
    await openStore(server, labels, { start, end });
    const pattern = `${kind === 'Pod' ? '[^/]+' : kind}/${literal(name)}`;
    const needs = matching('podcpu_container_cpu_request_needed', 'podcpu_workload', pattern, scope);
    const query = `count by (k8s_namespace_name, k8s_pod_name, podcpu_workload) (count_over_time(${needs}[${Math.ceil((end - start) / 1000)}s]))`;
    const pods = await server.query(query, end);
    return new Map(pods.map(({ labels }) => [podOf(labels), asText(labels.podcpu_workload) ?? '']));
  }

  async function read({ since = 0, to = Date.now() }: WindowQuery) {
    const span = { start: to - since, end: Math.min(to, Date.now()) };
    const isSearch = !workloads;
    const pods = (workloads ??= await findPods(span));
    const seconds = Math.ceil((span.end - span.start + LEAD_MS) / 1000);
    const range =
      isSearch && since > LONG.ms ? `${seconds}s:${Math.max(60, Math.floor(seconds / LONG.steps))}s` : `${seconds}s`;
    // Kubernetes cuts a long name short to make a pod's.
    const pattern = `${literal(name.slice(0, 50))}.*`;
    const series: Series[] = [];
    for (const [key, metric] of pods.size > 0 ? Object.entries(isSearch ? SPECS : SERIES) : []) {
      const found = await server.samples(`${matching(metric, 'k8s_pod_name', pattern, scope)}[${range}]`, span.end);
      series.push(...found.filter(({ labels }) => pods.has(podOf(labels))).map((one) => ({ ...one, name: key })));
    }
    const containers = groupBy(series, ({ labels }) => `${podOf(labels)}/${asText(labels.k8s_container_name)}`);
    const rows = [...containers.values()].flatMap((own) => {
      const [{ labels }] = own;
      const workload = pods.get(podOf(labels)) ?? '';
      const revision = workload.startsWith('Deployment/') ? /-([^-]+)-[^-]{5}$/.exec(podOf(labels))?.[1] : undefined;
      const names = {
        namespace: asText(labels.k8s_namespace_name),
        container: asText(labels.k8s_container_name) ?? '',
      };
      return versionsOf({ ...names, workload, revision }, own, span);
    });
    return { rows, end: span.end };
  }

  return { read, unanswered: () => [...server.warnings].map((error) => ({ name: 'part of the history', error })) };
}
