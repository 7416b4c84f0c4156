/** One target's series as it is put together from stored tables. */
import type { Row } from '../history/packed-rows.js';
import { TargetSeries } from '../history/series.js';
import { THREAD_FIGURES } from '../history/thread-buffer.js';
import { COUNTER_LIST } from '../model/counters.js';
import type { Extras } from '../model/sample.js';
import { DISK_MICROS } from './capture.js';
import type { Description } from './format/descriptions.js';
import type { Column, ColumnName, SecondsHead } from './format/seconds.js';

export const ROW_NAMES = ['at', ...COUNTER_LIST.map(({ name }) => name)];
export const USAGE = ROW_NAMES.indexOf('usageSeconds');
const FIRST_FIGURE = 3;
const MAX_VALUE = 2 ** 52;

export const sound = (value: number) => (value >= 0 && value < MAX_VALUE ? value : undefined);
export const valueIn = (column: Column, row: number, unit: number) => sound((column?.[row] ?? NaN) * unit);

/** Where each name is among the columns. One that is not there reads as absent. */
export const placesOf = (names: readonly string[], columns: readonly ColumnName[]) =>
  names.map((name) => {
    const index = columns.findIndex((column) => column.name === name);
    return { index, unit: columns[index]?.unit ?? 1 };
  });

export class RebuiltSeries extends TargetSeries {
  run = 0;
  description?: Description;
  last?: Row;
  keptKey = -Infinity;
  memoryBytes?: number;

  override extras(): Extras {
    return { memoryWorkingSet: this.memoryBytes };
  }
}

/**
 * Across a restart of the agent, the kernel's counters go on. A pod's total that the agent added up itself begins
 * again at some other value, which would show as a spike. Such a pod has no counter but its usage.
 */
export function continues({ run, last = [], target }: RebuiltSeries, head: SecondsHead, usage: number): boolean {
  if (usage < (last[USAGE] ?? 0) - DISK_MICROS) return false;
  return run === head.run || target.kind !== 'pod' || last.filter((value) => !Number.isNaN(value)).length > 2;
}

export function addThreads(
  series: TargetSeries,
  table: Column[],
  names: readonly string[],
  head: SecondsHead,
  shift: number,
): void {
  const figures = Object.keys(THREAD_FIGURES);
  const places = placesOf(figures, head.threadColumns);
  table[0]?.forEach((_, row) => {
    const end = ((valueIn(table[0], row, 1) ?? NaN) + shift) / 1000;
    const ms = (valueIn(table[1], row, 1) ?? NaN) / 1000;
    if (!(ms > 0 && end > (series.threads.latest?.end ?? -Infinity))) return;
    const values = places.flatMap(({ index, unit }, figure) => {
      const millionths = index < 0 ? undefined : valueIn(table[FIRST_FIGURE + index], row, unit);
      return millionths === undefined ? [] : [[figures[figure] ?? '', millionths / 1e6] as const];
    });
    const required = { threads: 0, cores: 0, runQueue: 0, busiestCores: 0, busiestName: names[table[2]?.[row] ?? -1] };
    series.recordThreads({ ...required, ...Object.fromEntries(values), start: end - ms, end, seconds: ms / 1000 });
  });
}

export function describe(series: RebuiltSeries, description: Description, shiftMs: number): void {
  const settings = description.settings.map((one) => ({ ...one, since: one.since + shiftMs }));
  const kept = series.settings.filter(({ since }) => since < (settings[0]?.since ?? Infinity)).slice(-1000);
  series.settings.splice(0, Infinity, ...kept, ...settings);
  series.target = description.target;
  series.description = description;
}
