import { type Ranked, byHarm } from '../../model/causes.js';
import type { Span } from '../../model/rate.js';

/** An episode in the bar over the charts. */
export interface EpisodeMark extends Span, Ranked {
  /** Whose it is, where the charts have several. */
  owner?: string;
  href: string;
}

export interface MarkRow {
  worst: EpisodeMark;
  /** Oldest first. */
  marks: EpisodeMark[];
}

/** A row for each owner and cause, the most harmful first, so that no episode lies under another. */
export function episodeRows(episodes: EpisodeMark[]): MarkRow[] {
  const rows: MarkRow[] = [];
  for (const mark of episodes.toSorted(byHarm)) {
    const row = rows.find(({ worst }) => worst.owner === mark.owner && worst.cause === mark.cause);
    if (row) row.marks.push(mark);
    else rows.push({ worst: mark, marks: [mark] });
  }
  for (const { marks } of rows) marks.sort((a, b) => a.start - b.start);
  return rows;
}
