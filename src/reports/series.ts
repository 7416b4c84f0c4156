import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import type { SeriesReply } from '../model/api.js';
import type { Span } from '../model/rate.js';
import type { Target } from '../model/target.js';
import { Charts, MAX_POINTS } from './charts.js';

/** An id that is not in the window is left out, since a pod may age out between two requests. */
export async function seriesReport(
  history: History,
  span: Span,
  ids: readonly string[],
  points = MAX_POINTS,
): Promise<SeriesReply | undefined> {
  const wanted = ({ id }: Target): boolean => ids.includes(id);
  const charts = await Charts.of(history, span, { wanted, points, detailed: true });
  const found = new Set<string>();
  const coverage = await addUp(history, span, {
    ...{ wanted, hours: charts.byHour, onPiece: (piece) => charts.addPiece(piece) },
    onTotals: ({ description }) => found.add(description.target.id),
  });
  const series = ids.filter((id) => found.has(id)).map((id) => ({ id, ...charts.seriesOf(charts.take(id)) }));
  return coverage && { summarized: coverage.summarized, gaps: coverage.gaps, series };
}
