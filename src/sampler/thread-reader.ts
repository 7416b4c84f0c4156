import { growth, intervalBetween } from '../model/rate.js';
import type { Sample } from '../model/sample.js';
import type { Machine } from '../model/source.js';
import { sumOf } from '../model/spans.js';
import type { Contents, ThreadInterval } from '../model/threads.js';
import { monotonic } from '../util/clock.js';
import { DiskWaits } from './disk-waits.js';
import { contentsOf, isCollector, isCompiler } from './runtimes.js';
import { type ThreadDelta, ThreadTable } from './thread-table.js';

/** Of a container with more threads than this, only the most active are read each time. */
const FOLLOWED = 32;
/** While those do not account for its usage, this many more are read each time, in search of the ones that do. */
const SEARCHED = 64;
const ACCOUNTED_SHARE = 0.85;
/** The threads are listed and named again this often. */
const REFRESH_MS = 30_000;
/** And searched again this often, even if the followed ones look typical of all. */
const SEARCH_AGAIN_MS = 120_000;
const NAMED_THREAD_CORES = 0.4;
/** Threads that take turns on a lock use about one core together. */
const ONE_CORE = { min: 0.9, max: 1.15 };
const SOLO_READS = { min: 8, max: 12 };
const MIN_INTERVAL_MS = 300;
const MAX_NAMED_PROCESSES = 128;

/** `describe` also reads the names of the threads that ran; `all` reads every thread and name, whatever it costs. */
export type Depth = 'counters' | 'describe' | 'all';

/**
 * Reads one container's threads, again and again. Their counters only grow, so two reads give the exact wait between
 * them, however far apart. Where the threads are many, the busiest stand for the rest.
 */
export class ThreadReader {
  readonly table: ThreadTable;
  contents?: Contents;
  readonly diskWaits: DiskWaits;
  private last?: { at: number; sample: Sample };
  private listedAt = -Infinity;
  private describedAt = -Infinity;
  /** When the search through all its threads last began. */
  private searchAt = monotonic();
  private readonly solos: boolean[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly pids: () => number[],
  ) {
    this.table = new ThreadTable(machine);
    this.diskWaits = new DiskWaits(machine);
  }

  get readAt(): number | undefined {
    return this.last?.at;
  }

  /** `sample` is the container's own, from just now. There is no interval the first time, or where no thread is visible. */
  read(sample: Sample, depth: Depth, mayBeBlocked = false): ThreadInterval | undefined {
    const { table, last } = this;
    const now = monotonic();
    // Over a moment the kernel's counters say too little, so that read only names the threads.
    if (last && depth === 'all' && now - last.at < MIN_INTERVAL_MS)
      return void (table.size > 0 && this.describe([], depth, now));
    const used = last && growth(last.sample.usageSeconds, sample.usageSeconds);
    if (last && sample.at <= last.sample.at) return undefined;
    // A thread's counters move only when it runs.
    if (last && used === 0 && table.size > 0 && depth !== 'all') return this.slept(last, now, sample, mayBeBlocked);

    const deltas = this.readThreads(now, sample, used, depth === 'all');
    this.last = { at: now, sample };
    const ran = deltas.filter(({ run }) => run > 0);
    const isDue = now - this.describedAt > REFRESH_MS || ran.some(({ row }) => !table.isNamed(row));
    if (table.size > 0 && (depth === 'all' || (depth === 'describe' && last && isDue))) this.describe(ran, depth, now);
    if (!last || table.size === 0) return undefined;

    const seconds = (now - last.at) / 1000;
    if (sample.ioPressureSeconds === undefined) this.diskWaits.follow(ran);
    const group = intervalBetween(last.sample, sample, 0);
    return {
      start: last.at,
      end: now,
      seconds,
      groupCores: group?.cores,
      pressure: group?.pressure,
      throttled: group?.localThrottled ?? group?.throttled,
      blockedShare: this.blockedShare(mayBeBlocked),
      ...this.figuresOf(deltas, seconds, group?.cores ?? 0),
    };
  }

  private slept(last: { at: number }, now: number, sample: Sample, mayBeBlocked: boolean): ThreadInterval {
    const nothing = { cores: 0, runQueue: 0, busiestCores: 0, groupCores: 0, active: 0 };
    const interval = { start: last.at, end: now, threads: this.table.size, ...nothing };
    this.table.carry(last.at, now);
    this.last = { at: now, sample };
    const seconds = (now - interval.start) / 1000;
    return { ...interval, seconds, blockedShare: this.blockedShare(mayBeBlocked) };
  }

