import { useRef, useState } from 'preact/hooks';
import type { Span } from '../../model/rate.js';
import { clock, spanText } from '../format.js';
import { EpisodeBar } from './episode-bar.js';
import type { EpisodeMark } from './episode-rows.js';
import { Legend, readingOf } from './legend.js';
import { GUTTER, rangeOf, type Chart } from './model.js';
import { Plot } from './plot.js';
import { selectionOf, type Marks } from './selection.js';

export type { EpisodeMark };

interface Props {
  charts: Chart[];
  window: Span;
  /** The time between samples. */
  stepMs: number;
  episodes?: EpisodeMark[];
  span?: Span;
  onSpan: (span: Span | undefined) => void;
}

/** Charts on one time axis, under one cursor. Dragging over any of them picks a span. */
export function Timeline(props: Props) {
  const [marks, setMarks] = useState<Marks>({});
  // New data waits for the end of a drag, or the axis would slide under it.
  const shown = useRef(props);
  if (marks.anchor === undefined) shown.current = props;
  const { charts, window, stepMs, episodes = [] } = shown.current;
  const { span, onSpan } = props;
  const range = rangeOf(charts, window);
  const { cursor, draft, handlers } = selectionOf({ marks, setMarks, range, stepMs, onSpan });
  const picked = draft ?? span;
  const across = (time: number) => Math.min(1, Math.max(0, (time - range.start) / (range.end - range.start))) * 100;
  const place = ({ start, end }: Span) => ({ left: `${across(start)}%`, width: `${across(end) - across(start)}%` });
  const readings = charts.flatMap((chart) =>
    chart.lines.map((line) => `${line.label} ${readingOf(chart, line, cursor, span ?? range)}`),
  );
  const moment = draft ? spanText(draft) : cursor === undefined ? 'mean' : clock(cursor);

  if (range.end <= range.start) return null;
  return (
    <section class="card timeline">
      <div class="charts">
        {episodes.length > 0 && <EpisodeBar episodes={episodes} place={place} />}
        {charts.map((chart, index) => (
          <figure key={chart.title}>
            <Legend chart={chart} cursor={cursor} span={span ?? range} />
            <Plot chart={chart} range={range} timeAxis={index === charts.length - 1} />
          </figure>
        ))}
        <div
          class="surface"
          style={GUTTER}
          tabIndex={0}
          role="slider"
          aria-label="Time"
          aria-describedby="timeline-help"
          aria-valuemin={0}
          aria-valuemax={100}
          aria-valuenow={Math.round(across(cursor ?? range.end))}
          aria-valuetext={`${moment}: ${readings.join(', ')}`}
          {...handlers}
        >
          {picked && <span class="picked" style={place(picked)} />}
          {cursor !== undefined && (
            <span class="cursor" style={{ left: `${across(cursor)}%` }}>
              <time style={{ translate: `-${across(cursor)}%` }}>{moment}</time>
            </span>
          )}
        </div>
      </div>
      <p id="timeline-help" class="help">
        Drag over a span to diagnose it.{' '}
        <span class="keys">
          Or <kbd>←</kbd> <kbd>→</kbd> to move, with <kbd>Shift</kbd> to select, then <kbd>Enter</kbd>. <kbd>Esc</kbd>{' '}
          clears.
        </span>
      </p>
    </section>
  );
}
