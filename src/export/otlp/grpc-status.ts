import type { IncomingHttpHeaders } from 'node:http2';
import { unescape } from 'node:querystring';
import { gunzipSync } from 'node:zlib';
import type { Outcome } from '../backend.js';
import { KEY_FIX, MAX_ANSWER_BYTES, SIZE_FIX, isRetryable, takenAs } from './answers.js';
import { bytesAt, numberAt, textAt } from './fields.js';

/** Before each message: whether it is compressed, in one byte, and its length, in four. */
export const PREFIX_BYTES = 5;
const MAX_WAIT_MS = 300_000;

export const PORT_FIX =
  'Check that the endpoint is the OTLP/gRPC port (4317), that http:// or https:// is right for it, its certificate, and the route to it.';

/** gRPC's codes by number, and which of them OTLP tells a client to retry. */
const CODES: Record<number, { name: string; retry?: true; fix?: string }> = {
  1: { name: 'CANCELLED', retry: true },
  2: { name: 'UNKNOWN' },
  3: { name: 'INVALID_ARGUMENT' },
  4: { name: 'DEADLINE_EXCEEDED', retry: true },
  5: { name: 'NOT_FOUND' },
  6: { name: 'ALREADY_EXISTS' },
  7: { name: 'PERMISSION_DENIED', fix: KEY_FIX },
  8: { name: 'RESOURCE_EXHAUSTED', fix: `Check the backend's quota. ${SIZE_FIX}` },
  9: { name: 'FAILED_PRECONDITION' },
  10: { name: 'ABORTED', retry: true },
  11: { name: 'OUT_OF_RANGE', retry: true },
  12: { name: 'UNIMPLEMENTED', fix: 'Check that the endpoint is an OTLP receiver with a pipeline for metrics.' },
  13: { name: 'INTERNAL' },
  14: { name: 'UNAVAILABLE', retry: true },
  15: { name: 'DATA_LOSS', retry: true },
  16: { name: 'UNAUTHENTICATED', fix: KEY_FIX },
};

/** The delay of the `RetryInfo` among the details of a `google.rpc.Status`. */
function askedWaitMs(status: Buffer): number | undefined {
  const info = bytesAt(status, 3).find((detail) => textAt(detail, 1)?.endsWith('/google.rpc.RetryInfo'));
  if (!info) return undefined;
  const [delay] = bytesAt(bytesAt(info, 2)[0], 1);
  return Math.min(MAX_WAIT_MS, numberAt(delay, 1) * 1000 + numberAt(delay, 2) / 1e6);
}

/** The status is what counts, so a response that cannot be read is an empty one. */
function messageIn(body: Buffer): Buffer {
  const message = body.subarray(PREFIX_BYTES);
  try {
    return body[0] === 1 ? gunzipSync(message, { maxOutputLength: MAX_ANSWER_BYTES }) : message;
  } catch {
    return Buffer.alloc(0);
  }
}

/** `headers` has the trailers too. */
export function grpcOutcomeOf(headers: IncomingHttpHeaders, body: Buffer): Outcome {
  const [http, code] = [Number(headers[':status']), headers['grpc-status']];
  if (code === '0') return takenAs(messageIn(body));
  if (code === undefined) {
    const type = headers['content-type'] ?? 'no type';
    if (!http || (http === 200 && type.startsWith('application/grpc')))
      throw new Error('the connection closed before the answer');
    const reason = `is not the answer of an OTLP receiver for gRPC (${type}): ${body.toString()}`;
    const fix = http === 401 || http === 403 ? KEY_FIX : PORT_FIX;
    return { result: isRetryable(http) ? 'retry' : 'refused', status: http, reason, fix };
  }
  const { name, retry, fix } = CODES[Number(code)] ?? { name: 'UNKNOWN' };
  const waitMs = askedWaitMs(Buffer.from(String(headers['grpc-status-details-bin'] ?? ''), 'base64'));
  // A server that is out of something says with a RetryInfo that it can recover.
  const result = retry || (name === 'RESOURCE_EXHAUSTED' && waitMs !== undefined) ? 'retry' : 'refused';
  return { result, status: name, reason: unescape(String(headers['grpc-message'] ?? '')), fix, waitMs };
}
