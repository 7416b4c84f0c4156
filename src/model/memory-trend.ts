/** Whether a container's memory is level, or grows steadily, over its life so far. */
import type { MemoryFigures } from './memory.js';

export interface Growth {
  /** Zero when it is level. */
  bytesPerSecond: number;
  /** For how long it has been so. */
  seconds: number;
}

interface Point {
  at: number;
  bytes: number;
}

/** Past this many, each two points become one, so a life of any length costs the same. */
const MAX_POINTS = 32;
/** The shares of its life, counted back from now, that are tried in turn. The first leaves out its start-up. */
const RECENT_SHARES = [3 / 4, 1 / 3, 1 / 6];
/** Growth is steady if each third of the time has between these parts of the mean rate. A warm-up slows, and a step jumps. */
const STEADY = { least: 0.5, most: 2 };
/** A change of less than this share of its memory, or than these bytes, is the allocator's noise. */
const NOISE = { share: 0.05, bytes: 2 ** 20 };

/** The floor of what cannot be dropped. A leak raises it, where a heap that fills and is collected does not. */
export class MemoryTrend {
  private points: Point[] = [];
  private bucket = { start: -Infinity, ms: 0 };

  add(at: number, bytes: number): void {
    const last = this.points.at(-1);
    if (last && at - this.bucket.start < this.bucket.ms) {
      if (bytes <= last.bytes) Object.assign(last, { at, bytes });
      return;
    }
    if (this.points.length >= MAX_POINTS) {
      this.bucket.ms = ((at - (this.points[0]?.at ?? at)) / MAX_POINTS) * 2;
      this.points = this.points.flatMap((point, index, all) => {
        const next = all[index + 1] ?? point;
        return index % 2 === 1 ? [] : next.bytes <= point.bytes ? next : point;
      });
    }
    this.bucket.start = at;
    this.points.push({ at, bytes });
  }

  /** Absent where it is neither, or has been seen too briefly. */
  growth(): Growth | undefined {
    const [first, last] = [this.points[0], this.points.at(-1)];
    if (!first || !last) return undefined;
    const found = RECENT_SHARES.map((share) =>
      growthOver(this.points.filter(({ at }) => last.at - at <= (last.at - first.at) * share * 1.05)),
    );
    return found.find((one) => one?.bytesPerSecond) ?? found[0];
  }
}

function growthOver(points: readonly Point[]): Growth | undefined {
  const marks = [0, 1, 2, 3].flatMap((third) => points[Math.round(((points.length - 1) * third) / 3)] ?? []);
  const [first, last] = [marks[0], marks[3]];
  if (points.length < marks.length || !first || !last) return undefined;
  const rate = (a: Point, b: Point): number => ((b.bytes - a.bytes) / (b.at - a.at)) * 1000;
  const seconds = (last.at - first.at) / 1000;
  const noise = Math.max(NOISE.bytes, last.bytes * NOISE.share);
  if (points.every(({ bytes }) => Math.abs(bytes - first.bytes) < noise)) return { bytesPerSecond: 0, seconds };
  const mean = rate(first, last);
  const parts = marks.slice(1).map((mark, index) => rate(marks[index] ?? mark, mark) / mean);
  const isSteady =
    last.bytes - first.bytes >= noise && parts.every((part) => part >= STEADY.least && part <= STEADY.most);
  return isSteady ? { bytesPerSecond: mean, seconds } : undefined;
}

export interface Leak extends Growth {
  /** Until it reaches its limit, at that rate. Absent with no limit. */
  secondsLeft?: number;
}

/** Growth is carried forward for at most this many times as long as it has been seen: an hour speaks for a day. */
const MAX_FORECAST = 24;
/** With no limit to reach, growth is worth a word once it has outlasted any warm-up. Seconds. */
const UNLIMITED_LEAK_SECONDS = 3600;

/** Steady growth that will not end well. */
export function leakOf(figures: MemoryFigures): Leak | undefined {
  const { memoryGrowthRate: bytesPerSecond, memoryGrowthSeconds: seconds = 0, memoryLimitBytes } = figures;
  if (!bytesPerSecond) return undefined;
  if (memoryLimitBytes === undefined)
    return seconds >= UNLIMITED_LEAK_SECONDS ? { bytesPerSecond, seconds } : undefined;
  const secondsLeft = Math.max(0, memoryLimitBytes - (figures.memoryResidentBytes ?? 0)) / bytesPerSecond;
  return secondsLeft <= seconds * MAX_FORECAST ? { bytesPerSecond, seconds, secondsLeft } : undefined;
}
