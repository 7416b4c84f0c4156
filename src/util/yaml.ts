import { type ScalarTag, type ToStringOptions, stringify } from 'yaml';
import { printable, printableJson } from './text.js';

/** The library leaves direction-changing characters as they are. JSON escapes them, and is YAML too. */
const UNPRINTABLE_TEXT: ScalarTag = {
  tag: 'tag:yaml.org,2002:str',
  default: true,
  test: /^"/,
  identify: (value) => typeof value === 'string' && value.split('\n').some((line) => printable(line) !== line),
  resolve: String,
  stringify: ({ value }) => printableJson(value),
};

/** YAML 1.1 reads `1e-7` as text, and `1.0e-7` as a number. */
const WHOLE_MANTISSA: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  test: /^-?\d\.0e[-+]\d+$/,
  identify: (value) => typeof value === 'number' && /^-?\de/.test(String(value)),
  resolve: Number,
  stringify: ({ value }) => String(value).replace('e', '.0e'),
};

/** A value's JSON as lines that YAML 1.1 and 1.2 read alike, and that are safe for a terminal. Not for the agent's bundle. */
export function yamlOf(value: unknown, style?: ToStringOptions): string[] {
  const text = stringify(JSON.parse(JSON.stringify(value)), {
    compat: 'yaml-1.1',
    customTags: (tags) => [UNPRINTABLE_TEXT, WHOLE_MANTISSA, ...tags],
    lineWidth: 0,
    ...style,
  });
  return text.replace(/\n$/, '').split('\n');
}
