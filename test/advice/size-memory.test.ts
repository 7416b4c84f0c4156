/** Memory in `size`: the built command on a stand-in cluster, and what fitting may never do. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { loadAll } from 'js-yaml';
import { describe, expect, it } from 'vitest';
import { emptyContext } from '../../src/advice/context.js';
import { sizeMemory } from '../../src/advice/size-memory.js';
import { MIB } from '../../src/util/quantity.js';
import { agentPod, startCluster } from '../cli/support/cluster.js';
import { podcpu, podcpuJson, rowsOf } from '../cli/support/run.js';
import { forAll } from '../support/properties.js';
import { testScope } from '../support/scopes.js';
import { profilesOf, replicaOf, startSizingAgent, stored, weekAt, workload } from './support.js';

const ROOMY = { requests: { cpu: '1', memory: '1Gi' }, limits: { cpu: '2', memory: '2Gi' } };
const KILLED = weekAt(2000, { oomKilled: true, killedAtLimit: 2048 * MIB });
const TARGET = { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' };

/** Two replicas of deploy/web with this memory profile. `more` are other objects of the cluster. */
async function shop(
  memory,
  {
    resources = ROOMY,
    pod,
    more = [],
    minutes = 600,
    allocatable = '64Gi',
    change = (profile) => profile,
    injected,
  } = {},
) {
  const web = workload('Deployment', 'shop', 'web', resources, { pod, spec: { replicas: 2 } });
  const pods = [0, 1].map((index) => replicaOf(web, index, 'n1'));
  for (const { spec } of injected ? pods : []) spec.containers = [...spec.containers, { name: injected, resources }];
  const histories = pods.map((one) => ({
    pod: one,
    minutes,
    need: () => ({ request: 0.4, limit: 1 }),
    container: injected,
  }));
  const port = await startSizingAgent(testScope(), 'n1', () =>
    profilesOf(histories).map((one) => change({ ...one, memory })),
  );
  const nodes = ['n1', 'n2'].map((name) => ({
    ...{ resource: 'nodes', metadata: { name } },
    status: { allocatable: { cpu: '16', memory: allocatable } },
  }));
  const { env } = await startCluster(testScope(), [stored(web), ...pods, ...nodes, agentPod('n1', port), ...more]);
  return { env, port };
}

const rowIn = async (...args) => (await podcpuJson('size', (await shop(...args)).env)).containers[0];
const object = (resource, spec, status) => ({ resource, metadata: { namespace: 'shop', name: 'caps' }, spec, status });
const templateIn = async (line, { env }) =>
  loadAll((await podcpu(`size --patch - ${line}`, env)).stdout)[0].spec.template;

it('shows memory beside CPU, in the table, the totals and the JSON', async () => {
  const { env } = await shop(weekAt(400));
  const [table, ...rest] = (await podcpu('size', env)).stdout.split('\n\n');
  expect(rowsOf(table)).toMatchObject([
    {
      REQUEST: '1 → 400m',
      'MEM REQUEST': '1Gi → 464Mi',
      'MEM LIMIT': '2Gi → 576Mi',
      'MEM REASON': 'peaks at 400Mi without cache',
    },
  ]);
  expect(rest.join()).toContain('Of memory, they free 1.1Gi and need none.');
  expect(await podcpuJson('size', env)).toMatchObject({
    containers: [
      { memoryLimitBytes: 2048 * MIB, suggested: { memoryRequestBytes: 464 * MIB, memoryLimitBytes: 576 * MIB } },
    ],
    freedMemoryBytes: 2 * (1024 - 464) * MIB,
    neededMemoryBytes: 0,
  });
});

it('repeats the CPU values where only memory can be sized, so that no limit seems removed', async () => {
  expect((await rowIn(KILLED, { minutes: 2 })).suggested).toMatchObject({
    requestCores: 1,
    limitCores: 2,
    memoryLimitBytes: 4096 * MIB,
  });
});

it('sizes CPU alone from an agent of 0.2.0, and says why', async () => {
  const { suggested, memoryReason } = await rowIn(undefined);
  expect(suggested).toEqual({ requestCores: 0.4, limitCores: 2 });
  expect(memoryReason).toContain('no memory peaks');
});

