import { useMemo, useState } from 'preact/hooks';
import type { Grid, HeatCell, HeatMap, HeatRow } from '../../model/cluster-page.js';
import type { Span } from '../../model/rate.js';
import { clampShare, maxOf } from '../../model/spans.js';
import { plural, printable } from '../../util/text.js';
import { formatTime } from '../../util/time.js';
import { wordsOf } from '../causes.js';
import { percent, spanText } from '../format.js';
import { ShowAll, type ViewProps, headOf } from './parts.js';
import { type Time, agentLink } from './place.js';

const ROWS_AT_FIRST = 12;
const TICKS = [0, 0.25, 0.5, 0.75, 1];

/** What was not seen is left clear, so that the hatching shows. */
function colourOf(cell: HeatCell): string {
  if (cell.cause) return `var(--heat-${wordsOf(cell.cause).tone})`;
  if (cell.busy === undefined) return 'transparent';
  return `color-mix(in srgb, var(--usage) ${Math.round(8 + cell.busy * 82)}%, var(--card))`;
}

/** A row is one gradient and not sixty boxes, so that a thousand rows stay quick. */
function gradientOf(cells: HeatCell[]): string {
  const stops = cells.map((cell, at) => `${colourOf(cell)} 0 ${((100 * (at + 1)) / cells.length).toFixed(3)}%`);
  return cells.length > 0 ? `linear-gradient(to right, ${stops.join()})` : 'none';
}

/** The run of trouble that a step is in, or else the step. */
function spanAt({ cells }: HeatRow, step: number, { start, stepMs }: Grid): Span {
  let [first, last] = [step, step];
  const cause = cells[step]?.cause;
  while (cause && cells[first - 1]?.cause === cause) first--;
  while (cause && cells[last + 1]?.cause === cause) last++;
  return { start: start + first * stepMs, end: start + (last + 1) * stepMs };
}

/** Where a span lies on the axis. */
function extentOf(span: Span, { start, end }: Grid) {
  const across = (time: number): number => 100 * clampShare((time - start) / (end - start));
  return { left: `${across(span.start)}%`, right: `${100 - across(span.end)}%` };
}

function readingOf(row: HeatRow, step: number | undefined, grid: Grid): string {
  const cell = step === undefined ? undefined : row.cells[step];
  if (step === undefined || !cell || (row.lack && row.busy === undefined)) {
    const causes = new Set(row.cells.flatMap(({ cause }) => (cause ? wordsOf(cause).label : [])));
    const usage = row.busy === undefined ? 'not seen' : `${percent(row.busy)} of its CPUs in use`;
    return printable(`${row.name}: ${[usage, ...causes].join(', ')}. ${row.lack ?? ''}`.trim());
  }
  const start = grid.start + step * grid.stepMs;
  const usage = cell.busy === undefined ? 'not seen' : `${percent(cell.busy)} of its CPUs in use`;
  const trouble = cell.cause
    ? `. ${plural(cell.containers ?? 1, 'container')} in trouble: ${wordsOf(cell.cause).label}`
    : '';
  return `${printable(row.name)}, ${spanText({ start, end: start + grid.stepMs })}: ${usage}${trouble}.`;
}

interface RowProps {
  row: HeatRow;
  grid: Grid;
  time: Time;
  say: (reading?: string) => void;
}

