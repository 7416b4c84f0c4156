import { UserError } from '../util/errors.js';
import { METRICS, type MetricName, prometheusName } from './table.js';

export const METRIC_SETS = ['all', 'small'] as const;

/** Which metrics go out, by every route. */
export interface Selection {
  names: ReadonlySet<MetricName>;
  /** Whether `container.cpu.time` is a series for each mode, or their sum. */
  splitsModes: boolean;
  /** Whether to leave out what `size` and `diff` can do without: a restart count of 0, and a runtime other than the JVM. */
  isSparse: boolean;
}

const ALL = Object.keys(METRICS) as MetricName[];

/** What the dashboard's CPU panels, the alerts, `size` and `diff` need: at most twelve series for a calm container, and one for a pod. */
const SMALL: MetricName[] = [
  'container.cpu.time',
  'podcpu.container.cpu.throttling',
  'podcpu.container.cpu.pressure.time',
  'podcpu.container.cpu.cause',
  'podcpu.container.cpu.request.needed',
  'podcpu.container.cpu.limit.needed',
  'podcpu.container.observed.time',
  'k8s.container.cpu.request.current',
  'k8s.container.cpu.limit.current',
  'podcpu.container.memory.peak',
  'podcpu.container.memory.peak.bound',
  'k8s.container.memory.request.current',
  'k8s.container.memory.limit.current',
  // Most containers have none of these.
  'podcpu.container.memory.growth',
  'podcpu.container.runtime',
  'podcpu.container.oom.limit',
  'podcpu.container.oom.kills',
  'k8s.container.restart.count',
  'k8s.pod.cpu.usage',
  'k8s.node.cpu.usage',
  'podcpu.node.cpu.count',
  'podcpu.node.cpu.pressure.time',
  'podcpu.node.cpu.steal.time',
  'podcpu.node.service.cpu.usage',
  ...ALL.filter((name) => /^podcpu\.(agent|incident)\./.test(name)),
];

/** A pattern that matches nothing is a slip, and would otherwise show only on the bill or as an empty panel. */
function matching(flag: string, patterns: string[]): MetricName[] {
  return patterns.flatMap((pattern) => {
    const pieces = pattern.split(/\*+/).map((piece) => piece.replace(/\W/g, '\\$&'));
    const whole = new RegExp(`^${pieces.join('.*')}$`);
    const names = ALL.filter((name) => whole.test(name) || whole.test(prometheusName(name)));
    if (names.length > 0) return names;
    throw new UserError(
      `${flag}: no metric is named "${pattern}": give names from docs/metrics.md, with * for any text`,
    );
  });
}

/** `include` narrows the set `all`, and adds to the set `small`. */
export function selectionOf(set: (typeof METRIC_SETS)[number], include: string[], exclude: string[]): Selection {
  const base = set === 'small' ? SMALL : include.length > 0 ? [] : ALL;
  const names = new Set([...base, ...matching('--include-metrics', include)]);
  for (const name of matching('--exclude-metrics', exclude)) names.delete(name);
  if (names.size === 0) throw new UserError('--exclude-metrics leaves no metric to export: exclude fewer');
  return { names, splitsModes: set === 'all', isSparse: set === 'small' };
}
