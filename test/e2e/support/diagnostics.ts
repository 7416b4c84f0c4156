/** After a failure, prints what is needed to understand it: the run's folder is gone by the time anyone looks. */
import { appendFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { afterAll, type RunnerTask } from 'vitest';
import { isRunning, logOf } from '../cluster/daemons.js';
import { onNode } from '../cluster/guest.js';
import { inState, NODE, NODES } from '../cluster/layout.js';
import { run } from './run.js';

const lastLines = (text: string, count: number) =>
  text
    .trimEnd()
    .split('\n')
    .slice(-count)
    .map((line) => line.slice(0, 300))
    .join('\n');

async function show(title: string, read: () => string | Promise<string>, lines = 25): Promise<void> {
  const text = await Promise.resolve().then(read).catch(String);
  console.log(`\n===== ${title}\n${lastLines(text, lines)}`);
}

const kubectl = (command: string) => run('kubectl', command.split(' '), { timeoutSeconds: 30 });

async function showCluster(): Promise<void> {
  await show('nodes and pods', () => kubectl('get nodes,pods -A -o wide'));
  await show('events', () => kubectl('get events -A --sort-by .lastTimestamp'), 40);
  for (const { name } of NODES) {
    await show(`${name}: load`, () => onNode('date; top -bn1 | head -20', name));
    await show(`${name}: kernel`, () => onNode('dmesg | tail -n 10', name));
    await show(`${name}: kubelet`, () => onNode('tail -n 25 /var/log/kubelet.log', name));
    await show(`${name}: containerd`, () => onNode('tail -n 25 /var/log/containerd.log', name));
    await show(`${name}: containers`, () => onNode('tail -n 15 /var/log/pods/*/*/*.log', name), 120);
  }
}

async function showAll(): Promise<void> {
  await show('this machine', () => `${new Date().toISOString()} load ${readFileSync('/proc/loadavg', 'utf8')}`);
  for (const name of existsSync(inState('pids')) ? readdirSync(inState('pids')) : []) {
    const [state, lines] = isRunning(name) ? ['running', 5] : ['ENDED', 30];
    await show(`${name} (${state})`, () => readFileSync(logOf(name), 'utf8'), lines);
  }
  if (isRunning(NODE)) await showCluster();
}

/** A test with no result counts too: its `beforeAll` failed. */
const wentWrong = (task: RunnerTask): boolean =>
  'tasks' in task ? task.tasks.some(wentWrong) : task.result?.state === 'fail' || task.result?.state === 'skip';

// eslint-disable-next-line no-empty-pattern -- vitest reads the fixtures that a hook uses from this pattern.
afterAll(async ({}, file) => {
  if (wentWrong(file)) await showAll();
  // For run.sh, whose second try leaves these out.
  else appendFileSync(inState('passed'), `${file.name}\n`);
});
