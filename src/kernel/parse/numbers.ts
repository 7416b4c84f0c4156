const NEWLINE = 10;

/** The unsigned integer that starts at `from` and runs to a space, a newline or the end. */
export function counterAt(text: string, from: number): number | undefined {
  let value = 0;
  let index = from;
  for (; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit < 0 || digit > 9) break;
    value = value * 10 + digit;
  }
  const ended = index === text.length || text.charCodeAt(index) <= 32;
  // The kernel's counters have 64 bits. Past 2^53 they round by a few parts in 10^16, which no rate can show.
  return ended && index > from && index - from <= 20 ? value : undefined;
}

/** A file that holds one counter, such as `cpuacct.usage` or `memory.current`. */
export const parseCounter = (text: string): number | undefined => counterAt(text, 0);

/** The value on the line `key 123` of a flat keyed file. */
export function keyed(text: string, key: string): number | undefined {
  for (let at = text.indexOf(key); at >= 0; at = text.indexOf(key, at + 1)) {
    const startsLine = at === 0 || text.charCodeAt(at - 1) === NEWLINE;
    if (startsLine && text.charCodeAt(at + key.length) === 32) return counterAt(text, at + key.length + 1);
  }
  return undefined;
}

export const divided = (value: number | undefined, by: number): number | undefined =>
  value === undefined ? undefined : value / by;

/** USER_HZ, the unit of the times in `/proc` and `cpuacct.stat`. It is 100 on every architecture that Node runs on. */
export const TICKS_PER_SECOND = 100;
