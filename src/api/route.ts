import type { HistoryOptions } from '../history/history.js';
import type { ErrorReply, Replies, StatusReply } from '../model/api.js';
import type { Sampler } from '../sampler/sampler.js';

/** What the API knows of the agent that it is part of, or of the snapshot that stands in for one. */
export interface ApiContext extends Pick<StatusReply, 'node' | 'mode' | 'source' | 'snapshot'> {
  history: HistoryOptions;
  sampler?: Sampler;
  status(): StatusReply;
}

export type LiveContext = ApiContext & { sampler: Sampler };

/** The signal aborts when the caller hangs up. */
export type Route<Name extends keyof Replies = keyof Replies, Context = ApiContext> = (
  agent: Context,
  query: URLSearchParams,
  signal: AbortSignal,
) => Replies[Name] | Promise<Replies[Name]>;

const STATUSES: Record<ErrorReply['code'], number> = {
  'bad-request': 400,
  forbidden: 403,
  'not-found': 404,
  'too-little-history': 409,
  busy: 429,
  internal: 500,
  unavailable: 501,
};

export class ApiError extends Error {
  constructor(
    readonly code: ErrorReply['code'],
    message: string,
    readonly status = STATUSES[code],
  ) {
    super(message);
  }
}
