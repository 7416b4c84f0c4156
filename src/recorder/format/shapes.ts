/** Checks stored JSON, which in a snapshot may come from anybody. Each shape cleans it in place, or throws. */
import { FormatError } from './bytes.js';

export type Shape<T> = (value: unknown) => T;

const MAX_TEXT = 2048;
/** Control characters, line separators, and those that turn the direction of writing. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069]/gu;

const PLAIN = /^[ -~]{0,2048}$/;

function wrong(wanted: string): never {
  throw new FormatError(`a field is not ${wanted}`);
}

export const text: Shape<string> = (value) =>
  typeof value !== 'string'
    ? wrong('text')
    : PLAIN.test(value)
      ? value
      : value.slice(0, MAX_TEXT).replace(UNPRINTABLE, '\ufffd');

export const flag: Shape<boolean> = (value) => (typeof value === 'boolean' ? value : wrong('true or false'));

export const within =
  (min: number, max: number): Shape<number> =>
  (value) =>
    typeof value === 'number' && value >= min && value <= max ? value : wrong(`a number from ${min} to ${max}`);

export const amount = within(0, 2 ** 64);
/** Milliseconds on either clock. Any sum of two is still a valid date. */
export const time = within(-1e14, 1e14);

export const oneOf =
  <const T extends string>(choices: readonly T[]): Shape<T> =>
  (value) =>
    choices.includes(value as T) ? (value as T) : wrong(`one of ${choices.join(', ')}`);

export const optional =
  <T>(shape: Shape<T>): Shape<T | undefined> =>
  (value) =>
    value === undefined || value === null ? undefined : shape(value);

export const anything: Shape<unknown> = (value) => value;

export const list =
  <T>(shape: Shape<T>, max: number): Shape<T[]> =>
  (value) => {
    if (!Array.isArray(value) || value.length > max) wrong(`a list of at most ${max}`);
    for (let at = 0; at < value.length; at++) value[at] = shape(value[at]);
    return value as T[];
  };

const fieldsOf = (value: unknown): Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
    ? (value as Record<string, unknown>)
    : wrong('an object');

export const record =
  <T>(shape: Shape<T>): Shape<Record<string, T>> =>
  (value) =>
    Object.fromEntries(Object.entries(fieldsOf(value)).map(([name, field]) => [text(name), shape(field)]));

/** Fields that are not named here are left out, so the type checker asks for every one. */
export function object<T>(shapes: { [Name in keyof Required<T>]: Shape<T[Name]> }): Shape<T> {
  const entries = Object.entries<Shape<unknown>>(shapes).map(([name, shape]) => ({ name, shape }));
  const known = new Set(Object.keys(shapes));
  return (value) => {
    const fields = fieldsOf(value);
    for (const name in fields) if (!known.has(name)) delete fields[name];
    for (const { name, shape } of entries) {
      const found = fields[name];
      const field = shape(found);
      if (field !== found) fields[name] = field;
    }
    return fields as T;
  };
}

export const load: Shape<[number, number, number] | undefined> = optional((value) => {
  const [one, five, fifteen] = list(amount, 3)(value);
  return [amount(one), amount(five), amount(fifteen)];
});
