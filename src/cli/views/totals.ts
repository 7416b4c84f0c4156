import type { Grouping, Total, TotalsResult } from '../../client/answers/totals.js';
import { ABSENT, bytes, fineCores, percent, shareOf, wholeSeconds } from '../../terminal/format.js';
import type { Page } from '../../terminal/page.js';
import { paintOf } from '../../terminal/style.js';
import type { Options } from '../usage/flags.js';
import { type Row, orderBy } from './usage-table.js';

/** The keys of `--sort-by` that a total has a figure for. */
export const TOTAL_KEYS = ['cpu', 'request', 'memory', 'cause', 'name'];

const asRow = ({ workload = '', node = '', ...total }: Total): Row => ({ ...total, pod: workload + node, node });

export function sortedTotals(result: TotalsResult, options: Options): TotalsResult {
  const order = orderBy(options['sort-by']);
  return { ...result, groups: result.groups.toSorted((a, b) => order(asRow(a), asRow(b))) };
}

export function totalsTable({ groups, total }: TotalsResult, by: Grouping, options: Options, page: Page): string[] {
  const showsNamespace = by === 'workload' && groups.some(({ namespace }) => namespace !== groups[0]?.namespace);
  return page.table<Total>(
    [
      showsNamespace && { title: 'NAMESPACE', text: (row) => row.namespace ?? ABSENT, shrinks: true },
      { title: by.toUpperCase(), text: (row) => (row === total ? 'total' : (row[by] ?? ABSENT)), shrinks: true },
      { title: 'PODS', text: ({ pods }) => String(pods), numeric: true, spare: 3 },
      { title: 'CORES', text: ({ meanCores }) => fineCores(meanCores), numeric: true },
      { title: 'REQUESTS', text: ({ requestCores }) => fineCores(requestCores), numeric: true },
      { title: '%REQ', text: (row) => percent(shareOf(row.meanCores, row.requestCores)), numeric: true, spare: 2 },
      { title: 'MEMORY', text: ({ memoryBytes }) => bytes(memoryBytes), numeric: true, spare: 1 },
      { title: 'LOST', text: ({ harm }) => wholeSeconds(harm), numeric: true },
      { title: 'CAUSE', text: ({ cause }) => cause, paint: ({ cause }) => paintOf(cause) },
    ],
    groups.length > 1 && !options['no-headers'] ? [...groups, total] : groups,
    options,
  );
}
