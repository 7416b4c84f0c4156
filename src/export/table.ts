/** Every metric that podcpu exports. OTLP, Graphite, `/metrics` and `docs/metrics.md` are all made from this table. */

import { COUNTER_LIST, type COUNTERS, type CounterName } from '../model/counters.js';

export interface MetricSpec {
  kind: 'counter' | 'updowncounter' | 'gauge';
  unit: 's' | 'By' | 'By/s' | '1' | '' | `{${string}}`;
  help: string;
  /** What its points carry, besides the names that are copied from the resource. */
  attributes?: readonly string[];
}

const counter = (unit: MetricSpec['unit'], help: string, ...attributes: string[]): MetricSpec => ({
  kind: 'counter',
  unit,
  help,
  attributes,
});
const level = (unit: MetricSpec['unit'], help: string): MetricSpec => ({ kind: 'updowncounter', unit, help });
const gauge = (unit: MetricSpec['unit'], help: string, ...attributes: string[]): MetricSpec => ({
  kind: 'gauge',
  unit,
  help,
  attributes,
});

type Exported = Extract<(typeof COUNTERS)[CounterName], { metric: object }>['metric'];
interface CounterMetricName {
  container: `podcpu.container.${Exported['name']}`;
  pod: `podcpu.pod.${Extract<Exported, { podHelp: string }>['name']}`;
}

function countersOf<Kind extends keyof CounterMetricName>(kind: Kind) {
  return COUNTER_LIST.flatMap(({ name, metric }) => {
    const help = kind === 'pod' ? metric?.podHelp : metric?.help;
    if (!metric || !help) return [];
    const exported = `podcpu.${kind}.${metric.name}` as CounterMetricName[Kind];
    return { counter: name, metric: exported, spec: counter(metric.unit, help) };
  });
}

/** The sampled counters that go out as they are. */
export const EXPORTED_COUNTERS = { container: countersOf('container'), pod: countersOf('pod') };

function counterMetrics<Kind extends keyof CounterMetricName>(kind: Kind) {
  const entries = countersOf(kind).map(({ metric, spec }) => [metric, spec]);
  return Object.fromEntries(entries) as Record<CounterMetricName[Kind], MetricSpec>;
}

const NEED = ['podcpu.phase', 'podcpu.workload', 'podcpu.revision'];
const INCIDENT = [
  'podcpu.incident',
  'podcpu.suspect',
  'podcpu.suspect.namespace',
  'podcpu.victim',
  'podcpu.victim.namespace',
  'podcpu.cause',
];
const NETWORK = ['network.interface.name', 'network.io.direction'];

