import { randomInt } from 'node:crypto';
import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import type { ExitRecord } from '../model/exit-record.js';
import type { Observations } from '../model/observed.js';
import { type NodeSample, busyOf, onlineCpus } from '../model/sample.js';
import { MIN_DELAY, THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import { gapMsOf } from '../model/window.js';
import { pause } from '../util/backoff.js';
import type { Machine, NodeMemory } from '../model/source.js';
import { NODE_SAMPLES } from '../history/codecs.js';
import { SampleBuffer } from '../history/samples.js';
import type { NodeSeries } from '../history/series.js';
import { type ExitSources, ExitTracker } from './exit-tracker.js';
import { OomWatch } from './oom-watch.js';
import { Registry, type RegistryOptions } from './registry.js';
import { Stalls } from './stalls.js';
import { type NodeLoad, ThreadSampler } from './thread-sampler.js';
import type { LiveSeries } from './live-series.js';

export interface SamplerOptions extends RegistryOptions, ExitSources {
  machine: Machine;
  /** Absent where the containers may run on another kernel than the agent. */
  nodeMemory?: () => NodeMemory;
}

/** Changes to pods come in bursts, and one walk of the tree serves a burst. */
const SETTLE_MS = 200;

/** Enough for the kernel to have booked a wait, and short enough for someone who waits for an answer. */
const INSPECTION_MS = 800;
/** The page asks again every second or two. By then the routine reads have taken over. */
const INSPECTION_TTL_MS = 20_000;

/** The kernel works the load averages out this often. */
const LOAD_MS = 5000;

function loadBetween(before: NodeSample | undefined, after: NodeSample | undefined): NodeLoad {
  const cpuCount = (after && onlineCpus(after)) ?? 1;
  if (!before || !after) return { cpuCount };
  const seconds = (after.at - before.at) / 1000;
  return {
    cpuCount,
    busyShare: (busyOf(after.modes) - busyOf(before.modes)) / seconds / cpuCount,
    iowaitCores: (after.modes.iowait - before.modes.iowait) / seconds,
    blocked: after.blocked,
  };
}

/** Reads every target once a step, and keeps the history. */
export class Sampler implements Observations, NodeSeries {
  readonly runId = randomInt(2 ** 47);
  readonly uptime = Number(process.hrtime.bigint()) / 1e6 - monotonic();
  readonly registry: Registry;
  readonly machine: SampleBuffer<NodeSample>;
  readonly stepMs: number;
  /** When the first sweep began and the last one ended, on the monotonic clock. */
  startedAt = 0;
  sweptAt?: number;
  sweepSeconds?: number;
  missedTicks = 0;
  readonly stalls = new Stalls();
  private readonly threadSampler: ThreadSampler;
  private readonly exitTracker: ExitTracker;
  private readonly inspectedAt = new WeakMap<LiveSeries, number>();
  private load: { at: number; averages?: NodeSample['load'] } = { at: -Infinity };
  private ticking?: NodeJS.Timeout;
  private settling?: NodeJS.Timeout;

  constructor(readonly options: SamplerOptions) {
    this.stepMs = options.stepMs;
    this.registry = new Registry(options);
    this.exitTracker = new ExitTracker(this.registry, new OomWatch(options.nodeMemory), options);
    this.machine = new SampleBuffer(NODE_SAMPLES, options);
    this.threadSampler = new ThreadSampler(options.machine, options.stepMs);
  }

  get seesNeighbours(): boolean {
    return this.options.source.name !== 'proc';
  }

  get mayWait(): number {
    return this.threadSampler.planned;
  }

  get completeFrom(): number | undefined {
    return this.registry.forgottenAt;
  }

  get exits(): readonly ExitRecord[] {
    return this.exitTracker.exits;
  }

  all(): LiveSeries[] {
    return [...this.registry.ended, ...this.registry.live.values()];
  }

  /** Ticks keep to a grid. Those that the process slept through are skipped and counted, never made up. */
  start(afterSweep: () => void): void {
    let dueAt = (this.startedAt = monotonic());
    const tick = (): void => {
      const missed = Math.max(0, Math.floor((monotonic() - dueAt) / this.stepMs));
      this.missedTicks += missed;
      const stall = this.stalls.tick(monotonic(), missed * this.stepMs);
      if (stall && stall.ms >= gapMsOf(this.stepMs))
        this.options.log.warn('sampling stopped, which leaves a gap', {
          seconds: Math.round(stall.ms / 1000),
          cause: stall.cause,
        });
      dueAt += (missed + 1) * this.stepMs;
      this.guarded(() => {
        this.sweep();
        afterSweep();
      });
      this.ticking = setTimeout(tick, Math.max(1, Math.ceil(dueAt - monotonic())));
    };
    tick();
  }

  /** The pods changed, or with `outsidePods` the standalone containers did. What is new gets its first sample at once. */
  changed(outsidePods: boolean): void {
    this.registry.invalidate(outsidePods);
    this.exitTracker.podsChanged();
    if (!this.ticking) return;
    this.settling ??= setTimeout(() => {
      this.settling = undefined;
      this.guarded(() => this.discover());
    }, SETTLE_MS);
  }

  /** Has the threads of these containers read often for a while. */
  watch(containers: readonly LiveSeries[]): void {
    for (const series of containers) if (series.reader) this.threadSampler.watch(series);
  }

  /**
   * Reads the settings and all the threads of containers that someone asks about. Where nothing else tells whether
   * one waits just now, it reads them again a moment later.
   */
  async inspect(containers: readonly LiveSeries[], signal: AbortSignal): Promise<void> {
    const read = (series: LiveSeries): void => {
      // A source that fetches ahead shows no threads, and cannot be read at will.
      const sample = this.options.source.prefetch ? undefined : series.reader?.sample();
      if (typeof sample === 'object') this.threadSampler.read(series, sample, 'all');
    };
    const isFresh = (at = -Infinity, ms: number): boolean => monotonic() - at < ms;
    this.watch(containers);
    for (const series of containers) {
      // Advice should start from the quota as it is now, not as it was at the last routine read.
      series.readSettings();
      if (isFresh(this.inspectedAt.get(series), INSPECTION_TTL_MS)) continue;
      read(series);
      this.inspectedAt.set(series, monotonic());
    }
    const unmeasured = containers.filter(({ hasFullPsi, threads, threadsReadAt, recentPressure, reader }) => {
      const psiClearsIt = hasFullPsi && recentPressure < MIN_DELAY;
      const hasSample = isFresh(threads.latest?.end, THREAD_SAMPLE_RANGE_SECONDS.near * 1000);
      return reader && threadsReadAt !== undefined && !psiClearsIt && !hasSample;
    });
    if (unmeasured.length === 0) return;
    await pause(INSPECTION_MS, signal);
    unmeasured.forEach(read);
  }

  /** Reads the pods that were left out of the last tick, so that even the shortest window holds them. */
  catchUp(): void {
    for (const series of this.registry.live.values()) if (series.rest?.isBehind) this.readOne(series);
  }

  /** Stops ticking, with a last reading of everything. */
  stop(): void {
    clearTimeout(this.ticking);
    clearTimeout(this.settling);
    this.threadSampler.stop();
    this.ticking = undefined;
    this.guarded(() => this.read([...this.registry.live.values()]));
  }

  private sweep(): void {
    const began = monotonic();
    const { registry, options } = this;
    const earlier = this.machine.latest;
    const machine = options.machine.sample();
    if (began - this.load.at >= LOAD_MS) this.load = { at: began, averages: options.machine.load() };
    if (machine) this.machine.push(Object.assign(machine, { load: this.load.averages }));
    this.read([...registry.live.values()], true);
    for (const [id, series] of registry.live) if (series.endedAt) registry.retire(id, series);
    this.discover();
    this.threadSampler.take(registry.live.values(), loadBetween(earlier, machine));
    options.source.prefetch?.();
    this.sweptAt = monotonic();
    this.sweepSeconds = (this.sweptAt - began) / 1000;
  }

  private discover(): void {
    // A finished pod's count of OOM kills is read before its series ends.
    const ended = this.exitTracker.look();
    const added = this.registry.update((series) => this.readOne(series));
    this.read(added);
    this.exitTracker.update(added, ended);
  }

  /** Pods come after their containers. */
  private read(allSeries: readonly LiveSeries[], mayRest = false): void {
    for (const series of allSeries) if (!series.total && !series.rest) this.readOne(series);
    const now = monotonic();
    for (const series of allSeries)
      if (series.total ?? (series.rest && !(mayRest && series.rest.skips(now)))) this.readOne(series);
  }

  private readOne(series: LiveSeries): void {
    const own = series.reader?.sample();
    const { total, rest } = series;
    if (rest && !total && typeof own === 'object') series.record(rest.before(own));
    series.record(total ? total.combine(own === 'gone' ? undefined : own, monotonic()) : own);
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.options.log.problem('agent', 'sweep', 'a sweep failed; the next one goes ahead', {
        error: messageOf(error),
      });
    }
  }
}
