/** From the history in memory to blocks of seconds. */
import { NODE_SAMPLES, keyOf, present } from './codecs.js';
import type { Row } from './packed-rows.js';
import type { SampleBuffer } from './samples.js';
import type { NodeSeries, TargetSeries } from './series.js';
import { THREAD_FIGURES } from './thread-buffer.js';
import type { Frame } from './window.js';
import { packMemory } from './memory-buffer.js';
import { bearingOn } from '../model/exit-record.js';
import { storeExits } from '../recorder/format/exits.js';
import { COUNTER_LIST } from '../model/counters.js';
import { CPU_MODES, type NodeSample, type Sample } from '../model/sample.js';
import { THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import { type Block, FORMAT_VERSION } from '../recorder/format/blocks.js';
import type { Description, Target } from '../model/target.js';
import type { Column } from '../recorder/format/tables.js';
import { type ColumnName, type TargetSeconds, encodeSeconds, neighbourColumns } from '../recorder/format/seconds.js';

/** All of a target; a neighbour's columns; or nothing. */
type Detail = 'whole' | 'neighbour' | undefined;

/** The disk keeps tenths of a millisecond, which halves its use. A rate is then off by at most 0.1 millicores. */
export const DISK_MICROS = 100;
/** `/proc/stat` counts in hundredths of a second. */
const TICK_MICROS = 10_000;
/** Only export reads user time. */
const COUNTERS = COUNTER_LIST.filter(({ name }) => name !== 'userSeconds');
/** Where the time and each of those is in a row in memory. */
const PLACES = [0, ...COUNTERS.map((counter) => 1 + COUNTER_LIST.indexOf(counter))];
const FIGURES = Object.entries(THREAD_FIGURES) as [keyof typeof THREAD_FIGURES, number][];

const scaled = (value: number | undefined, scale: number) =>
  value === undefined ? undefined : Math.round(value * scale);

/** Each block that it gives holds what is new since the one before. */
export class Capture {
  /** The time, in microseconds, of the last sample that was taken of each buffer, and the series whose end was. */
  private readonly taken = new WeakMap<object, number>();
  private readonly ended = new WeakSet<TargetSeries>();
  private readonly columns: ColumnName[];
  private readonly ofNeighbour: boolean[];

  constructor(
    private readonly node: NodeSeries,
    /** What times are rounded to. With 1, nothing is lost. */
    private readonly micros: number,
  ) {
    // System time tells only of a container that thrashes, and so needs no more than ticks.
    const timeUnit = (name: string): number => (name === 'systemSeconds' && micros > 1 ? TICK_MICROS : micros);
    const counters = COUNTERS.map(({ name, unit }) => ({ name, unit: unit === 'seconds' ? timeUnit(name) : 1 }));
    this.columns = [{ name: 'at', unit: micros }, ...counters];
    this.ofNeighbour = neighbourColumns(this.columns);
  }

  /** With `memory`, it also reads each target's working set. */
  block(
    tier: 'seconds' | 'episodes',
    frame: Frame,
    detailOf: (of: { target: Target }) => Detail,
    memory = false,
  ): Block {
    const { node, micros } = this;
    const descriptions = new Map<number, Description>();
    const targets = node.all().flatMap((series) => {
      const detail = detailOf(series);
      const seconds = detail && this.targetOf(series, frame, detail, memory);
      if (!seconds) return [];
      const { description } = series;
      descriptions.set(description.key, description);
      return { key: description.key, ...seconds };
    });
    const exits = bearingOn(node.exits ?? [], { start: frame.epoch + frame.from, end: frame.epoch + frame.to });
    const cpuUnit = micros === 1 ? 1 : TICK_MICROS;
    const head = {
      run: node.runId,
      epoch: frame.epoch,
      uptime: node.uptime,
      stepMs: node.stepMs,
      startedAt: node.startedAt,
      seesNeighbours: node.seesNeighbours,
      columns: this.columns,
      machineColumns: [
        { name: 'at', unit: micros },
        { name: 'pressureSeconds', unit: micros },
        ...['runnable', 'load1', 'load5', 'load15'].map((name) => ({ name, unit: 1 })),
        ...CPU_MODES.map((name) => ({ name, unit: cpuUnit })),
      ],
      cpuUnit,
      exits: storeExits(
        exits.filter(({ description }) => detailOf(description) === 'whole'),
        descriptions,
      ),
      threadColumns: FIGURES.map(([name, scale]) => ({ name, unit: 1e6 / scale })),
    };
    const machine = this.machineTable(frame, 1e6 / cpuUnit);
    const body = encodeSeconds({ head, machine, targets });
    const { from, to, epoch } = frame;
    return {
      tier,
      version: FORMAT_VERSION,
      start: epoch + from,
      end: epoch + to,
      bootedAt: epoch - node.uptime,
      body: () => body,
      descriptions,
    };
  }

  /** Visits the rows that no block has had. The first block also gets the last one before it. */
  private eachNew<S extends { at: number }>(
    buffer: SampleBuffer<S>,
    frame: Frame,
    visit: (row: Readonly<Row>) => void,
  ): void {
    const after = this.taken.get(buffer);
    let last = after ?? -Infinity;
    const take = (row: Readonly<Row>): void => {
      if ((row[0] ?? NaN) <= last) return;
      last = row[0] ?? NaN;
      visit(row);
    };
    buffer.scanRows(after === undefined ? frame.from : after / 1000, frame.to, take);
    if ((buffer.latestAt ?? Infinity) <= frame.to) take(buffer.latestRow);
    if (last > -Infinity) this.taken.set(buffer, last);
  }

  private targetOf(series: TargetSeries, frame: Frame, detail: Detail, memory: boolean) {
    const { samples: buffer, endedAt } = series;
    const { latestAt } = buffer;
    const before = this.taken.get(buffer);
    const isOver =
      before === undefined
        ? (endedAt ?? Infinity) <= frame.from
        : this.ended.has(series) && before >= keyOf(latestAt ?? 0);
    if (latestAt === undefined || isOver) return;
    const table = this.targetTable(buffer, frame, detail);
    if (!this.taken.has(buffer)) return;
    if (endedAt !== undefined) this.ended.add(series);
    const seconds: Omit<TargetSeconds, 'key'> = { endedAt: endedAt === undefined ? undefined : keyOf(endedAt), table };
    if (detail !== 'whole') return seconds;

    const from = frame.from - (before === undefined ? THREAD_SAMPLE_RANGE_SECONDS.after * 1000 : 0);
    const threads = series.threads.latest
      ? series.threads.between(from, frame.to).filter(({ end }) => end <= frame.to)
      : [];
    const names = [...new Set(threads.flatMap(({ busiestName }) => busiestName ?? []))];
    seconds.threads =
      threads.length === 0
        ? []
        : [
            threads.map(({ end }) => keyOf(end)),
            threads.map(({ start, end }) => keyOf(end) - keyOf(start)),
            threads.map(({ busiestName }) => (busiestName === undefined ? undefined : names.indexOf(busiestName))),
            ...FIGURES.map(([name, scale]) => threads.map((one) => scaled(one[name], scale))),
          ];
    const { contents } = series;
    const memoryBytes = memory ? series.extras().memoryWorkingSet : undefined;
    const readings = series.target.kind === 'container' ? series.memory.between(frame.from, frame.to) : [];
    const rows = readings
      .filter(({ at }) => before === undefined || at > frame.from)
      .map((one) => packMemory(one).map((value) => present(value)));
    if (names.length > 0 || contents || memoryBytes !== undefined || rows.length > 0)
      seconds.details = {
        threadNames: names.length > 0 ? names : undefined,
        contents,
        memoryBytes,
        memory: rows.length > 0 ? rows : undefined,
      };
    return seconds;
  }

  private targetTable(buffer: SampleBuffer<Sample>, frame: Frame, detail: Detail): Column[] {
    const table = this.columns.map((_, index): Column =>
      detail === 'whole' || this.ofNeighbour[index] ? [] : undefined,
    );
    this.eachNew(buffer, frame, (row) => {
      for (let index = 0; index < table.length; index++) {
        const value = row[PLACES[index] ?? 0] ?? NaN;
        // Rounded down, a counter on disk is never ahead of the next one in memory.
        table[index]?.push(present(Math.floor(value / (this.columns[index]?.unit ?? 1))));
      }
    });
    return table;
  }

  private machineTable(frame: Frame, perSecond: number): Column[] {
    const samples: NodeSample[] = [];
    this.eachNew(this.node.machine, frame, (row) => samples.push(NODE_SAMPLES.unpack(row)));
    const cpus = Math.max(0, ...samples.map(({ busySeconds }) => busySeconds.length));
    const column = (pick: (sample: NodeSample) => number | undefined, scale: number): Column =>
      samples.map((sample) => scaled(pick(sample), scale));
    return [
      column(({ at }) => at, 1000 / this.micros),
      column(({ pressureSeconds }) => pressureSeconds, 1e6 / this.micros),
      column(({ runnable }) => runnable, 1),
      ...[0, 1, 2].map((at) => column(({ load }) => load?.[at], 100)),
      ...CPU_MODES.map((mode) => column(({ modes }) => modes[mode], perSecond)),
      ...Array.from({ length: cpus }, (_, cpu) => column(({ busySeconds }) => busySeconds[cpu], perSecond)),
      ...Array.from({ length: cpus }, (_, cpu) => column(({ stealSeconds }) => stealSeconds[cpu], perSecond)),
    ];
  }
}
