import { objectName } from '../../advice/commands.js';
import type { SizeRow } from '../../advice/size.js';
import type { Sizes } from '../../client/workloads/sizes.js';
import { ABSENT } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { table } from '../../terminal/table.js';
import { formatDuration } from '../../util/duration.js';
import { quantity } from '../../util/quantity.js';
import { plural } from '../../util/text.js';
import type { Options } from '../usage/flags.js';

const HOUR_SECONDS = 3600;

const amount = (cores: number | undefined): string => (cores === undefined ? ABSENT : quantity(cores));

function change(row: SizeRow, field: 'requestCores' | 'limitCores'): string {
  const [now, suggested] = [row[field], row.suggested ? row.suggested[field] : row[field]];
  return now === suggested
    ? amount(now)
    : `${now === undefined ? 'none' : amount(now)} → ${suggested === undefined ? 'none' : amount(suggested)}`;
}

/** In its largest unit alone. */
function history({ historySeconds, pods }: SizeRow): string {
  if (historySeconds === 0) return ABSENT;
  return `${formatDuration(historySeconds * 1000).replace(/(?<=[a-z])\d.*/, '')}, ${plural(pods, 'pod')}`;
}

function shortName({ workload }: SizeRow): string {
  const [kind = '', name = ''] = workload.split('/');
  return objectName({ kind, name }).replace('rollouts.argoproj.io', 'rollout');
}

function footer({ containers, freedCores, neededCores }: Sizes): string[] {
  const sized = containers.filter(({ suggested }) => suggested);
  const unsized = containers.length - sized.length;
  const lowersEarly = sized.some(
    (row) => row.reservesCores < 0 && row.historySeconds / Math.max(1, row.replicas) < 24 * HOUR_SECONDS,
  );
  const totals = `Over all replicas, these requests free ${freedCores} cores and need ${neededCores} more.`;
  return paragraph(
    [
      sized.length > 0 && totals,
      unsized > 0 && `${unsized} of ${plural(containers.length, 'container')} could not be sized.`,
      lowersEarly && 'Some are lowered on less than a day of history, which may have missed their busy hours.',
    ]
      .filter(Boolean)
      .join(' '),
  );
}

export function sizeView(sizes: Sizes, options: Options): string[] {
  const { containers } = sizes;
  if (containers.length === 0) return [];
  const namespaces = options['all-namespaces'] === true || new Set(containers.map((row) => row.namespace)).size > 1;
  const rows = table<SizeRow>(
    [
      namespaces && { title: 'NAMESPACE', text: (row) => row.namespace ?? ABSENT, shrinks: true },
      { title: 'WORKLOAD', text: shortName, shrinks: true },
      { title: 'CONTAINER', text: (row) => row.container, shrinks: true },
      { title: 'REPLICAS', text: (row) => String(row.replicas), numeric: true, spare: 2 },
      { title: 'REQUEST', text: (row) => change(row, 'requestCores') },
      { title: 'LIMIT', text: (row) => change(row, 'limitCores') },
      { title: 'START-UP', text: (row) => amount(row.startup?.requestCores), spare: 1 },
      { title: 'HISTORY', text: history, spare: 3 },
      { title: 'REASON', text: (row) => row.reason, spare: 4 },
    ],
    containers,
    options,
  );
  if (options['no-headers']) return rows;
  const about = (row: SizeRow) => `${namespaces ? `${row.namespace} ` : ''}${shortName(row)} ${row.container}`;
  // A terminal that is too narrow for the reasons gets them below the table.
  const inTable = rows[0]?.includes('REASON');
  const notes = containers.flatMap((row) =>
    [...(inTable ? [] : [row.reason]), ...(row.warnings ?? [])].flatMap((text) => paragraph(`${about(row)}: ${text}`)),
  );
  return [...rows, ...(notes.length > 0 ? ['', ...notes] : []), '', ...footer(sizes)];
}