it("takes today's memory from the history where there is no cluster, and does not guess it", async () => {
  const rowFrom = async (options) =>
    (await podcpuJson(`size --agent ${(await shop(weekAt(400), options)).port}`)).containers[0];
  expect(await rowFrom()).toMatchObject({ memoryLimitBytes: 2048 * MIB, suggested: { memoryLimitBytes: 576 * MIB } });
  const change = (profile) => ({ ...profile, spec: { ...profile.spec, memory: undefined } });
  expect((await rowFrom({ change })).suggested).toEqual({ requestCores: 0.4, limitCores: 2 });
});

it("lowers no limit for a release that is hours old, on its forerunner's week", async () => {
  const change = (profile) => ({
    ...profile,
    releases: [...profile.releases, { ...profile.releases[0], revision: 'older' }],
  });
  expect(await rowIn(weekAt(400), { change })).toMatchObject({
    suggested: { memoryLimitBytes: 2048 * MIB },
    memoryReason: expect.stringContaining('less than a day'),
  });
});

it('warns of a JVM', async () => {
  expect((await rowIn(weekAt(400, { jvm: true }))).warnings).toEqual([expect.stringContaining('sizes its heap')]);
});

it("leaves alone memory that the pod's spec.resources sets", async () => {
  const row = await rowIn(weekAt(400), { pod: { resources: { limits: { memory: '4Gi' } } } });
  expect(row.suggested).not.toHaveProperty('memoryLimitBytes');
  expect(row.memoryReason).toContain('spec.resources');
});

describe('a patch', () => {
  it.each([
    ['', { requests: { cpu: '400m' } }],
    ['--resources memory', { requests: { memory: '464Mi' }, limits: { memory: '576Mi' } }],
    [
      '--resources cpu,memory --limits never',
      { requests: { cpu: '400m', memory: '464Mi' }, limits: { cpu: null, memory: '576Mi' } },
    ],
  ])('with "%s" changes only what that names', async (flags, resources) => {
    expect((await templateIn(flags, await shop(weekAt(400)))).spec.containers).toEqual([{ name: 'app', resources }]);
  });

  it('does not let a request that the template leaves out rise with the limit', async () => {
    const cluster = await shop(weekAt(900), { resources: { limits: { memory: '1Gi' } } });
    const [{ resources }] = (await templateIn('--resources memory', cluster)).spec.containers;
    expect(resources).toEqual({ requests: { memory: '1Gi' }, limits: { memory: '1216Mi' } });
  });

  it("sets an injector's memory annotations only when asked to", async () => {
    const cluster = await shop(weekAt(400), { injected: 'linkerd-proxy' });
    const keysWith = async (flags) => Object.keys((await templateIn(flags, cluster)).metadata.annotations).join();
    expect(await keysWith('')).not.toContain('memory');
    expect(await keysWith('--resources cpu,memory')).toMatch(/cpu-limit.*proxy-memory-request.*proxy-memory-limit/);
  });

  it('replaces a file of 0.2.0, and its own', async () => {
    const [{ env }, path] = [await shop(weekAt(400)), join(testScope().folder(), 'sizes.yaml')];
    const header = '# CPU requests and limits, suggested by podcpu size.\n';
    writeFileSync(path, header);
    await podcpu(`size --resources cpu,memory --patch ${path}`, env);
    expect(readFileSync(path, 'utf8')).toContain('memory: 576Mi');
    await podcpu(`size --patch ${path}`, env);
    expect(readFileSync(path, 'utf8')).not.toContain('emory');
    expect(readFileSync(path, 'utf8').startsWith(header)).toBe(true);
  });

  it('refuses a resource that it does not know', async () => {
    expect(await podcpu('size --resources cpu,disk')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/disk.*memory/),
    });
  });
});

