import { type ClientHttp2Session, type IncomingHttpHeaders, type OutgoingHttpHeaders, connect } from 'node:http2';
import type { SecureContext } from 'node:tls';
import { gunzipSync } from 'node:zlib';
import { VERSION } from '../../util/version.js';
import type { Outcome, Transport } from '../backend.js';
import type { OtlpSettings } from '../settings.js';
import { MAX_ANSWER_BYTES } from './answers.js';
import { basicAuthOf, connectSecurely, currentTls } from './connection.js';
import { PREFIX_BYTES, grpcOutcomeOf } from './grpc-status.js';

export { PORT_FIX } from './grpc-status.js';

const SERVICES = { metrics: 'metrics.v1.MetricsService', logs: 'logs.v1.LogsService' };

function headersOf({ signal, url, headers, gzip, timeoutMs }: OtlpSettings): OutgoingHttpHeaders {
  const authorization = basicAuthOf(url);
  return {
    'user-agent': `podcpu/${VERSION}`,
    ...(authorization && { authorization }),
    ...headers,
    ':method': 'POST',
    ':path': `/opentelemetry.proto.collector.${SERVICES[signal]}/Export`,
    'content-type': 'application/grpc',
    te: 'trailers',
    'grpc-timeout': `${timeoutMs}m`,
    'grpc-accept-encoding': 'gzip',
    ...(gzip && { 'grpc-encoding': 'gzip' }),
  };
}

async function open(settings: OtlpSettings, tls: SecureContext | undefined): Promise<ClientHttp2Session> {
  const socket = tls && (await connectSecurely(settings, tls, 'h2'));
  const session = connect(settings.url.origin, socket && { createConnection: () => socket });
  // A call that is under way gets the error too. Between calls it only means that the next one connects anew.
  return session.on('error', () => undefined);
}

async function call(session: ClientHttp2Session, settings: OtlpSettings, message: Uint8Array): Promise<Outcome> {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt8(settings.gzip ? 1 : 0);
  prefix.writeUInt32BE(message.length, 1);
  const headers: IncomingHttpHeaders = {};
  let body = Buffer.alloc(0);
  let deadline: NodeJS.Timeout | undefined;
  await new Promise((resolve, reject) => {
    const { timeoutMs } = settings;
    deadline = setTimeout(() => reject(new Error(`no answer within ${timeoutMs} ms`)), timeoutMs);
    const stream = session.request(headersOf(settings));
    stream
      .on('response', (more) => Object.assign(headers, more))
      .on('trailers', (more: IncomingHttpHeaders) => Object.assign(headers, more))
      .on('data', (chunk: Buffer) => (body = body.length < MAX_ANSWER_BYTES ? Buffer.concat([body, chunk]) : body))
      // A server may answer, and reset the stream, before it has read the whole request.
      .on('error', (error: Error) =>
        headers[':status'] ? resolve(undefined) : reject(error.cause instanceof Error ? error.cause : error),
      )
      .on('end', () => headers[':status'] && stream.close())
      .on('close', resolve)
      .end(Buffer.concat([prefix, message]));
  }).finally(() => clearTimeout(deadline));
  return grpcOutcomeOf(headers, body);
}

/** OTLP over gRPC, on a connection that is kept until a call fails or the certificates rotate. */
export function grpcTransport(settings: OtlpSettings): Transport {
  let kept: { session: ClientHttp2Session; tls?: SecureContext } | undefined;
  return async (gzipped) => {
    const tls = currentTls(settings);
    if (!kept || kept.session.closed || kept.session.destroyed || kept.tls !== tls) {
      kept?.session.destroy();
      kept = { session: await open(settings, tls), tls };
    }
    const { session } = kept;
    let outcome: Outcome | undefined;
    try {
      return (outcome = await call(session, settings, settings.gzip ? gzipped : gunzipSync(gzipped)));
    } finally {
      // After a failover the old address may keep its connection open. A new one resolves the name again.
      if (outcome?.result !== 'taken') session.destroy();
    }
  };
}
