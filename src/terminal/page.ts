/** A view says what goes on a page, and the page how it looks: on a terminal, or in Markdown. */
import { labelled, padEnd, paragraph, widthOf } from './layout.js';
import { bold, cyan, dim } from './style.js';
import { table } from './table.js';

/** A text, or a name and what is said of it. */
export type Item = string | [name: string, text: string];

export interface Page {
  /** What a reader needs who did not type the command. */
  caption(text: string): string[];
  heading(text: string, level: 1 | 2): string[];
  paragraph(text: string, indent?: number): string[];
  /** With nothing to say, nothing. */
  fact(label: string, ...items: (Item | undefined)[]): string[];
  /** Never wrapped, so that it can be pasted. */
  code(lines: string[], language: string): string[];
  chart(rows: [label: string, row: string][]): string[];
  table: typeof table;
}

/** The column at which the text beside a label starts. */
const INDENT = 13;

export const given = (items: (Item | undefined)[]): Item[] => items.filter((item): item is Item => Boolean(item));

export const SCREEN: Page = {
  caption: () => [],
  heading: (text) => paragraph(text),
  paragraph,
  fact(label, ...all) {
    const items = given(all);
    const width = Math.max(0, ...items.map((item) => (typeof item === 'string' ? 0 : widthOf(item[0]))));
    return items
      .map((item) => (typeof item === 'string' ? item : `${padEnd(item[0], width)}  ${item[1]}`))
      .flatMap((text, at) => labelled(at === 0 ? `  ${bold(label)}` : '', text, INDENT));
  },
  code: (lines) => lines.map((line) => `  ${cyan(line)}`),
  chart: (rows) => rows.map(([label, row]) => padEnd(`  ${dim(label)}`, INDENT) + row),
  table,
};
