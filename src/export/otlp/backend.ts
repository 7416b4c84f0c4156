import { ExportResultCode } from '@opentelemetry/core';
import { AggregationTemporalityPreference, OTLPMetricExporterBase } from '@opentelemetry/exporter-metrics-otlp-http';
import type { IOtlpExportDelegate } from '@opentelemetry/otlp-exporter-base';
import { AggregationTemporality, InstrumentType, type ResourceMetrics } from '@opentelemetry/sdk-metrics';
import { sumOf } from '../../model/spans.js';
import type { Backend, Encoder } from '../backend.js';
import { Batcher, type RequestLimits, addInParts } from '../batcher.js';
import type { OtlpSettings } from '../settings.js';
import { Deltas } from './delta.js';
import { endpointOf } from './endpoint.js';
import { ENCODINGS, FORMAT_OF } from './protocols.js';
import { resourceMetricsOf } from './resource-metrics.js';

const PREFERENCES = {
  cumulative: AggregationTemporalityPreference.CUMULATIVE,
  delta: AggregationTemporalityPreference.DELTA,
  lowmemory: AggregationTemporalityPreference.LOWMEMORY,
};

const TOO_LARGE = { code: ExportResultCode.FAILED, error: new Error('larger than a request') };

function encoderOf(settings: OtlpSettings, limits: RequestLimits, enqueue: (gzipped: Uint8Array) => void): Encoder {
  const { serializer, envelope } = ENCODINGS[FORMAT_OF[settings.protocol]];
  const batcher = new Batcher(envelope, limits, enqueue);
  const seal = (): Promise<void> => Promise.resolve(batcher.seal());
  // The stock delegate would send a request for each container, and drop any that fails.
  const delegate: IOtlpExportDelegate<ResourceMetrics> = {
    export(metrics, done) {
      const request = serializer.serializeRequest(metrics);
      if (!request) throw new Error('a resource cannot be serialized');
      const points = sumOf(metrics.scopeMetrics[0]?.metrics ?? [], ({ dataPoints }) => dataPoints.length);
      done(batcher.add(request, points) ? { code: ExportResultCode.SUCCESS } : TOO_LARGE);
    },
    forceFlush: seal,
    shutdown: seal,
    // The exporter's own instruments are not used: its health is in the `podcpu.agent` metrics.
    setMetrics: () => undefined,
  };
  const exporter = new OTLPMetricExporterBase(delegate, { temporalityPreference: PREFERENCES[settings.temporality] });
  const temporality = exporter.selectAggregationTemporality(InstrumentType.OBSERVABLE_COUNTER);
  const deltas = temporality === AggregationTemporality.DELTA ? new Deltas() : undefined;
  return {
    add(reading) {
      addInParts(deltas?.convert(reading) ?? reading.points, (part) => {
        let isTaken = false;
        const metrics = resourceMetricsOf(reading.identity, part, temporality);
        exporter.export(metrics, ({ error }) => (isTaken = !error));
        return isTaken;
      });
    },
    flush(instances) {
      void exporter.forceFlush();
      deltas?.forgetAllBut(instances());
    },
  };
}

export async function otlpBackend(settings: OtlpSettings, limits: RequestLimits): Promise<Backend> {
  return {
    ...(await endpointOf(settings)),
    format: FORMAT_OF[settings.protocol],
    isDelta: settings.temporality === 'delta',
    encoder: (enqueue) => encoderOf(settings, limits, enqueue),
  };
}
