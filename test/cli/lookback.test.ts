import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { whyCommandOf } from '../../src/cli/views/episodes.js';
import { startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { agentPod, pod, startCluster, workload } from './support/cluster.js';
import { podcpu, podcpuJson, rowsOf } from './support/run.js';
import { HOSTILE_NAME } from './support/shop.js';

const scope = suiteScope();
const HELD = { cores: 0.5, request: 0.25, limit: 0.5, throttled: 1 };
const OF_DB = { ownerReferences: [{ kind: 'StatefulSet', name: 'db', controller: true }] };
let n1, n2, env, at, afterMove, file;

async function startNode(name) {
  const node = await startFakeNode(scope, { tickMs: 50 });
  const agent = await startAgent(scope, { args: [...node.args, '--node-name', name, '--sample-interval', '200ms'] });
  const add = (description) => node.addPod({ namespace: 'shop', spec: { nodeName: name }, ...description });
  return { node, agent, add, port: Number(new URL(agent.url).port) };
}

async function cluster(scope, agents = [agentPod('n1', n1.port), agentPod('n2', n2.port)]) {
  const web = workload('deployments', 'shop', 'web', { matchLabels: { app: 'web' } });
  const pods = [pod('shop', 'web-new', 'n2', { labels: { app: 'web' } }), pod('shop', 'db-0', 'n2')];
  return (await startCluster(scope, [web, ...pods, ...agents])).env;
}

// Three pods are held back on n1 until `at`, and deleted. On n2, web is rolled out again and db-0 comes back.
beforeAll(async () => {
  [n1, n2] = await Promise.all([startNode('n1'), startNode('n2')]);
  const held = [
    n1.add({ name: 'web-old', deployment: 'web', containers: [HELD] }),
    n1.add({ name: 'db-0', metadata: OF_DB, containers: [{ ...HELD, cores: 0.2, limit: 0.2 }] }),
    n1.add({
      namespace: 'batch',
      name: 'encode',
      deployment: 'encode',
      containers: [{ ...HELD, cores: 0.7, limit: 0.7, name: HOSTILE_NAME }],
    }),
  ];
  await until('three episodes', async () => {
    const { episodes } = await n1.agent.api('episodes');
    return episodes.filter(({ start, end }) => end - start >= 3000).length === 3;
  });
  at = new Date().toISOString();
  for (const one of held) n1.node.removePod(one);
  await until('their end', async () => (await n1.agent.api('pods')).pods.every(({ running }) => !running));
  n2.add({ name: 'web-new', deployment: 'web' });
  n2.add({ name: 'db-0', metadata: OF_DB });
  await until(
    'their successors',
    async () => (await n2.agent.api('top')).pods.filter(({ meanCores }) => meanCores).length === 2,
  );
  afterMove = new Date().toISOString();
  env = await cluster(scope);
  file = join(scope.folder(), 'web.podcpu');
});

/** Made-up counters move in bursts when this process is kept waiting. */
const kindOf = (cause) => cause.replace('limit-bursts', 'limit');
const causesIn = ({ pod, node, containers }) => [pod, node, ...containers.map(({ cause }) => kindOf(cause))].join(' ');

describe('--at', () => {
  it.each([
    ['a deleted pod', 'web-old', 'web-old n1 limit'],
    ["a workload's earlier pod", 'deploy/web', 'web-old n1 limit'],
    ["a deleted workload's pod", 'deploy/encode -n batch', 'encode n1 limit'],
    ['a pod on the node where it ran before', 'db-0', 'db-0 n1 limit'],
  ])('explains %s', async (_, operand, found) => {
    const reply = await podcpuJson(`why ${operand} --at ${at}`, env);
    expect(causesIn(reply)).toBe(found);
    expect(Math.abs(reply.window.end - Date.parse(at))).toBeLessThan(5);
  });

  it('lists the pods of a node that now has none of the namespace, and says what time that covers', async () => {
    const { stdout, stderr } = await podcpu(`top --at ${Date.parse(at) / 1000} --since 2d --sort-by name`, env);
    expect(rowsOf(stdout).map(({ POD, CAUSE }) => `${POD} ${kindOf(CAUSE).split(' ')[0]}`)).toEqual([
      'db-0 limit',
      'web-old limit',
    ]);
    expect(stderr).toMatch(/covers only .* of the 2d asked for. The agent keeps at most 15m.* set --data-dir/);
    expect(stderr).not.toContain('0.1.0');
  });

  it.each([
    ['why web-new --at 1768360320', 'history'],
    [
      'why nobody --at now',
      'pod "nobody" not found in namespace "shop", nor in the agents\' history of that time: check',
    ],
    ['why web-new --at 2h', 'write "2h ago"'],
    ['why web-new --at now --zoom 1s', '--zoom looks at the present'],
    ['top --watch --snapshot x', '--watch looks at the present'],
    ['episodes deploy/nothing', 'deployment "nothing" not found'],
    ['episodes web-new -c nothing', 'no sampled container nothing'],
    ['snapshot', 'choose with --node (n1, n2)'],
    ['snapshot web-old -f /nonexistent/web.podcpu', 'its folder does not exist'],
    ['snapshot web-old -f package.json/x', 'a file, not a folder): choose another -f'],
    ['snapshot web-old -f package.json/x/y', 'a file, not a folder): choose another -f'],
    [`snapshot web-old -f ${'x'.repeat(300)}`, 'its name is too long'],
    ['size --patch package.json/x', 'a file, not a folder): choose another --patch'],
    ['size --patch src', 'it is a folder'],
  ])('refuses "%s" in one line', async (line, message) => {
    const { code, stdout, stderr } = await podcpu(line, env);
    expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^podcpu: .+\n$/) });
    expect(stderr).toContain(message);
  });
});

