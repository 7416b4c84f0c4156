import type { Span } from '../../model/rate.js';
import { MIB } from '../../util/quantity.js';
import { bytes, cores, percent, setting } from '../format.js';
import { indexAt, meanOf, shortLabel, type Chart, type Line } from './model.js';

/** A line's value at the cursor, or with no cursor its mean over the span. */
export function readingOf(chart: Chart, line: Line, cursor: number | undefined, span: Span): string {
  const value =
    cursor === undefined ? (line.diagnosed ?? meanOf(chart, line, span)) : line.values[indexAt(chart, cursor)];
  if (chart.unit === 'mebibytes') return bytes(value === null || value === undefined ? undefined : value * MIB);
  return (chart.unit === 'share' ? percent : cores)(value);
}

export function Legend({ chart, cursor, span }: { chart: Chart; cursor?: number; span: Span }) {
  const labels = chart.lines.map(({ label }) => label);
  return (
    <figcaption>
      <h3>{chart.title}</h3>
      <ul>
        {chart.lines.map((line, index) => (
          <li key={index}>
            <i style={{ color: `var(--${line.colour})` }} />
            {line.href ? (
              <a href={line.href} title={line.label}>
                {shortLabel(line.label, labels)}
              </a>
            ) : (
              <span>{shortLabel(line.label, labels)}</span>
            )}
            <b>{readingOf(chart, line, cursor, span)}</b>
          </li>
        ))}
        {chart.levels?.map(({ label, colour, value }) => (
          <li key={label}>
            <i class="level" style={{ color: `var(--${colour})` }} />
            <span>{label}</span>
            <b>{setting(value)}</b>
          </li>
        ))}
      </ul>
    </figcaption>
  );
}
