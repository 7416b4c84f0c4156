import { printable, printableJson } from '../util/text.js';
import { yamlOf } from '../util/yaml.js';
import { MARKDOWN, spaced } from './markdown.js';
import { type Page, SCREEN } from './page.js';
import { clearProgress } from './progress.js';

export function print(lines: string[]): void {
  clearProgress();
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}

let drawn = false;

/** Replaces what is on the screen, without the flicker of clearing it. Lines that would scroll it are counted instead. */
export function redraw(lines: string[]): void {
  const room = Math.max(2, (process.stdout.rows || Infinity) - 1);
  const shown = lines.length > room ? [...lines.slice(0, room - 1), `and ${lines.length - room + 1} more`] : lines;
  // The first frame scrolls what was there into the terminal's history.
  const start = drawn ? '' : '\n'.repeat(process.stdout.rows || 0);
  drawn = true;
  clearProgress();
  process.stdout.write(`${start}\x1b[H${shown.map((line) => `\x1b[K${line}\n`).join('')}\x1b[J`);
}

let remarks: string[] | undefined;

/** The list gets every remark from now on. */
export const keepRemarks = (): string[] => (remarks = []);

/** A remark for the person, which a pipe does not get. */
function remark(prefix: string, text: string): void {
  remarks?.push(printable(text));
  clearProgress();
  process.stderr.write(`${prefix}${printable(text)}\n`);
}

export const note = (text: string): void => remark('', text);
export const warn = (text: string): void => remark('podcpu: ', text);

/** A copy in which every string, and every key, is safe for a terminal. */
export function printableCopy<T>(value: T): T {
  if (typeof value === 'string') return printable(value) as T;
  if (Array.isArray(value)) return value.map(printableCopy) as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [printable(key), printableCopy(field)])) as T;
}

/** Whether the output is for a program to read. */
export const isData = ({ output }: { output?: string }): boolean => output === 'json' || output === 'yaml';

/** Every result goes through here, so a view only ever sees printable text. */
export function rendered<T>(
  result: T,
  options: { output?: string },
  view: (result: T, page: Page) => string[],
): string[] {
  // The marker keeps the rounds of a watch apart.
  if (options.output === 'yaml') return ['---', ...yamlOf(result, { singleQuote: true, indentSeq: false })];
  if (options.output === 'json') return [printableJson(result, 2)];
  const safe = printableCopy(result);
  return options.output === 'markdown' ? spaced(view(safe, MARKDOWN)) : view(safe, SCREEN);
}
