import type { Sample } from '../model/sample.js';
import { CROWDED_SHARE, MIN_DELAY, isNotable } from '../model/slice.js';
import type { Machine } from '../model/source.js';
import { scalesPsi } from '../model/threads.js';
import { monotonic } from '../util/clock.js';
import { type DiskWaits, lookDelayMs } from './disk-waits.js';
import { JvmFinder } from './jvm-finder.js';
import type { LiveSeries } from './live-series.js';
import { type Depth, ThreadReader } from './thread-reader.js';

/** A ceiling, which only a node of many troubled threads reaches. A read takes some 10 µs. */
const READS_PER_SECOND = 2000;
/** On a saturated node the agent is slow too, and must leave time for the next tick. */
const MAX_SHARE_OF_STEP = 0.25;
/** A container that uses less has no thread that nearly fills a core. */
const BUSY_CORES = 0.6;
const BUSY_DISK_CORES = 0.1;
/** While disks are busy, a container that uses this much is glanced at between its reads, with what is left of the budget. */
const DISK_USER_CORES = 0.005;
/** A thread that waited for a disk at one tick has the states of threads read for this long. */
const BLOCKED_MS = 5000;
/** PSI tells in which seconds a container waited, and a thread sample only scales it. So where many wait, they take turns. */
const TURNS = { perSecond: 20, longestMs: 20_000 };
/** Between reads of a container that only might be waiting, on a crowded node and on a calm one. */
const CALM_PERIOD_MS = { crowded: 4000, calm: 20_000 };
/** A pod that someone asked about is read as often as a troubled one for this long. */
const WATCH_MS = 120_000;

interface Followed {
  reader: ThreadReader;
  since: number;
  /** When a cheap signal last made it suspect. */
  suspectAt: number;
  watchedUntil: number;
}

interface Plan {
  periodMs: number;
  depth: Depth;
  takesTurns: boolean;
}

export interface NodeLoad {
  cpuCount: number;
  /** Absent where `/proc/stat` cannot be read. */
  busyShare?: number;
  iowaitCores?: number;
  /** Threads that wait for a disk just now. Full CPUs have no iowait, and show it only here. */
  blocked?: number;
}

/** Spends a budget of thread reads where the diagnosis needs them. */
export class ThreadSampler {
  /** How many containers were to have their threads read, at the last tick. */
  planned = 0;
  private readonly followed = new WeakMap<LiveSeries, Followed>();
  private readonly jvms: JvmFinder;
  private credit = 0;
  private disksAreBusy = false;
  private blockedAt = -Infinity;
  /** How many containers took turns at the last tick. */
  private inTurn = 0;
  private looking?: NodeJS.Timeout;
  private rounds = 0;

  constructor(
    private readonly machine: Machine,
    private readonly stepMs: number,
  ) {
    this.jvms = new JvmFinder(machine);
  }

  /** Reads the containers that are due, those that are latest for their period first. */
  take(all: Iterable<LiveSeries>, node: NodeLoad): void {
    const now = monotonic();
    if (node.blocked) this.blockedAt = now;
    this.disksAreBusy = (node.iowaitCores ?? 0) >= BUSY_DISK_CORES || now - this.blockedAt < BLOCKED_MS;
    const perStep = (READS_PER_SECOND * this.stepMs) / 1000;
    this.credit = Math.min(perStep, this.credit + perStep);
    const due: { series: LiveSeries; lateness: number; depth: Depth }[] = [];
    const [looks, glances]: [DiskWaits[], DiskWaits[]] = [[], []];
    const turnMs = Math.min(TURNS.longestMs, (this.inTurn / TURNS.perSecond) * 1000);
    this.inTurn = this.planned = 0;
    for (const series of all) {
      if (series.target.kind !== 'container' || series.samples.latestAt === undefined) continue;
      if (this.credit > 0) this.credit -= this.jvms.look(series, now);
      const plan = this.planFor(series, node, now);
      if (!plan) continue;
      this.planned++;
      const { depth, takesTurns } = plan;
      const periodMs = Math.max(plan.periodMs, takesTurns ? turnMs : 0);
      if (takesTurns) this.inTurn++;
      const followed = this.follow(series);
      const { diskWaits } = followed.reader;
      const lateness = (now - (followed.reader.readAt ?? followed.since - periodMs) + this.stepMs / 2) / periodMs;
      if (lateness >= 1) due.push({ series, lateness, depth });
      else if (this.mayBeBlocked(series) && (series.recentCores >= DISK_USER_CORES || diskWaits.wasSeen))
        glances.push(diskWaits);
    }
    for (const { series, depth } of due.sort((a, b) => b.lateness - a.lateness)) {
      if (this.credit <= 0 || this.isLate(now)) break;
      if (series.latest) this.credit -= this.read(series, series.latest, depth);
      if (this.mayBeBlocked(series)) looks.push(this.follow(series).reader.diskWaits);
    }
    this.stop();
    if (looks.length + glances.length > 0)
      this.looking = setTimeout(() => this.lookAt(looks, glances), lookDelayMs(++this.rounds, this.stepMs));
  }

