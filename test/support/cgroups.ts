import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  realpathSync,
  rmdirSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { until } from './wait.js';

const ROOT = '/sys/fs/cgroup';
const CONTROLLERS = ['cpu', 'cpuacct', 'cpuset', 'memory', 'blkio', 'unified'];
export const isV2 = existsSync(`${ROOT}/cgroup.controllers`);
const read = (path) => readFileSync(path, 'utf8').trim();

/** The shell loop whose work is done by children too short-lived for ps to see. */
export const LOOPER = ['sh', '-c', 'while true; do echo $(date); done'];
export const SPINNER = ['sh', '-c', 'while :; do :; done'];

/** Where this process may make groups, by controller. In v2 a group with processes cannot hand controllers down. */
function homes(controllers = CONTROLLERS) {
  const own = read('/proc/self/cgroup')
    .split('\n')
    .map((line) => /^\d+:([^:]*):(.*)$/.exec(line));
  const pathIn = (controller) =>
    own.find(([, names]) =>
      names
        .replace('name=', '')
        .split(',')
        .includes(controller === 'unified' ? '' : controller),
    )?.[2];
  if (!isV2) {
    const present = controllers.filter((controller) => existsSync(join(ROOT, controller)) && pathIn(controller));
    return Object.fromEntries(
      present.map((controller) => [controller, join(realpathSync(join(ROOT, controller)), pathIn(controller))]),
    );
  }
  let home = join(ROOT, pathIn('unified'));
  while (!/\bcpu\b/.test(read(`${home}/cgroup.subtree_control`))) home = dirname(home);
  return Object.fromEntries(CONTROLLERS.map((controller) => [controller, home]));
}

export function lacksCgroups() {
  if (process.getuid?.() !== 0) return 'needs root';
  try {
    for (const home of [homes().cpu, homes().cpuacct]) accessSync(home, constants.W_OK);
  } catch {
    return 'needs a writable cgroup tree with the cpu controller';
  }
}

/** Ends the processes in a group and below it, by their ids, and removes the groups. */
async function removeTree(folder) {
  if (!existsSync(folder)) return;
  for (const entry of readdirSync(folder, { withFileTypes: true }))
    if (entry.isDirectory()) await removeTree(join(folder, entry.name));
  await until(`${folder} to empty`, () => {
    for (const pid of read(`${folder}/cgroup.procs`).split('\n').map(Number)) if (pid > 0) process.kill(pid, 'SIGKILL');
    rmdirSync(folder);
    return true;
  });
}

/** One real cgroup, in every hierarchy. */
export class Group {
  constructor(folders) {
    this.folders = folders;
    this.distinct = [...new Set(Object.values(folders))];
  }

  /** Makes the groups along a path below this one, and gives the last. */
  child(path) {
    return path
      .split('/')
      .filter(Boolean)
      .reduce((parent, name) => parent.makeChild(name), this);
  }

  makeChild(name) {
    const child = new Group(
      Object.fromEntries(Object.entries(this.folders).map(([controller, folder]) => [controller, join(folder, name)])),
    );
    if (existsSync(child.folders.cpu)) return child;
    if (isV2 && this.isOwn) {
      const wanted = read(`${this.folders.cpu}/cgroup.controllers`)
        .split(' ')
        .filter((one) => ['cpu', 'cpuset', 'memory', 'io'].includes(one));
      this.write('cpu', 'cgroup.subtree_control', wanted.map((one) => `+${one}`).join(' '));
    }
    for (const folder of child.distinct) mkdirSync(folder);
    if (!isV2 && this.folders.cpuset) {
      for (const file of ['cpuset.cpus', 'cpuset.mems']) child.write('cpuset', file, this.read('cpuset', file));
    }
    return child;
  }

  get isOwn() {
    return this.folders.cpu.includes('/podcpu-test-');
  }

  read(controller, file) {
    return read(join(this.folders[controller], file));
  }

  write(controller, file, value) {
    writeFileSync(join(this.folders[controller], file), String(value));
  }

  /** With no `cores`, lifts the quota. */
  setQuota(cores, periodUs = 100_000) {
    const quota = cores && Math.round(cores * periodUs);
    if (isV2) return this.write('cpu', 'cpu.max', `${quota ?? 'max'} ${periodUs}`);
    this.write('cpu', 'cpu.cfs_quota_us', -1);
    this.write('cpu', 'cpu.cfs_period_us', periodUs);
    this.write('cpu', 'cpu.cfs_quota_us', quota ?? -1);
  }

