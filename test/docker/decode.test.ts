import { expect, it } from 'vitest';
import { decodeInspection, decodeList, decodeStats } from '../../src/docker/decode.js';
import { forAll, isSound, mangledJson, numbersIn } from '../support/properties.js';

const STATS = {
  read: '2026-01-02T03:04:05.678901234Z',
  cpu_stats: {
    cpu_usage: { total_usage: 3e9, usage_in_usermode: 2e9, usage_in_kernelmode: 1e9, percpu_usage: Array(128).fill(0) },
    throttling_data: { periods: 30, throttled_periods: 3, throttled_time: 5e8 },
  },
  precpu_stats: { cpu_usage: { total_usage: 0 } },
  memory_stats: { usage: 1000, stats: { inactive_file: 400 } },
  blkio_stats: {
    io_service_bytes_recursive: [
      { op: 'Read', value: 1 },
      { op: 'read', value: 2 },
      { op: 'write', value: 4 },
      { op: 'Total', value: 7 },
    ],
  },
  networks: { eth0: { rx_bytes: 5, tx_bytes: 6 } },
};
const INSPECTION = {
  State: { StartedAt: '2026-01-02T00:00:00Z' },
  HostConfig: { NanoCpus: 0, CpuQuota: 25_000, CpuPeriod: 50_000, CpusetCpus: '0-1' },
};
const LIST = [{ Id: 'abc', Names: ['/web/db', '/db'], Image: 'postgres:17' }];

it('takes usage from total_usage alone', () => {
  expect(decodeStats(STATS)).toEqual({
    memory: { usageBytes: 1000, cacheBytes: 400, inactiveCacheBytes: 400 },
    readAt: Date.parse('2026-01-02T03:04:05.678Z'),
    counters: {
      usageSeconds: 3,
      userSeconds: 2,
      systemSeconds: 1,
      periods: 30,
      throttledPeriods: 3,
      throttledSeconds: 0.5,
    },
    extras: {
      memoryUsage: 1000,
      memoryWorkingSet: 600,
      diskRead: 3,
      diskWritten: 4,
      network: [{ name: 'eth0', received: 5, transmitted: 6 }],
    },
  });
});

it.each([{}, null, { cpu_stats: { cpu_usage: { total_usage: 0 } } }])('%j is no sample', (reply) =>
  expect(decodeStats(reply)).toBeUndefined(),
);

it('reads a limit in either spelling, and -1 as none', () => {
  expect(decodeInspection(INSPECTION).settings).toEqual({ quotaCores: 0.5, periodSeconds: 0.05, cpus: [0, 1] });
  expect(decodeInspection({ HostConfig: { NanoCpus: 15e8 } }).settings).toEqual({
    quotaCores: 1.5,
    periodSeconds: 0.1,
  });
  expect(decodeInspection({ HostConfig: { CpuQuota: -1 } }).settings).toEqual({});
});

it.each([
  [{ NanoCpus: 15e8, CpuQuota: 0 }, 'cpus'],
  [{ NanoCpus: 0, CpuQuota: 50_000 }, 'cpu-quota'],
  [{ CpuPeriod: 50_000 }, 'cpu-quota'],
  [{ NanoCpus: 0, CpuQuota: -1 }, undefined],
])('with %j, the flag that docker update takes is %s', (HostConfig, flag) =>
  expect(decodeInspection({ HostConfig }).quotaFlag).toBe(flag),
);

it("names a container by its own name, not by a link's", () =>
  expect(decodeList(LIST)).toEqual([{ id: 'abc', name: 'db', image: 'postgres:17' }]));

it.each([
  [decodeStats, STATS],
  [decodeInspection, INSPECTION],
  [decodeList, LIST],
])('%o survives mangled replies', (decode, reply) =>
  forAll(mangledJson(reply), (input) => numbersIn(decode(input)).every(isSound)),
);
