import { expect, it } from 'vitest';
import { exportSettingsOf } from '../../src/export/settings.js';
import { UserError } from '../../src/util/errors.js';
import { forAll, mangled } from '../support/properties.js';

const ENDPOINT = 'OTEL_EXPORTER_OTLP_ENDPOINT';
const HEADERS = 'OTEL_EXPORTER_OTLP_HEADERS';

it.each([
  ['http://collector:4318', 'http://collector:4318/v1/metrics'],
  ['http://collector:4318/', 'http://collector:4318/v1/metrics'],
  ['http://collector:4318/v1/metrics', 'http://collector:4318/v1/metrics'],
  ['http://collector:4318/v1/metrics/', 'http://collector:4318/v1/metrics'],
  ['\ufeffhttps://prometheus/api/v1/otlp\r\n', 'https://prometheus/api/v1/otlp/v1/metrics'],
  ['http://fd00::1:4318', 'http://[fd00::1]:4318/v1/metrics'],
])('the endpoint %j is %s', (typed, url) => expect(exportSettingsOf({ [ENDPOINT]: typed }).otlp.url.href).toBe(url));

it('prefers the METRICS form of each variable, and takes its endpoint as it is', () => {
  const { otlp } = exportSettingsOf({
    [ENDPOINT]: 'http://general',
    OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: 'http://metrics/in',
    OTEL_EXPORTER_OTLP_TIMEOUT: '1000',
    OTEL_EXPORTER_OTLP_METRICS_TIMEOUT: '2000',
    [HEADERS]: 'A=1, b = x%2Cy ,c=Basic dXNlcg==\n,d=100%',
    OTEL_EXPORTER_OTLP_METRICS_HEADERS: 'a=2',
  });
  expect(otlp.url.href).toBe('http://metrics/in');
  expect(otlp).toMatchObject({ timeoutMs: 2000, headers: { a: '2', b: 'x,y', c: 'Basic dXNlcg==', d: '100%' } });
});

it('treats an empty variable as unset', () => {
  expect(exportSettingsOf({ [ENDPOINT]: '', OTEL_METRIC_EXPORT_INTERVAL: ' ' })).toEqual({
    intervalMs: 15_000,
    resourceAttributes: {},
  });
});

it('refuses a mangled endpoint or header with a message, never with a crash', () =>
  forAll(mangled('https://user:pw@collector:4318/otlp'), mangled('api-key=abc,x=%20y'), (endpoint, headers) => {
    try {
      return exportSettingsOf({ [ENDPOINT]: endpoint, [HEADERS]: headers }).intervalMs === 15_000;
    } catch (error) {
      return error instanceof UserError;
    }
  }));

it.each([
  ['http://collector:4317/v1/metrics', {}, 'http://collector:4317/'],
  ['collector:4317', {}, 'https://collector:4317/'],
  ['collector:4317', { OTEL_EXPORTER_OTLP_INSECURE: 'TRUE' }, 'http://collector:4317/'],
])('the gRPC endpoint %j with %j is %s', (typed, more, url) =>
  expect(exportSettingsOf({ [ENDPOINT]: typed, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', ...more }).otlp.url.href).toBe(url),
);

it.each([
  ['OTEL_SDK_DISABLED', 'True', 'OTEL_SDK_DISABLED=true'],
  ['OTEL_SDK_DISABLED', 'false', undefined],
  ['OTEL_METRICS_EXPORTER', 'none', 'OTEL_METRICS_EXPORTER=none'],
  ['OTEL_METRICS_EXPORTER', 'prometheus, otlp', undefined],
])('%s=%s turns OTLP off as %s', (name, value, reason) => {
  const { otlp, disabledBy } = exportSettingsOf({ [ENDPOINT]: 'http://collector', [name]: value });
  expect([disabledBy, otlp === undefined]).toEqual([reason, reason !== undefined]);
});

it('OTEL_SERVICE_NAME wins over the resource attribute', () => {
  const env = { OTEL_SERVICE_NAME: 'cpu', OTEL_RESOURCE_ATTRIBUTES: 'service.name=other' };
  expect(exportSettingsOf(env).resourceAttributes).toEqual({ 'service.name': 'cpu' });
});

it("drops a Secret's byte-order mark after a prefix, and names UTF-16", () => {
  const headersOf = (secret) =>
    exportSettingsOf({ [ENDPOINT]: 'http://collector', [HEADERS]: `authorization=Bearer ${secret},b=c` }).otlp.headers;
  expect(headersOf('\ufefftoken\r\n')).toEqual({ authorization: 'Bearer token', b: 'c' });
  expect(() => headersOf(Buffer.from('\ufefftoken', 'utf16le').toString())).toThrow(/UTF-16: save .* as UTF-8/);
});

it('sends logs only where they are asked for, whatever becomes of the metrics', () => {
  const urlsOf = (env) => {
    const { otlp, logs } = exportSettingsOf({ [ENDPOINT]: 'http://c/otlp/v1/metrics', ...env });
    return [otlp?.url.pathname, logs?.url.pathname];
  };
  expect(urlsOf({})).toEqual(['/otlp/v1/metrics', undefined]);
  expect(urlsOf({ OTEL_LOGS_EXPORTER: 'none' })).toEqual(['/otlp/v1/metrics', undefined]);
  expect(urlsOf({ OTEL_LOGS_EXPORTER: 'console, OTLP\n' })).toEqual(['/otlp/v1/metrics', '/otlp/v1/logs']);
  expect(urlsOf({ OTEL_LOGS_EXPORTER: 'otlp', OTEL_METRICS_EXPORTER: 'none' })).toEqual([undefined, '/otlp/v1/logs']);
  expect(urlsOf({ OTEL_LOGS_EXPORTER: 'otlp', OTEL_SDK_DISABLED: 'true' })).toEqual([undefined, undefined]);
  expect(() => urlsOf({ OTEL_LOGS_EXPORTER: 'true' })).toThrow(/OTEL_LOGS_EXPORTER is "true": use otlp or none/);
});

it("keeps each signal's own variables from the other", () => {
  const { otlp, logs } = exportSettingsOf({
    OTEL_LOGS_EXPORTER: 'otlp',
    [HEADERS]: 'both=1',
    OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: 'http://metrics:4317',
    OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_METRICS_HEADERS: 'm=2',
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: 'http://logs/in',
    OTEL_EXPORTER_OTLP_LOGS_HEADERS: 'l=3',
    OTEL_EXPORTER_OTLP_LOGS_COMPRESSION: 'none',
  });
  expect([otlp, logs].map(({ url, protocol, gzip, headers }) => [url.href, protocol, gzip, headers])).toEqual([
    ['http://metrics:4317/', 'grpc', true, { both: '1', m: '2' }],
    ['http://logs/in', 'http/protobuf', false, { both: '1', l: '3' }],
  ]);
});
