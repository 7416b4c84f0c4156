/** Real programs, each with one way of using memory. Limits are in MiB, and `cause` is absent where nothing dies. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../../e2e/support/run.js';
import { findTool } from '../../support/tools.js';
import { cached } from '../tools.js';

const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
const compiled = (source, [tool, ...args]) =>
  cached(source, readFileSync(program(source)), (cwd) => run(tool, [...args, program(source)], { cwd }));

const FILL_REDIS = `until redis-cli -s redis.sock debug populate "$1" key 1024 2>/dev/null | grep -q OK; do sleep 0.2; done`;
const REDIS = `redis-server --port 0 --unixsocket redis.sock --save '' --enable-debug-command local`;

/** By the tool that each needs. */
const PROGRAMS = {
  javac: async () => [
    'java',
    '-XX:MaxRAMPercentage=60',
    '-cp',
    await compiled('Heap.java', ['javac', '-d', '.']),
    'Heap',
  ],
  node: () => [process.execPath, program('memory.mjs')],
  python3: () => ['python3', program('memory.py')],
  go: async () => [join(await compiled('memory.go', ['go', 'build', '-o', 'memory']), 'memory')],
  'redis-server': () => ['sh', '-c', `(${FILL_REDIS}) & exec ${REDIS}`, 'sh'],
};

/** A limit falls only on a day of history. So the scenes that test a low limit start with none, and get their first. */
export const SCENES = [
  { name: 'jvm-steady', tool: 'javac', args: '64', limit: 256 },
  { name: 'node-steady', tool: 'node', args: 'steady 60' },
  { name: 'go-steady', tool: 'go', args: 'steady 40' },
  { name: 'redis-steady', tool: 'redis-server', args: '50000' },
  { name: 'python-spike', tool: 'python3', args: 'spike 100' },
  { name: 'go-spike', tool: 'go', args: 'spike 100' },
  { name: 'python-spike-killed', tool: 'python3', args: 'spike 60', limit: 48, cause: 'oom-kill' },
  { name: 'python-cache', tool: 'python3', args: 'read 200', limit: 96 },
  { name: 'node-leak', tool: 'node', args: 'leak 2', limit: 96, cause: 'oom-kill', leaks: true },
  { name: 'python-leak', tool: 'python3', args: 'leak 1', limit: 64, cause: 'oom-kill', leaks: true },
  { name: 'node-crash', tool: 'node', args: 'crash', limit: 128, cause: 'crash-loop' },
];

export const lacksProgram = ({ tool }) => (findTool(tool) ? undefined : `needs ${tool}`);

export const commandOf = async ({ tool, args, command }) =>
  command ?? [...(await PROGRAMS[tool]()), ...args.split(' ')];
