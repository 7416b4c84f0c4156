import type { MemoryBuffer } from '../history/memory-buffer.js';
import { type MemoryCounters, UNUSED_MEMORY, memoryReadingOf } from '../model/memory.js';
import { MemoryTrend } from '../model/memory-trend.js';
import type { MemoryReader } from '../model/source.js';

/** `memory.stat` makes the kernel add up every CPU's counters, so it is read no more often than `least`. */
const READING_MS = { least: 1900, most: 30_000 };
/** A young container is read at this share of its age, so that even a short life shows its shape. */
const AGE_SHARE = 0.25;
/** Taking memory takes CPU time, about this much for 50 MiB. Usage is polled each time that it has used as much. */
const POLL_AFTER_SECONDS = 0.02;
/** Usage this many times the highest that was read calls for a reading now: the container may not last until the next. */
const NEW_HIGH = 1.1;
/** One that is first read at this age or less has had no time to gather cache and drop it, so its peak is all its own. */
const NEW_MS = 10_000;

/** Decides when a target's memory is read, and keeps the readings. Times are monotonic. */
export class MemoryMeter {
  /** Its OOM kills so far. Whoever watches for them keeps this up to date. */
  oomKills?: number;
  private readonly trend = new MemoryTrend();
  private counters?: MemoryCounters;
  private readAt = -Infinity;
  private dueAt = 0;
  private readAtSeconds = -1;
  private polledAtSeconds = 0;
  private polledPeakBytes = 0;
  private highestBytes = 0;

  constructor(
    private readonly reader: MemoryReader,
    private readonly readings: MemoryBuffer,
    private readonly startedAt: number,
  ) {
    this.oomKills = reader.ooms()?.kills;
  }

  /** After each sample, with the CPU time that it has used so far. */
  tick(at: number, usageSeconds: number): void {
    if (this.counters && usageSeconds - this.polledAtSeconds >= POLL_AFTER_SECONDS) {
      this.polledAtSeconds = usageSeconds;
      this.polledPeakBytes = Math.max(this.polledPeakBytes, this.reader.usage() ?? 0);
    }
    const hasNews = this.polledPeakBytes > this.highestBytes * NEW_HIGH || this.oomKills !== this.counters?.oomKills;
    if (at < this.dueAt && !(this.counters && hasNews && at - this.readAt >= READING_MS.least)) return;
    // One that has not run holds what it held.
    this.take(at, usageSeconds === this.readAtSeconds && this.counters ? this.counters : this.reader.counters());
    this.readAtSeconds = this.polledAtSeconds = usageSeconds;
  }

  private take(at: number, read: MemoryCounters | undefined): void {
    const age = at - this.startedAt;
    const wait = Math.min(READING_MS.most, Math.max(READING_MS.least, age * AGE_SHARE));
    // The first wait is random, so that the containers found together are not all read on one tick.
    this.dueAt = at + Math.max(READING_MS.least, this.counters ? wait : wait * Math.random());
    this.readAt = at;
    if (!read) return;
    const now = { ...read, polledPeakBytes: this.polledPeakBytes, oomKills: this.oomKills };
    const reading = memoryReadingOf(at, this.counters ?? (age <= NEW_MS ? UNUSED_MEMORY : undefined), now);
    this.trend.add(at, reading.residentBytes);
    const growth = this.trend.growth();
    this.readings.push({ ...reading, growthRate: growth?.bytesPerSecond, growthSeconds: growth?.seconds });
    this.highestBytes = Math.max(this.highestBytes, read.usageBytes, this.polledPeakBytes);
    this.polledPeakBytes = 0;
    this.counters = now;
  }
}
