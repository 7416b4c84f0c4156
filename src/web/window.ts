/** Which time the page shows, and the ways to move it. */
import type { StatusReply } from '../model/api.js';
import type { Span } from '../model/rate.js';
import { DAY_MS, parseDuration } from '../util/duration.js';
import { UserError } from '../util/errors.js';
import { parseTime } from '../util/time.js';
import type { Address } from './address.js';

const DEFAULT_SINCE_MS = 300_000;
const WINDOWS_MS = [60_000, 300_000, 900_000, 3_600_000, DAY_MS / 4, DAY_MS, 7 * DAY_MS];

export const lengthOf = ({ start, end }: Span): number => Math.max(1000, Math.round((end - start) / 1000) * 1000);

/** The longest window that could have anything in all of it. */
export function reachOf({ snapshot, recorder, historySeconds }: StatusReply): number {
  return snapshot ? lengthOf(snapshot.window) : Math.max(historySeconds, recorder?.retentionSeconds ?? 0) * 1000;
}

/** A snapshot is shown whole at first. */
export const sinceOf = ({ sinceMs }: Address, status: StatusReply): number =>
  sinceMs ?? (status.snapshot ? reachOf(status) : DEFAULT_SINCE_MS);

export const endOf = ({ at = Infinity }: Address, { now }: StatusReply): number => Math.min(at, now);

/** Whether nothing more will come into the window. The last samples of a moment arrive a little after it. */
export const isFrozen = ({ at = Infinity }: Address, { snapshot, now, stepSeconds }: StatusReply): boolean =>
  snapshot !== undefined || at < now - 2000 * stepSeconds;

export function windowChoices(address: Address, status: StatusReply): number[] {
  const reach = reachOf(status);
  return [...new Set([...WINDOWS_MS.filter((ms) => ms < reach), reach, sinceOf(address, status)])].sort(
    (a, b) => a - b,
  );
}

/** A window that would reach the present follows it. */
export const endingAt = (time: number, { now }: StatusReply): number | undefined =>
  time >= now ? undefined : Math.round(time / 1000) * 1000;

/** A past window is not asked for again, so its status ages. This winds its clock on. A snapshot's clock stands still. */
export const statusNow = (status: StatusReply, aheadMs: number | undefined): StatusReply =>
  status.snapshot || aheadMs === undefined ? status : { ...status, now: Math.max(status.now, Date.now() + aheadMs) };

/** The end of a window that has the minute from `time` in its middle, so that what began then is in it. */
export const endAround = (time: number, sinceMs: number, status: StatusReply): number | undefined =>
  endingAt(time + Math.min(sinceMs, (sinceMs + 60_000) / 2), status);

function typedTime(text: string, now: number): number {
  const bare = text.replace(/["“”']/g, '').trim() || 'now';
  const isLength = parseDuration(bare.replaceAll(' ', '')) !== undefined;
  return parseTime(isLength ? `${bare} ago` : bare, 'The time', now, { inShell: false });
}

/** What was typed into the time box: a time, or both ends of a window as the box shows them. Throws if it is neither. */
export function parseTyped(text: string, now: number): number | Span {
  const [first = '', ...rest] = text.split(/–| to |(?<!now) - /);
  const start = typedTime(first, now);
  if (rest.length === 0) return start;
  const second = rest.join('–').trim();
  // An end with no date is the first such time after the start.
  const end = typedTime(second, /^\d\d?:[\d:]+$/.test(second) ? Math.min(now, start + DAY_MS - 61_000) : now);
  if (Math.min(end, now) - start < 1000)
    throw new UserError('The window must end after it starts, and not in the future');
  return { start, end: Math.min(end, now) };
}

/** Picks a span, in the middle of the shortest window that also shows what came before and after it. */
export function zoomedTo({ start, end }: Span, status: StatusReply): Pick<Address, 'sinceMs' | 'at' | 'span'> {
  const sinceMs = WINDOWS_MS.slice(1).find((ms) => ms >= (end - start) * 1.2) ?? lengthOf({ start, end });
  // It has an end even if that is the present, so that its address shows the same tomorrow.
  const at = Math.ceil(Math.min(status.now, (start + end + sinceMs) / 2) / 1000) * 1000;
  return { sinceMs: Math.min(sinceMs, reachOf(status)), at, span: { start, end } };
}
