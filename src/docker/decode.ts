import { parseCpuList } from '../model/cpu-list.js';
import { asCount, asObject, asObjects, asText, asTime, parseObject } from '../util/json.js';
import type { MemoryCounters } from '../model/memory.js';
import type { Extras, Sample } from '../model/sample.js';
import type { NamedContainer } from '../model/source.js';
import type { CpuSettings } from '../model/target.js';

export interface Stats {
  counters: Omit<Sample, 'at'>;
  /** The daemon's wall clock at its read. */
  readAt?: number;
  extras: Extras;
  memory?: MemoryCounters;
}

export interface Inspection {
  startedAt?: number;
  image?: string;
  settings: CpuSettings;
  memoryLimitBytes?: number;
  restarts?: number;
  isRestarting: boolean;
  wasOomKilled: boolean;
  quotaFlag?: NamedContainer['quotaFlag'];
}

export interface ContainerEvent {
  action: string;
  at: number;
  container: NamedContainer;
  exitCode?: number;
  signal?: number;
}

const seconds = (nanoseconds: unknown): number | undefined => {
  const count = asCount(nanoseconds);
  return count === undefined ? undefined : count / 1e9;
};

/** The list gives an image's id once its tag has moved, and a container may also be run by id. */
function imageName(value: unknown): string | undefined {
  const image = asText(value);
  return image && !/^(?:sha256:[\da-f]+|[\da-f]{12,64})$/.test(image) ? image : undefined;
}

/** `GET /containers/json`. */
export function decodeList(reply: unknown): NamedContainer[] {
  return asObjects(reply).flatMap(({ Id, Names, Image }) => {
    const id = asText(Id);
    // A linked container also has names such as /web/db.
    const names = (Array.isArray(Names) ? Names : []).flatMap((name) => asText(name)?.replace(/^\//, '') ?? []);
    return id
      ? [{ id, name: names.find((name) => !name.includes('/')) ?? id.slice(0, 12), image: imageName(Image) }]
      : [];
  });
}

/** `GET /containers/ID/json`. */
export function decodeInspection(reply: unknown): Inspection {
  const host = asObject(asObject(reply).HostConfig);
  const period = asCount(host.CpuPeriod) || 100_000;
  const quotaCores = seconds(host.NanoCpus) || (asCount(host.CpuQuota) ?? 0) / period || undefined;
  const state = asObject(asObject(reply).State);
  return {
    startedAt: asTime(state.StartedAt),
    memoryLimitBytes: asCount(host.Memory) || undefined,
    restarts: asCount(asObject(reply).RestartCount),
    isRestarting: state.Restarting === true,
    wasOomKilled: state.OOMKilled === true,
    image: imageName(asObject(asObject(reply).Config).Image),
    settings: {
      quotaCores,
      periodSeconds: quotaCores && period / 1e6,
      shares: asCount(host.CpuShares) || undefined,
      cpus: parseCpuList(asText(host.CpusetCpus) ?? ''),
    },
    quotaFlag: asCount(host.NanoCpus)
      ? 'cpus'
      : asCount(host.CpuQuota) || asCount(host.CpuPeriod)
        ? 'cpu-quota'
        : undefined,
  };
}

/** A line of `GET /events`. Its attributes are all text. */
export function decodeEvent(line: string | undefined): ContainerEvent | undefined {
  const { Action, Actor, timeNano } = parseObject(line ?? '') ?? {};
  const { name, image, exitCode, signal } = asObject(asObject(Actor).Attributes);
  const [action, id, nanoseconds] = [asText(Action), asText(asObject(Actor).ID), asCount(timeNano)];
  if (!action || !id || !nanoseconds) return undefined;
  const count = (text: unknown): number | undefined => asCount(Number(asText(text)));
  return {
    action,
    at: Math.floor(nanoseconds / 1e6),
    container: { id, name: asText(name) ?? id.slice(0, 12), image: imageName(image) },
    exitCode: count(exitCode),
    signal: count(signal),
  };
}

/** The daemon passes on `memory.stat`, and the kernel's peak only on cgroup v1. */
function decodeMemoryCounters(value: unknown): MemoryCounters | undefined {
  const { usage, max_usage, stats } = asObject(value);
  const stat = (key: string) => asCount(asObject(stats)[`total_${key}`] ?? asObject(stats)[key]);
  const [usageBytes, inactiveCacheBytes] = [asCount(usage), stat('inactive_file')];
  if (!usageBytes || inactiveCacheBytes === undefined) return undefined;
  const cacheBytes = inactiveCacheBytes + (stat('active_file') ?? 0) + (stat('slab_reclaimable') ?? 0);
  return { usageBytes, cacheBytes, inactiveCacheBytes, lifetimePeakBytes: asCount(max_usage) || undefined };
}

function decodeMemory(value: unknown): Extras {
  const memoryUsage = asCount(asObject(value).usage);
  const detail = asObject(asObject(value).stats);
  const inactive = asCount(detail.total_inactive_file) ?? asCount(detail.inactive_file);
  return {
    memoryUsage,
    memoryWorkingSet:
      memoryUsage === undefined || inactive === undefined ? undefined : Math.max(0, memoryUsage - inactive),
  };
}

function decodeDisk(value: unknown): Extras {
  const entries = asObject(value).io_service_bytes_recursive;
  if (!Array.isArray(entries)) return {};
  const sum = (operation: string): number =>
    asObjects(entries).reduce(
      (total, { op, value }) => total + (asText(op)?.toLowerCase() === operation ? (asCount(value) ?? 0) : 0),
      0,
    );
  return { diskRead: sum('read'), diskWritten: sum('write') };
}

function decodeNetwork(value: unknown): Extras['network'] {
  return Object.entries(asObject(value)).flatMap(([name, device]) => {
    const [received, transmitted] = [asCount(asObject(device).rx_bytes), asCount(asObject(device).tx_bytes)];
    return received === undefined || transmitted === undefined ? [] : [{ name, received, transmitted }];
  });
}

/**
 * `GET /containers/ID/stats`. Only `total_usage` tells usage: `precpu_stats`, `system_cpu_usage` and the CPU counts
 * are each missing or wrong on some daemon. An empty or all-zero reply is no sample.
 */
export function decodeStats(reply: unknown): Stats | undefined {
  const { cpu_stats, memory_stats, blkio_stats, networks, read } = asObject(reply);
  const usage = asObject(asObject(cpu_stats).cpu_usage);
  const throttling = asObject(asObject(cpu_stats).throttling_data);
  const usageSeconds = seconds(usage.total_usage);
  if (!usageSeconds) return undefined;
  return {
    counters: {
      usageSeconds,
      userSeconds: seconds(usage.usage_in_usermode),
      systemSeconds: seconds(usage.usage_in_kernelmode),
      periods: asCount(throttling.periods),
      throttledPeriods: asCount(throttling.throttled_periods),
      throttledSeconds: seconds(throttling.throttled_time),
    },
    readAt: asTime(read),
    memory: decodeMemoryCounters(memory_stats),
    extras: { ...decodeMemory(memory_stats), ...decodeDisk(blkio_stats), network: decodeNetwork(networks) },
  };
}
