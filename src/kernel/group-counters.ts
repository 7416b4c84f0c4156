import { monotonic } from '../util/clock.js';
import { growth } from '../model/rate.js';
import type { Sample } from '../model/sample.js';
import type { CpuSettings } from '../model/target.js';
import type { HeldFile } from './files.js';
import type { GroupFiles } from './group-files.js';
import { GroupStalls } from './group-stalls.js';
import type { Folders, Layout } from './layout.js';
import { LazyFile, MAX_AGE_MS } from './lazy-file.js';
import {
  type CpuTimes,
  type Throttling,
  isThrottlingGarbled,
  parseCpuTimes,
  parseCpuacctStat,
  parseThrottledSeconds,
  parseThrottling,
} from './parse/cpu-stat.js';
import { TICKS_PER_SECOND, divided, parseCounter } from './parse/numbers.js';
import { type Pressure, parsePressure } from './parse/pressure.js';
import type { Proc } from './proc.js';

/** Throttling always raises pressure, so `cpu.stat.local` is read again only once pressure has grown by this much. */
const LOCAL_AFTER_PRESSURE_SECONDS = 0.005;

/** Once it has waited for this long with no quota at work, the file is read only this often, until one is. */
const LOCAL_WHEN_CONTENDED_MS = { after: 20_000, every: 2500 };

/** A group that used less CPU time than this since the last sample has fewer of its files read. */
const ACTIVE_SECONDS = 0.01;

/** A CPU draws this much of a quota at a time (`sched_cfs_bandwidth_slice_us`), and may hold it unspent. */
const QUOTA_SLICE_SECONDS = 0.005;

/** The split between user and system time may lag the total by this much CPU time, or by the time between exports. */
const MODES_AFTER_SECONDS = 0.1;

const NOTHING: CpuTimes & Throttling & Pressure = {};

/** `usage` suits a host service, and `waiting` a pod; `all` adds what only a container's diagnosis needs. */
export type Detail = 'usage' | 'waiting' | 'all';

/** The files of one cgroup that are read on every tick, or nearly. */
export class GroupCounters {
  /** Tells how much it can use without being throttled. */
  quota?: CpuSettings;
  private readonly usage: HeldFile;
  private readonly modes?: HeldFile;
  private readonly throttling: LazyFile<Throttling>;
  private readonly pressure: LazyFile<Pressure>;
  private readonly local?: HeldFile;
  private readonly stalls?: GroupStalls;
  private readonly version: 1 | 2;
  /** A copied tree's files change at any time, so none is skipped there. */
  private readonly isLive: boolean;
  private readonly readsAll: boolean;
  private lastModes = NOTHING;
  private modesReadAtUsage = -Infinity;
  private modesReadAt = -Infinity;
  private lastLocal?: number;
  private localReadAtPressure = -Infinity;
  private localReadAt = -Infinity;
  /** Since when it has waited without a break, and not for a quota. */
  private contendedSince = Infinity;
  private lastUsage = -Infinity;
  private lastUsed = 0;
  private lastPressure?: number;
  private isWaiting = false;

  constructor(
    private readonly files: GroupFiles,
    { layout, proc }: { layout: Layout; proc: Proc },
    folders: Folders,
    detail: Detail,
  ) {
    const { version } = layout;
    const held = (folder: string | undefined, name: string) =>
      detail === 'usage' ? undefined : files.hold(folder, name);
    this.version = version;
    this.isLive = layout.live;
    this.readsAll = detail === 'all' || !layout.live;
    this.usage = files.hold(folders.usage, version === 2 ? 'cpu.stat' : 'cpuacct.usage');
    this.throttling = new LazyFile(files, version === 1 ? held(folders.quota, 'cpu.stat') : undefined, (text, file) =>
      this.throttlingIn(text, file),
    );
    this.pressure = new LazyFile(files, held(folders.pressure, 'cpu.pressure'), (text, file) => {
      const found = parsePressure(text);
      return found.someSeconds === undefined ? files.garbled(file) : found;
    });
    if (detail !== 'all') return;
    if (version === 1) this.modes = files.hold(folders.usage, 'cpuacct.stat');
    this.local = files.hold(folders.quota, 'cpu.stat.local');
    this.stalls = new GroupStalls(files, layout.live ? proc : { mayBeStalled: () => true }, version, folders);
  }

  /** At the last sample. NaN in a copied tree, where it tells nothing of the other files. */
  get usageSeconds(): number {
    return this.isLive ? this.lastUsage : NaN;
  }

