/** GitHub's Markdown, in which all text stays text. Each string that this page returns is a whole block. */
import { stripVTControlCharacters as unpainted } from 'node:util';
import { padEnd, padStart, widthOf } from './layout.js';
import { type Item, type Page, SCREEN, given } from './page.js';

/** A word, a flag, a figure or a time of day. */
const PLAIN = /^(-{0,2}[\p{L}\p{N}]+([-/'’][\p{L}\p{N}]+)*|\d+(\.\d+)?[a-zA-Z%×]*|\d\d:\d\d(:\d\d)?|[-→]|)$/u;
/** What a tracker would link to an issue or a commit. */
const REFERENCE = /\b([gG][hH]|[A-Z][A-Z\d]+)-\d+\b|\b(?=\d*[a-f])[\da-f]{7,40}\b/;
/** podcpu's own sentences have its commands between backticks. Any other backtick is text. */
const TOKEN = /(?<![^ (])`((?:kubectl )?podcpu [\w -]+|why|size)`([.,;:)]*)(?![^ ])|[^ ]+/g;

const fenceFor = (text: string, least: number): string =>
  '`'.repeat((text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), least));

function codeSpan(text: string): string {
  const [fence, pad] = [fenceFor(text, 1), /^`|`$/.test(text) ? ' ' : ''];
  return text && fence + pad + text + pad + fence;
}

/** A backslash does not stop a mention, a reference or a link, so a word that is not plain becomes code. */
function inline(text: string): string {
  return unpainted(text).replace(TOKEN, (token, command: string | undefined, closing: string) => {
    if (command) return codeSpan(command) + closing;
    const [, before = '', word = '', after = ''] = /^([("']{0,2})(.*?)([.,;:)"'?!]{0,3})$/s.exec(token) ?? [];
    if (PLAIN.test(word) && !REFERENCE.test(word)) return token;
    // Parsers disagree on a pipe within code in a table.
    return before + word.split('|').map(codeSpan).join('\\|') + after;
  });
}

/** For the start of a block, where it could begin a list. */
const line = (text: string): string =>
  inline(text)
    .trim()
    .replace(/^-(?![-a-z]*[a-z])/, '\\-')
    .replace(/^(\d+)([.)])(?![^ ])/, '$1\\$2');

const itemText = (item: Item): string => line(typeof item === 'string' ? item : item.join(': '));

function fenced(lines: string[], language: string): string[] {
  const text = unpainted(lines.join('\n'));
  const fence = fenceFor(text, 3);
  return lines.length > 0 ? [`${fence}${language}\n${text}\n${fence}`] : [];
}

const heading: Page['heading'] = (text, level) => [`${'#'.repeat(level + 2)} ${inline(text)}`];

export const MARKDOWN: Page = {
  caption: (text) => heading(text, 1),
  heading,
  paragraph: (text) => [line(text)],
  fact(label, ...all) {
    const texts = given(all).map(itemText);
    const said = texts.length > 1 ? texts.map((text) => `\n  - ${text}`).join('') : ` ${texts.join('')}`;
    return texts.length > 0 ? [`- **${label}:**${said}`] : [];
  },
  code: fenced,
  chart: (rows) =>
    fenced(
      SCREEN.chart(rows).map((row) => row.slice(2)),
      'text',
    ),
  table(all, rows) {
    const columns = all
      .filter((column) => column !== false)
      .map((column) => {
        const title = /^[A-Z %-]+$/.test(column.title) ? column.title : inline(column.title);
        const cells = [title, ...rows.map((row) => inline(column.text(row)))];
        const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(cell)), 3);
        const padded = cells.map((cell) => (column.numeric ? padStart : padEnd)(cell, width));
        return padded.toSpliced(1, 0, (column.numeric ? ':' : '').padStart(width, '-'));
      });
    const lineAt = (at: number) => `| ${columns.map((cells) => cells[at]).join(' | ')} |`;
    return [Array.from({ length: rows.length + 2 }, (_, at) => lineAt(at)).join('\n')];
  },
};

/** Puts an empty line after each block, but not within a list. */
export function spaced(all: string[]): string[] {
  const blocks = all.filter(Boolean);
  const isItem = (block = '') => block.startsWith('- ');
  return blocks.flatMap((block, at) => (isItem(block) && isItem(blocks[at + 1]) ? [block] : [block, '']));
}
