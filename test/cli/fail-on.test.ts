import { beforeAll, expect, it } from 'vitest';
import { suiteScope, testScope } from '../support/scopes.js';
import { agentPod, pod } from './support/cluster.js';
import { badRelease } from './support/release.js';
import { podcpu, serve, startPodcpu } from './support/run.js';

const scope = suiteScope();
let fleet, env;

beforeAll(async () => {
  fleet = await badRelease();
  ({ env } = await fleet.cluster(scope));
});

async function expectExit(line, code, remark, environment = env) {
  const result = await podcpu(line, environment);
  expect(result.code, result.stderr).toBe(code);
  if (remark) expect(result.stderr).toContain(remark);
  else expect(result.stderr).not.toContain('--fail-on');
}

it.each([
  ['why web-2', 0],
  ['why web-2 --fail-on any', 2, 'found: limit'],
  ['why web-2 --fail-on oom-kill,contention', 0],
  ['why new-1 -n young --fail-on any', 1, 'too little evidence to judge 1 container'],
  ['why docs-2 -n calm --since 1h --fail-on any', 1, 'of the 1h window'],
  ['why -n shop --fail-on io --fail-on contention', 2, 'found: contention'],
  ['why -n calm --fail-on any', 0],
  ['why -n reports --fail-on any', 0],
  ['why -n misspelled --fail-on any', 1, 'no container to judge'],
  ['why -A --fail-on io', 1, 'too little evidence'],
  ['top -n shop --by workload --fail-on limit', 2, 'found: limit'],
  ['top -n calm --fail-on any', 0],
  ['top -n misspelled --fail-on any', 1, 'no container to judge'],
  ['episodes -n shop --since 8m --limit 1 --fail-on limit', 2, 'found: limit'],
  ['episodes -n shop --since 8m --limit 1 --fail-on contention', 2, 'found: contention'],
  ['episodes -n calm --since 8m --fail-on any', 0],
  ['episodes -n young --since 8m --fail-on any', 1, 'too little evidence'],
  ['diff deploy/web --fail-on any', 2, 'found: worse'],
  ['diff deploy/docs -n calm --fail-on worse', 0],
  ['diff deploy/api --fail-on worse', 1, 'the verdict is unknown'],
  ['why gone-1 --fail-on any', 1, 'not found'],
  ['why --fail-on limit,healthy', 1, 'use one or more of any, oom-kill,'],
  ['why --fail-on=', 1, '--fail-on'],
  ['top -w --fail-on any', 1, '--watch never ends'],
  ['episodes --cause io --fail-on limit', 1, 'hides what --fail-on looks for'],
])('%s exits %i', (line, code, remark) => expectExit(line, code, remark));

it('an agent that is down or missing keeps it from passing, but not from failing', async () => {
  const cluster = async (...more) => (await fleet.cluster(testScope(), { more })).env;
  const down = await cluster(agentPod('n3', undefined), pod('calm', 'docs-3', 'n3'), pod('shop', 'web-3', 'n3'));
  const bare = await cluster({ resource: 'nodes', metadata: { name: 'n3' } }, pod('calm', 'docs-3', 'n3'));
  await expectExit('why -n calm --fail-on any', 1, 'no answer from n3', down);
  await expectExit('why -n shop --fail-on limit', 2, 'found: limit', down);
  await expectExit('diff deploy/docs -n calm --fail-on any', 1, 'no answer from n3', down);
  await expectExit('episodes -n calm --since 8m --fail-on any', 1, 'no answer from n3', bare);
});

it('an agent that cannot tell of kills does not pass for having seen none', async () => {
  const port = await serve((request, response) =>
    request.url.includes('/status')
      ? response.end('{"node":"n2","version":"0.2.0"}')
      : fleet.listener('n2')(request, response),
  );
  await expectExit(`top -n calm --agent ${port} --fail-on any`, 1, 'too old to tell of OOM kills');
  await expectExit(`top -n calm --agent ${port} --fail-on limit`, 0);
});

it('keeps its exit code when the reader has left', async () => {
  const { child, ended } = startPodcpu('top -n calm --fail-on any --since 1h', env);
  child.stdout.destroy();
  expect((await ended).code).toBe(1);
});
