import { readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { kindSpelled } from '../../src/model/workloads.js';
import { BUNDLE } from '../support/agent.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { workload } from './support/cluster.js';
import { badRelease } from './support/release.js';
import { start } from './support/run.js';

const { plugins } = parse(readFileSync('k9s/podcpu.yaml', 'utf8'));
const scope = suiteScope();
const ROWS = {
  pods: { NAMESPACE: 'shop', NAME: 'web-2' },
  deployments: { NAMESPACE: 'shop', NAME: 'web' },
  nodes: { NAMESPACE: '', NAME: 'n2' },
};
let kubeconfig, PATH;

beforeAll(async () => {
  const more = [workload('deployments', 'shop', 'web', { matchLabels: { app: 'web' } })];
  const cluster = await (await badRelease()).cluster(scope, { more });
  Object.assign(cluster.objects.find(({ metadata }) => metadata.name === 'web-2').metadata, {
    labels: { app: 'web' },
    ownerReferences: [{ apiVersion: 'apps/v1', kind: 'Deployment', name: 'web', controller: true }],
  });
  const folder = scope.folder();
  symlinkSync(BUNDLE, join(folder, 'podcpu'));
  [kubeconfig, PATH] = [cluster.kubeconfig, `${folder}:${dirname(process.execPath)}:${process.env.PATH}`];
});

/** As k9s does it, in a context whose own namespace is another. */
function press(key, view, row = ROWS[view]) {
  const [{ command, args }, ...others] = Object.values(plugins).filter(
    ({ shortCut, scopes }) => shortCut === key && scopes.includes(view),
  );
  expect(others).toEqual([]);
  const variables = { ...row, RESOURCE_NAME: view, CONTEXT: 'batch', KUBECONFIG: kubeconfig };
  const words = args.map((word) => word.replace(/\$([\w-]+)/g, (_, name) => variables[name] ?? expect.fail(name)));
  return start(command, words, { PATH }, { detached: true });
}

it.each([
  ['Shift-Y', 'pods', 'shop/web-2 on n2'],
  ['Shift-Y', 'deployments', 'app: limit'],
  ['Shift-Y', 'nodes', 'limit: Deployment/web in shop'],
  ['Shift-Q', 'pods', 'REQUEST'],
  ['Shift-Q', 'deployments', 'REQUEST'],
  ['Shift-Q', 'nodes', 'Deployment/docs'],
])('%s on %s answers, and waits to be read', async (key, view, answer) => {
  const { child, output, ended } = press(key, view);
  await until('the prompt', () => output.stdout.includes('Enter returns to k9s'));
  expect(output.stdout, output.stderr).toContain(answer);
  child.stdin.on('error', () => {}).end('\n');
  expect((await ended).code).toBe(0);
});

it.each(Object.keys(ROWS))('Shift-B on %s serves the charts until it is stopped', async (view) => {
  const { child, output, ended } = press('Shift-B', view);
  try {
    const [url] = await until('the address', () => /^http\S+\n/m.exec(output.stdout));
    expect((await fetch(new URL('/api/v1/status', url))).status).toBe(200);
  } finally {
    process.kill(-child.pid, 'SIGINT');
  }
  await ended;
});

it('a name is never run, and an error stays on the screen', async () => {
  const { child, ended } = press('Shift-B', 'pods', { NAMESPACE: 'shop', NAME: '`echo ran`; "' });
  child.stdin.on('error', () => {}).end('\n');
  expect((await ended).stdout).toMatch(/^podcpu: pod "`echo ran`; "" not found.*\n\nEnter returns to k9s/);
});

it('every view that has the keys is of a kind that podcpu takes, and the package has the file', () => {
  expect(plugins['podcpu-why'].scopes.filter((view) => !kindSpelled(view))).toEqual([]);
  expect(JSON.parse(readFileSync('package.json', 'utf8')).files).toContain('k9s');
});
