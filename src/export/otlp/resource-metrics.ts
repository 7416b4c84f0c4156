import { type HrTime, ValueType } from '@opentelemetry/api';
import { type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  type DataPoint,
  DataPointType,
  type MetricData,
  type ResourceMetrics,
} from '@opentelemetry/sdk-metrics';
import { oncePer } from '../../util/once.js';
import { VERSION } from '../../util/version.js';
import type { Identity } from '../identity.js';
import type { Point, Timing } from '../reading.js';
import { METRICS, type MetricName } from '../table.js';

const SCOPE = { name: 'podcpu', version: VERSION };
const resourceOf = oncePer((identity: Identity): Resource => resourceFromAttributes(identity.resource));

function hrTime(ms: number): HrTime {
  const micros = Math.round(ms * 1000);
  return [Math.floor(micros / 1e6), (micros % 1e6) * 1000];
}

/** Descriptions are left out: OTLP would repeat each one for every container. */
function metricData(name: MetricName, dataPoints: DataPoint<number>[], counters: AggregationTemporality): MetricData {
  const { kind, unit } = METRICS[name];
  const descriptor = { name, unit, description: '', valueType: ValueType.DOUBLE };
  const aggregationTemporality = kind === 'counter' ? counters : AggregationTemporality.CUMULATIVE;
  return kind === 'gauge'
    ? { descriptor, aggregationTemporality, dataPoints, dataPointType: DataPointType.GAUGE }
    : {
        descriptor,
        aggregationTemporality,
        dataPoints,
        dataPointType: DataPointType.SUM,
        isMonotonic: kind === 'counter',
      };
}

/** One resource's points in the OpenTelemetry SDK's data model. */
export function resourceMetricsOf(
  identity: Identity,
  points: readonly Point[],
  counters: AggregationTemporality,
): ResourceMetrics {
  const byName = new Map<MetricName, DataPoint<number>[]>();
  let times: { of: Timing; start: HrTime; end: HrTime } | undefined;
  for (const { name, value, timing, attributes } of points) {
    // A clock that was stepped back can put a start after the read, which backends refuse.
    if (times?.of !== timing)
      times = { of: timing, start: hrTime(Math.min(timing.startedAt, timing.readAt)), end: hrTime(timing.readAt) };
    const point = {
      startTime: times.start,
      endTime: times.end,
      value,
      // Spreading two objects takes several times as long.
      attributes: attributes ? Object.assign({}, identity.names, attributes) : identity.names,
    };
    const siblings = byName.get(name);
    if (siblings) siblings.push(point);
    else byName.set(name, [point]);
  }
  const resource = resourceOf(identity);
  const metrics = [...byName].map(([name, dataPoints]) => metricData(name, dataPoints, counters));
  return { resource, scopeMetrics: [{ scope: SCOPE, metrics }] };
}
