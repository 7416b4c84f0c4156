import { monotonic } from '../util/clock.js';
import { growth } from '../model/rate.js';
import type { NetworkCounters, NodeSample } from '../model/sample.js';
import type { Machine, NodeMemory, ProcessCounters, ThreadCounters } from '../model/source.js';
import { DENIED, type Files, type HeldFile } from './files.js';
import { GroupFiles } from './group-files.js';
import { isKernelFs } from './layout.js';
import { parseStackedMajors } from './parse/disk.js';
import { parseNodeMemory } from './parse/memory.js';
import { parseNetDev } from './parse/net-dev.js';
import { parsePressure } from './parse/pressure.js';
import { parseLoad, parseProcStat } from './parse/proc-stat.js';
import { parseAffinity, parseCgroupPath, parseHidepid, parseProcessStat, parseSchedstat } from './parse/process.js';

/** A group with more processes than this is described by its cpuset alone, and dated by its first few. */
const FEW_PROCESSES = 8;
const MAX_THREADS = 8192;
const MIN_STALL_SECONDS = 0.03;

export type Stall = 'memory' | 'io';

/** Reads `/proc`. */
export class Proc implements Machine {
  private readonly held: GroupFiles;
  private readonly pressures: Record<string, HeldFile> = {};
  private bootTime?: number;
  private stacked?: ReadonlySet<number>;
  private readonly stalls: Record<Stall, { seconds?: number; isOn: boolean }> = {
    memory: { isOn: true },
    io: { isOn: true },
  };

  constructor(
    private readonly files: Files,
    readonly root: string,
  ) {
    this.held = new GroupFiles(files, isKernelFs(root));
  }

  sample(): NodeSample | undefined {
    const text = this.files.read(`${this.root}/stat`);
    const at = monotonic();
    if (text === undefined) return undefined;
    const stat = parseProcStat(text);
    if (!stat) return void this.files.garbled(`${this.root}/stat`);
    // `btime` moves when the clock is stepped, and the start time of a counter must not.
    this.bootTime ??= stat.bootTime;
    for (const [resource, stall] of Object.entries(this.stalls)) {
      const seconds = this.pressure(resource);
      // The machine's PSI is a mean over its CPUs, which thins out the stall of one container.
      stall.isOn = (growth(stall.seconds, seconds) ?? Infinity) * stat.busySeconds.length >= MIN_STALL_SECONDS;
      stall.seconds = seconds;
    }
    return {
      at,
      modes: stat.modes,
      busySeconds: stat.busySeconds,
      stealSeconds: stat.stealSeconds,
      pressureSeconds: this.pressure('cpu'),
      runnable: stat.running === undefined ? undefined : Math.max(0, stat.running - 1),
      blocked: stat.blocked,
    };
  }

  private pressure(resource: string): number | undefined {
    const file = (this.pressures[resource] ??= this.held.hold(`${this.root}/pressure`, resource));
    return parsePressure(this.held.read(file) ?? '').someSeconds;
  }

  memory(): NodeMemory {
    const read = (name: string): string => this.held.read(this.held.hold(this.root, name)) ?? '';
    return parseNodeMemory(read('meminfo'), read('vmstat'));
  }

  bootedAt(): number | undefined {
    return this.bootTime === undefined ? undefined : this.bootTime * 1000;
  }

  uptimeSeconds(): number | undefined {
    return parseFloat(this.files.read(`${this.root}/uptime`) ?? '') || undefined;
  }

  load(): [number, number, number] | undefined {
    return parseLoad(this.files.read(`${this.root}/loadavg`) ?? '');
  }

  pids(): number[] {
    return this.files
      .names(this.root)
      .map(Number)
      .filter(Number.isInteger)
      .sort((a, b) => a - b);
  }

  process(pid: number): ProcessCounters | undefined {
    return parseProcessStat(this.files.read(`${this.root}/${pid}/stat`, 'utf8') ?? '');
  }

