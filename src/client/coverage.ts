/** How much of a window the agents answered for, and why not for the rest. */
import type { StatusReply, Summarized } from '../model/api.js';
import type { Span } from '../model/rate.js';
import type { AgentClient, WindowQuery } from './agent-client.js';

/** A window that misses less than this share of what was asked for counts as whole. */
const MIN_MISSING_SHARE = 0.1;
const SLACK_MS = 2000;

/** What one agent's reply covers. */
export interface Source {
  agent: AgentClient;
  reply: Summarized & { node: string; window: Span; omitted?: number };
}

/** `result` is what `-o json` prints. */
export interface Answer<Result> {
  result: Result;
  sources: Source[];
}

export type ShortfallCause =
  | { kind: 'snapshot' | 'not-running' | 'unknown' }
  /** `cannotRecord` is the release of an agent that has no `--data-dir` yet. */
  | { kind: 'memory-only'; keepsMs: number; cannotRecord?: string }
  | { kind: 'retention'; keepsMs: number }
  | { kind: 'history-begins'; at: number };

export interface Shortfall {
  sources: Source[];
  /** For the first of them. */
  cause: ShortfallCause;
}

export const spanOfAll = (sources: Pick<Source, 'reply'>[]): Span => ({
  start: Math.min(...sources.map(({ reply }) => reply.window.start)),
  end: Math.max(...sources.map(({ reply }) => reply.window.end)),
});

function causeOf(status: StatusReply, { since = 0, to = status.now }: WindowQuery): ShortfallCause {
  const { snapshot, recorder, version, now, startedAt, historySeconds } = status;
  if (snapshot) return { kind: 'snapshot' };
  const start = to - since;
  if (!recorder) {
    const keepsMs = historySeconds * 1000;
    if (start >= Math.max(startedAt, now - keepsMs)) return { kind: 'not-running' };
    return { kind: 'memory-only', keepsMs, cannotRecord: version.startsWith('0.1.') ? version : undefined };
  }
  const at = Math.min(recorder.summariesFrom ?? recorder.secondsFrom ?? startedAt, recorder.secondsFrom ?? Infinity);
  if (start >= at) return { kind: 'not-running' };
  const keepsMs = recorder.retentionSeconds * 1000;
  return now - at >= keepsMs * (1 - MIN_MISSING_SHARE)
    ? { kind: 'retention', keepsMs }
    : { kind: 'history-begins', at };
}

export const fallsShort = ({ reply: { window } }: Source, { since = 0 }: WindowQuery): boolean =>
  window.end - window.start < since * (1 - MIN_MISSING_SHARE) - SLACK_MS;

/** Some of the window is missing from its reply: at the start, in the middle or at the end. */
export const isPartial = (source: Source, window: WindowQuery): boolean =>
  Boolean(source.reply.gaps ?? source.reply.lagSeconds) || fallsShort(source, window);

/** Absent if every source covers the window. Otherwise the first that does not is asked what it holds. */
export async function shortfallOf(all: Source[], asked: WindowQuery): Promise<Shortfall | undefined> {
  const sources = all.filter((source) => fallsShort(source, asked));
  if (!sources[0]) return undefined;
  const status = await sources[0].agent.get('status').catch(() => undefined);
  return { sources, cause: status ? causeOf(status, asked) : { kind: 'unknown' } };
}