  sample(): Sample | 'gone' | undefined {
    const text = this.files.read(this.usage);
    const at = monotonic();
    if (text === undefined) return this.usage.absent ? 'gone' : undefined;
    const unified = this.version === 2 ? parseCpuTimes(text) : undefined;
    const usageSeconds = unified ? unified.usageSeconds : divided(parseCounter(text), 1e9);
    if (usageSeconds === undefined) return this.files.garbled(this.usage);
    const used = usageSeconds - this.lastUsage;

    const { userSeconds, systemSeconds } = unified ?? this.readModes(at, usageSeconds);
    // A pod's pressure is only ever shown over a window, so an idle pod's can be late.
    const isActive = this.readsAll || this.isWaiting || used >= ACTIVE_SECONDS;
    const { someSeconds, fullSeconds } =
      this.pressure.read(at, isActive ? MAX_AGE_MS.now : MAX_AGE_MS.fresh) ?? NOTHING;
    const held = growth(this.lastLocal, this.readLocal(at, used, someSeconds));
    const throttlingAgeMs = this.mayBeThrottled(used, held) ? MAX_AGE_MS.now : MAX_AGE_MS.fresh;
    const { periods, throttledPeriods, throttledSeconds } = unified
      ? this.throttlingIn(text, this.usage)
      : (this.throttling.read(at, throttlingAgeMs) ?? NOTHING);
    const stalls = this.stalls?.read(at, used);
    this.isWaiting = (growth(this.lastPressure, someSeconds) ?? 0) >= ACTIVE_SECONDS * 5;
    this.contendedSince = this.isWaiting && !held && this.isLive ? Math.min(this.contendedSince, at) : Infinity;
    this.lastUsage = usageSeconds;
    this.lastUsed = used;
    this.lastPressure = someSeconds;
    return {
      at,
      usageSeconds,
      userSeconds,
      systemSeconds,
      periods,
      throttledPeriods,
      throttledSeconds,
      localThrottledSeconds: this.lastLocal,
      pressureSeconds: someSeconds,
      fullPressureSeconds: fullSeconds,
      memoryPressureSeconds: stalls?.memoryPressureSeconds,
      memoryLimitHits: stalls?.memoryLimitHits,
      memoryRefaults: stalls?.memoryRefaults,
      ioPressureSeconds: stalls?.ioPressureSeconds,
    } satisfies Record<keyof Sample, unknown>;
  }

  /**
   * Throttling begins only once a period's quota is spent, and that period may have begun before the last sample.
   * `held` is what `cpu.stat.local` grew by, which also tells of a quota that changed since it was read.
   */
  private mayBeThrottled(used: number, held: number | undefined): boolean {
    if (!this.isLive || held || !this.quota) return true;
    const { quotaCores = Infinity, periodSeconds = 1, cpus } = this.quota;
    const quota = quotaCores * periodSeconds;
    if (held !== undefined) return used + this.lastUsed >= quota / 2;
    const spendable = quota < Infinity && cpus ? quota - cpus.length * QUOTA_SLICE_SECONDS : 0;
    return used + this.lastUsed >= Math.min(quota / 2, Math.max(ACTIVE_SECONDS, spendable));
  }

  /** `cpuacct.stat` counts whole ticks, so it has nothing new to say until usage has grown by one. */
  private readModes(now: number, usageSeconds: number): CpuTimes {
    const isRecent = this.isLive && now - this.modesReadAt < MAX_AGE_MS.fresh;
    if (usageSeconds - this.modesReadAtUsage < (isRecent ? MODES_AFTER_SECONDS : 1 / TICKS_PER_SECOND))
      return this.lastModes;
    this.modesReadAt = now;
    const text = this.files.read(this.modes);
    this.modesReadAtUsage = usageSeconds;
    this.lastModes = text === undefined ? NOTHING : parseCpuacctStat(text);
    if (text !== undefined && this.lastModes.userSeconds === undefined) this.files.garbled(this.modes);
    return this.lastModes;
  }

  private throttlingIn(text: string, file: HeldFile): Throttling {
    const found = parseThrottling(text);
    const lacksOne =
      found.periods === undefined || found.throttledPeriods === undefined || found.throttledSeconds === undefined;
    if (lacksOne && isThrottlingGarbled(text)) this.files.garbled(file);
    return found;
  }

  private readLocal(now: number, used: number, pressureSeconds: number | undefined): number | undefined {
    const { after, every } = LOCAL_WHEN_CONTENDED_MS;
    if (now - this.contendedSince > after && now - this.localReadAt < every && !this.mayBeThrottled(used, 0))
      return this.lastLocal;
    if (pressureSeconds === undefined || pressureSeconds - this.localReadAtPressure >= LOCAL_AFTER_PRESSURE_SECONDS) {
      const text = this.files.read(this.local);
      this.lastLocal = text === undefined ? undefined : parseThrottledSeconds(text);
      this.localReadAtPressure = pressureSeconds ?? -Infinity;
      this.localReadAt = now;
    }
    return this.lastLocal;
  }
}