  /** What the threads did since the last read, of those that were read then too, or are new. */
  private readThreads(now: number, sample: Sample, used: number | undefined, all: boolean): ThreadDelta[] {
    const { table, last } = this;
    const readRows = (rows: number[]): ThreadDelta[] => rows.flatMap((row) => table.read(row, now) ?? []);
    const sinceLast = ({ since }: ThreadDelta): boolean => since !== undefined && since === last?.at;
    const readsAll = (): boolean => all || table.size <= FOLLOWED;
    let deltas = readRows(readsAll() ? table.rows() : table.mostActive(FOLLOWED, sample.usageSeconds)).filter(
      sinceLast,
    );
    const seen = sumOf(deltas, ({ run }) => run);
    const accounted = used !== undefined && seen >= used * ACCOUNTED_SHARE;
    const looksTypical = used !== undefined && (seen * table.size) / Math.max(1, deltas.length) >= used;

    const isSearching = (): boolean => table.unreadSince(this.searchAt, 1).length > 0;
    const mayBeNewThreads = !accounted && (readsAll() || (!looksTypical && !isSearching()));
    if (all || now - this.listedAt > REFRESH_MS || mayBeNewThreads) {
      const added = table.list(this.pids());
      this.listedAt = now;
      const rows = table.rowsById();
      deltas = deltas.map((delta) => ({ ...delta, row: rows.get(delta.tid) ?? -1 })).filter(({ row }) => row >= 0);
      // A thread that is new since the last read counts from zero, if all its life fits into that time.
      const fits = ({ run, wait }: ThreadDelta): boolean => last !== undefined && run + wait <= (now - last.at) / 1000;
      if (readsAll() || last) deltas.push(...readRows(readsAll() ? added : added.slice(0, SEARCHED)).filter(fits));
    }
    if (accounted || readsAll()) return deltas;
    const searchesAgain = !looksTypical || now - this.searchAt > SEARCH_AGAIN_MS;
    if (searchesAgain && !isSearching()) this.searchAt = now;
    return [...deltas, ...readRows(table.unreadSince(this.searchAt, SEARCHED)).filter(sinceLast)];
  }

  private figuresOf(deltas: ThreadDelta[], seconds: number, groupCores: number) {
    const { table } = this;
    const coresOf = (some: ThreadDelta[]): number => sumOf(some, ({ run }) => run) / seconds;
    const ran = deltas.filter(({ run }) => run > 0);
    const seen = coresOf(ran);
    const isPartial = table.size > FOLLOWED && deltas.length < table.size;
    // The threads that were not read are no busier than those that were.
    const scale = isPartial && seen > 0 ? Math.max(1, Math.min(groupCores / seen, table.size / deltas.length)) : 1;
    const [busiest] = ran.toSorted((a, b) => b.run - a.run);
    const busiestCores = (busiest?.run ?? 0) / seconds;
    const byProcess = new Map<number, number>();
    for (const { pid, run } of ran) byProcess.set(pid, (byProcess.get(pid) ?? 0) + run / seconds);
    const namesJobs = this.contents?.runtime === 'jvm' || this.contents?.runtime === 'dotnet';
    const doing = (isJob: (name: string) => boolean): number | undefined =>
      namesJobs ? coresOf(ran.filter(({ row }) => table.isNamed(row) && isJob(table.nameOf(row) ?? ''))) : undefined;
    return {
      threads: table.size,
      cores: seen * scale,
      runQueue: (sumOf(deltas, ({ wait }) => wait) / seconds) * scale,
      busiestCores,
      busiestName: busiest && busiestCores >= NAMED_THREAD_CORES ? table.nameOf(busiest.row, true) : undefined,
      read: isPartial ? deltas.length : undefined,
      active: ran.length,
      busiestProcessCores: Math.max(0, ...byProcess.values()),
      collectorCores: doing(isCollector),
      compilerCores: doing(isCompiler),
      soloShare: this.soloShare(ran, seen, busiestCores),
    };
  }

  /** Independent threads that add up to one core are often all asleep, or two awake. Those that share a lock never are. */
  private soloShare(ran: ThreadDelta[], cores: number, busiestCores: number): number | undefined {
    const { solos, machine, table } = this;
    if (cores < ONE_CORE.min || cores > ONE_CORE.max || busiestCores > cores * 0.7 || ran.length > FOLLOWED) {
      solos.length = 0;
      return undefined;
    }
    table.reads += ran.length;
    solos.push(ran.filter(({ pid, tid }) => machine.threadState(pid, tid) === 'R').length === 1);
    if (solos.length > SOLO_READS.max) solos.shift();
    return solos.length < SOLO_READS.min ? undefined : solos.filter(Boolean).length / solos.length;
  }

  private blockedShare(mayBeBlocked: boolean): number | undefined {
    if (!mayBeBlocked) this.diskWaits.forget();
    return this.diskWaits.share;
  }

  private describe(ran: ThreadDelta[], depth: Depth, now: number): void {
    const { table } = this;
    const again = now - this.describedAt > REFRESH_MS;
    const rows = table.rows();
    const processes = rows.filter((row) => table.isProcess(row)).slice(0, MAX_NAMED_PROCESSES);
    const wanted = depth === 'all' || table.size <= FOLLOWED ? rows : [...processes, ...ran.map(({ row }) => row)];
    for (const row of new Set(wanted)) table.nameOf(row, again);
    if (again) this.describedAt = now;
    const namesOf = (some: number[]): string[] =>
      some.flatMap((row) => (table.isNamed(row) && table.nameOf(row)) || []);
    const total = sumOf(ran, ({ run }) => run);
    const workers = new Set(ran.filter(({ run }) => run >= total / Math.max(20, ran.length)).map(({ pid }) => pid));
    const working = workers.size > 0 ? rows.filter((row) => workers.has(table.pidOf(row))) : rows;
    const counts = { threads: table.size, processes: table.processes };
    this.contents = contentsOf(counts, { processes: namesOf(processes), threads: namesOf(rows) }, namesOf(working));
  }
}
