/** Queries are written with Prometheus's names. VictoriaMetrics keeps OTLP's dots unless it is told otherwise. */
import { METRICS, type MetricName, prometheusName } from '../export/table.js';
import type { JsonObject } from '../util/json.js';

/** Which names have their dots in a store. */
export type Dots = 'none' | 'labels' | 'all';

const OTLP_METRICS = new Map((Object.keys(METRICS) as MetricName[]).map((name) => [prometheusName(name), name]));
const OWN_LABEL = /^(?:podcpu_[a-z]+|k8s_[a-z]+_name|service_instance_id)$/;
/** A matcher's value, which is the cluster's text and stays as it is, or else a name. */
const TOKEN = /[=~]"(?:[^"\\]|\\.)*"|[a-z_][\w.]*/gi;

export function spelled(query: string, dots: Dots): string {
  if (dots === 'none') return query;
  return query.replace(TOKEN, (token) => {
    if (OWN_LABEL.test(token)) return token.replaceAll('_', '.');
    return (dots === 'all' && OTLP_METRICS.get(token)) || token;
  });
}

export const withoutDots = (labels: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(labels).map(([name, value]) => [name.replaceAll('.', '_'), value]));

export type Labels = Record<string, string | undefined>;

/** JSON's escapes are PromQL's. */
export const selector = (metric: string, labels: Labels): string =>
  `${metric}{${Object.entries(labels)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${JSON.stringify(value)}`))
    .join(',')}}`;
