import type { IncomingMessage } from 'node:http';
import { readBody } from '../util/body.js';
import { UserError } from '../util/errors.js';

const MAX_BODY_BYTES = 64 * 1024;
const MAX_REASON_LENGTH = 400;

/** How the API server words a right that RBAC does not give. Another authorizer's reason follows the last colon. */
const RBAC_DENIAL =
  /is forbidden: User ("[^"]*") cannot (?!impersonate)\w+ resource "[^"]*" in API group "[^"]*"[^:]*$/;

/** The API server, or a gateway in front of it, answered and said no. */
export class ApiServerError extends UserError {
  constructor(
    readonly status: number,
    message: string,
    /** Set unless the refusal is only a right that RBAC does not give. */
    readonly reason?: string,
    /** When a busy server says to come back. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export const hasStatus = (error: unknown, status: number): error is ApiServerError =>
  error instanceof ApiServerError && error.status === status;

/** A Kubernetes Status has `message`. Gateways also use `error`, as text or as an object of the same kind. */
function messageIn(body: unknown): string | undefined {
  if (typeof body === 'string') return body;
  if (typeof body !== 'object' || body === null) return undefined;
  const { message, error_description, detail, error } = body as Record<string, unknown>;
  return [message, error_description, detail, error].map(messageIn).find(Boolean);
}

/** What the body says, in one line: JSON, plain text, or the title of a page. */
export async function reasonOf(response: IncomingMessage): Promise<string | undefined> {
  const body = await readBody(response, MAX_BODY_BYTES).catch(() => undefined);
  let text = body?.bytes.toString().trim() ?? '';
  try {
    text = messageIn(JSON.parse(text)) ?? text.replace(/^\{\}$/, '');
  } catch {
    if (text.startsWith('<')) text = /<(?:title|h1)[^<>]*>([^<]+)/i.exec(text)?.[1] ?? '';
  }
  const line = text.replace(/\s+/g, ' ').trim();
  return line.length > MAX_REASON_LENGTH ? `${line.slice(0, MAX_REASON_LENGTH)}...` : line || undefined;
}

function retryAfterMs({ statusCode = 0, headers }: IncomingMessage): number | undefined {
  const seconds = headers['retry-after'] ?? '';
  return (statusCode === 429 || statusCode >= 500) && /^\d+$/.test(seconds) ? Number(seconds) * 1000 : undefined;
}

/** `action` completes "you may not …", and `grant` says what would allow it, where a right is all that is missing. */
export async function apiErrorOf(response: IncomingMessage, action: string, grant: string): Promise<ApiServerError> {
  const { statusCode: status = 0, statusMessage, headers } = response;
  const said = await reasonOf(response);
  const reason = said && !/^(unauthorized|forbidden)$/i.test(said) ? said : undefined;
  if (status === 401) {
    const fault = `the cluster does not accept your credentials (${reason ?? 'Unauthorized'})`;
    return new ApiServerError(status, `${fault}: log in again`, reason);
  }
  if (status === 403) {
    const user = RBAC_DENIAL.exec(reason ?? '')?.[1];
    if (reason && !user) return new ApiServerError(status, `you may not ${action} (Forbidden): ${reason}`, reason);
    return new ApiServerError(status, `you may not ${action} (Forbidden${user ? ` to user ${user}` : ''}): ${grant}`);
  }
  // A sign-in address may carry a secret in its query.
  const redirect = headers.location && `it redirects to ${headers.location.replace(/\?.*/s, '')}`;
  const detail = redirect || (reason ?? statusMessage);
  const fault = `cannot ${action}: the API server answered ${status} (${detail})`;
  return new ApiServerError(status, fault, detail, retryAfterMs(response));
}
