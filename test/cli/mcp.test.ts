import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { MAX_RESULT_BYTES, bounded } from '../../src/mcp/compact.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { connect } from './support/assistant.js';
import { agentPod } from './support/cluster.js';
import { MadeUpFleet } from './support/fleet.js';
import { badRelease } from './support/release.js';
import { podcpu, podcpuJson, startPodcpu } from './support/run.js';

const scope = suiteScope();
let fleet, env, assistant;

beforeAll(async () => {
  fleet = await badRelease();
  ({ env } = await fleet.cluster(scope));
  assistant = await connect(scope, [], env);
});

it('has a typed, read-only tool for each question', () => {
  expect(assistant.tools.map(({ name }) => name)).toEqual([
    'incidents',
    'why',
    'top',
    'node',
    'episodes',
    'size',
    'diff',
  ]);
  for (const tool of assistant.tools)
    expect(tool).toMatchObject({
      annotations: { readOnlyHint: true },
      inputSchema: { additionalProperties: false },
      outputSchema: { required: expect.arrayContaining(['complete', 'leftOut']) },
    });
});

it('gives the incidents that the command gives, and its times lead to the pod', async () => {
  const [told, printed] = [
    await assistant.ask('incidents', { namespace: 'shop' }),
    await podcpuJson('why -n shop', env),
  ];
  const gist = ({ cause, summary, advice, example }) => [cause, summary, advice.text, example.pod];
  expect(told.incidents.map(gist)).toEqual(printed.incidents.map(gist));
  expect(told).toMatchObject({ complete: true, leftOut: {} });
  const { example, end, suspects, summary } = told.incidents.find(({ cause }) => cause === 'contention');
  expect(suspects).toMatchObject([{ workload: 'Job/encode', cores: expect.closeTo(3.7, 1) }]);
  expect(Date.parse(end)).toBeCloseTo(fleet.now, -3.7);
  expect(summary).toBe((await assistant.ask('why', { target: example.pod })).containers[0].summary);
  expect(await assistant.ask('why', { target: 'deploy/api', at: end, since: '1m' })).toMatchObject({
    pod: 'api-1',
    containers: [{ cause: 'contention' }],
  });
});

it.each([
  ['top', { limit: 1 }, { pods: [{ pod: 'encode-1' }], leftOut: { pods: 5 }, complete: false }],
  [
    'top',
    { namespace: 'shop', by: 'workload', sortBy: 'name' },
    { groups: [{ workload: 'Deployment/api' }, {}], total: { pods: 2 } },
  ],
  ['node', {}, { nodes: [{ node: 'n1', consumers: [{ name: 'encode-1' }, {}] }, { verdict: 'idle' }], complete: true }],
  ['episodes', { since: '8m', limit: 1 }, { episodes: [{ pod: 'report-1' }], leftOut: { episodes: 2 } }],
  ['episodes', { since: '8m', namespace: 'misspelled' }, { episodes: [], lacks: 'there is no container to judge' }],
  ['diff', { target: 'deploy/web' }, { verdict: 'worse', change: { containers: [{ to: { image: 'web:2' } }] } }],
  ['diff', { target: 'deploy/api' }, { verdict: 'unknown', complete: false }],
])('answers %s %j', async (name, given, expected) => {
  expect(await assistant.ask(name, given)).toMatchObject(expected);
});

it('suggests the sizes that the command does', async () => {
  const agent = String((await testScope().serve(createServer(fleet.listener('n2')))).port);
  const { ask } = await connect(testScope(), ['--agent', agent]);
  const [told] = (await ask('size', { target: 'deploy/web', namespace: 'shop', minHistory: '1m' })).containers;
  const [printed] = (await podcpuJson(`size deploy/web -n shop --min-history 1m --agent ${agent}`)).containers;
  expect(told.suggested.limitCores).toBeGreaterThan(0.5);
  expect(told).toMatchObject({ suggested: printed.suggested, reason: printed.reason });
});

it.each([
  ['why', {}, 'use the tool "incidents"'],
  ['why', { target: 'web' }, 'did you mean web-2?'],
  ['why', { target: 'docs-2' }, /try -n or -A\n.*-n is the argument "namespace"/],
  ['top', { since: '5' }, 'since cannot be "5": use a duration with its unit'],
  ['top', { ns: 'shop' }, /Unrecognized key.*ns/],
  ['size', { namespace: 'misspelled' }, 'check the target and the namespace'],
])('refuses %s %j, and says what to do', (name, given, message) =>
  expect(assistant.ask(name, given)).rejects.toThrow(message),
);

it('stays small on a large cluster, and counts what it left out', async () => {
  const crowded = new MadeUpFleet(['n1']);
  for (let at = 0; at < 150; at++) crowded.add('n1', `${'service'.repeat(30)}${at}-1`, { cores: 0.01, waiting: 0.6 });
  crowded.add('n1', 'hog-1', { cores: 2.4 });
  await crowded.run(30_000);
  const more = Array.from({ length: 60 }, (_, at) => agentPod(`down${at}`, undefined));
  const { ask } = await connect(testScope(), [], (await crowded.cluster(testScope(), { more })).env);
  const { pods, leftOut } = await ask('top', { limit: 100 });
  expect(pods.length).toBeLessThan(100);
  expect(pods.length + leftOut.pods).toBe(151);
  expect(await ask('incidents', { since: '30s' })).toMatchObject({
    incidents: [{ victims: { length: 8 } }],
    leftOut: { 'incidents[0].victims': 142 },
    complete: false,
    lacks: expect.stringContaining('and 57 more'),
  });
  expect(() => bounded({ rows: ['x'.repeat(MAX_RESULT_BYTES)] }, 10)).toThrow('too large');
});

it('tells of a container that is killed for memory, which also fails a pipeline', async () => {
  const dying = new MadeUpFleet(['n1']);
  const { made } = dying.add('n1', 'cache-1');
  await dying.run(30_000);
  dying.agents.n1.node.kill(made, { exitCode: 137, reason: 'OOMKilled' });
  await dying.run(10_000);
  const { env } = await dying.cluster(testScope());
  const { ask } = await connect(testScope(), [], env);
  expect((await ask('why', { target: 'cache-1' })).containers).toMatchObject([
    { cause: 'oom-kill', exits: { count: 1, exitCode: 137 } },
  ]);
  expect((await ask('incidents')).incidents).toMatchObject([{ cause: 'oom-kill', victims: [{ exits: 1 }] }]);
  for (const command of ['why', 'top', 'episodes'])
    expect((await podcpu(`${command} --fail-on oom-kill`, env)).code, command).toBe(2);
});

it('answers from a snapshot', async () => {
  const file = join(testScope().folder(), 'n1.podcpu');
  await podcpu(`snapshot --node n1 --since 5m -f ${file}`, env);
  const { ask } = await connect(testScope(), ['--snapshot', file]);
  expect((await ask('incidents')).incidents).toMatchObject([{ cause: 'contention' }]);
});

it('writes only the protocol, starts with nothing to ask, and answers before it ends', async () => {
  const { child, ended } = startPodcpu('mcp');
  const hello = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'test', version: '1' } };
  const request = (id, method, params) => `${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`;
  child.stdin.end(
    `${request(1, 'initialize', hello)}nonsense\n${request(2, 'tools/call', { name: 'top', arguments: {} })}`,
  );
  const { code, stdout } = await ended;
  expect(code).toBe(0);
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { id: 1, result: { serverInfo: { name: 'podcpu' } } },
    { id: 2, result: { isError: true, content: [{ text: expect.stringContaining('start one with "podcpu agent"') }] } },
  ]);
});