export const METRICS_BY_RESOURCE = {
  container: {
    'container.cpu.time': counter('s', 'CPU time. The modes user and system sum to the exact total.', 'cpu.mode'),
    'container.cpu.usage': gauge('{cpu}', 'Mean cores since the last export.'),
    'podcpu.container.cpu.usage.peak': gauge('{cpu}', 'The busiest sample since the last export.'),
    ...counterMetrics('container'),
    'podcpu.container.cpu.throttling': gauge(
      '1',
      'Share of its quota periods since the last export that were throttled.',
    ),
    'podcpu.container.cpu.cause': gauge(
      '',
      'Always 1. The attribute is the diagnosis of the last minute.',
      'podcpu.cause',
    ),
    'podcpu.container.cpu.request.needed': gauge(
      '{cpu}',
      'The request that would have served it in a recent minute.',
      ...NEED,
    ),
    'podcpu.container.cpu.limit.needed': gauge(
      '{cpu}',
      'The limit that would have served it in a recent minute.',
      ...NEED,
    ),
    'podcpu.container.observed.time': gauge(
      's',
      'How long the agent has sampled it. Only in its first ten minutes, so that `size` counts a short life as short.',
    ),
    'k8s.container.cpu.limit.desired': level('{cpu}', 'CPU limit in the spec.'),
    'k8s.container.cpu.limit.current': level('{cpu}', 'CPU limit in force.'),
    'k8s.container.cpu.request.desired': level('{cpu}', 'CPU request in the spec.'),
    'k8s.container.cpu.request.current': level('{cpu}', 'CPU request in force.'),
    'k8s.container.cpu.limit.utilization': gauge('1', 'Usage over the limit in force, not clamped.'),
    'k8s.container.cpu.request.utilization': gauge('1', 'Usage over the request in force, not clamped.'),
    'container.memory.usage': level('By', 'Memory charged to it, file cache included.'),
    'container.memory.working_set': level('By', 'Memory usage less inactive file cache.'),
    'podcpu.container.memory.peak': gauge(
      'By',
      'The most that it is known to have held in the last minute, less cache that can be dropped.',
      'podcpu.workload',
    ),
    'podcpu.container.memory.peak.bound': gauge(
      'By',
      'The most that it may have held in the last minute. Above the peak where cache or an older peak could hide a spike.',
      'podcpu.workload',
    ),
    'podcpu.container.memory.limit': gauge(
      'By',
      'The memory limit that the kernel enforces. Absent with none.',
      'podcpu.workload',
    ),
    'podcpu.container.memory.growth': gauge(
      'By/s',
      'Growth that is `steady`, a `leak` that will reach its limit, or one that `killed` it in the last ten minutes. Absent with none.',
      'podcpu.growth',
      'podcpu.workload',
    ),
    'podcpu.container.runtime': gauge(
      '',
      'Always 1. The attribute is what runs in it, where the names of its processes tell. The small set has only `jvm`.',
      'podcpu.runtime',
      'podcpu.workload',
    ),
    'podcpu.container.oom.limit': gauge(
      'By',
      'The highest of its own limits that killed it in the last ten minutes. Absent with none.',
      'podcpu.workload',
    ),
    'podcpu.container.oom.kills': gauge(
      '{kill}',
      'OOM kills of it, or of a process in it, in the last ten minutes, over all its instances. Absent with none.',
      'podcpu.workload',
    ),
    'k8s.container.restart.count': level(
      '{restart}',
      'Restarts, as the kubelet counts them. The small set leaves out 0.',
    ),
    'k8s.container.memory.limit.desired': level('By', 'Memory limit in the spec.'),
    'k8s.container.memory.limit.current': level('By', 'Memory limit in force.'),
    'k8s.container.memory.request.desired': level('By', 'Memory request in the spec.'),
    'k8s.container.memory.request.current': level('By', 'Memory request in force.'),
    'container.disk.io': counter('By', 'Bytes read and written, over all devices.', 'disk.io.direction'),
    'container.network.io': counter('By', 'Network bytes of a standalone container.', ...NETWORK),
  },
  pod: {
    'k8s.pod.cpu.time': counter('s', 'CPU time, including that of containers that ended.'),
    'k8s.pod.cpu.usage': gauge('{cpu}', 'Mean cores since the last export.'),
    'podcpu.pod.cpu.usage.peak': gauge('{cpu}', 'The busiest sample since the last export.'),
    ...counterMetrics('pod'),
    'k8s.pod.memory.usage': level('By', 'Memory charged to it, file cache included.'),
    'k8s.pod.memory.working_set': level('By', 'Memory usage less inactive file cache.'),
    'k8s.pod.network.io': counter('By', 'Network bytes. Absent for a pod on the host network.', ...NETWORK),
  },
  node: {
    'k8s.node.cpu.time': counter('s', 'Busy CPU time: all but idle, iowait and steal.'),
    'k8s.node.cpu.usage': gauge('{cpu}', 'Mean busy cores since the last export.'),
    'podcpu.node.cpu.time': counter('s', 'CPU time in each mode of /proc/stat, idle and steal included.', 'cpu.mode'),
    'podcpu.node.cpu.steal.time': counter('s', 'CPU time that the hypervisor took.'),
    'podcpu.node.cpu.count': level('{cpu}', 'Online CPUs.'),
    'podcpu.node.cpu.pressure.time': counter('s', 'Time in which a thread waited for a CPU (PSI some).'),
    'podcpu.node.service.cpu.time': counter('s', 'CPU time of a host service.', 'podcpu.service'),
    'podcpu.node.service.cpu.usage': gauge(
      '{cpu}',
      'Mean cores of a host service since the last export.',
      'podcpu.service',
    ),
    'podcpu.incident.ongoing': gauge(
      '',
      'For each workload that an incident held back in the last minute: 1 while it goes on, then 0. Absent with none.',
      ...INCIDENT,
    ),
    'podcpu.incident.slowdown': gauge(
      '',
      "How many times as long that workload's work took while it was held back.",
      ...INCIDENT,
    ),
    'podcpu.incident.exits': gauge(
      '{exit}',
      "How often that workload's containers were killed or crashed in the last minute, or just before it in a loop.",
      ...INCIDENT,
    ),
  },
  agent: {
    'podcpu.agent.tick.duration': gauge('s', 'How long the last sweep of all targets took.'),
    'podcpu.agent.ticks.missed': counter('{tick}', 'Sweeps skipped because the agent was late.'),
    'podcpu.agent.containers': level('{container}', 'Containers being sampled.'),
    'podcpu.agent.watch.age': gauge('s', 'Time since the API server was last heard from.'),
    'podcpu.agent.export.queued': level('{request}', 'Requests waiting for the backend.'),
    'podcpu.agent.export.queue.size': level('By', 'Compressed size of the waiting requests.'),
    'podcpu.agent.export.dropped': counter(
      '{request}',
      'Requests lost: overflow of the queue, or refused by the backend.',
      'podcpu.reason',
    ),
    'podcpu.agent.export.rejected': counter('{point}', 'Points that the backend rejected from requests that it took.'),
    'podcpu.agent.errors': counter('{error}', 'Failed reads and calls.', 'podcpu.source'),
  },
} satisfies Record<string, Record<string, MetricSpec>>;

const { container, pod, node, agent } = METRICS_BY_RESOURCE;
export const METRICS = { ...container, ...pod, ...node, ...agent };
export type MetricName = keyof typeof METRICS;

const UNIT_SUFFIX: Partial<Record<MetricSpec['unit'], string>> = {
  s: '_seconds',
  By: '_bytes',
  'By/s': '_bytes_per_second',
};

/** The name that Prometheus gives a metric when it arrives by OTLP, under its default translation. */
export function prometheusName(name: MetricName): string {
  const { kind, unit } = METRICS[name];
  const suffix = unit === '1' && kind === 'gauge' ? '_ratio' : (UNIT_SUFFIX[unit] ?? '');
  return `${name.replaceAll('.', '_')}${suffix}${kind === 'counter' ? '_total' : ''}`;
}
