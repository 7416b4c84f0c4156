import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { startAgent } from './support/agent.js';
import { lacksCgroups } from './support/cgroups.js';
import { startFakeNode } from './support/fake-node.js';
import { describeUnless, lacksTool } from './support/needs.js';
import { newContainerId } from './support/pods.js';
import { testScope } from './support/scopes.js';
import { until } from './support/wait.js';

// `npm ci` has left all that these need in npm's cache.
const env = {
  ...process.env,
  npm_config_offline: 'true',
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
};
const run = (command, args, cwd) => promisify(execFile)(command, args, { cwd, env });

async function expectInstalled(scope, spec) {
  const folder = scope.folder();
  await run('npm', ['install', '--prefix', folder, spec], folder);
  const node = await startFakeNode(scope);
  node.addPod({ name: 'web' });
  const agent = await startAgent(scope, { bin: [join(folder, 'node_modules/.bin/podcpu')], args: node.args });
  await until('a pod', async () => (await agent.api('top')).pods.length === 1);
  expect(
    (await run(join(folder, 'node_modules/.bin/kubectl-podcpu'), ['top', '-A', '--agent', agent.url])).stdout,
  ).toContain('web');
  expect(readdirSync(join(folder, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['podcpu']);
  const notices = readFileSync(join(folder, 'node_modules/podcpu/dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
  for (const name of [
    '@kubernetes/client-node',
    'undici',
    'yaml',
    '@opentelemetry/sdk-metrics',
    '@opentelemetry/exporter-metrics-otlp-http',
    'uplot',
  ]) {
    expect(notices).toMatch(new RegExp(`^${name} \\d.*\\n\\n\\S`, 'm'));
  }
}

/** Runs an npm script until it has printed its readings, then presses Ctrl-C, which signals its whole group. */
async function readingsOf(scope, script, args, expected) {
  const free = [
    '--listen',
    '127.0.0.1:0',
    '--metrics-listen',
    '127.0.0.1:0',
    '--docker-socket',
    join(scope.folder(), 'none.sock'),
  ];
  const child = spawn('npm', ['run', script, '--', ...free, ...args], { env, detached: true });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  try {
    await until('the readings', () => expected.test(output), 60_000);
  } finally {
    process.kill(-child.pid, 'SIGINT');
    await closed;
  }
  return output;
}

it('installed from npm pack, the agent and the plugin work, with their licence notices', async () => {
  const scope = testScope();
  const folder = scope.folder();
  await run('npm', ['pack', '--pack-destination', folder]);
  await expectInstalled(scope, join(folder, readdirSync(folder)[0]));
});

describeUnless([lacksTool('git')], 'installed from a git URL', () => {
  it('it builds itself, and works', { timeout: 300_000 }, async () => {
    const scope = testScope();
    const repository = scope.folder();
    for (const path of ['package.json', 'package-lock.json', 'tsconfig.json', '.gitignore', 'src', 'scripts', 'charts'])
      cpSync(path, join(repository, path), { recursive: true });
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Test']])
      await run('git', args, repository);
    await expectInstalled(scope, `git+file://${repository}`);
  });
});

it('npm start shows what it found, its readings, and the address of the page', async () => {
  const scope = testScope();
  const node = await startFakeNode(scope);
  node.addGroup(`/docker/${newContainerId()}`, { cores: 0.5 });
  node.addService('sshd.service');
  const output = await readingsOf(scope, 'start', node.roots, /sshd\.service/);
  expect(output).toMatch(/1 container, 1 host service\. The page: http:\/\/127\.0\.0\.1:\d+\//);
  expect(output).toMatch(/^[0-9a-f]{12} +container +0\.[3-6]\d\d/m);
});

describeUnless([lacksCgroups()], 'npm run demo:kernel', () => {
  it('runs its workloads, and removes them on Ctrl-C', async () => {
    const output = await readingsOf(testScope(), 'demo:kernel', [], /default\/looper\/app +container +0\.\d+ +0\.500/);
    const [, root] = /"reads":"cgroup \w+ at ([^"]+)"/.exec(output);
    expect(output).toContain('batch/encode/app');
    expect(output).toContain(`PODCPU_AGENT=${/The page: (http:[^ ]+)\//.exec(output)[1]}\n`);
    expect(existsSync(root)).toBe(false);
  });
});
