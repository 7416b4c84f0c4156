/**
 * The servers. `start` prepares a folder and gives the command to run in it. `request` spells one request: `units` of
 * computing, reads of `pages` random pages of 256 MiB of data, and with `sync` a write that must reach the disk.
 * The four in programs/ take their port and the downstream service's, which each request calls first. Their unit
 * is a microsecond of CPU time, because a virtual CPU's speed changes by a third from one play to the next.
 */
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../../e2e/support/run.js';
import { findTool } from '../../support/tools.js';
import { cached } from '../tools.js';

const DATA_MIB = 256;
const POSTGRES_PAGES = (DATA_MIB * 1024) / 8;
const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
const compiled = (source, command) =>
  cached(source, readFileSync(program(source)), (cwd) =>
    run(command[0], [...command.slice(1), program(source)], { cwd }),
  );

/** The container writes the data itself, so that the page cache is charged to it. */
const afterData = (...argv) => [
  ...['sh', '-c', `dd if=/dev/zero of=data bs=4k count=${DATA_MIB * 256} conv=fsync status=none && exec "$@"`, 'sh'],
  ...argv,
];

const own = (tool, command, rest) => ({
  tool,
  protocol: 'http',
  unitsPerMs: 1000,
  start: async ({ port, downstreamPort }) => afterData(...(await command()), String(port), String(downstreamPort)),
  request: ({ units, pages, sync }) => `/?units=${units}&pages=${pages}&sync=${Number(sync)}`,
  ...rest,
});

/** With its second compiler, the JVM would still be getting faster a minute into the scenes. */
const JVM_FLAGS = [
  '-XX:TieredStopAtLevel=1',
  ...['-XX:+UseG1GC', '-Xms128m', '-Xmx128m', '-XX:+AlwaysPreTouch', '-XX:-UsePerfData', '-Dhttp.maxConnections=64'],
  ...['-Dsun.net.httpserver.nodelay=true', '-Dsun.net.httpserver.idleInterval=3600'],
];

const nginxConfig = ({ folder, port, downstreamPort }) => `
daemon off;
worker_processes auto;
pid ${folder}/nginx.pid;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder}/temp;`).join(' ')}
  keepalive_requests 1000000;
  keepalive_timeout 1h;
  gzip on; gzip_types *; gzip_comp_level 9;
  upstream downstream { server 127.0.0.1:${downstreamPort}; keepalive 32; }
  server {
    listen 127.0.0.1:${port} reuseport;
    root ${folder};
    location / { auth_request /allowed; }
    location = /allowed {
      proxy_pass http://downstream; proxy_method HEAD; proxy_http_version 1.1; proxy_set_header Connection "";
    }
  }
}`;

/** nginx works by compressing a file. Sizes go up in steps of 5%, and a file is written when it is first asked for. */
function nginxRequest({ units }, folder) {
  const size = Math.round(8 * 1.05 ** Math.round(Math.log(units + 4) / Math.log(1.05)));
  if (!existsSync(join(folder, `${size}.txt`))) {
    const noise = createHash('shake128', { outputLength: size }).digest();
    writeFileSync(
      join(folder, `${size}.txt`),
      noise.map((byte) => 97 + (byte % 6)),
    );
  }
  return `/${size}.txt`;
}

const REDIS_SCRIPT = [
  "for i = 1, tonumber(ARGV[1]) do redis.call('ZSCORE', 'board', i) end",
  "if ARGV[2] == '1' then redis.call('INCR', 'orders') end",
  'return 1',
].join(' ');

function postgresTool(name) {
  const home = '/usr/lib/postgresql';
  return existsSync(home) ? join(home, readdirSync(home).at(-1), 'bin', name) : undefined;
}

async function startPostgres({ folder, port }) {
  const asOwner = ['--reuid=postgres', '--regid=postgres', '--clear-groups'];
  await run('chown', ['postgres', folder]);
  await run('setpriv', [...asOwner, postgresTool('initdb'), '--no-sync', '--auth=trust', '--locale=C', 'db'], {
    cwd: folder,
  });
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'shared_buffers=16MB', 'jit=off'];
  // It is killed at the end. Its shared memory then goes with its folder and its IPC namespace.
  settings.push('dynamic_shared_memory_type=mmap');
  const server = [postgresTool('postgres'), '-D', 'db', '-p', String(port), ...settings.flatMap((one) => ['-c', one])];
  return ['unshare', '--ipc', 'setpriv', ...asOwner, ...server];
}

function postgresRequest({ units, pages, sync }) {
  const places = `select format('(%s,1)', floor(random() * ${POSTGRES_PAGES}))::tid from generate_series(1, ${pages})`;
  return [
    `select count(*) from items where ctid = any(array(${places}))`,
    `select max(md5(i::text)) from generate_series(1, ${units}) i`,
    ...(sync ? ['insert into orders values (1)'] : []),
  ].join('; ');
}

/**
 * `warmUps` is how many requests it takes to reach its steady speed, and `setup` is sent once before them. Where
 * `unitsPerMs` is not given, it is measured.
 */
export const APPS = {
  go: own('go', async () => [join(await compiled('main.go', ['go', 'build', '-o', 'server']), 'server')]),
  node: own('node', () => [process.execPath, program('server.mjs')], { warmUps: 2000 }),
  nginx: {
    tool: 'nginx',
    protocol: 'http',
    start(place) {
      chmodSync(place.folder, 0o755);
      writeFileSync(join(place.folder, 'nginx.conf'), nginxConfig(place));
      return [findTool('nginx'), '-e', 'stderr', '-c', join(place.folder, 'nginx.conf')];
    },
    request: nginxRequest,
  },
  jvm: own(
    'javac',
    async () => ['java', ...JVM_FLAGS, '-cp', await compiled('Server.java', ['javac', '-d', '.']), 'Server'],
    {
      warmUps: 3000,
    },
  ),
  python: own('python3', () => ['python3', program('server.py')], { connections: 8 }),
  redis: {
    tool: 'redis-server',
    protocol: 'redis',
    start: ({ port }) => [
      ...['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', ''],
      ...['--appendonly', 'yes', '--appendfsync', 'always'],
    ],
    setup: ["EVAL \"for i = 1, 10000 do redis.call('ZADD', 'board', i, i) end return 1\" 0"],
    request: ({ units, sync }) => `EVAL "${REDIS_SCRIPT}" 0 ${units} ${Number(sync)}`,
  },
  postgres: {
    tool: 'PostgreSQL',
    isInstalled: () => postgresTool('postgres'),
    protocol: 'postgres',
    connections: 16,
    start: startPostgres,
    // A row to a page.
    setup: [
      'create table orders (id int)',
      `create unlogged table items with (fillfactor = 10, autovacuum_enabled = off)
         as select repeat('x', 800) from generate_series(1, ${POSTGRES_PAGES})`,
      'vacuum freeze items',
      'checkpoint',
    ],
    request: postgresRequest,
  },
};

export function lacksApp(name) {
  const { tool, isInstalled = findTool } = APPS[name];
  return isInstalled(tool) ? undefined : `needs ${tool}`;
}
