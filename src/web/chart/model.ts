import type { Span } from '../../model/rate.js';

export interface Line {
  label: string;
  /** The name of a CSS custom property, without its dashes. */
  colour: string;
  values: (number | null)[];
  /** Over the whole chart, where the agent gives it. */
  mean?: number;
  /** The agent's figure for the time that is diagnosed. The legend prefers it to a mean of the steps. */
  diagnosed?: number;
  href?: string;
}

/** A level to read the lines against, such as a limit. */
export interface Level {
  label: string;
  colour: string;
  value: number;
}

export interface Chart {
  title: string;
  unit: 'cores' | 'share' | 'mebibytes';
  height: number;
  /** The value at index i covers `start + i * stepMs` to the next. */
  start: number;
  stepMs: number;
  lines: Line[];
  levels?: Level[];
  /** The first line lies at the bottom, and each other on top of those before it. */
  stacked?: boolean;
}

/** Pixels on either side of every plot. They are the same for all, so that one cursor crosses them at one time. */
export const GUTTER = { left: 44, right: 8 };

export const PALETTE = Array.from({ length: 8 }, (_, index) => `series-${index}`);

const MAX_LABEL_LENGTH = 32;

/** A long name goes without its namespace, unless that is what tells it from another. No name is cut. */
export function shortLabel(label: string, all: string[]): string {
  const nameOf = (text: string) => text.slice(text.indexOf('/') + 1);
  const isAlone = all.every((other) => other === label || nameOf(other) !== nameOf(label));
  return label.length > MAX_LABEL_LENGTH && isAlone ? nameOf(label) : label;
}

export const indexAt = (chart: Chart, time: number): number => Math.floor((time - chart.start) / chart.stepMs);

/** The mean of a line over the steps that end in a span, as the agent weighs it, or the one step that holds it. */
export function meanOf(chart: Chart, line: Line, span: Span): number | undefined {
  // Samples come a little before or after the edges of the steps.
  const slackMs = chart.stepMs / 10;
  const first = Math.max(0, indexAt(chart, span.start + slackMs));
  const end = Math.max(0, indexAt(chart, span.end + slackMs));
  if (line.mean !== undefined && first <= 1 && end >= line.values.length - 1) return line.mean;
  if (end <= first) return line.values[indexAt(chart, (span.start + span.end) / 2)] ?? undefined;
  const known = line.values.slice(first, end).filter((value) => value !== null);
  return known.length > 0 ? known.reduce((sum, value) => sum + value) / known.length : undefined;
}

/** The top edge of each layer. A pod that was not there adds nothing; where no layer is known, all have a gap. */
export function stack(lines: Line[]): (number | null)[][] {
  const known = (index: number) => lines.some(({ values }) => values[index] !== null);
  let top: (number | null)[] = lines[0]?.values.map((_, index) => (known(index) ? 0 : null)) ?? [];
  return lines.map(({ values }) => {
    top = top.map((below, index) => (below === null ? null : below + (values[index] ?? 0)));
    return top;
  });
}

/** The window up to the last whole step. The sample still to come would look like a gap. */
export function rangeOf(charts: Chart[], window: Span): Span {
  const ends = charts.map(({ start, stepMs, lines }) => start + stepMs * (lines[0]?.values.length ?? 0));
  return { start: window.start, end: Math.min(window.end, Math.max(...ends)) };
}
