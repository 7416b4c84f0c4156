import { dirname } from 'node:path';
import { parseCpuList } from '../model/cpu-list.js';
import type { Extras, Sample } from '../model/sample.js';
import type { TargetReader } from '../model/source.js';
import type { CpuSettings, Target } from '../model/target.js';
import type { Files, HeldFile } from './files.js';
import { type Detail, GroupCounters } from './group-counters.js';
import { GroupFiles } from './group-files.js';
import { GroupMemory } from './group-memory.js';
import type { Folders, Layout } from './layout.js';
import { parseDiskBytes } from './parse/disk.js';
import { parseCounter } from './parse/numbers.js';
import { parsePids } from './parse/process.js';
import { parseCpuMax, parseQuota } from './parse/quota.js';
import type { Proc } from './proc.js';

export interface Kernel {
  files: Files;
  proc: Proc;
  layout: Layout;
}

const DETAIL: Record<Target['kind'], Detail> = {
  container: 'all',
  pod: 'waiting',
  ancestor: 'waiting',
  service: 'usage',
};

export function readQuota({ files, layout }: Kernel, folder: string | undefined): CpuSettings {
  if (folder === undefined) return {};
  if (layout.version === 2) return parseCpuMax(files.read(`${folder}/cpu.max`) ?? '');
  const quota = files.read(`${folder}/cpu.cfs_quota_us`) ?? '-1';
  return quota.startsWith('-') ? {} : parseQuota(quota, files.read(`${folder}/cpu.cfs_period_us`) ?? '');
}

/** An idle group shows the least weight that there is: 0 or 1 on v2, and 3 shares on v1. */
const IDLE_WEIGHT = 3;

function readWeight({ files, layout }: Kernel, folder: string | undefined, hasQuota: boolean): CpuSettings {
  const read = (name: string) =>
    folder === undefined ? undefined : parseCounter(files.read(`${folder}/${name}`) ?? '');
  const isV2 = layout.version === 2;
  const weight = read(isV2 ? 'cpu.weight' : 'cpu.shares');
  const burstUs = hasQuota && read(isV2 ? 'cpu.max.burst' : 'cpu.cfs_burst_us');
  return {
    [isV2 ? 'weight' : 'shares']: weight,
    idle: ((weight ?? Infinity) <= IDLE_WEIGHT && read('cpu.idle') === 1) || undefined,
    burstSeconds: burstUs ? burstUs / 1e6 : undefined,
  };
}

/** Reads a target from its cgroup. */
export class GroupReader implements TargetReader {
  readonly memory?: GroupMemory;
  private readonly held: GroupFiles;
  private readonly counters: GroupCounters;
  private readonly disk?: HeldFile;
  /** For v1 kernels that have no hierarchical count. */
  private readonly ownDisk?: HeldFile;
  private readonly kind: Target['kind'];
  private hasNetwork: boolean;
  /** A process in its network namespace. */
  private member?: number;

  constructor(
    private readonly kernel: Kernel,
    private readonly folders: Folders,
    target: Target,
    readonly cgroup: string | undefined,
  ) {
    this.kind = target.kind;
    this.hasNetwork = target.pod ? target.kind === 'pod' && !target.pod.hostNetwork : target.kind === 'container';
    const { version, live } = kernel.layout;
    this.held = new GroupFiles(kernel.files, live);
    this.counters = new GroupCounters(this.held, kernel, folders, DETAIL[target.kind]);
    if (folders.memory)
      this.memory = new GroupMemory(this.held, version, folders.memory, () => this.counters.usageSeconds);
    if (target.kind !== 'container') return;
    this.disk = this.held.hold(folders.disk, version === 2 ? 'io.stat' : 'blkio.throttle.io_service_bytes_recursive');
    if (version === 1) this.ownDisk = this.held.hold(folders.disk, 'blkio.throttle.io_service_bytes');
  }

  /** The folder's time is its creation until the kernel drops the inode; the oldest process then dates it better. */
  get startedAt(): number | undefined {
    const folder = this.kernel.files.stat(this.folders.usage);
    const made = folder && (folder.birthtimeMs || folder.mtimeMs);
    const started = this.kernel.proc.oldestStart(this.pids());
    // Boot time is known to the second, so a process can seem a little older than its own group.
    return made === undefined || (started !== undefined && started < made - 2000) ? started : Math.floor(made);
  }

  sample(): Sample | 'gone' | undefined {
    return this.counters.sample();
  }

  settings(busy: boolean): CpuSettings {
    this.held.retryAbsent();
    const quota = this.kind === 'service' ? {} : readQuota(this.kernel, this.folders.quota);
    const runsProcesses = this.kind === 'container' || this.kind === 'service';
    const cpus = (busy && runsProcesses ? this.kernel.proc.affinity(this.pids()) : undefined) ?? this.cpuset();
    return (this.counters.quota = {
      ...quota,
      ...readWeight(this.kernel, this.folders.quota, Boolean(quota.quotaCores)),
      cpus,
    });
  }

  extras(): Extras {
    const { memoryUsage, memoryWorkingSet } = this.memory?.extras() ?? {};
    const text = this.held.read(this.disk) ?? this.held.read(this.ownDisk);
    const { diskRead, diskWritten } = text === undefined ? {} : parseDiskBytes(text, this.kernel.proc.stackedDevices());
    return { memoryUsage, memoryWorkingSet, diskRead, diskWritten, network: this.network() };
  }

  pids(): number[] {
    const { files, layout } = this.kernel;
    const within = (folder: string): number[] => [
      ...parsePids(files.read(`${folder}/cgroup.procs`) ?? ''),
      ...files.folders(folder, layout.live).flatMap((child) => within(`${folder}/${child}`)),
    ];
    return within(this.folders.usage);
  }

  close(): void {
    this.held.close();
  }

  /** In v2 a group has the file only where its parent enables the controller; otherwise it inherits. */
  private cpuset(): readonly number[] | undefined {
    const { files, layout } = this.kernel;
    const { cpuset } = this.folders;
    if (cpuset === undefined) return undefined;
    if (layout.version === 1) {
      return parseCpuList(files.read(`${cpuset}/cpuset.effective_cpus`) ?? files.read(`${cpuset}/cpuset.cpus`) ?? '');
    }
    for (let folder = cpuset; folder.length >= layout.mounts.usage.length && folder !== '/'; folder = dirname(folder)) {
      const text = files.read(`${folder}/cpuset.cpus.effective`);
      if (text !== undefined) return parseCpuList(text);
    }
    return undefined;
  }

  private network(): Extras['network'] {
    if (!this.hasNetwork) return undefined;
    const { proc } = this.kernel;
    const known = this.member === undefined ? undefined : proc.network(this.member);
    if (known) return known;
    // The lowest pid is most likely the pause process, which lives as long as the pod.
    this.member = this.pids().sort((a, b) => a - b)[0];
    if (this.kind === 'container' && this.member !== undefined && proc.onHostNetwork(this.member))
      this.hasNetwork = false;
    return this.member === undefined || !this.hasNetwork ? undefined : proc.network(this.member);
  }
}
