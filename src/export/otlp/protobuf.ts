/**
 * The SDK's data model as an `ExportMetricsServiceRequest`, for sums and gauges of doubles with text attributes. The
 * stock serializer encodes every name on every point twice, letter by letter, which took over half of an export's CPU.
 * The field numbers are those of opentelemetry-proto's metrics.proto.
 */
import type { Attributes, HrTime } from '@opentelemetry/api';
import {
  AggregationTemporality,
  type DataPoint,
  DataPointType,
  type MetricData,
  type ResourceMetrics,
} from '@opentelemetry/sdk-metrics';
import { BackwardWriter } from './backward-writer.js';

const writer = new BackwardWriter();

/** The bytes last written in each place, with what they stood for. Neighbouring points share nearly all of theirs. */
class Repeats<Value> {
  private readonly last = new Map<string, { value: Value; bytes: Uint8Array }>();

  constructor(private readonly encode: (key: string, value: Value) => void) {}

  write(key: string, value: Value): void {
    const last = this.last.get(key);
    if (last && last.value === value) return writer.bytes(last.bytes);
    const { size } = writer;
    this.encode(key, value);
    this.last.set(key, { value, bytes: Buffer.from(writer.since(size)) });
  }
}

function keyValue(field: number, key: string, value: string): void {
  const { size } = writer;
  writer.text(1, value);
  writer.wrap(2, size);
  writer.text(1, key);
  writer.wrap(field, size);
}

const resourceAttributes = new Repeats<string>((key, value) => keyValue(1, key, value));
const pointAttributes = new Repeats<string>((key, value) => keyValue(7, key, value));
const namesAndUnits = new Repeats<string>((name, unit) => {
  if (unit) writer.text(3, unit);
  writer.text(1, name);
});
const times = new Repeats<HrTime>((which, [seconds, nanos]) =>
  writer.fixed64(which === 'start' ? 2 : 3, BigInt(seconds) * 1_000_000_000n + BigInt(nanos)),
);

function writeAttributes(repeats: Repeats<string>, attributes: Attributes): void {
  for (const key of Object.keys(attributes).reverse()) repeats.write(key, String(attributes[key]));
}

/** Where each set of attributes first stands in this request. Most points of a resource share one. */
const written = new Map<Attributes, { from: number; to: number }>();

function writePointAttributes(attributes: Attributes): void {
  const earlier = written.get(attributes);
  if (earlier) return writer.repeat(earlier.from, earlier.to);
  const from = writer.size;
  writeAttributes(pointAttributes, attributes);
  written.set(attributes, { from, to: writer.size });
}

function writePoint({ attributes, value, startTime, endTime }: DataPoint<number>): void {
  const { size } = writer;
  writePointAttributes(attributes);
  writer.double(4, value);
  times.write('end', endTime);
  times.write('start', startTime);
  writer.wrap(1, size);
}

function writeMetric(metric: MetricData): void {
  const isSum = metric.dataPointType === DataPointType.SUM;
  if (!isSum && metric.dataPointType !== DataPointType.GAUGE) throw new Error('histograms cannot be written');
  const { size } = writer;
  if (isSum && metric.isMonotonic) writer.uint32(3, 1);
  if (isSum) writer.uint32(2, metric.aggregationTemporality === AggregationTemporality.DELTA ? 1 : 2);
  metric.dataPoints.toReversed().forEach(writePoint);
  writer.wrap(isSum ? 7 : 5, size);
  namesAndUnits.write(metric.descriptor.name, metric.descriptor.unit);
  writer.wrap(2, size);
}

/** The result holds until the next call. */
export function serializeRequest({ resource, scopeMetrics }: ResourceMetrics): Uint8Array {
  writer.size = 0;
  written.clear();
  for (const { scope, metrics } of scopeMetrics.toReversed()) {
    const { size } = writer;
    metrics.toReversed().forEach(writeMetric);
    const scopeEnd = writer.size;
    writer.text(2, scope.version ?? '');
    writer.text(1, scope.name);
    writer.wrap(1, scopeEnd);
    writer.wrap(2, size);
  }
  const resourceEnd = writer.size;
  writeAttributes(resourceAttributes, resource.attributes);
  writer.wrap(1, resourceEnd);
  writer.wrap(1, 0);
  return writer.since(0);
}
