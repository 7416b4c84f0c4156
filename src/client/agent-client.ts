import type { IncomingMessage } from 'node:http';
import type { ErrorReply, Replies } from '../model/api.js';
import { readBody } from '../util/body.js';
import { formatDuration } from '../util/duration.js';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import type { Transport } from './transport.js';

/** The `since` milliseconds up to the time `to`, or else up to now. With neither, a snapshot answers for all of itself. */
export interface WindowQuery {
  since?: number;
  to?: number;
}

/** `duration` is in milliseconds. */
export interface Query extends WindowQuery {
  namespace?: string;
  pod?: string;
  container?: string;
  /** `web` or `Deployment/web`. */
  workload?: string;
  cause?: string;
  limit?: number;
  duration?: number;
  points?: number;
  /** The latest format of snapshot that the caller reads. */
  format?: number;
}

const MAX_REPLY_BYTES = 64 * 2 ** 20;
/** Every release refuses an unknown route with these words, and 0.1.0 a window of more than a day with those. */
const NO_SUCH_ROUTE = /^No such route/;
const OVER_A_DAY = /^since is .* to 24h/;

/** The agent answered, and said no. */
export class AgentError extends UserError {
  constructor(
    readonly code: ErrorReply['code'],
    message: string,
  ) {
    super(message);
  }
}

/** The agent is of a release that cannot do what was asked. */
export class OldAgentError extends AgentError {
  constructor(title: string, lack: string) {
    super('unavailable', `${title} is too old to ${lack}: upgrade it to this plugin's release`);
  }
}

/** Absent if it is not a JSON object of a sane size. */
async function bodyOf(response: IncomingMessage): Promise<object | undefined> {
  const { bytes, whole } = await readBody(response, MAX_REPLY_BYTES);
  if (!whole) return undefined;
  try {
    const body: unknown = JSON.parse(bytes.toString());
    return typeof body === 'object' && body !== null ? body : undefined;
  } catch {
    return undefined;
  }
}

export interface AgentAddress {
  /** Its node, its pod if it is a sidecar, or its URL. */
  name: string;
  /** For a sentence: "the agent on node n1". */
  title: string;
  /** What to try when it does not answer. */
  fix: string;
  /** Set for the agent of a cluster's node. */
  node?: string;
  /** Set for a sidecar: its pod's node. */
  sidecarOn?: string;
  transport: Transport;
}

/** One agent's API, however it is reached. */
export class AgentClient {
  constructor(
    readonly address: AgentAddress,
    readonly timeoutMs: number,
  ) {}

  get name(): string {
    return this.address.name;
  }

  get<Route extends keyof Replies>(route: Route, query: Query = {}): Promise<Replies[Route]> {
    return this.request(route, query, async (response) => {
      const body = await bodyOf(response);
      return body && 'node' in body ? (body as Replies[Route]) : undefined;
    });
  }

  /** The bytes of a snapshot file. */
  snapshot(query: Query): Promise<Buffer> {
    return this.request('snapshot', query, async (response) => {
      const { bytes, whole } = await readBody(response, MAX_REPLY_BYTES);
      return whole && response.headers['content-type'] === 'application/octet-stream' ? bytes : undefined;
    });
  }

  private async request<Reply>(
    route: string,
    query: Query,
    read: (response: IncomingMessage) => Promise<Reply | undefined>,
  ): Promise<Reply> {
    const parameters = new URLSearchParams();
    for (const [key, value] of Object.entries(query)) {
      const isDuration = key === 'since' || key === 'duration';
      if (value !== undefined) parameters.set(key, isDuration ? `${Number(value) / 1000}s` : String(value));
    }
    const { title, transport } = this.address;
    const signal = AbortSignal.timeout(Math.min(this.timeoutMs + (query.duration ?? 0), 2 ** 31 - 1));
    try {
      const response = await transport(`/api/v1/${route}?${parameters.toString()}`, signal);
      if (response.statusCode === 200) {
        const reply = await read(response);
        if (reply) return reply;
      } else {
        const { code, error } = ((await bodyOf(response)) ?? {}) as Partial<ErrorReply>;
        if (code && typeof error === 'string') throw this.errorOf(route, { code, error });
      }
      const fault = `${title} answered ${response.statusCode}, but not as podcpu does`;
      throw new UserError(`${fault}: check that this is the port of its --listen`);
    } catch (error) {
      throw this.explain(error, signal);
    }
  }

  private errorOf(route: string, { code, error }: ErrorReply): AgentError {
    const { title } = this.address;
    if (NO_SUCH_ROUTE.test(error)) return new OldAgentError(title, `answer "${route}"`);
    return OVER_A_DAY.test(error) ? new OldAgentError(title, 'look back over days') : new AgentError(code, error);
  }

  /** A failed request as a sentence with a fix. */
  explain(error: unknown, signal: AbortSignal): UserError {
    const { title, fix } = this.address;
    if (error instanceof UserError) return error;
    if (signal.aborted || (error instanceof Error && error.name === 'TimeoutError')) {
      const waited = formatDuration(this.timeoutMs);
      return new UserError(`${title} did not answer within ${waited}: raise --request-timeout, or ${fix}`);
    }
    const reason = codeOf(error) === 'ECONNREFUSED' ? 'connection refused' : messageOf(error);
    return new UserError(`cannot reach ${title} (${reason}): ${fix}`);
  }
}
