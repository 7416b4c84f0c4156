import { type Codec, keyOf, present } from './codecs.js';
import { PackedRows, type Row } from './packed-rows.js';

export interface Timing {
  stepMs: number;
  keepMs: number;
}

/** The raw samples of one target, to the microsecond, for at least the last `keepMs`. Times are monotonic. */
export class SampleBuffer<S extends { at: number }> {
  private readonly rows = new PackedRows();
  /** The time of the first sample that it ever had. */
  firstAt = Infinity;
  private keptAt = -Infinity;
  /** Overwritten in place. An object for each sample would outlive a collection or two, and keep the collector busy. */
  readonly latestRow: Row = [NaN];
  private unpacked?: S;

  constructor(
    private readonly codec: Codec<S>,
    private readonly timing: Timing,
  ) {}

  /** Rounded like the rest, or an idle counter would seem to move between an old sample and this one. */
  get latest(): S | undefined {
    return this.latestAt === undefined ? undefined : (this.unpacked ??= this.codec.unpack(this.latestRow));
  }

  get latestAt(): number | undefined {
    return present((this.latestRow[0] ?? NaN) / 1000);
  }

  /** Over a very short interval a rate is mostly noise, so a sample close behind another only becomes `latest`. */
  push(sample: S): void {
    this.codec.pack(sample, this.latestRow);
    this.keepLatest(sample.at);
  }

  /** As `push`, for a sample that is packed already. */
  pushRow(row: Readonly<Row>): void {
    for (let column = 0; column < row.length; column++) this.latestRow[column] = row[column] ?? NaN;
    this.keepLatest((row[0] ?? 0) / 1000);
  }

  private keepLatest(at: number): void {
    this.unpacked = undefined;
    this.firstAt = Math.min(this.firstAt, at);
    if (at - this.keptAt < this.timing.stepMs / 2) return;
    this.keptAt = at;
    this.rows.push(this.latestRow, keyOf(at - this.timing.keepMs));
  }

  /** As `samplesSince`, without unpacking. The row is reused. */
  scanRows(from: number, to: number, visit: (row: Readonly<Row>) => boolean | void): void {
    this.rows.scan(keyOf(from), keyOf(to), visit);
  }

  /** From the last sample at or before `from`, oldest first. */
  samplesSince(from: number, to = Infinity): S[] {
    const samples: S[] = [];
    this.rows.scan(keyOf(from), keyOf(to), (row) => void samples.push(this.codec.unpack(row)));
    return samples;
  }

  /** As `samplesSince`, with only the time and the first counter, as they are stored. */
  scanFirstCounter(from: number, to: number, visit: (at: number, micros: number) => void): void {
    this.rows.scan(keyOf(from), keyOf(to), (row) => visit((row[0] ?? NaN) / 1000, row[1] ?? NaN), 2);
  }

  /** The fastest that the first counter grew among `samplesSince`, in seconds a second. `first` replaces the earliest. */
  peakRate(from: number, to: number, first?: { at: number; usageSeconds: number }): number | undefined {
    const last = { key: keyOf(first?.at ?? NaN), micros: Math.round((first?.usageSeconds ?? NaN) * 1e6), peak: -1 };
    const visit = (row: Readonly<Row>): void => {
      const key = row[0] ?? NaN;
      if (key <= last.key) return;
      const rate = ((row[1] ?? NaN) - last.micros) / (key - last.key);
      if (rate > last.peak) last.peak = rate;
      last.key = key;
      last.micros = row[1] ?? NaN;
    };
    this.rows.scan(keyOf(from), keyOf(to), visit, 2);
    return last.peak >= 0 ? last.peak : undefined;
  }

  /** The first and the last of `samplesSince`, without unpacking those between. */
  ends(from: number, to: number): [S, S] | undefined {
    const first = this.nearest(from);
    const last = (this.latestAt ?? Infinity) <= to ? this.latest : this.nearest(to);
    return first && last && keyOf(last.at) > keyOf(first.at) ? [first, last] : undefined;
  }

  /** The last sample at or before that time, else the oldest. */
  private nearest(at: number): S | undefined {
    let sample: S | undefined;
    this.rows.scan(keyOf(at), Infinity, (row) => {
      sample = this.codec.unpack(row);
      return false;
    });
    return sample;
  }
}
