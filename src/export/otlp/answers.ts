import { retryAfterMs } from '../../util/backoff.js';
import { asObject, asText, parseObject } from '../../util/json.js';
import type { Outcome } from '../backend.js';
import { bytesAt, fieldsOf, numberAt, textAt } from './fields.js';

export interface Answer {
  status: number;
  contentType: string;
  retryAfter?: string;
  body: Buffer;
}

export const MAX_ANSWER_BYTES = 64 << 10;

/** The statuses that OTLP tells a client to retry. Any other failure is for good. */
export const isRetryable = (status: number): boolean => [429, 502, 503, 504].includes(status);

export const KEY_FIX = 'Check the key in OTEL_EXPORTER_OTLP_HEADERS.';
export const SIZE_FIX =
  'Send smaller requests: set --max-request-size or --max-request-points, which are otlp.maxRequestSize and otlp.maxRequestPoints in the chart.';
const FIXES: Record<number, string> = {
  401: KEY_FIX,
  403: KEY_FIX,
  404: "Check the endpoint's path. Prometheus needs /api/v1/otlp and --web.enable-otlp-receiver.",
  413: SIZE_FIX,
  415: 'Try another OTEL_EXPORTER_OTLP_PROTOCOL, or OTEL_EXPORTER_OTLP_COMPRESSION=none.',
};

/** The message of a `google.rpc.Status` in either encoding, the title of a page, or else the text of the body. */
function reasonOf({ contentType, body }: Answer): string {
  const text = body.toString();
  const { message, error } = parseObject(text) ?? {};
  const status = contentType.includes('protobuf') ? textAt(body, 2) : (asText(message) ?? asText(error));
  return status ?? /<title>([^<]+)/i.exec(text)?.[1] ?? text;
}

/** What a response in protobuf, to metrics or to logs, says of a request that was taken. */
export function takenAs(response: Buffer): Outcome {
  const [partial] = bytesAt(response, 1);
  return { result: 'taken', rejectedPoints: numberAt(partial, 1), reason: textAt(partial, 2) };
}

/** Absent if the body is not from an OTLP receiver. Real ones bend the rules: no type, JSON for protobuf, a bare OK. */
function successOf({ contentType, body }: Answer): Outcome | undefined {
  const text = body.toString().trim();
  if (text.startsWith('{')) {
    const reply = parseObject(text);
    const { rejectedDataPoints, rejectedLogRecords, errorMessage } = asObject(reply?.partialSuccess);
    // JSON writes a 64-bit count as a string.
    const rejectedPoints = Math.max(0, Number(rejectedDataPoints ?? rejectedLogRecords) || 0);
    if (reply) return reply.error ? undefined : { result: 'taken', rejectedPoints, reason: asText(errorMessage) };
  }
  if (fieldsOf(body)?.every(({ number }) => number === 1 || contentType.includes('protobuf'))) return takenAs(body);
  return /^"?(?:ok|accepted|success|null|)"?$/i.test(text) ? { result: 'taken' } : undefined;
}

export function outcomeOf(answer: Answer): Outcome {
  const { status, contentType, retryAfter } = answer;
  if (status >= 200 && status < 300) {
    return (
      successOf(answer) ?? {
        result: 'refused',
        status,
        reason: `is not the answer of an OTLP receiver (${contentType.split(';')[0] || 'no type'}): ${reasonOf(answer)}`,
        fix: "Check the endpoint's host and path. If a sign-in page stands before it, give a key in OTEL_EXPORTER_OTLP_HEADERS.",
      }
    );
  }
  const fix = status >= 300 && status < 400 ? 'Set the endpoint to the address that it redirects to.' : FIXES[status];
  const result = isRetryable(status) ? 'retry' : 'refused';
  return { result, status, reason: reasonOf(answer), fix, waitMs: retryAfterMs(retryAfter) };
}
