/** Times as people type and read them, in the zone of the process or the browser. */
import { DAY_MS, calendarUnitFault, parseDuration } from './duration.js';
import { UserError } from './errors.js';

const MINUTE_MS = 60_000;
/** Clocks differ a little, so a time this far ahead still counts as past. */
const MAX_AHEAD_MS = MINUTE_MS;
const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const FORMS = '03:12, "yesterday 23:40", "2h ago", 2026-01-31T03:12:00Z or Unix seconds';

const DAY = String.raw`(?:(?<date>\d{4}-\d\d-\d\d)[t ]|(?<word>[a-z]+),? )?(?:at )?`;
const TIME = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?)? ?(?<half>am|pm)?`;
/** Go, and so Alertmanager, puts the zone's name after its offset. */
const ZONE = String.raw` ?(?<zone>z|utc|gmt|(?:utc|gmt)?(?<sign>[+-])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?(?: [a-z]{3,5})?)?`;
const CLOCK_TIME = new RegExp(`^${DAY}${TIME}${ZONE}$`);

/** What the local clocks are ahead of UTC. A "wall" time is a time plus that: what they show, counted as if it were UTC. */
const localOffset = (time: number): number => -new Date(time).getTimezoneOffset() * MINUTE_MS;
const midnightOf = (wall: number): number => Math.floor(wall / DAY_MS) * DAY_MS;
const wallText = (wall: number): string => new Date(wall).toISOString().slice(0, 19).replace('T', ' ');

/** When the local clocks showed this: never if they skipped it, and twice if they were set back over it. */
function localTimes(wall: number): number[] {
  const offsets = new Set([localOffset(wall - DAY_MS), localOffset(wall + DAY_MS)]);
  return [...offsets].flatMap((offset) => (localOffset(wall - offset) === offset ? wall - offset : []));
}

/** RFC 3339 with the local offset, to the second. */
export function formatRfc3339(time: number): string {
  const offset = localOffset(time);
  const zone = offset === 0 ? 'Z' : (offset < 0 ? '-' : '+') + wallText(Math.abs(offset)).slice(11, 16);
  return wallText(time + offset).replace(' ', 'T') + zone;
}

/** A reply or a snapshot may hold a number that is no date. */
const localText = (time: number): string =>
  time >= 0 && time < Date.UTC(9999, 0) ? wallText(time + localOffset(time)) : '????-??-?? ??:??:??';

export const timeOfDay = (time: number): string => localText(time).slice(11);

export const dateOf = (time: number): string => localText(time).slice(0, 10);

/** With its date, unless that is the date of `beside`. `parseTime` reads either form. */
export const formatTime = (time: number, beside = Date.now()): string =>
  dateOf(time) === dateOf(beside) ? timeOfDay(time) : localText(time);

/** Prometheus prints a timestamp as `1.769829120e+09`, and podcpu's JSON has milliseconds. */
function unixTime(text: string): number | undefined {
  const value = /^@?\d+(\.\d+)?(e\+?\d+)?$/.test(text) ? Number(text.replace('@', '')) : NaN;
  if (value >= 1e9 && value < 1e10) return Math.round(value * 1000);
  return value >= 1e12 && value < 1e13 ? Math.round(value) : undefined;
}

/** `2h ago` and `2 hours ago`, and as journalctl and Grafana have it, `-2h` and `now-2h`. */
function agoMs(text: string): number | undefined {
  const [, before, after] = /^(?:(.+?) ?ago|(?:now ?)?- ?(.+))$/.exec(text) ?? [];
  return parseDuration((before ?? after ?? '').replace(/ (?=[a-z])|(?<=[a-z]) /g, ''));
}

type Fields = Partial<Record<string, string>>;
type Refuse = (reason: string) => never;

function sinceMidnight({ hour = '', minute, second = '0', half }: Fields, refuse: Refuse): number {
  if (minute === undefined && !half) refuse(`use ${FORMS}`);
  const [hours, minutes, seconds] = [Number(hour), Number(minute ?? 0), Number(second.replace(',', '.'))];
  // RFC 3339 allows a leap second.
  if ((half ? hours < 1 || hours > 12 : hours > 23) || minutes > 59 || seconds >= 61)
    refuse('no clock shows that time');
  const hours24 = half ? (hours % 12) + (half === 'pm' ? 12 : 0) : hours;
  return (hours24 * 60 + minutes) * MINUTE_MS + Math.round(seconds * 1000);
}

/** The midnights that the words may mean, the latest first. */
function daysOf({ date, word }: Fields, today: number, refuse: Refuse): number[] {
  if (date) {
    const day = Date.parse(date);
    // JavaScript rolls 30 February over into March.
    return !Number.isNaN(day) && wallText(day).startsWith(date) ? [day] : refuse('there is no such date');
  }
  if (!word) return [today, today - DAY_MS];
  if (word === 'today' || word === 'yesterday') return [word === 'today' ? today : today - DAY_MS];
  const weekday = word.length < 3 ? -1 : WEEKDAYS.findIndex((name) => name.startsWith(word));
  if (weekday < 0) refuse(`use ${FORMS}`);
  const latest = today - ((new Date(today).getUTCDay() - weekday + 7) % 7) * DAY_MS;
  return [latest, latest - 7 * DAY_MS];
}

function clockTime(fields: Fields, now: number, refuse: Refuse): number {
  const { zone, sign, hours = 0, minutes = 0 } = fields;
  if (Number(hours) > 23 || Number(minutes) > 59) refuse('no zone has that offset');
  const offset = zone ? (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS : localOffset(now);
  const sinceDayBegan = sinceMidnight(fields, refuse);
  for (const day of daysOf(fields, midnightOf(now + offset), refuse)) {
    const wall = day + sinceDayBegan;
    const times = zone ? [wall - offset] : localTimes(wall);
    if (times.length === 0 && wall <= now + offset) {
      refuse(`the clocks here went forward, and skipped ${wallText(wall)}; give its zone, as in "03:12 UTC"`);
    }
    const past = times.filter((time) => time <= now + MAX_AHEAD_MS);
    if (past.length > 1) {
      refuse(`the clocks here went back, and showed it twice; use ${past.map(formatRfc3339).join(' or ')}`);
    }
    if (past[0] !== undefined) return past[0];
  }
  return Infinity;
}

/** What is likeliest to be wrong with a text that is no time. Without quotes, a shell passes only the first word. */
function fixFor(text: string, inShell: boolean): string {
  if (parseDuration(text) !== undefined) return `write "${text} ago", with the quotes`;
  const isDay = /^(\d{4}-\d\d-\d\d|today|yesterday)$/.test(text) || WEEKDAYS.includes(text);
  if (isDay) return `add the time of day${inShell ? ', within quotes' : ''}: "${text} 23:40"`;
  if (/\d:\d\d ?([ap]m )?[a-z]{2,4}t$/.test(text))
    return "a zone's letters are ambiguous; use UTC, or an offset such as +01:00";
  return /\d[/.]\d\d?[/.]\d/.test(text) ? 'write the date as 2026-01-31' : `use ${FORMS}`;
}

/**
 * A time in the past, in milliseconds since the epoch. A time of day or a weekday is the latest such. `name` is the flag
 * or field that gave the text.
 */
export function parseTime(typed: string, name: string, now = Date.now(), { inShell = true } = {}): number {
  const refuse: Refuse = (reason) => {
    throw new UserError(`${name} cannot be "${typed}": ${reason}`);
  };
  const cased = typed.normalize('NFKC').replace(/\s+/g, ' ').trim();
  const unitFault = calendarUnitFault(cased);
  if (unitFault) refuse(unitFault);
  const text = cased.toLowerCase();
  const ago = text === 'now' ? 0 : agoMs(text);
  const fields = CLOCK_TIME.exec(text)?.groups;
  const time =
    ago === undefined
      ? (unixTime(text) ?? (fields ? clockTime(fields, now, refuse) : refuse(fixFor(text, inShell))))
      : now - ago;
  if (time > now + MAX_AHEAD_MS) refuse(`that is in the future, for it is now ${formatRfc3339(now)}; check the zone`);
  return time > 0 ? Math.round(time) : refuse('that is before 1970');
}
