import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startPodApi } from './pod-api.js';
import { describePod, podObject } from './pods.js';

/** Writes files by path below `root`, each atomically, so that an agent never reads half of one. */
export function writeFiles(root, files) {
  for (const [name, text] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.new`, String(text));
    renameSync(`${path}.new`, path);
  }
}

const us = (seconds) => Math.round(seconds * 1e6);
export const pressureText = (some, full = some) =>
  `some avg10=0.00 avg60=0.00 avg300=0.00 total=${us(some)}\nfull avg10=0.00 avg60=0.00 avg300=0.00 total=${us(full)}\n`;

/**
 * A made-up cgroup v2 group whose counters grow with time. Its rates can be changed at any moment: `cores`,
 * `throttled` (the share of periods), `waiting` (PSI; by default the time throttled) and `limit`. With `memory`, `limitHits` or
 * `io` it has those files too.
 */
class FakeGroup {
  totals = { usage: 1, periods: 0, throttledPeriods: 0, throttled: 0, waiting: 0 };
  stalls = { memory: 0, limitHits: 0, io: 0 };

  constructor(root, path, rates) {
    Object.assign(this, { folder: join(root, path), path, cores: 0.01, throttled: 0 }, rates);
    writeFiles(this.folder, {
      'memory.current': 64 << 20,
      'memory.peak': 64 << 20,
      'memory.stat': `anon ${48 << 20}\ninactive_file ${16 << 20}\n`,
      'io.stat': '8:0 rbytes=4096 wbytes=8192 rios=1 wios=2 dbytes=0 dios=0\n',
      'cgroup.procs': '',
    });
    this.advance(0);
  }

  advance(seconds) {
    const { totals, cores, limit, throttled } = this;
    const held = throttled * Math.max(0.2, 1 - (limit ?? 0));
    totals.usage += cores * seconds;
    totals.periods += limit ? seconds * 10 : 0;
    totals.throttledPeriods += throttled * seconds * 10;
    totals.throttled += held * seconds;
    totals.waiting += (this.waiting ?? held) * seconds;
    for (const stall of Object.keys(this.stalls)) this.stalls[stall] += (this[stall] ?? 0) * seconds;
    const usage = `usage_usec ${us(totals.usage)}\nuser_usec ${us(totals.usage * 0.75)}\nsystem_usec ${us(totals.usage * 0.25)}\n`;
    const periods = `nr_periods ${Math.floor(totals.periods)}\nnr_throttled ${Math.floor(totals.throttledPeriods)}\n`;
    const files = {
      'cpu.stat': `${usage}${periods}throttled_usec ${us(totals.throttled)}\n`,
      'cpu.pressure': pressureText(totals.waiting),
      'cpu.max': `${limit ? us(limit / 10) : 'max'} 100000\n`,
      ...(this.memory !== undefined && { 'memory.pressure': pressureText(this.stalls.memory) }),
      ...(this.limitHits !== undefined && { 'memory.events': `high 0\nmax ${Math.floor(this.stalls.limitHits)}\n` }),
      ...(this.io !== undefined && { 'io.pressure': pressureText(this.stalls.io) }),
      ...this.overrides,
    };
    writeFiles(
      this.folder,
      Object.fromEntries(Object.entries(files).filter(([name, text]) => text !== this.written?.[name])),
    );
    this.written = files;
  }
}

/**
 * A made-up node that needs no root: a cgroup v2 tree and a `/proc` whose counters grow every `tickMs`, and a
 * stand-in pod API. `args` points an agent at all three, and `roots` at the files alone. Set `steal` in cores.
 */
export async function startFakeNode(scope, { cpus = 4, tickMs = 25 } = {}) {
  const [cgroupRoot, procRoot] = [scope.memoryFolder(), scope.memoryFolder()];
  const api = await startPodApi(scope);
  const groups = new Set();
  const pods = new Set();
  const machine = { user: 1000, idle: 9000, steal: 0, waiting: 0 };
  const bootTime = Math.floor(Date.now() / 1000) - 2500;
  writeFiles(cgroupRoot, {
    'cgroup.controllers': 'cpuset cpu io memory\n',
    'cpuset.cpus.effective': `0-${cpus - 1}\n`,
  });

  function advance(seconds) {
    for (const { group, containers } of pods) {
      const running = containers.map((container) => container.group).filter((one) => groups.has(one));
      group.cores = running.reduce((sum, one) => sum + one.cores, 0);
    }
    for (const group of groups) group.advance(seconds);
    const leaves = [...groups].filter((group) => !group.isPod);
    const busy = Math.min(
      cpus - node.steal,
      leaves.reduce((sum, group) => sum + group.cores, 0.05),
    );
    machine.user += busy * seconds;
    machine.steal += node.steal * seconds;
    machine.idle += (cpus - busy - node.steal) * seconds;
    machine.waiting += Math.max(0, ...leaves.map((group) => group.waiting ?? 0)) * seconds;
    const line = (name, share) => {
      const [user, idle, steal] = [machine.user, machine.idle, machine.steal].map((value) =>
        Math.floor(value * 100 * share),
      );
      return `${name} ${user} 0 0 ${idle} 0 0 0 ${steal} 0 0\n`;
    };
    const perCpu = Array.from({ length: cpus }, (_, cpu) => line(`cpu${cpu}`, 1 / cpus)).join('');
    writeFiles(procRoot, {
      stat: `${line('cpu ', 1)}${perCpu}btime ${bootTime}\nprocs_running ${Math.ceil(busy) + 1}\n`,
      loadavg: `${busy.toFixed(2)} ${busy.toFixed(2)} ${busy.toFixed(2)} 1/100 1\n`,
      'pressure/cpu': pressureText(machine.waiting, 0),
    });
  }

  const roots = ['--cgroup-root', cgroupRoot, '--proc-root', procRoot];
  const node = {
    args: [...api.args, ...roots],
    roots,
    cgroupRoot,
    procRoot,
    api,
    steal: 0,

    /** Set a group's `overrides`, by file name, to have it serve other text. */
    addGroup(path, rates) {
      const group = new FakeGroup(cgroupRoot, path, rates);
      groups.add(group);
      return group;
    },

    removeGroup(group) {
      for (const other of groups) if (`${other.path}/`.startsWith(`${group.path}/`)) groups.delete(other);
      rmSync(group.folder, { recursive: true, force: true });
    },

    /** As `describePod`; a container also takes a group's rates. The pod and each container get their `group`. */
    addPod(description) {
      const pod = describePod(description);
      pod.group = node.addGroup(`/kubepods/burstable/pod${pod.uid}`, { isPod: true });
      for (const container of pod.containers)
        container.group = node.addGroup(`${pod.group.path}/${container.id}`, container);
      pods.add(pod);
      api.set(podObject(pod));
      return pod;
    },

    removePod(pod) {
      pods.delete(pod);
      node.removeGroup(pod.group);
      api.delete(pod.uid);
    },

    addService: (name, rates) => node.addGroup(`/system.slice/${name}`, rates),
  };

  let last = performance.now();
  const timer = setInterval(() => {
    const now = performance.now();
    advance((now - last) / 1000);
    last = now;
  }, tickMs);
  scope.defer(() => clearInterval(timer));
  advance(0);
  return node;
}
