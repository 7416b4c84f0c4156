import { blank } from '../model/counters.js';
import type { ThreadInterval } from '../model/threads.js';
import { keyOf } from './codecs.js';
import { PackedRows } from './packed-rows.js';

type Figure = Exclude<keyof ThreadInterval, 'start' | 'end' | 'seconds' | 'busiestName'>;

/** What each figure is multiplied by to make it whole. */
export const THREAD_FIGURES: Record<Figure, number> = {
  threads: 1,
  cores: 1e4,
  runQueue: 1e4,
  busiestCores: 1e4,
  read: 1,
  active: 1,
  busiestProcessCores: 1e4,
  groupCores: 1e4,
  pressure: 1e4,
  collectorCores: 1e4,
  compilerCores: 1e4,
  soloShare: 100,
  throttled: 1e4,
  blockedShare: 100,
};

const FIGURES = (Object.keys(THREAD_FIGURES) as Figure[]).map((figure) => ({ figure, scale: THREAD_FIGURES[figure] }));
const BLANK = {
  ...blank(['start', 'end', 'seconds', 'busiestName', ...FIGURES.map(({ figure }) => figure)]),
  threads: 0,
  cores: 0,
  runQueue: 0,
  busiestCores: 0,
};
const FIRST_FIGURE = 3;
const MAX_NAMES = 64;

/** The thread samples of one container, packed, for at least the last `keepMs`. Times are monotonic. */
export class ThreadBuffer {
  private readonly rows = new PackedRows();
  private readonly names: string[] = [];
  latest?: ThreadInterval;

  constructor(private readonly keepMs: number) {}

  push(interval: ThreadInterval): void {
    const { start, end, busiestName } = interval;
    if (busiestName && !this.names.includes(busiestName) && this.names.length < MAX_NAMES) this.names.push(busiestName);
    const name = this.names.indexOf(busiestName ?? '');
    const row = [keyOf(end), keyOf(end) - keyOf(start), name < 0 ? NaN : name];
    for (const { figure, scale } of FIGURES) row.push(Math.round((interval[figure] ?? NaN) * scale));
    this.rows.push(row, keyOf(end - this.keepMs));
    this.latest = interval;
  }

  /** Those that overlap the span, oldest first, moved in time by `epoch`. */
  between(from: number, to: number, epoch = 0): ThreadInterval[] {
    const found: ThreadInterval[] = [];
    this.rows.scan(keyOf(from), Infinity, (row) => {
      const [end, ms] = [(row[0] ?? 0) / 1000, (row[1] ?? 0) / 1000];
      if (end - ms >= to) return false;
      if (end <= from) return true;
      const name = row[2] ?? NaN;
      const busiestName = name >= 0 ? this.names[name] : undefined;
      const interval = { ...BLANK, start: epoch + end - ms, end: epoch + end, seconds: ms / 1000, busiestName };
      let column = FIRST_FIGURE;
      for (const { figure, scale } of FIGURES) {
        const value = row[column++] ?? NaN;
        if (!Number.isNaN(value)) interval[figure] = value / scale;
      }
      found.push(interval);
      return true;
    });
    return found;
  }
}