  visibilityFix(): string {
    const hidden = parseHidepid(this.files.peek(`${this.root}/self/mountinfo`) ?? '', this.root);
    if (hidden) {
      const group = hidden.gid ? `the group ${hidden.gid}` : 'a group that you name in its gid= option';
      return `${this.root} is mounted with hidepid=${hidden.hidepid}. Add the agent to ${group}: podSecurityContext.supplementalGroups in the chart.`;
    }
    return DENIED.has(this.files.denial(`${this.root}/1/task`) ?? '')
      ? 'A security policy such as SELinux keeps the agent from reading other processes: see docs/security.md.'
      : "Give the agent the host's pid namespace: hostPID=true in the chart.";
  }

  cgroupOf(pid: number | 'self'): string | undefined {
    return parseCgroupPath(this.files.read(`${this.root}/${pid}/cgroup`) ?? '');
  }

  threads(pids: readonly number[]): Map<number, ThreadCounters> {
    const threads = new Map<number, ThreadCounters>();
    for (const pid of pids) {
      for (const tid of this.threadIds(pid)) {
        if (threads.size >= MAX_THREADS) return threads;
        const counters = this.thread(pid, tid);
        if (counters) threads.set(tid, { pid, ...counters });
      }
    }
    return threads;
  }

  threadIds(pid: number): number[] {
    return this.files.names(`${this.root}/${pid}/task`).map(Number).filter(Number.isInteger);
  }

  thread(pid: number, tid: number): Omit<ThreadCounters, 'pid'> | undefined {
    return parseSchedstat(this.files.read(`${this.root}/${pid}/task/${tid}/schedstat`) ?? '');
  }

  threadState(pid: number, tid: number): string | undefined {
    const text = this.files.read(`${this.root}/${pid}/task/${tid}/stat`);
    return text?.[text.lastIndexOf(')') + 2];
  }

  /** Whether anything on the machine may have been stalled for this since the last sample. */
  mayBeStalled(resource: Stall): boolean {
    return this.stalls[resource].isOn;
  }

  /** The major numbers of the block devices that pass their work on to others. Absent if they cannot be told. */
  stackedDevices(): ReadonlySet<number> | undefined {
    return (this.stacked ??= parseStackedMajors(this.files.peek(`${this.root}/devices`) ?? ''));
  }

  threadName(pid: number, tid: number): string | undefined {
    return this.files.read(`${this.root}/${pid}/task/${tid}/comm`, 'utf8')?.replace(/\n$/, '');
  }

  /** The CPUs that any of these processes may run on. */
  affinity(pids: readonly number[]): readonly number[] | undefined {
    if (pids.length > FEW_PROCESSES) return undefined;
    const lists = new Set(pids.map((pid) => parseAffinity(this.files.read(`${this.root}/${pid}/status`) ?? '')));
    lists.delete(undefined);
    if (lists.size <= 1) return [...lists][0];
    return [...new Set([...lists].flatMap((cpus) => cpus ?? []))].sort((a, b) => a - b);
  }

  oldestStart(pids: readonly number[]): number | undefined {
    const booted = this.bootedAt();
    const starts = pids.slice(0, FEW_PROCESSES).flatMap((pid) => this.process(pid)?.startSeconds ?? []);
    return booted === undefined || starts.length === 0 ? undefined : booted + Math.round(Math.min(...starts) * 1000);
  }

  network(pid: number | 'self'): NetworkCounters[] | undefined {
    const text = this.files.read(`${this.root}/${pid}/net/dev`);
    return text === undefined ? undefined : parseNetDev(text);
  }

  /**
   * Whether a process is on the host's network. Its `ns/net` link needs the right to trace it, but each namespace
   * has its own inode for `net/dev`, which anyone may see.
   */
  onHostNetwork(pid: number): boolean {
    const inode = (of: number): number | undefined => this.files.stat(`${this.root}/${of}/net/dev`)?.ino;
    return inode(pid) === inode(1);
  }
}
