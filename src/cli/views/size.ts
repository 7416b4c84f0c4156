import { objectName } from '../../advice/commands.js';
import type { SizeRow } from '../../advice/size.js';
import type { Sizes } from '../../client/workloads/sizes.js';
import { ABSENT, bytes, clockSpan } from '../../terminal/format.js';
import type { Page } from '../../terminal/page.js';
import { formatDuration } from '../../util/duration.js';
import { memoryQuantity, quantity } from '../../util/quantity.js';
import { plural } from '../../util/text.js';
import type { Options } from '../usage/flags.js';

const HOUR_SECONDS = 3600;

const amount = (cores: number | undefined): string => (cores === undefined ? ABSENT : quantity(cores));

function change(format: (amount: number) => string, now?: number, suggested?: number): string {
  if (now === suggested) return now === undefined ? ABSENT : format(now);
  return [now, suggested].map((value) => (value === undefined ? 'none' : format(value))).join(' → ');
}

const cpu = (row: SizeRow, field: 'requestCores' | 'limitCores'): string =>
  change(quantity, row[field], (row.suggested ?? row)[field]);

const memory = (row: SizeRow, field: 'memoryRequestBytes' | 'memoryLimitBytes'): string =>
  change(memoryQuantity, row[field], row.suggested?.[field] ?? row[field]);

const hasMemory = ({ suggested }: SizeRow): boolean =>
  (suggested?.memoryRequestBytes ?? suggested?.memoryLimitBytes) !== undefined;

/** In its largest unit alone. */
function history({ historySeconds, pods }: SizeRow): string {
  if (historySeconds === 0) return ABSENT;
  return `${formatDuration(historySeconds * 1000).replace(/(?<=[a-z])\d.*/, '')}, ${plural(pods, 'pod')}`;
}

function shortName({ workload }: SizeRow): string {
  const [kind = '', name = ''] = workload.split('/');
  return objectName({ kind, name }).replace('rollouts.argoproj.io', 'rollout');
}

function footer(
  { containers, freedCores, neededCores, freedMemoryBytes, neededMemoryBytes }: Sizes,
  page: Page,
): string[] {
  const sized = containers.filter(({ suggested }) => suggested);
  const unsized = containers.length - sized.length;
  const lowersEarly = sized.some(
    (row) =>
      Math.min(row.reservesCores, row.reservesMemoryBytes) < 0 &&
      row.historySeconds / Math.max(1, row.replicas) < 24 * HOUR_SECONDS,
  );
  const total = (amount: number) => (amount === 0 ? 'none' : bytes(amount));
  const totals = `Over all replicas, these requests free ${freedCores} cores and need ${neededCores} more.`;
  return page.paragraph(
    [
      sized.length > 0 && totals,
      sized.some(hasMemory) && `Of memory, they free ${total(freedMemoryBytes)} and need ${total(neededMemoryBytes)}.`,
      unsized > 0 && `${unsized} of ${plural(containers.length, 'container')} could not be sized.`,
      lowersEarly && 'Some are lowered on less than a day of history, which may have missed their busy hours.',
    ]
      .filter(Boolean)
      .join(' '),
  );
}

export function sizeView(sizes: Sizes, options: Options, page: Page): string[] {
  const { containers } = sizes;
  if (containers.length === 0) return [];
  const namespaces = options['all-namespaces'] === true || new Set(containers.map((row) => row.namespace)).size > 1;
  const rows = page.table<SizeRow>(
    [
      namespaces && { title: 'NAMESPACE', text: (row) => row.namespace ?? ABSENT, shrinks: true },
      { title: 'WORKLOAD', text: shortName, shrinks: true },
      { title: 'CONTAINER', text: (row) => row.container, shrinks: true },
      { title: 'REPLICAS', text: (row) => String(row.replicas), numeric: true, spare: 2 },
      { title: 'REQUEST', text: (row) => cpu(row, 'requestCores') },
      { title: 'LIMIT', text: (row) => cpu(row, 'limitCores') },
      { title: 'MEM REQUEST', text: (row) => memory(row, 'memoryRequestBytes') },
      { title: 'MEM LIMIT', text: (row) => memory(row, 'memoryLimitBytes') },
      { title: 'START-UP', text: (row) => amount(row.startup?.requestCores), spare: 1 },
      { title: 'HISTORY', text: history, spare: 3 },
      { title: 'REASON', text: (row) => row.reason, spare: 5 },
      { title: 'MEM REASON', text: (row) => row.memoryReason, spare: 4 },
    ],
    containers,
    options,
  );
  if (options['no-headers']) return rows;
  const about = (row: SizeRow) => `${namespaces ? `${row.namespace} ` : ''}${shortName(row)} ${row.container}`;
  // A terminal that is too narrow for the reasons gets them below the table.
  const [hasCpu, hasBoth] = ['REASON', 'MEM REASON'].map((title) => rows[0]?.includes(title));
  const notes = containers.flatMap((row) =>
    [
      ...(hasCpu ? [] : [row.reason]),
      ...(hasBoth ? [] : [`memory: ${row.memoryReason}`]),
      ...(row.warnings ?? []),
    ].flatMap((text) => page.paragraph(`${about(row)}: ${text}`)),
  );
  const caption = page.caption(`Requests and limits, from ${clockSpan(sizes.window)}`);
  return [...caption, ...rows, ...(notes.length > 0 ? ['', ...notes] : []), '', ...footer(sizes, page)];
}