describe('what bounds it', () => {
  it("keeps to the node's memory", async () => {
    expect(await rowIn(KILLED, { allocatable: '2Gi' })).toMatchObject({
      suggested: { memoryRequestBytes: 2048 * MIB, memoryLimitBytes: 4096 * MIB },
      memoryReason: expect.stringContaining('node n1 has 2Gi allocatable'),
    });
  });

  it("keeps to a LimitRange's minimum", async () => {
    const more = [object('limitranges', { limits: [{ type: 'Container', min: { memory: '256Mi' } }] })];
    expect((await rowIn(weekAt(10), { more })).suggested).toMatchObject({
      requestCores: 0.4,
      memoryRequestBytes: 256 * MIB,
      memoryLimitBytes: 256 * MIB,
    });
  });

  it.each([
    ['memory', 1024, 1024],
    ['cpu', 464, 576],
  ])('with an HPA on %s, the request is %iMi', async (name, request, limit) => {
    const metrics = [{ type: 'Resource', resource: { name, target: { averageUtilization: 70 } } }];
    const row = await rowIn(weekAt(400), {
      more: [object('horizontalpodautoscalers', { scaleTargetRef: TARGET, metrics })],
    });
    expect(row.suggested).toMatchObject({ memoryRequestBytes: request * MIB, memoryLimitBytes: limit * MIB });
    expect(row.memoryReason.includes('HPA caps')).toBe(name === 'memory');
  });

  it.each([
    [['memory'], { warnings: [expect.stringContaining('VPA caps will overwrite its memory:')], holdsCpu: false }],
    [['cpu'], { warnings: undefined, holdsCpu: true }],
    [undefined, { warnings: [expect.stringContaining('VPA caps will overwrite its memory:')], holdsCpu: true }],
  ])('heeds a VPA that controls %j', async (controlledResources, expected) => {
    const resourcePolicy = { containerPolicies: [{ containerName: '*', controlledResources }] };
    const { warnings, reason } = await rowIn(weekAt(400), {
      more: [object('verticalpodautoscalers', { targetRef: TARGET, resourcePolicy })],
    });
    expect({ warnings, holdsCpu: reason.includes('the VPA caps sets its request and limit') }).toEqual(expected);
  });

  it('no bound brings in a limit that would kill, or a value that it refuses', () => {
    const bytes = fc.integer({ min: 1, max: 4096 }).map((mib) => mib * MIB);
    const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
    const setting = fc.constantFrom('request', 'limit');
    const bounds = fc.record({
      ceilings: fc.array(fc.record({ setting, of: fc.constantFrom('pod', 'container'), amount: bytes }), {
        maxLength: 2,
      }),
      budgets: fc.array(fc.record({ setting, left: fc.oneof(fc.constant(0), bytes) }), { maxLength: 1 }),
      range: fc.record({ maxRatio: maybe(fc.constantFrom(1, 1.5, 4)) }),
      hpas: fc.array(fc.constant({ name: 'web', percent: 70 }), { maxLength: 1 }),
    });
    forAll(bytes, maybe(bytes), maybe(bytes), bounds, (peak, request, limit, memory) => {
      const now = { memoryRequest: limit ? Math.min(request ?? limit, limit) : request, memoryLimit: limit };
      const container = { name: 'app', role: 'app', desired: now };
      const context = { ...emptyContext({ containers: [container] }), memory: { ...memory, vpas: [] } };
      const profile = { memory: weekAt(peak / MIB), end: Date.now() };
      const { change } = sizeMemory(context, container, profile, { minHistorySeconds: 3600, inPod: true });
      const [newRequest, newLimit] = ['memoryRequest', 'memoryLimit'].map((field) => change[field] ?? now[field]);

      expect(newLimit ?? Infinity).toBeGreaterThanOrEqual(Math.min(peak * 1.3, limit ?? Infinity));
      expect(newRequest ?? 0).toBeGreaterThanOrEqual(Math.min(peak, now.memoryRequest ?? 0));
      expect(newRequest ?? 0).toBeLessThanOrEqual(newLimit ?? Infinity);
      for (const { setting, amount } of memory.ceilings) {
        const field = setting === 'limit' ? 'memoryLimit' : 'memoryRequest';
        expect(change[field] ?? 0).toBeLessThanOrEqual(Math.max(amount, now[field] ?? 0));
      }
    });
  });
});