/** One link. It leads to the node, and with a step under the pointer or the keyboard's cursor, to that time there. */
function Row({ row, grid, time, say }: RowProps) {
  const [step, setStep] = useState<number>();
  const image = useMemo(() => gradientOf(row.cells), [row]);
  const moveTo = (next: number | undefined) => {
    const within = next === undefined || !row.cells[0] ? undefined : Math.min(grid.steps - 1, Math.max(0, next));
    setStep(within);
    say(readingOf(row, within, grid));
  };
  const leave = () => {
    setStep(undefined);
    say();
  };

  function onPointerMove({ clientX, currentTarget }: PointerEvent & { currentTarget: HTMLElement }) {
    const { left = 0, width = 1 } = currentTarget.querySelector('.strip')?.getBoundingClientRect() ?? {};
    const share = (clientX - left) / width;
    moveTo(share >= 0 && share < 1 ? Math.floor(share * grid.steps) : undefined);
  }

  function onKeyDown(event: KeyboardEvent & { currentTarget: HTMLElement }) {
    const item = event.currentTarget.parentElement;
    const keys: Record<string, () => void> = {
      ArrowLeft: () => moveTo((step ?? grid.steps) - 1),
      ArrowRight: () => moveTo((step ?? -1) + 1),
      ArrowUp: () => item?.previousElementSibling?.querySelector('a')?.focus(),
      ArrowDown: () => item?.nextElementSibling?.querySelector('a')?.focus(),
      Escape: () => moveTo(undefined),
    };
    // Alt and the left arrow is the browser's Back.
    const act = event.altKey || event.metaKey ? undefined : keys[event.key];
    if (act) event.preventDefault();
    act?.();
  }

  const isTroubled = step !== undefined && row.cells[step]?.cause;
  const isSilent = row.cells.length === 0;
  return (
    <li data-node={row.name} class={isSilent ? 'silent' : undefined}>
      <a
        href={agentLink(row.name, isTroubled ? { ...time, span: spanAt(row, step, grid) } : time)}
        aria-label={readingOf(row, undefined, grid)}
        onFocus={() => moveTo(step)}
        onBlur={leave}
        onPointerLeave={leave}
        {...{ onPointerMove, onKeyDown }}
      >
        <span class="name" title={printable(row.name)}>
          <bdi>{printable(row.name)}</bdi>
        </span>
        <span class="strip">
          <span class="cells" style={{ backgroundImage: image }} />
          {step !== undefined && <span class="step" style={{ left: `${(100 * step) / grid.steps}%` }} />}
          {row.lack && <span class="lack">{isSilent ? 'No answer' : 'Incomplete'}</span>}
        </span>
        <span class="mean">{percent(row.busy)}</span>
      </a>
    </li>
  );
}

export function HeatMapCard({ map: { grid, rows }, place, amend }: ViewProps & { map: HeatMap }) {
  const [reading, say] = useState<string>();
  const wanted = place.search?.trim().toLowerCase() ?? '';
  const found = rows.filter(({ name }) => name.toLowerCase().includes(wanted));
  // However many agents are down, the nodes that are known to be in trouble stay in view.
  const silent = found.filter(({ cells }) => cells.length === 0);
  const answered = found.slice(silent.length);
  const shown = [
    ...headOf(silent, Math.max(ROWS_AT_FIRST / 4, ROWS_AT_FIRST - answered.length), 'nodes', place),
    ...headOf(answered, ROWS_AT_FIRST - Math.min(silent.length, ROWS_AT_FIRST / 4), 'nodes', place),
  ];
  const list = useMemo(
    () => shown.map((row) => <Row key={row.name} {...{ row, grid, say }} time={place} />),
    [rows, place],
  );
  const longest = maxOf(rows, ({ name }) => name.length);
  if (longest === undefined) return null;
  return (
    <section
      class="card heat"
      aria-label="Nodes over time"
      style={{ '--steps': grid.steps, '--name-width': `min(${longest + 2}ch, 26%)` }}
    >
      <div class="bar">
        <h2>{wanted ? `${found.length} of ${plural(rows.length, 'node')}` : plural(rows.length, 'node')}</h2>
        <ul class="key">
          <li>
            <i class="usage" /> CPU in use, 0 to 100%
          </li>
          <li>
            <i class="bad" /> Held back or killed
          </li>
          <li>
            <i class="warn" /> Bursts, threads or disk
          </li>
          <li>
            <i class="strip" /> Not seen
          </li>
        </ul>
        {found.length > ROWS_AT_FIRST && <ShowAll list="nodes" count={found.length} {...{ place, amend }} />}
        <input
          type="search"
          aria-label="Find a node"
          placeholder="Find a node"
          value={place.search ?? ''}
          onInput={({ currentTarget }) => amend({ search: currentTarget.value })}
        />
      </div>
      <ol>{list}</ol>
      <div class="axis" aria-hidden="true">
        <span>
          {place.span && <i style={extentOf(place.span, grid)} />}
          {TICKS.map((share) => (
            <time key={share}>
              {formatTime(grid.start + share * (grid.end - grid.start), share ? grid.start : undefined)}
            </time>
          ))}
        </span>
      </div>
      <p class={reading && shown.length > ROWS_AT_FIRST ? 'help reading pinned' : 'help reading'} aria-live="polite">
        {reading ?? (
          <>
            The most troubled first. Click a row for its node, or a trouble for that time. <kbd>↑</kbd> <kbd>↓</kbd>{' '}
            <kbd>←</kbd> <kbd>→</kbd> move, and <kbd>Enter</kbd> opens.
          </>
        )}
      </p>
    </section>
  );
}
