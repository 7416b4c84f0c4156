import { oncePer } from '../util/once.js';
import { pacer } from '../util/pace.js';
import type { Attributes, Identity } from './identity.js';
import type { Reading } from './reading.js';
import { METRICS, type MetricName, prometheusName } from './table.js';

export const PROMETHEUS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n' };

/** As Prometheus translates attributes: other characters become `_`, and values whose names then meet are joined. */
function labelsOf(attributes: Attributes): string[] {
  const labels = new Map<string, string>();
  for (const key of Object.keys(attributes).sort()) {
    const name = key.replace(/[^a-zA-Z0-9]/g, '_').replace(/^(?=\d)/, 'key_');
    const value = attributes[key]?.replace(/[\\"\n]/g, (character) => ESCAPES[character] ?? '') ?? '';
    labels.set(name, labels.has(name) ? `${labels.get(name)};${value}` : value);
  }
  return [...labels].map(([name, value]) => `${name}="${value}"`);
}

interface ResourceLabels {
  info: string;
  common: string;
}

const resourceLabelsOf = oncePer((identity: Identity): ResourceLabels => {
  const {
    'service.name': service = '',
    'service.namespace': namespace,
    'service.instance.id': instance = '',
    ...rest
  } = identity.resource;
  const target = { job: namespace ? `${namespace}/${service}` : service, instance };
  return {
    info: `target_info{${labelsOf({ ...rest, ...target }).join(',')}} 1\n`,
    common: labelsOf({ ...identity.names, ...target }).join(','),
  };
});

/** The text exposition of the series that Prometheus would make of these readings had they come by OTLP. */
export async function prometheusText(readings: Iterable<Reading>): Promise<string> {
  // A scrape has a deadline, so it does not give way to commands.
  const pace = pacer();
  // Keyed by labels, so that of two instances under one id the later wins: a repeated series would fail the scrape.
  const families = new Map<MetricName, Map<string, number>>();
  const targets = new Map<string | undefined, string>();
  for (const { identity, points } of readings) {
    const { info, common } = resourceLabelsOf(identity);
    targets.set(identity.resource['service.instance.id'], info);
    for (const { name, value, attributes } of points) {
      const family = families.get(name) ?? new Map<string, number>();
      families.set(name, family.set(attributes ? [common, ...labelsOf(attributes)].join(',') : common, value));
    }
    await pace();
  }
  const parts = [
    '# HELP target_info The attributes of each resource.\n# TYPE target_info gauge\n',
    ...targets.values(),
  ];
  for (const [metric, family] of families) {
    const name = prometheusName(metric);
    const { help, kind } = METRICS[metric];
    const lines = Array.from(family, ([labels, value]) => `${name}{${labels}} ${value}\n`);
    parts.push(`# HELP ${name} ${help}\n# TYPE ${name} ${kind === 'counter' ? 'counter' : 'gauge'}\n`, lines.join(''));
    await pace();
  }
  return parts.join('');
}
