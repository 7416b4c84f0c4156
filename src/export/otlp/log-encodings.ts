/** One record as an `ExportLogsServiceRequest`. The field numbers are those of opentelemetry-proto's logs.proto. */
import { VERSION } from '../../util/version.js';
import { END_TO_END, type Envelope } from '../batcher.js';
import type { LogRecord, Value } from '../log-record.js';
import { BackwardWriter } from './backward-writer.js';

const SCOPE = { name: 'podcpu', version: VERSION };

const nanosOf = (ms: number): bigint => BigInt(Math.floor(ms)) * 1_000_000n;

function json({ resource, time, observedTime, body, attributes, ...rest }: LogRecord): Uint8Array {
  const anyValue = (value: Value) => ({
    [typeof value === 'string' ? 'stringValue' : typeof value === 'number' ? 'doubleValue' : 'boolValue']: value,
  });
  const keyValues = (entries: [string, Value][]) => entries.map(([key, value]) => ({ key, value: anyValue(value) }));
  const record = {
    ...rest,
    timeUnixNano: String(nanosOf(time)),
    observedTimeUnixNano: String(nanosOf(observedTime)),
    body: anyValue(body),
    attributes: keyValues(attributes),
  };
  const scopeLogs = [{ scope: SCOPE, logRecords: [record] }];
  return Buffer.from(
    JSON.stringify({ resourceLogs: [{ resource: { attributes: keyValues(Object.entries(resource)) }, scopeLogs }] }),
  );
}

const writer = new BackwardWriter();

/** `write` gives the message's fields from the last to the first. */
function message(field: number, write: () => void): void {
  const { size } = writer;
  write();
  writer.wrap(field, size);
}

function anyValue(field: number, value: Value): void {
  message(field, () => {
    if (typeof value === 'string') writer.text(1, value);
    else if (typeof value === 'number') writer.double(4, value);
    else writer.uint32(2, Number(value));
  });
}

function keyValues(field: number, entries: [string, Value][]): void {
  for (const [key, value] of entries.toReversed())
    message(field, () => {
      anyValue(2, value);
      writer.text(1, key);
    });
}

function writeRecord(record: LogRecord): void {
  writer.text(12, record.eventName);
  writer.fixed64(11, nanosOf(record.observedTime));
  keyValues(6, record.attributes);
  anyValue(5, record.body);
  writer.text(3, record.severityText);
  writer.uint32(2, record.severityNumber);
  writer.fixed64(1, nanosOf(record.time));
}

/** The result holds until the next call. */
function protobuf(record: LogRecord): Uint8Array {
  writer.size = 0;
  message(2, () => {
    message(2, () => writeRecord(record));
    message(1, () => {
      writer.text(2, SCOPE.version);
      writer.text(1, SCOPE.name);
    });
  });
  message(1, () => keyValues(1, Object.entries(record.resource)));
  writer.wrap(1, 0);
  return writer.since(0);
}

export const LOG_ENCODINGS = {
  protobuf: { encode: protobuf, envelope: END_TO_END },
  json: { encode: json, envelope: { open: '{"resourceLogs":[', separator: ',', close: ']}' } },
} satisfies Record<string, { encode(record: LogRecord): Uint8Array; envelope: Envelope }>;
