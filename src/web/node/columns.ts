/** The table's columns, and the order and search over them. */
import type { PodRow } from '../../model/api.js';
import { byHarm } from '../../model/causes.js';
import { wordsOf } from '../causes.js';
import { bytes, cores, fullName, percent, setting } from '../format.js';

export interface NumberColumn {
  id: string;
  label: string;
  hint: string;
  value: (row: PodRow) => number | undefined;
  format: (value: number | undefined) => string;
}

export const NUMBER_COLUMNS: NumberColumn[] = [
  { id: 'mean', label: 'Mean', hint: 'Mean cores', value: (row) => row.meanCores, format: cores },
  { id: 'peak', label: 'Peak', hint: 'Cores in the busiest sample', value: (row) => row.peakCores, format: cores },
  { id: 'request', label: 'Request', hint: 'CPU request, in cores', value: (row) => row.requestCores, format: setting },
  { id: 'limit', label: 'Limit', hint: 'CPU limit, in cores', value: (row) => row.limitCores, format: setting },
  {
    id: 'throttled',
    label: 'Throttled',
    hint: 'Of the periods in which it ran, those that were throttled',
    value: (row) => row.throttledPeriodShare,
    format: percent,
  },
  {
    id: 'waiting',
    label: 'Waiting',
    hint: 'Share of the time spent waiting for a CPU',
    value: (row) => row.waitingShare,
    format: percent,
  },
  { id: 'memory', label: 'Memory', hint: 'Working set, as last read', value: (row) => row.memoryBytes, format: bytes },
  {
    id: 'restarts',
    label: 'Restarts',
    hint: 'Over its whole life',
    value: (row) => row.restarts || undefined,
    format: (count) => String(count ?? ''),
  },
];

/** Names go from A, and all else from the highest, unless `reversed`. In the address that is a leading minus. */
export interface Sort {
  column: string;
  reversed: boolean;
}

export function parseSort(text = ''): Sort {
  const column = text.replace(/^-/, '');
  const known = ['name', 'cause', ...NUMBER_COLUMNS.map(({ id }) => id)].includes(column);
  return known ? { column, reversed: text !== column } : { column: 'cause', reversed: false };
}

const names = new Intl.Collator('en', { numeric: true });
const nameOf = (row: PodRow) => fullName(row.namespace, row.pod);

export function sortRows(rows: PodRow[], { column, reversed }: Sort): PodRow[] {
  const sign = reversed ? -1 : 1;
  const byName = (a: PodRow, b: PodRow) => names.compare(nameOf(a), nameOf(b));
  if (column === 'name') return rows.toSorted((a, b) => sign * byName(a, b));
  const value = NUMBER_COLUMNS.find(({ id }) => id === column)?.value;
  const busiestFirst = (a: PodRow, b: PodRow) => (b.meanCores ?? 0) - (a.meanCores ?? 0) || byName(a, b);
  if (!value) return rows.toSorted((a, b) => sign * byHarm(a, b) || busiestFirst(a, b));
  return rows.toSorted(
    (a, b) =>
      // A figure that is not known is neither high nor low, so it goes last in both directions.
      Number(value(a) === undefined) - Number(value(b) === undefined) ||
      sign * ((value(b) ?? 0) - (value(a) ?? 0)) ||
      busiestFirst(a, b),
  );
}

/** The rows in which every word is found: in the namespace, the name, a container's name or the cause. */
export function searchRows(rows: PodRow[], search: string): PodRow[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter((row) => {
    const texts = [nameOf(row), row.cause, wordsOf(row.cause).label, ...row.containers.map(({ name }) => name)];
    const text = texts.join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
