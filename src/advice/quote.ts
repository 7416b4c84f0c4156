/** Values as a shell and a YAML file take them. Whatever a name holds, it stays one word. */
import { printableJson } from '../util/text.js';

export function shellLine(words: string[]): string {
  return words.map((word) => (/^[\w./=:@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(' ');
}

const READS_AS_TEXT = /^(?!(?:y|n|yes|no|on|off|true|false|null)$)(?:[a-z][\w./-]*|\d+(?:m|Mi))$/i;
const scalar = (value: unknown): string =>
  typeof value === 'string' && READS_AS_TEXT.test(value) ? value : printableJson(value);

/** Enough for a few keys of a pod's spec. The agent writes these too, and has no YAML library to do it with. */
export function yamlLines(value: object): string[] {
  if (Array.isArray(value))
    return value.flatMap((item: object) => yamlLines(item).map((line, at) => `${at === 0 ? '-' : ' '} ${line}`));
  return Object.entries(value).flatMap(([key, field]: [string, unknown]) => {
    if (field === undefined) return [];
    if (typeof field !== 'object' || field === null) return `${scalar(key)}: ${scalar(field)}`;
    return [`${scalar(key)}:`, ...yamlLines(field).map((line) => `  ${line}`)];
  });
}