  stop(): void {
    clearTimeout(this.looking);
  }

  watch(series: LiveSeries): void {
    this.follow(series).watchedUntil = monotonic() + WATCH_MS;
  }

  /** Reads a container now, whatever the budget, and gives the cost in reads. */
  read(series: LiveSeries, sample: Sample, depth: Depth): number {
    const { reader } = this.follow(series);
    const before = reader.table.reads;
    const interval = reader.read(sample, depth, this.mayBeBlocked(series));
    if (interval) series.recordThreads(interval);
    const { size: threads, processes } = reader.table;
    series.contents = reader.contents ?? series.contents ?? (threads > 0 ? { threads, processes } : undefined);
    series.threadsReadAt = threads > 0 ? reader.readAt : undefined;
    return reader.table.reads - before;
  }

  /** A look goes with each read, and is paid for at the next tick if need be. Glances get what is left. */
  private lookAt(looks: DiskWaits[], glances: DiskWaits[]): void {
    const now = monotonic();
    for (const one of looks) if (!this.isLate(now)) this.credit -= one.look(now, false);
    for (const one of glances) if (this.credit > 0 && !this.isLate(now)) this.credit -= one.look(now, true);
  }

  private isLate(began: number): boolean {
    return monotonic() - began > this.stepMs * MAX_SHARE_OF_STEP;
  }

  private mayBeBlocked(series: LiveSeries): boolean {
    return this.disksAreBusy && !series.hasIoPsi;
  }

  private follow(series: LiveSeries): Followed {
    let followed = this.followed.get(series);
    if (followed) return followed;
    const reader = new ThreadReader(this.machine, () => series.reader?.pids() ?? []);
    followed = { reader, since: monotonic(), suspectAt: monotonic(), watchedUntil: 0 };
    this.followed.set(series, followed);
    return followed;
  }

  /** How often its threads should be read. Never, while PSI shows that it cannot have waited. */
  private planFor(series: LiveSeries, node: NodeLoad, now: number): Plan | undefined {
    const { recentCores, recentPressure, wasThrottled, hasFullPsi, threads, settings } = series;
    const followed = this.followed.get(series);
    const last = followed && threads.latest;
    const waited = isNotable(recentPressure, recentCores) || (last && isNotable(last.runQueue, last.cores));
    const onlyThreadsTell =
      followed?.reader.diskWaits.wasSeen || recentCores >= BUSY_CORES || (followed?.watchedUntil ?? 0) > now;
    const isTroubled = waited || wasThrottled || onlyThreadsTell;
    // Before Linux 5.13 there is no `full`, and before 5.7 `some` misses the wait for other cgroups.
    const cpus = settings.at(-1)?.cpus?.length ?? node.cpuCount;
    const mightWait = !hasFullPsi || recentPressure * cpus >= MIN_DELAY;
    if (followed && (isTroubled || mightWait)) followed.suspectAt = now;
    if (isTroubled) {
      const hasScale = hasFullPsi && now - (last?.end ?? -Infinity) < TURNS.longestMs * 2 && scalesPsi(last);
      return { periodMs: this.stepMs * 2, depth: 'describe', takesTurns: hasScale && !onlyThreadsTell };
    }
    if (!mightWait && !followed) return undefined;

    // A sample that was begun is finished, even if the container has calmed down since.
    if (followed && followed.suspectAt < (followed.reader.readAt ?? Infinity) - CALM_PERIOD_MS.crowded) {
      this.followed.delete(series);
      series.threadsReadAt = undefined;
      return undefined;
    }
    const longest = CALM_PERIOD_MS[(node.busyShare ?? 1) >= CROWDED_SHARE ? 'crowded' : 'calm'];
    // The first few come sooner, so that a new container has an answer early.
    const periodMs = Math.max(this.stepMs * 2, Math.min(longest, (now - (followed?.since ?? now)) / 2));
    return { periodMs, depth: 'counters', takesTurns: false };
  }
}
