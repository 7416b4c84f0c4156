import { validateHeaderName, validateHeaderValue } from 'node:http';
import { isIPv6 } from 'node:net';
import { UserError } from '../util/errors.js';
import type { Signal } from './backend.js';
import { type TlsFiles, tlsFilesOf } from './tls-files.js';
import { type Environment, type Variable, choice, milliseconds, pairs, variable } from './variables.js';

export interface OtlpSettings {
  signal: Signal;
  url: URL;
  protocol: 'http/protobuf' | 'http/json' | 'grpc';
  headers: Record<string, string>;
  timeoutMs: number;
  gzip: boolean;
  temporality: 'cumulative' | 'delta' | 'lowmemory';
  tlsFiles: TlsFiles;
  /** Only for an endpoint with TLS. */
  proxy?: string;
}

export interface ExportSettings {
  /** Absent with no endpoint. */
  otlp?: OtlpSettings;
  /** The variable, with its value, that turns OTLP off. */
  disabledBy?: string;
  /** Whether episodes are to go out as log records, and where. */
  wantsLogs?: true;
  logs?: OtlpSettings;
  intervalMs: number;
  resourceAttributes: Record<string, string>;
}

/** The endpoint without credentials or query, for logs. */
export const shownUrl = (url: URL): string => url.origin + url.pathname.replace(/^\/$/, '');

function headersOf(set: Variable | undefined): [string, string][] {
  return pairs(set).map(([name, value], index) => {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
      return [name.toLowerCase(), value];
    } catch {
      throw new UserError(
        `${set?.name}: entry ${index + 1} is not a valid header: write name=value, on one line and with no colon after the name`,
      );
    }
  });
}

/** Only gRPC has a `defaultScheme`. */
function endpointOf({ name, value }: Variable, signal: Signal, defaultScheme?: string): URL {
  // `http://$(HOST_IP):4318` has no brackets when the node's address is IPv6.
  const spelled = (defaultScheme && !value.includes('://') ? `${defaultScheme}://${value}` : value).replace(
    /^(https?:\/\/)([0-9a-f:]+)(:\d+(?:\/|$))/i,
    (all, scheme: string, host: string, port: string) => (isIPv6(host) ? `${scheme}[${host}]${port}` : all),
  );
  if (!/^https?:\/\/[^/\s]\S*$/i.test(spelled) || !URL.canParse(spelled) || spelled.includes('$(')) {
    const shown = value.replace(/[^/]*@/, '').replace(/\?.*/s, '');
    throw new UserError(
      `${name} is "${shown}": give the address with its scheme, such as http://collector:${defaultScheme ? 4317 : 4318}`,
    );
  }
  const url = new URL(spelled);
  // gRPC has a path of its own. Otherwise a signal's own form of the variable is the whole address, and the other a base.
  if (defaultScheme) url.pathname = '/';
  else if (name === 'OTEL_EXPORTER_OTLP_ENDPOINT')
    url.pathname = `${url.pathname.replace(/(?:\/v1\/(?:metrics|logs))?\/*$/, '')}/v1/${signal}`;
  return url;
}

const EXPORTERS = {
  metrics: ['otlp', 'none', 'prometheus', 'console', 'logging'],
  logs: ['otlp', 'none', 'console', 'logging'],
} as const;

const isSdkDisabled = (env: Environment): boolean => variable(env, 'OTEL_SDK_DISABLED')?.value.toLowerCase() === 'true';

function exportersIn(env: Environment, name: string, choices: readonly [string, ...string[]]): string[] | undefined {
  return variable(env, name)
    ?.value.match(/[^\s,]+/g)
    ?.map((value) => choice({ name, value }, choices));
}

function disabledBy(env: Environment): string | undefined {
  if (isSdkDisabled(env)) return 'OTEL_SDK_DISABLED=true';
  const exporters = exportersIn(env, 'OTEL_METRICS_EXPORTER', EXPORTERS.metrics);
  return !exporters || exporters.includes('otlp') ? undefined : `OTEL_METRICS_EXPORTER=${exporters.join(',')}`;
}

function otlpSettingsOf(env: Environment, signal: Signal): OtlpSettings | undefined {
  const own = (suffix: string): Variable | undefined =>
    variable(env, `OTEL_EXPORTER_OTLP_${signal.toUpperCase()}_${suffix}`);
  const otlp = (suffix: string): Variable | undefined => own(suffix) ?? variable(env, `OTEL_EXPORTER_OTLP_${suffix}`);
  const rest = {
    protocol: choice(otlp('PROTOCOL'), ['http/protobuf', 'http/json', 'grpc']),
    headers: Object.fromEntries([
      ...headersOf(variable(env, 'OTEL_EXPORTER_OTLP_HEADERS')),
      ...headersOf(own('HEADERS')),
    ]),
    timeoutMs: milliseconds(otlp('TIMEOUT'), 10_000),
    gzip: choice(otlp('COMPRESSION'), ['gzip', 'none']) === 'gzip',
    temporality: choice(otlp('TEMPORALITY_PREFERENCE'), ['cumulative', 'delta', 'lowmemory']),
    tlsFiles: tlsFilesOf(otlp('CERTIFICATE'), otlp('CLIENT_CERTIFICATE'), otlp('CLIENT_KEY')),
  };
  const endpoint = otlp('ENDPOINT');
  const grpcScheme = otlp('INSECURE')?.value.toLowerCase() === 'true' ? 'http' : 'https';
  return (
    endpoint && {
      signal,
      url: endpointOf(endpoint, signal, rest.protocol === 'grpc' ? grpcScheme : undefined),
      ...rest,
    }
  );
}

/** Reads OpenTelemetry's variables. The stock exporter would ignore some, and fall back to localhost on a bad one. */
export function exportSettingsOf(env: Environment): ExportSettings {
  const off = disabledBy(env);
  const wantsLogs = !isSdkDisabled(env) && exportersIn(env, 'OTEL_LOGS_EXPORTER', EXPORTERS.logs)?.includes('otlp');
  const service = variable(env, 'OTEL_SERVICE_NAME');
  return {
    otlp: off ? undefined : otlpSettingsOf(env, 'metrics'),
    disabledBy: off,
    wantsLogs: wantsLogs || undefined,
    logs: wantsLogs ? otlpSettingsOf(env, 'logs') : undefined,
    intervalMs: milliseconds(variable(env, 'OTEL_METRIC_EXPORT_INTERVAL'), 15_000),
    resourceAttributes: {
      ...Object.fromEntries(pairs(variable(env, 'OTEL_RESOURCE_ATTRIBUTES'))),
      ...(service && { 'service.name': service.value }),
    },
  };
}
