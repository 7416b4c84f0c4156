import type { MemoryReading } from '../model/memory.js';
import { keyOf, present } from './codecs.js';
import { PackedRows, type Row } from './packed-rows.js';

/** Memory is charged by the page, so KiB lose nothing, and they pack smaller. */
const KIB = 1024;

const kib = (bytes = NaN): number => Math.round(bytes / KIB);

export function packMemory(reading: MemoryReading): Row {
  const { at, workingSetBytes, residentBytes, peakBytes, peakBoundBytes, limitBytes, oomKills = NaN } = reading;
  const sizes = [workingSetBytes, residentBytes, peakBytes, peakBoundBytes, limitBytes].map(kib);
  return [
    keyOf(at),
    ...sizes,
    oomKills,
    Math.ceil(reading.growthRate ?? NaN),
    Math.round(reading.growthSeconds ?? NaN),
  ];
}

export function unpackMemory(row: Readonly<Row>, epoch = 0): MemoryReading {
  const bytes = (column: number): number | undefined => present((row[column] ?? NaN) * KIB);
  return {
    at: epoch + (row[0] ?? 0) / 1000,
    workingSetBytes: bytes(1) ?? 0,
    residentBytes: bytes(2) ?? 0,
    peakBytes: bytes(3) ?? 0,
    peakBoundBytes: bytes(4),
    limitBytes: bytes(5),
    oomKills: present(row[6]),
    growthRate: present(row[7]),
    growthSeconds: present(row[8]),
  };
}

/** The memory readings of one container, packed, for at least the last `keepMs`. Times are monotonic. */
export class MemoryBuffer {
  private readonly rows = new PackedRows();
  latest?: MemoryReading;

  constructor(private readonly keepMs: number) {}

  push(reading: MemoryReading): void {
    if (this.latest && keyOf(reading.at) <= keyOf(this.latest.at)) return;
    this.rows.push(packMemory(reading), keyOf(reading.at - this.keepMs));
    this.latest = reading;
  }

  /** From the last one at or before `from`, oldest first, moved in time by `epoch`. */
  between(from: number, to: number, epoch = 0): MemoryReading[] {
    const found: MemoryReading[] = [];
    if (this.latest) this.rows.scan(keyOf(from), keyOf(to), (row) => void found.push(unpackMemory(row, epoch)));
    return found;
  }
}