  /** As the kubelet weighs a request of that many cores. */
  setRequest(cores) {
    const shares = Math.min(262_144, Math.max(2, Math.floor(cores * 1024)));
    if (isV2) this.write('cpu', 'cpu.weight', 1 + Math.floor(((shares - 2) * 9999) / 262_142));
    else this.write('cpu', 'cpu.shares', shares);
  }

  /** With no `bytes`, lifts the limit. */
  setMemoryLimit(bytes) {
    this.write('memory', isV2 ? 'memory.max' : 'memory.limit_in_bytes', bytes ?? (isV2 ? 'max' : -1));
  }

  oomKills() {
    return Number(/^oom_kill (\d+)/m.exec(this.read('memory', isV2 ? 'memory.events' : 'memory.oom_control'))[1]);
  }

  /** Writes a second to a whole disk, named as `MAJOR:MINOR`. With no `count`, lifts the limit. */
  setWriteLimit(disk, count) {
    if (isV2) this.write('blkio', 'io.max', `${disk} wiops=${count ?? 'max'}`);
    else this.write('blkio', 'blkio.throttle.write_iops_device', `${disk} ${count ?? 0}`);
  }

  /** A list such as `0` or `0-1`. Without the cpuset controller, it applies to processes that are started later. */
  setCpus(list) {
    if (this.folders.cpuset && existsSync(join(this.folders.cpuset, 'cpuset.cpus')))
      this.write('cpuset', 'cpuset.cpus', list);
    else this.affinity = String(list);
  }

  /** The command that runs `argv` in this group, from its first instruction. */
  wrap(argv) {
    const enter = this.distinct.map((folder) => `echo $$ > '${folder}/cgroup.procs'`).join(' && ');
    return [
      'sh',
      '-c',
      `${enter} && exec "$@"`,
      'sh',
      ...(this.affinity ? ['taskset', '-c', this.affinity] : []),
      ...argv,
    ];
  }

  /** Moves a running process into this group. */
  adopt(pid) {
    for (const folder of this.distinct) writeFileSync(join(folder, 'cgroup.procs'), String(pid));
  }

  spawn(argv, options) {
    const [command, ...words] = this.wrap(argv);
    return spawn(command, words, { stdio: 'ignore', ...options });
  }

  /** The kernel's own counter. */
  usageSeconds() {
    return isV2 ? this.stat().usage_usec / 1e6 : Number(this.read('cpuacct', 'cpuacct.usage')) / 1e9;
  }

  threadIds() {
    return this.read('cpu', isV2 ? 'cgroup.threads' : 'tasks')
      .split('\n')
      .filter(Boolean);
  }

  /** A controller's `stat` file, by key. */
  stat(controller = 'cpu') {
    return Object.fromEntries(
      this.read(controller, `${controller}.stat`)
        .split('\n')
        .map((line) => [line.split(' ')[0], Number(line.split(' ')[1])]),
    );
  }

  async remove() {
    for (const folder of this.distinct) await removeTree(folder);
  }
}

/**
 * A parent group of the test's own, removed with all that is in it when the scope closes. Its `root` is a cgroup root
 * that shows an agent this parent alone; on cgroup v1, `hide` leaves controllers out of it (`unified` has the PSI).
 * `rootWithout` gives another such root, and `asParent` names the parent to a container runtime.
 */
export function makeCgroups(scope, { hide = [] } = {}) {
  const parent = new Group(homes()).makeChild(`podcpu-test-${randomBytes(4).toString('hex')}`);
  const name = basename(parent.folders.cpu);
  // A container runtime that is given this parent makes it in every hierarchy.
  const everywhere = () =>
    isV2 ? parent.distinct : Object.values(homes(readdirSync(ROOT))).map((home) => join(home, name));
  scope.defer(async () => {
    for (const folder of everywhere()) await removeTree(folder);
  });
  function rootWithout(hidden) {
    if (isV2) return parent.folders.cpu;
    const root = scope.folder();
    for (const [controller, folder] of Object.entries(parent.folders))
      if (!hidden.includes(controller)) symlinkSync(folder, join(root, controller));
    return root;
  }
  const asParent = isV2 ? parent.folders.cpu.slice(ROOT.length) : name;
  return Object.assign(parent, { root: rootWithout(hide), rootWithout, asParent });
}

/** The CPUs that this process may use. */
export function ownCpus() {
  const [, list] = /^Cpus_allowed_list:\s*(.*)$/m.exec(read('/proc/self/status'));
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}
