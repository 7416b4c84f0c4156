/** Makes an answer easy for a model to read, and small enough for its context however large the cluster is. */
import { UserError } from '../util/errors.js';
import { formatRfc3339 } from '../util/time.js';

/** About 10,000 tokens. */
export const MAX_RESULT_BYTES = 32_000;
const MAX_NESTED = 8;
const TIME_KEYS = ['start', 'end', 'at', 'endedAt', 'lastAt'] as const;

/** As the client gives it, with times in milliseconds. */
export type Measured<T> = T extends (infer Item)[]
  ? Measured<Item>[]
  : T extends object
    ? { [Key in keyof T]: Key extends (typeof TIME_KEYS)[number] ? number : Measured<T[Key]> }
    : T;

const mapFields = (value: object, change: (field: unknown, key: string) => unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(value).map(([key, field]) => [key, change(field, key)]));

/** Times as RFC 3339, fractions to three digits, and no nulls. */
export function readable(value: unknown, key = ''): unknown {
  if (Array.isArray(value)) return value.map((item) => readable(item));
  if (typeof value === 'object') return value === null ? undefined : mapFields(value, readable);
  if (typeof value !== 'number') return value;
  if (!Number.isFinite(value)) return undefined;
  if (TIME_KEYS.some((one) => one === key)) return formatRfc3339(value);
  return Number(Math.abs(value) >= 1 ? value.toFixed(3) : value.toPrecision(3));
}

function cutTo(result: object, rows: number, nested: number) {
  const leftOut: Record<string, number> = {};
  function cut(value: unknown, path: string, most: number): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (!Array.isArray(value)) return mapFields(value, (field, key) => cut(field, `${path}.${key}`, nested));
    if (value.length > most) leftOut[path] = value.length - most;
    return value.slice(0, most).map((item, at) => cut(item, `${path}[${at}]`, nested));
  }
  return { kept: mapFields(result, (field, key) => cut(field, key, rows)), leftOut };
}

/** Keeps the first of each list. `leftOut` counts the rest by the list's path, with `unlisted`, which never came. */
export function bounded(result: object, limit: number, unlisted: Record<string, number> = {}): Record<string, unknown> {
  for (let [rows, nested] = [limit, MAX_NESTED]; nested > 0;) {
    const { kept, leftOut } = cutTo(result, rows, nested);
    for (const [path, count] of Object.entries(unlisted)) if (count > 0) leftOut[path] = (leftOut[path] ?? 0) + count;
    if (Buffer.byteLength(JSON.stringify([kept, leftOut])) <= MAX_RESULT_BYTES) return { ...kept, leftOut };
    if (rows > nested) rows = Math.floor(rows * 0.8);
    else rows = Math.min(rows, --nested);
  }
  throw new UserError('even one row of the answer is too large to send: ask for it with the podcpu command');
}
