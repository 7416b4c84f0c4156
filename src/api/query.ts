import type { History } from '../history/history.js';
import { CAUSES, type Cause } from '../model/causes.js';
import type { Span } from '../model/rate.js';
import { KEEP_HISTORY } from '../recorder/check.js';
import { MAX_POINTS } from '../reports/charts.js';
import { DAY_MS, formatDuration, parseDuration } from '../util/duration.js';
import { type ApiContext, ApiError } from './route.js';

const MAX_SPAN_MS = 400 * DAY_MS;
const DEFAULT_SINCE_MS = 300_000;

const shown = (text: string): string => JSON.stringify(text.slice(0, 40));

export function durationIn(query: URLSearchParams, name: string, otherwise: number, min: number, max: number): number {
  const text = query.get(name);
  const ms = text === null ? otherwise : parseDuration(text);
  if (ms !== undefined && ms >= min && ms <= max) return ms;
  const range = `from ${formatDuration(min)} to ${formatDuration(max)}`;
  throw new ApiError(
    'bad-request',
    `${name} is ${shown(text ?? '')}: give a duration ${range}, such as ${formatDuration(otherwise)}`,
  );
}

export function countIn(query: URLSearchParams, name: string, max: number): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  throw new ApiError('bad-request', `${name} is ${shown(text)}: give a whole number from 1 to ${max}`);
}

export const pointsIn = (query: URLSearchParams): number | undefined => countIn(query, 'points', MAX_POINTS);

export function causeIn(query: URLSearchParams): Cause | undefined {
  const text = query.get('cause');
  const cause = CAUSES.find((one) => one === text);
  if (text === null || cause) return cause;
  throw new ApiError('bad-request', `cause is ${shown(text)}: give one of ${CAUSES.join(', ')}`);
}

function timeIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^\d{1,15}(?:\.\d+)?$/.test(text)) return Number(text);
  throw new ApiError('bad-request', `${name} is ${shown(text)}: give milliseconds since the epoch`);
}

/** The span that a query asks for, cut to what the history holds. */
export function spanIn(agent: ApiContext, history: History, query: URLSearchParams): Span {
  const { now, oldest } = history;
  const to = timeIn(query, 'to') ?? now;
  const whole = query.has('since') || query.has('to') ? undefined : agent.snapshot?.window.start;
  const from = timeIn(query, 'from') ?? whole ?? to - durationIn(query, 'since', DEFAULT_SINCE_MS, 1000, MAX_SPAN_MS);
  if (from >= to || to - from > MAX_SPAN_MS) {
    throw new ApiError('bad-request', `from must be before to, and by at most ${formatDuration(MAX_SPAN_MS)}`);
  }
  if (to < oldest || from > now) throw outsideHistory(agent, history);
  return { start: Math.max(from, oldest), end: Math.min(to, now) };
}

function outsideHistory(agent: ApiContext, { now, oldest }: History): ApiError {
  const { snapshot, history } = agent;
  const utc = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, '');
  const lost = agent.status().recorder?.ephemeral ? ` The history goes with the agent's pod. ${KEEP_HISTORY}` : '';
  const more = history.archive ? lost : ' With --data-dir an agent keeps days.';
  return new ApiError(
    'too-little-history',
    snapshot
      ? `That span is not in this snapshot, which holds ${utc(oldest)} to ${utc(now)}. Ask for a span within it.`
      : `That span is not in this agent's history, which holds the last ${formatDuration(now - oldest)}, since ${utc(oldest)}. Ask for a span within it.${more}`,
  );
}

/** For a reply that is absent where the span lies within the history, and has no sample. */
export function recorded<T>(reply: T | undefined): T {
  if (reply) return reply;
  throw new ApiError(
    'too-little-history',
    'Nothing was recorded in that span: the agent was not running, or could not write. Try a wider one.',
  );
}
