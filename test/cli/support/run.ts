import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { BUNDLE } from '../../support/agent.js';
import { lacksTool } from '../../support/needs.js';
import { testScope } from '../../support/scopes.js';

/** Nothing of the developer's is inherited: no cluster, and for the local agent a port on which none can listen. */
const SEALED = {
  PATH: process.env.PATH,
  HOME: '/nonexistent',
  TZ: 'UTC',
  TERM: 'xterm',
  PODCPU_LISTEN: '127.0.0.1:0',
};

/** Starts a program, which is killed when the test ends. `output` grows as it runs. */
export function start(program, args, env = {}, options = {}) {
  const child = spawn(program, args, { ...options, env: { ...SEALED, ...env } });
  const output = { stdout: '', stderr: '' };
  const chunks = [];
  const decoder = new TextDecoder();
  child.stdout.on('data', (chunk) => {
    chunks.push(chunk);
    output.stdout += decoder.decode(chunk, { stream: true });
  });
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ ...output, code, bytes: Buffer.concat(chunks) }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

const wordsOf = (line) => (Array.isArray(line) ? line : line.split(' ').filter(Boolean));

export const startPodcpu = (line, env) => start(process.execPath, [BUNDLE, ...wordsOf(line)], env);

/** Runs a command with its output in pipes. */
export const podcpu = (line, env) => startPodcpu(line, env).ended;

/** The JSON of a command that must succeed. */
export async function podcpuJson(line, env) {
  const { code, stdout, stderr } = await podcpu([...wordsOf(line), '-o', 'json'], env);
  if (code !== 0) throw new Error(`podcpu ${line} exited with ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

export const lacksTerminal = () => (process.platform === 'linux' ? lacksTool('script') : "needs Linux's script");

/** Starts a command on a pseudo-terminal, where both of its streams arrive as `stdout`. */
export function startOnTerminal(line, env, columns = 100) {
  const words = [process.execPath, BUNDLE, ...wordsOf(line)].map((word) => `'${word}'`);
  return start('script', ['-qec', `stty cols ${columns} rows 40; exec ${words.join(' ')}`, '/dev/null'], env);
}

/** A table's lines as objects, by the titles of its first line. Cells are two spaces apart. */
export function rowsOf(text) {
  const [titles, ...rows] = text
    .trimEnd()
    .split('\n')
    .map((line) => line.trim().split(/ {2,}/));
  return rows.map((cells) => Object.fromEntries(titles.map((title, at) => [title, cells[at]])));
}

/** An HTTP server on loopback for the length of a test. Resolves with its port. */
export const serve = async (handler) => (await testScope().serve(createServer(handler))).port;
