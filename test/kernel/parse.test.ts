import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  isThrottlingGarbled,
  parseCpuTimes,
  parseCpuacctStat,
  parseThrottling,
} from '../../src/kernel/parse/cpu-stat.js';
import { parseDiskBytes } from '../../src/kernel/parse/disk.js';
import { parseCache } from '../../src/kernel/parse/memory.js';
import { parseNetDev } from '../../src/kernel/parse/net-dev.js';
import { parseCounter } from '../../src/kernel/parse/numbers.js';
import { parsePressure } from '../../src/kernel/parse/pressure.js';
import { parseLoad, parseProcStat } from '../../src/kernel/parse/proc-stat.js';
import {
  parseAffinity,
  parseCgroupPath,
  parsePids,
  parseProcessStat,
  parseSchedstat,
} from '../../src/kernel/parse/process.js';
import { parseCpuMax, parseQuota } from '../../src/kernel/parse/quota.js';
import { intervalBetween } from '../../src/model/rate.js';
import { forAll, isSound, mangled, numbersIn } from '../support/properties.js';

const modes = { user: 1, nice: 2, system: 3, idle: 4, iowait: 5, irq: 6, softirq: 7, steal: 8 };

const FILES = [
  [
    'v2 cpu.stat',
    parseCpuTimes,
    'usage_usec 2500000\nuser_usec 2000000\nsystem_usec 500000\ncore_sched.force_idle_usec 0\n',
    { usageSeconds: 2.5, userSeconds: 2, systemSeconds: 0.5 },
  ],
  [
    'v2 throttling',
    parseThrottling,
    'nr_periods 40\nnr_throttled 7\nthrottled_usec 363166\nnr_bursts 0\n',
    { periods: 40, throttledPeriods: 7, throttledSeconds: 0.363166 },
  ],
  [
    'v1 throttling',
    parseThrottling,
    'nr_periods 40\nnr_throttled 7\nthrottled_time 1500000000\n',
    { periods: 40, throttledPeriods: 7, throttledSeconds: 1.5 },
  ],
  ['cpuacct.stat', parseCpuacctStat, 'user 6195\nsystem 773\n', { userSeconds: 61.95, systemSeconds: 7.73 }],
  [
    'cpu.pressure',
    parsePressure,
    'some avg10=1.00 avg60=0.50 avg300=0.10 total=2000000\nfull avg10=0.00 avg60=0.00 avg300=0.00 total=500000\n',
    { someSeconds: 2, fullSeconds: 0.5 },
  ],
  [
    'cpu.pressure before Linux 5.13',
    parsePressure,
    'some avg10=1.00 avg60=0.50 avg300=0.10 total=2000000\n',
    { someSeconds: 2 },
  ],
  ['cpu.max', parseCpuMax, '30000 20000\n', { quotaCores: 1.5, periodSeconds: 0.02 }],
  [
    'io.stat',
    parseDiskBytes,
    '8:0 rbytes=10 wbytes=20 rios=1\n8:16 rbytes=1 wbytes=2 rios=1\n',
    { diskRead: 11, diskWritten: 22 },
  ],
  [
    'blkio',
    parseDiskBytes,
    '8:0 Read 10\n8:0 Write 20\n8:0 Sync 30\n8:0 Total 30\nTotal 30\n',
    { diskRead: 10, diskWritten: 20 },
  ],
  [
    'net/dev',
    parseNetDev,
    'Inter-| Receive\n face |bytes\n    lo: 5 1 0 0 0 0 0 0 5 1 0 0 0 0 0 0\n  eth0:1296 16 0 0 0 0 0 0 828 10 0 0 0 0 0 0\n',
    [{ name: 'eth0', received: 1296, transmitted: 828 }],
  ],
  [
    '/proc/stat with a CPU offline',
    parseProcStat,
    'cpu  100 200 300 400 500 600 700 800 0 0\ncpu1 100 200 300 400 500 600 700 800 0 0\nbtime 1700\nprocs_running 3\n',
    { modes, busySeconds: [undefined, 19], stealSeconds: [undefined, 8], running: 3, bootTime: 1700 },
  ],
  ['loadavg', parseLoad, '0.52 1.58 2.59 1/467 12345\n', [0.52, 1.58, 2.59]],
  [
    'a stat file with an awkward name',
    parseProcessStat,
    '42 (a) b (c) R 1 42 42 0 -1 4194304 9 9 0 0 50 30 400 118 20 0 1 0 1234 1 1\n',
    {
      pid: 42,
      name: 'a) b (c',
      startSeconds: 12.34,
      userSeconds: 0.5,
      systemSeconds: 0.3,
      childUserSeconds: 4,
      childSystemSeconds: 1.18,
    },
  ],
  ['schedstat', parseSchedstat, '2000000000 500000000 14\n', { runSeconds: 2, waitSeconds: 0.5 }],
  ['status', parseAffinity, 'Name:\tsh\nCpus_allowed_list:\t0-2,8\n', [0, 1, 2, 8]],
  ['cgroup.procs with a process out of sight', parsePids, '12\n0\n15\n', [12, 15]],
  ['/proc/PID/cgroup on a hybrid host', parseCgroupPath, '5:cpuset:/a\n4:cpuacct,cpu:/b\n0::/c\n', '/b'],
  ['/proc/PID/cgroup in a private namespace', parseCgroupPath, '0::/../crio-1.scope\n', '/../crio-1.scope'],
];

