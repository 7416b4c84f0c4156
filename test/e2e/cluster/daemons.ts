/**
 * Long-running programs. Each test file has a process of its own, so a daemon is known by its pid file, and it
 * outlives the file that started it. The end of the run's process namespace ends those that are left.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { setPriority } from 'node:os';
import { eventually } from '../support/eventually.js';
import { inState, writeState } from './layout.js';

const pidFile = (name: string) => `pids/${name}`;
export const logOf = (name: string) => inState('logs', `${name}.log`);

function pidOf(name: string): number | undefined {
  if (!existsSync(inState(pidFile(name)))) return undefined;
  const pid = Number(readFileSync(inState(pidFile(name)), 'utf8'));
  return existsSync(`/proc/${pid}`) ? pid : undefined;
}

export const isRunning = (name: string) => pidOf(name) !== undefined;

/** `{ a: 1, b: 'x' }` as `--a=1 --b=x`. */
export const flags = (values: Record<string, string | number | boolean>) =>
  Object.entries(values).map(([name, value]) => `--${name}=${value}`);

/** Starts the daemon, unless it runs already. */
export async function startDaemon(name: string, program: string, args: string[], env = {}): Promise<void> {
  if (isRunning(name)) return;
  mkdirSync(inState('logs'), { recursive: true });
  const log = openSync(logOf(name), 'a');
  const child = spawn(program, args, { stdio: ['ignore', log, log], env: { ...process.env, ...env } });
  await once(child, 'spawn');
  child.unref();
  closeSync(log);
  writeState(pidFile(name), String(child.pid));
}

export const signalDaemon = (name: string, signal: NodeJS.Signals) => process.kill(pidOf(name), signal);

/** Linux keeps a nice value for each thread. */
export function reniceDaemon(name: string, nice: number): void {
  for (const thread of readdirSync(`/proc/${pidOf(name)}/task`)) {
    if (existsSync(`/proc/${thread}`)) setPriority(Number(thread), nice);
  }
}

export async function stopDaemon(name: string, signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
  const pid = pidOf(name);
  if (pid === undefined) return;
  process.kill(pid, signal);
  const hasEnded = () => {
    if (isRunning(name)) throw new Error(`process ${pid} is still there`);
  };
  await eventually(`${name} to end`, hasEnded, { everySeconds: 0.1 });
  rmSync(inState(pidFile(name)));
}
