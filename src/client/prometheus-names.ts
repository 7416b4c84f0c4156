/** Queries are written with Prometheus's names. VictoriaMetrics keeps OTLP's dots unless it is told otherwise. */
import type { JsonObject } from '../util/json.js';

/** Which names have their dots in a store. */
export type Dots = 'none' | 'labels' | 'all';

/** Without the unit that Prometheus appends. */
const OWN_METRIC =
  /^((?:podcpu|k8s)_container_\w+?|container_cpu_time)(?:_bytes_per_second|_bytes|_seconds|_ratio)?(?:_total)?$/;
const OWN_LABEL = /^(?:podcpu_[a-z]+|k8s_[a-z]+_name|container_name|service_instance_id)$/;
/** A matcher's value, which is the cluster's text and stays as it is, or else a name. */
const TOKEN = /[=~]"(?:[^"\\]|\\.)*"|[a-z_][\w.]*/gi;

export function spelled(query: string, dots: Dots): string {
  if (dots === 'none') return query;
  return query.replace(TOKEN, (token) => {
    if (OWN_LABEL.test(token)) return token.replaceAll('_', '.');
    return (dots === 'all' && OWN_METRIC.exec(token)?.[1]?.replaceAll('_', '.')) || token;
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
