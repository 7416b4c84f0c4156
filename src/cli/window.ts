/** Which time a command looks at, and whether it asks agents or a snapshot. */
import type { WindowQuery } from '../client/agent-client.js';
import type { Client } from '../client/client.js';
import { connect } from '../client/connect.js';
import { keepingWarnings } from '../client/lacks.js';
import type { Span } from '../model/rate.js';
import { formatDuration } from '../util/duration.js';
import { UserError, badValue } from '../util/errors.js';
import { parseTime } from '../util/time.js';
import { TERMINAL } from './observer.js';
import { type Flag, type Options, type ValuesOf, period, word } from './usage/flags.js';

/** `--since` has no default of the usual kind, since a snapshot is answered whole unless it is given. */
export const timeFlags = (defaultMs: number) =>
  ({
    since: { value: 'DURATION', help: `How far back to look (default: ${formatDuration(defaultMs)})`, parse: period },
    at: {
      value: 'TIME',
      help: 'End the window then: 03:12, "yesterday 23:40", "2h ago", RFC 3339 or Unix seconds',
      parse: (text: string, name: string) => ({ text, time: parseTime(text, name) }),
    },
  }) satisfies Record<string, Flag>;

export const windowFlags = (defaultMs: number) =>
  ({
    ...timeFlags(defaultMs),
    snapshot: {
      value: 'FILE',
      help: 'Read this snapshot, and no cluster: all of it, unless --since or --at is given',
      parse: (text: string, name: string) => word(text) ?? badValue(name, text, 'the name of a file'),
    },
  }) satisfies Record<string, Flag>;

export type WindowOptions = Options & ValuesOf<ReturnType<typeof windowFlags>>;

/** For a flag that works on the present alone. */
export function requireLive(flag: string, { at, snapshot }: WindowOptions): void {
  if (at ?? snapshot)
    throw new UserError(`${flag} looks at the present: leave it out, or ${at ? '--at' : '--snapshot'}`);
}

/** A snapshot is read days later, so a bare time of day is the one within it. */
function endWithin({ text, time }: NonNullable<WindowOptions['at']>, { start, end }: Span): number {
  const within = /^\s*\d\d?(:|\s*[ap]m)/i.test(text) ? parseTime(text, '--at', end) : time;
  return within >= start ? within : time;
}

export async function lookbackOf(
  options: WindowOptions,
  defaultMs: number,
  observer = TERMINAL,
): Promise<{ client: Client; window: WindowQuery; warnings: string[] }> {
  const { at, since } = options;
  const { client, warnings } = keepingWarnings(await connect(options, observer));
  if (!client.saved) return { client, warnings, window: { since: since ?? defaultMs, to: at?.time } };
  const window = at ? { since: since ?? defaultMs, to: endWithin(at, client.saved.window) } : { since };
  return { client, warnings, window };
}

/** The options, with a snapshot's own pod where none is named. */
export function withSavedPod<Given extends Options>(options: Given, { saved }: Client): Given {
  if (!saved?.pod || options.operands.length > 0 || options.selector) return options;
  return { ...options, operands: [saved.pod], namespace: saved.namespace };
}