it.each(['', ' --node n1'])(
  'finds where a pod was held back, in a short window that ends after it moved%s',
  async (node) => {
    expect(causesIn(await podcpuJson(`why db-0 --at ${afterMove} --since 50s${node}`, env))).toBe('db-0 n1 limit');
  },
);

describe('episodes', () => {
  it('lists every namespace, the costliest first, and gives a command that explains the first', async () => {
    const { stdout, stderr } = await podcpu('episodes', env);
    expect(rowsOf(stdout)).toMatchObject([
      { POD: 'db-0', NODE: 'n1', CAUSE: expect.stringMatching(/^limit/), SLOWDOWN: expect.stringMatching(/^\d\.\d×$/) },
      { POD: 'web-old', NAMESPACE: 'shop' },
      { POD: 'encode', NAMESPACE: 'batch' },
    ]);
    expect(stdout).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u);
    expect(causesIn(await podcpuJson(/^ {2}podcpu (why .*)$/m.exec(stderr)[1], env))).toBe('db-0 n1 limit');
  });

  it.each([
    ['deploy/web', ['web-old'], 1],
    ['db-0', ['db-0'], 1],
    ['-n shop --limit 1', ['db-0'], 2],
    ['--cause steal', [], 0],
    ['web-new', [], 0],
  ])('narrows the list to "%s"', async (words, pods, count) => {
    const { episodes, total } = await podcpuJson(`episodes ${words}`, env);
    expect([episodes.map(({ pod }) => pod), total]).toEqual([pods, count]);
  });

  it('never takes a silent node for one without episodes', async () => {
    const { stderr } = await podcpu('episodes', await cluster(testScope(), [agentPod('n1'), agentPod('n2', n2.port)]));
    expect(stderr).toContain('no answer for n1');
  });

  it('quotes names in its command, so that a shell takes them for text', () => {
    const name = `a'; echo "$(echo b)" \`echo c\` *`;
    const line = whyCommandOf({ namespace: name, pod: name, start: 1e12, end: 1e12 + 5000 }, { snapshot: name });
    const words = execFileSync('sh', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' }).split('\n');
    expect(words.filter((word) => word === name)).toHaveLength(3);
  });
});

describe('snapshot', () => {
  it("saves a workload's worst pod, and with no cluster gives the answers that the agent gave", async () => {
    const window = `--at ${at} --since 10s`;
    expect((await podcpu(`snapshot deploy/web --at ${at} -f ${file}`, env)).stdout).toMatch(/^Saved shop\/web-old, /);
    const [
      {
        containers: [saved],
      },
      {
        containers: [live],
      },
    ] = await Promise.all([podcpuJson(`why --snapshot ${file} ${window}`), podcpuJson(`why web-old ${window}`, env)]);
    expect(saved).toMatchObject({ cause: 'limit', summary: live.summary });
    expect(saved.evidence.meanCores).toBeCloseTo(live.evidence.meanCores, 3);
    expect(causesIn(await podcpuJson(`why deploy/web --snapshot ${file}`))).toBe('web-old n1 limit');
  });

  it('pipes a node, whose pods, verdict and episodes are then read as text', async () => {
    const path = join(testScope().folder(), 'n1');
    writeFileSync(path, (await podcpu(`snapshot --node n1 --at ${at} -f -`, env)).bytes);
    const [top, node, episodes] = await Promise.all(
      ['top --containers', 'node', 'episodes'].map((line) => podcpu(`${line} --snapshot ${path}`)),
    );
    expect(rowsOf(top.stdout).map(({ POD }) => POD)).toEqual(['encode', 'web-old', 'db-0']);
    expect(node.stdout).toMatch(/^n1, [^]*batch\/encode/);
    expect(rowsOf(episodes.stdout)).toHaveLength(3);
    expect(top.stdout + episodes.stdout).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u);
  });

  it('replaces a file only with --force, and says when a file is no snapshot', async () => {
    const folder = testScope().folder();
    const path = join(folder, 'notes');
    copyFileSync('package.json', path);
    expect(await podcpu(`why --snapshot ${path}`)).toMatchObject({ code: 1, stderr: expect.stringContaining(path) });
    expect((await podcpu(`snapshot web-old -f ${path}`, env)).stderr).toContain('--force');
    expect(readFileSync(path)).toEqual(readFileSync('package.json'));
    expect((await podcpu(`snapshot web-old -f ${path} --force`, env)).code).toBe(0);
    expect(readFileSync(path)).not.toEqual(readFileSync('package.json'));
    expect(readdirSync(folder)).toEqual(['notes']);
  });
});
