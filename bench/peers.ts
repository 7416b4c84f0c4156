import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { writeFiles } from '../test/support/fake-node.js';
import { findTool } from '../test/support/tools.js';
import { newMeter } from './node.js';

const SCRAPE_MS = 15_000;

export function startBareReads(scope, node) {
  const meter = newMeter(scope);
  const filesOf = ({ folders }) =>
    [`${folders.cpuacct}/cpuacct.usage`, `${folders.cpu}/cpu.stat`, `${folders.unified}/cpu.pressure`].filter((path) =>
      existsSync(path),
    );
  const files = node.containers.flatMap(({ group }) => filesOf(group));
  const child = meter.spawn([process.execPath, fileURLToPath(new URL('bare-reads.mjs', import.meta.url)), ...files], {
    stdio: 'pipe',
  });
  async function collected() {
    child.kill('SIGUSR2');
    const [read] = await once(child.stdout, 'data');
    return (Number(read) / files.length) * node.containers.length;
  }
  return { name: 'bare reads', meter, pid: child.pid, collected };
}

export async function startCadvisor(scope, node) {
  const { port, stop } = await scope.serve(createServer());
  await stop();
  const meter = newMeter(scope);
  const prefix = node.cgroups.folders.cpu.replace(/^\/sys\/fs\/cgroup(?:\/cpu[^/]*)?/, '');
  const child = meter.spawn([findTool('cadvisor'), '-listen', `127.0.0.1:${port}`, '-cgroup-prefix', prefix]);
  let page = '';
  const scrape = async () => (page = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text());
  const timer = setInterval(() => scrape().catch(() => (page = '')), SCRAPE_MS);
  scope.defer(() => clearInterval(timer));
  function collected() {
    const used = page
      .split('\n')
      .filter((line) => line.startsWith('container_cpu_usage_seconds_total') && !/\} 0 /.test(line));
    return node.containers.filter(({ id }) => used.some((line) => line.includes(id))).length;
  }
  return { name: 'cAdvisor', meter, pid: child.pid, collected };
}

const netdataConfig = (folder, root) => `
[global]
  run as user = root
  process scheduling policy = keep
  OOM score = keep
[directories]
${['config', 'stock config', 'log', 'cache', 'lib', 'home', 'lock', 'plugins'].map((name) => `  ${name} = ${folder}`).join('\n')}
[db]
  mode = ram
  update every = 1
  retention = 900
[web]
  bind to = unix:${folder}/web.sock
[health]
  enabled = no
[ml]
  enabled = no
[statsd]
  enabled = no
[plugins]
  enable running new plugins = no
${['proc', 'diskspace', 'tc', 'idlejitter', 'timex', 'statsd', 'netdata monitoring'].map((name) => `  ${name} = no`).join('\n')}
  cgroups = yes
[plugin:cgroups]
${['cpuacct', 'cpuset', 'blkio', 'memory', 'devices'].map((name) => `  path to /sys/fs/cgroup/${name} = ${root}/${name}`).join('\n')}
  use unified cgroups = ${existsSync(`${root}/cgroup.controllers`) ? 'yes' : 'no'}
  path to unified cgroups = ${root}
  enable cpuacct usage (per core CPU) = no
  enable by default cgroups matching = *pod*-*
  enable by default cgroups names matching = *
  search for cgroups in subpaths matching = *
  run script to rename cgroups matching = !*
  script to get cgroup network interfaces = /bin/true
`;

/** It has no plugin folder and namespaces of its own, so it runs none of its scripts, calls nobody and leaves nothing. */
export function startNetdata(scope, node) {
  const [meter, folder] = [newMeter(scope), scope.folder()];
  writeFiles(folder, {
    'netdata.conf': netdataConfig(folder, node.cgroups.root),
    '.opt-out-from-anonymous-statistics': '',
  });
  const alone = ['unshare', '--net', '--mount', 'sh', '-c', 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', 'sh'];
  const child = meter.spawn([...alone, findTool('netdata'), '-D', '-c', join(folder, 'netdata.conf')]);
  async function collected() {
    const [response] = await once(
      get({ socketPath: join(folder, 'web.sock'), path: '/api/v1/allmetrics?format=json' }),
      'response',
    );
    const fresh = Object.entries(await json(response)).filter(
      ([name, chart]) => name.endsWith('.cpu') && chart.last_updated > Date.now() / 1000 - 5,
    );
    return node.containers.filter(({ id }) => fresh.some(([name]) => name.includes(id))).length;
  }
  return { name: 'Netdata', meter, pid: child.pid, collected };
}
