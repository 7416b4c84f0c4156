import type { PodRow, Usage } from '../../model/api.js';
import { ABSENT, bytes, fineCores, percent, shareOf } from '../../terminal/format.js';
import type { Page } from '../../terminal/page.js';
import { type Paint, dim, paintOf, plain, yellow } from '../../terminal/style.js';
import type { Column } from '../../terminal/table.js';
import type { Options } from '../usage/flags.js';
import { byDeath, byHarm } from '../../model/causes.js';

export type Row = Usage & { namespace?: string; pod: string; node: string; container?: string };
export type PlacedPod = PodRow & { node: string };

const NEAR_LIMIT = 0.9;
const NOTABLE_DELAY = 0.1;

const FIGURES = {
  cpu: (row: Row) => row.meanCores,
  peak: (row: Row) => row.peakCores,
  request: (row: Row) => shareOf(row.meanCores, row.requestCores),
  limit: (row: Row) => shareOf(row.meanCores, row.limitCores),
  throttled: (row: Row) => row.throttledPeriodShare,
  waiting: (row: Row) => row.waitingShare,
  memory: (row: Row) => row.memoryBytes,
};

type Figure = keyof typeof FIGURES;

const nameOf = ({ namespace = '', pod, container = '' }: Row) => `${namespace} ${pod} ${container}`;

/** The largest first and the absent last; names in order. With no key, what dies comes before the busiest. */
export function orderBy(key: Options['sort-by']): (a: Row, b: Row) => number {
  const larger = (figure: Figure, a: Row, b: Row) => (FIGURES[figure](b) ?? -1) - (FIGURES[figure](a) ?? -1);
  return (a, b) => {
    const byName = nameOf(a).localeCompare(nameOf(b), 'en', { numeric: true });
    if (key === 'name') return byName;
    if (key === undefined) return byDeath(a, b) || larger('cpu', a, b) || byName;
    return (key === 'cause' ? byHarm(a, b) : larger(key, a, b)) || larger('cpu', a, b) || byName;
  };
}

function causeText({ cause, down, looping, endedAt }: Row): string {
  const state = down ? 'down' : looping ? 'crash loop' : endedAt !== undefined && 'ended';
  return state ? `${cause} (${state})` : cause;
}

function rowsOf(pods: PlacedPod[], options: Options): Row[] {
  if (!options.containers && !options.container) return pods;
  return pods
    .flatMap(({ namespace, pod, node, containers }) =>
      containers.map((usage) => ({ ...usage, namespace, pod, node, container: usage.name })),
    )
    .sort(orderBy(options['sort-by']));
}

export function usageTable(pods: PlacedPod[], options: Options, page: Page): string[] {
  const rows = rowsOf(pods, options);
  const namespaces = new Set(rows.map((row) => row.namespace));
  const inCluster = !namespaces.has(undefined);
  const figure = (
    title: string,
    key: Figure,
    format: (value?: number) => string,
    spare?: number,
    notable = Infinity,
  ): Column<Row> => ({
    title,
    text: (row) => format(FIGURES[key](row)),
    paint: (row): Paint => ((FIGURES[key](row) ?? 0) >= notable ? yellow : plain),
    numeric: true,
    spare: key === options['sort-by'] ? undefined : spare,
  });
  const namespace = inCluster && (options['all-namespaces'] === true || namespaces.size > 1);
  const byContainer = inCluster && rows.some((row) => row.container);
  const ended = (row: Row) => row.endedAt !== undefined;
  return page.table<Row>(
    [
      namespace && { title: 'NAMESPACE', text: (row) => row.namespace ?? ABSENT, shrinks: true },
      {
        title: inCluster ? 'POD' : 'NAME',
        text: (row) => row.pod,
        paint: (row) => (ended(row) ? dim : plain),
        shrinks: true,
      },
      byContainer && { title: 'CONTAINER', text: (row) => row.container ?? ABSENT, shrinks: true },
      figure('CORES', 'cpu', fineCores),
      figure('PEAK', 'peak', fineCores, 3),
      inCluster && figure('%REQ', 'request', percent, 2),
      figure('%LIM', 'limit', percent, 4, NEAR_LIMIT),
      figure('THROTTLED', 'throttled', percent, 5, NOTABLE_DELAY),
      figure('WAITING', 'waiting', percent, 6, NOTABLE_DELAY),
      figure('MEMORY', 'memory', bytes, 1),
      rows.some(({ restarts }) => restarts) && {
        title: 'RESTARTS',
        text: ({ restarts }) => String(restarts ?? ABSENT),
        numeric: true,
        spare: 7,
      },
      options.output === 'wide' && { title: 'NODE', text: (row) => row.node },
      {
        title: 'CAUSE',
        text: (row) => causeText(row),
        paint: (row) => paintOf(row.cause),
      },
    ],
    rows,
    options,
  );
}