describe.each(FILES)('%s', (_, parse, text, expected) => {
  it('is read', () => expect(parse(text)).toEqual(expected));

  it('never throws or gives an unsound number, however it is mangled', () =>
    forAll(mangled(text), (input) => numbersIn(parse(input)).every(isSound)));
});

it.each(FILES.filter(([, , text]) => /\n./.test(text)))(
  'an odd row in %s costs only itself',
  (_, parse, text, expected) => {
    const rows = text.split(/(?<=\n)/);
    for (const odd of ['(unknown) rbytes=5 wbytes=6 rios=1\n', '(unknown) Read 5\n', 'idle_ratio -0.5\n', '\n'])
      for (let at = 0; at <= rows.length; at++) expect(parse(rows.toSpliced(at, 0, odd).join(''))).toEqual(expected);
  },
);

it.each([
  ['usage_usec 5\nidle_ratio -0.5\n', false],
  ['usage_usec 5\nnr_periods x\n', true],
  ['usage_usec 5\nnr_throttled', true],
  ['garbage', true],
])('a cpu.stat of %j is garbled: %s', (text, garbled) => expect(isThrottlingGarbled(text)).toBe(garbled));

describe('counters', () => {
  it('are read in any order, among keys that resemble theirs', () =>
    forAll(fc.maxSafeNat(), fc.nat(), fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }), (usage, periods, order) => {
      const lines = [`usage_usec ${usage}`, `nr_periods ${periods}`, 'other_usage_usec 1', 'nr_periods_more 2'];
      const text = order.map((index) => `${lines[index]}\n`).join('');
      return parseCpuTimes(text).usageSeconds === usage / 1e6 && parseThrottling(text).periods === periods;
    }));

  it('are absent one by one, and never zero', () => {
    expect(parseThrottling('nr_periods 4\nnr_throttled x\n')).toEqual({ periods: 4 });
    expect(parsePressure('some avg10=0.00\nfull total=5\n').someSeconds).toBeUndefined();
    expect(parseDiskBytes('garbage')).toEqual({});
    const onVolume = '253:0 rbytes=7 wbytes=4000000 rios=1\n8:16 \n8:0 rbytes=7 wbytes=4000000 rios=1\n';
    expect(parseDiskBytes(onVolume)).toEqual({ diskRead: 7, diskWritten: 4_000_000 });
    expect(parseSchedstat('0 0 0\n')).toBeUndefined();
  });

  it('give right rates past 2^53 nanoseconds', () =>
    forAll(fc.bigInt(2n ** 53n, 2n ** 63n), (start) => {
      const sample = (at, nanos) => ({ at, usageSeconds: parseCounter(`${nanos}\n`) / 1e9 });
      return (
        Math.abs(intervalBetween(sample(0, start), sample(1000, start + 942_929_292n), 0).cores - 0.942929292) < 1e-4
      );
    }));
});

it.each(['-1', 'max', '9223372036854771712'])('a quota of %s is no limit', (quota) => {
  expect(parseQuota(`${quota}\n`, '100000\n')).toEqual({});
});

it('the inactive cache is the hierarchical figure, or absent', () => {
  expect(parseCache('inactive_file 1\ntotal_inactive_file 30\n').inactiveCacheBytes).toBe(30);
  expect(parseCache('anon 1\n')).toBeUndefined();
});
