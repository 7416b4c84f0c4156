import type { Timing } from '../history/samples.js';
import { TargetSeries } from '../history/series.js';
import type { Observed } from '../model/observed.js';
import { growth } from '../model/rate.js';
import type { Extras, Sample } from '../model/sample.js';
import type { TargetReader } from '../model/source.js';
import type { Target } from '../model/target.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import { MemoryMeter } from './memory-meter.js';
import type { PodRest } from './pod-rest.js';
import type { PodTotal } from './pod-total.js';

/** Settings seldom change, so they are read again only this often, or when there is a sign that they did. */
const SETTINGS_TTL_MS = 60_000;
/** From this usage on a target can be a neighbour or a victim, and it matters which CPUs it runs on. */
const BUSY_CORES = 0.02;
const BUSY_SETTINGS_TTL_MS = 10_000;
/** A little over the default time between exports, which read it anyway. */
const WORKING_SET_TTL_MS = 17_000;
/** The history keeps microseconds. */
const ROUNDING_SECONDS = 1e-6;

const SETTINGS = ['quotaCores', 'periodSeconds', 'burstSeconds', 'weight', 'shares', 'idle'] as const;

/** A series that the sampler fills, through its reader for as long as the target lasts. */
export class LiveSeries extends TargetSeries implements Observed {
  /** Its counter fell, so the next instance under the same id began about when this one ended. */
  wasReset = false;
  undatedSeconds = 0;
  /** Set on a pod that has to be added up from its containers. */
  total?: PodTotal;
  /** Set on a pod whose own cgroup holds its containers. */
  rest?: PodRest;
  /** Set on a container or host service whose memory can be read, from its first sample on. */
  memoryMeter?: MemoryMeter;
  /** Between its last two samples. */
  recentCores = 0;
  recentPressure = 0;
  wasThrottled = false;
  /** Whether its PSI tells of all its waiting, which takes `full`. */
  hasFullPsi = false;
  hasIoPsi = false;
  /** Of its last sample. Every tick needs these, and they spare unpacking it. */
  private readonly last = { at: NaN, usageSeconds: NaN, pressureSeconds: NaN, throttledPeriods: NaN };
  private readonly workingSet = { at: -Infinity, bytes: NaN };
  private settingsAt = -Infinity;
  private wasBusy = false;

  constructor(
    target: Target,
    /** Absent once it has ended, and for a pod that has no cgroup. */
    public reader: TargetReader | undefined,
    timing: Timing,
  ) {
    super(target, timing);
  }

  /** On the monotonic clock. One of unknown age counts as old. */
  get startedAt(): number {
    return (this.target.startedAt ?? -Infinity) - currentEpoch();
  }

  override extras(): Extras {
    const own = this.reader?.extras() ?? {};
    const extras = this.total && own.memoryUsage === undefined ? { ...own, ...this.total.extras() } : own;
    this.workingSet.at = monotonic();
    this.workingSet.bytes = extras.memoryWorkingSet ?? NaN;
    return extras;
  }

  override recentWorkingSet(): number | undefined {
    const { at, bytes } = this.workingSet;
    const isKnown = this.endedAt === undefined && bytes >= 0 && monotonic() - at < WORKING_SET_TTL_MS;
    return isKnown ? bytes : this.extras().memoryWorkingSet;
  }

  /** Takes over what Kubernetes or Docker now says of it. */
  describe({ name, pod, container }: Target): void {
    const { target } = this;
    if (name === target.name && pod === target.pod && container === target.container) return;
    if (pod !== target.pod) this.settingsAt = -Infinity;
    this.target = { ...target, name, pod, container };
  }

  /** A counter of zero is no reading: it comes from a container that is exiting, or one that runs in a sandbox. */
  record(sample: Sample | 'gone' | undefined): void {
    if (sample === 'gone') return this.end();
    const { last } = this;
    if (!sample?.usageSeconds || sample.at <= last.at) return;
    const { at, usageSeconds, pressureSeconds = NaN, throttledPeriods = NaN } = sample;
    if (usageSeconds < last.usageSeconds * (1 - Number.EPSILON * 4) - ROUNDING_SECONDS) {
      this.wasReset = true;
      return this.end();
    }
    if (Number.isNaN(last.at)) this.begin();
    this.samples.push(sample);
    this.memoryMeter?.tick(at, usageSeconds);
    if (at - last.at >= this.timing.stepMs / 2) {
      const seconds = (at - last.at) / 1000;
      this.recentCores = (usageSeconds - last.usageSeconds) / seconds;
      this.recentPressure = (growth(last.pressureSeconds, pressureSeconds) ?? 0) / seconds;
      this.wasThrottled = throttledPeriods > last.throttledPeriods;
    }
    this.hasFullPsi = sample.fullPressureSeconds !== undefined;
    this.hasIoPsi = sample.ioPressureSeconds !== undefined;
    last.at = at;
    last.usageSeconds = usageSeconds;
    last.pressureSeconds = pressureSeconds;
    last.throttledPeriods = throttledPeriods;
    const ttl = this.recentCores >= BUSY_CORES ? (this.wasBusy ? BUSY_SETTINGS_TTL_MS : 0) : SETTINGS_TTL_MS;
    if (sample.at - this.settingsAt > ttl) this.readSettings();
  }

  private begin(): void {
    const { target, reader } = this;
    this.target = { ...target, startedAt: target.startedAt ?? reader?.startedAt };
    if (reader?.memory && (target.kind === 'container' || target.kind === 'service'))
      this.memoryMeter = new MemoryMeter(reader.memory, this.memory, this.startedAt);
  }

  readSettings(): void {
    if (!this.reader) return;
    // Once busy, always asked for its affinity, so that its CPUs do not flap with its load.
    this.wasBusy ||= this.recentCores >= BUSY_CORES;
    const now = this.reader.settings(this.wasBusy);
    const before = this.settings.at(-1);
    // The first reading is aged at random, so that the targets found together are not all read again on one tick.
    this.settingsAt = monotonic() - (before ? 0 : Math.random() * SETTINGS_TTL_MS * 0.5);
    const isSame = SETTINGS.every((name) => before?.[name] === now[name]);
    if (before && isSame && (before.cpus === now.cpus || String(before.cpus) === String(now.cpus))) return;
    this.settings.push({ ...now, since: before ? monotonic() : 0 });
    while ((this.settings[1]?.since ?? Infinity) < monotonic() - this.timing.keepMs) this.settings.shift();
  }

  end(): void {
    this.reader?.close();
    this.reader = undefined;
    this.memoryMeter = undefined;
    this.total = undefined;
    this.rest = undefined;
    this.endedAt ??= monotonic();
  }
}
