/** One target's series as it is put together from stored tables. */
import { COUNTER_LIST } from '../model/counters.js';
import type { Extras } from '../model/sample.js';
import type { Description } from '../model/target.js';
import type { ColumnName, SecondsHead, TargetSeconds } from '../recorder/format/seconds.js';
import type { Column } from '../recorder/format/tables.js';
import { unpackMemory } from './memory-buffer.js';
import type { Timing } from './samples.js';
import { TargetSeries } from './series.js';
import { THREAD_FIGURES } from './thread-buffer.js';

export const ROW_NAMES = ['at', ...COUNTER_LIST.map(({ name }) => name)];
const USAGE = ROW_NAMES.indexOf('usageSeconds');
const FIRST_FIGURE = 3;
const MAX_VALUE = 2 ** 52;
const MAX_SETTINGS = 1000;

export const sound = (value: number) => (value >= 0 && value < MAX_VALUE ? value : undefined);
export const valueIn = (column: Column, row: number, unit: number) => sound((column?.[row] ?? NaN) * unit);

/** Where each name is among the columns. One that is not there reads as absent. */
export const placesOf = (names: readonly string[], columns: readonly ColumnName[]) =>
  names.map((name) => {
    const index = columns.findIndex((column) => column.name === name);
    return { index, unit: columns[index]?.unit ?? 1 };
  });

export class RebuiltSeries extends TargetSeries {
  private memoryBytes?: number;

  constructor(
    private stored: Description,
    timing: Timing,
  ) {
    super(stored.target, timing);
    this.settings.push(...stored.settings);
  }

  override get description(): Description {
    return this.stored;
  }

  override extras(): Extras {
    return { memoryWorkingSet: this.memoryBytes };
  }

  add(description: Description, seconds: TargetSeconds, head: SecondsHead, places: ReturnType<typeof placesOf>): void {
    const { table, threads, details, endedAt } = seconds;
    const row = ROW_NAMES.map(() => NaN);
    for (let index = 0; index < (table[0]?.length ?? 0); index++) {
      places.forEach((place, column) => (row[column] = valueIn(table[place.index], index, place.unit) ?? NaN));
      const isLater = (row[0] ?? NaN) / 1000 > (this.samples.latestAt ?? -Infinity);
      if (isLater && !Number.isNaN(row[USAGE])) this.samples.pushRow(row);
    }
    if (description.key !== this.stored.key) {
      const kept = this.settings.filter(({ since }) => since < (description.settings[0]?.since ?? Infinity));
      this.settings.splice(0, Infinity, ...kept.slice(-MAX_SETTINGS), ...description.settings);
      [this.target, this.stored] = [description.target, description];
    }
    this.endedAt = endedAt === undefined ? undefined : endedAt / 1000;
    this.contents = details?.contents ?? this.contents;
    this.memoryBytes = details?.memoryBytes;
    for (const row of details?.memory ?? [])
      this.memory.push(unpackMemory(row.map((value) => sound(value ?? NaN) ?? NaN)));
    if (threads) this.addThreads(threads, details?.threadNames ?? [], head);
  }

  private addThreads(table: Column[], names: readonly string[], head: SecondsHead): void {
    const figures = Object.keys(THREAD_FIGURES);
    const places = placesOf(figures, head.threadColumns);
    table[0]?.forEach((_, row) => {
      const end = (valueIn(table[0], row, 1) ?? NaN) / 1000;
      const ms = (valueIn(table[1], row, 1) ?? NaN) / 1000;
      if (!(ms > 0 && end > (this.threads.latest?.end ?? -Infinity))) return;
      const values = places.flatMap(({ index, unit }, figure) => {
        const millionths = index < 0 ? undefined : valueIn(table[FIRST_FIGURE + index], row, unit);
        return millionths === undefined ? [] : [[figures[figure] ?? '', millionths / 1e6] as const];
      });
      const required = {
        threads: 0,
        cores: 0,
        runQueue: 0,
        busiestCores: 0,
        busiestName: names[table[2]?.[row] ?? -1],
      };
      this.recordThreads({ ...required, ...Object.fromEntries(values), start: end - ms, end, seconds: ms / 1000 });
    });
  }
}
