import { parseCpuList } from '../model/cpu-list.js';
import { asCount, asObject, asObjects, asText, asTime } from '../util/json.js';
import type { Extras, Sample } from '../model/sample.js';
import type { NamedContainer } from '../model/source.js';
import type { CpuSettings } from '../model/target.js';

export interface Stats {
  counters: Omit<Sample, 'at'>;
  /** The daemon's wall clock at its read. */
  readAt?: number;
  extras: Extras;
}

export interface Inspection {
  startedAt?: number;
  image?: string;
  settings: CpuSettings;
  quotaFlag?: NamedContainer['quotaFlag'];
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
  return {
    startedAt: asTime(asObject(asObject(reply).State).StartedAt),
    image: imageName(asObject(asObject(reply).Config).Image),
    settings: {
      quotaCores,
      periodSeconds: quotaCores && period / 1e6,
      cpus: parseCpuList(asText(host.CpusetCpus) ?? ''),
    },
    quotaFlag: asCount(host.NanoCpus)
      ? 'cpus'
      : asCount(host.CpuQuota) || asCount(host.CpuPeriod)
        ? 'cpu-quota'
        : undefined,
  };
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
    extras: { ...decodeMemory(memory_stats), ...decodeDisk(blkio_stats), network: decodeNetwork(networks) },
  };
}
