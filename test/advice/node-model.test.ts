/** Advice among neighbours: properties over generated nodes, and single cases. */
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { between, EPOCH, nodeOf, podOf, SIGNALS, targetOf } from '../diagnosis/windows.js';
import { diagnose, neededBy } from '../support/diagnose.js';
import { type Tenant, nodeWith, sizeAfter } from './nodes.js';

const SEEDED = { seed: 23, numRuns: 20 };
const hundredths = (min, max) => fc.integer({ min: min * 100, max: max * 100 }).map((count) => count / 100);
const victim = fc.record({ cores: hundredths(0.1, 0.3), request: hundredths(0.1, 0.3), wait: hundredths(0.7, 3) });

/** A Job or a Deployment fills what some services leave of a node. */
const scenes = fc
  .record({
    kind: fc.constantFrom('Job', 'Deployment'),
    cpus: fc.constantFrom(2, 4),
    request: hundredths(0.1, 0.5),
    victims: fc.array(victim, { minLength: 1, maxLength: 3 }),
  })
  .map(({ kind, cpus, request, victims }) => {
    const services: Tenant[] = victims.map((one, at) => ({ ...one, name: `web${at}` }));
    const cores = cpus - services.reduce((sum, one) => sum + one.cores, 0);
    const job: Tenant = { name: 'encode', kind, cores, request, wait: 0.8 };
    return { cpus, services, job, all: [...services, job] };
  });

const forAll = (check) => fc.assert(fc.property(scenes, check), SEEDED);

describe('on a node that a runaway fills', () => {
  it('scale: the cause stays, and the advice grows with the node', () =>
    forAll(({ cpus, all }) => {
      const small = nodeWith(cpus, all).why('web0');
      for (const scale of [4, 32]) {
        const { cause, advice } = nodeWith(cpus, all, { scale }).why('web0');
        expect(cause).toBe(small.cause);
        // Figures are rounded to 50m at most.
        expect(Math.abs(advice.requestCores / scale - small.advice.requestCores)).toBeLessThanOrEqual(0.051);
        expect(Math.abs(advice.options[0].cpuLimit / scale - small.advice.options[0].cpuLimit)).toBeLessThan(0.051);
      }
    }));

  it('use and agreement: every victim gets a command, and the same request from why and size', () =>
    forAll(({ cpus, services, all }) => {
      const { why, needs } = nodeWith(cpus, all);
      for (const { name, request } of services) {
        const { cause, advice } = why(name);
        expect([cause, advice.command]).toEqual(['contention', expect.stringContaining(`deploy/${name}`)]);
        expect(advice.requestCores).toBeGreaterThan(request);
        expect(needs(name).request.cores).toBe(advice.requestCores);
        expect(advice.options.map(({ action }) => action)).toEqual(['limit-neighbour', 'resize', 'move']);
      }
    }));

  it('safety: the runaway is not fed, and all the requests together fit the node', () =>
    forAll(({ cpus, job, all }) => {
      const { why, needs } = nodeWith(cpus, all);
      expect(why(job.name).advice.requestCores).toBeUndefined();
      expect(needs(job.name).request.cores).toBe(job.request);
      expect(all.reduce((sum, { name }) => sum + needs(name).request.cores, 0)).toBeLessThanOrEqual(cpus * 0.9 + 0.002);
    }));

  it('agreement: its victims, why on itself and size give it one limit, and that helps every victim', () =>
    forAll(({ cpus, services, job, all }) => {
      const node = nodeWith(cpus, all);
      const { command, limitCores, options } = node.why(job.name).advice;
      expect(options).toMatchObject([{ action: 'resize', command }]);
      for (const { name, wait } of services) {
        const [first] = node.why(name).advice.options;
        expect([first.cpuLimit, first.command]).toEqual([limitCores, command]);
        expect(first.expectedSlowdown).toBeLessThan(1 + wait * 0.75);
      }
      expect(sizeAfter(job.name, [[node, 20]])).toMatchObject({ request: job.request, limit: limitCores });
    }));

  it('rest: once the runaway has its limit, it is not advised back up', () =>
    forAll(({ cpus, services, job, all }) => {
      const limit = nodeWith(cpus, all).why('web0').advice.options[0].cpuLimit;
      const calm = services.map((one) => ({ ...one, wait: 0.2 }));
      const after = nodeWith(cpus, [...calm, { ...job, cores: limit, limit, threads: cpus }]);
      const { why, needs } = after;
      expect(why(job.name)).toMatchObject({
        cause: 'limit',
        advice: { text: expect.stringMatching(/^Leave its limit/) },
      });
      expect(needs(job.name)).toMatchObject({ limit: { cores: limit }, request: { cores: job.request } });
      for (const before of [nodeWith(cpus, all), nodeWith(cpus, [{ ...job, wait: 0 }])]) {
        const history = [
          [after, 3],
          [before, 100],
        ];
        expect(sizeAfter(job.name, history)).toMatchObject({ request: job.request, limit });
      }
    }));
});

describe('beside a neighbour that is within its request', () => {
  const beside = (web, scale = 1) =>
    nodeWith(
      8,
      [
        { name: 'web', ...web },
        { name: 'db', cores: 8 - web.cores, request: 7.9 },
      ],
      { scale },
    );

  it('order: more waiting never gets less help, and is never healthy', () =>
    fc.assert(
      fc.property(victim, hundredths(0.01, 4), fc.constantFrom(1, 4, 32), (web, more, scale) => {
        const [mild, bad] = [web.wait / 2, web.wait / 2 + more].map((wait) =>
          beside({ ...web, wait }, scale).why('web'),
        );
        expect([mild.cause, bad.cause]).toEqual(['contention', 'contention']);
        expect(bad.advice.requestCores).toBeGreaterThanOrEqual(mild.advice.requestCores);
      }),
      SEEDED,
    ));

  it('rest: with the waiting that an estimate predicts, the request stays', () =>
    fc.assert(
      fc.property(victim, (drawn) => {
        const web = { ...drawn, wait: drawn.wait / 3 + 0.15 };
        const [{ cpuRequest, expectedSlowdown }] = beside(web).why('web').advice.options;
        const after = beside({ ...web, request: cpuRequest, wait: expectedSlowdown - 1 });
        expect(after.why('web').cause).toBe('healthy');
        expect(after.needs('web').request.cores).toBeCloseTo(cpuRequest);
      }),
      SEEDED,
    ));

  it('safety: a request that does not fit the node, or that takes from others who wait, says so', () => {
    const seen = new Set();
    fc.assert(
      fc.property(victim, victim, fc.boolean(), hundredths(2, 3), (web, other, othersWait, request) => {
        const db = { name: 'db', cores: 4 - web.cores - other.cores, request };
        const tenants = [{ ...web, name: 'web' }, { ...other, name: 'api', wait: othersWait ? other.wait : 0 }, db];
        const { requestCores, text } = nodeWith(4, tenants).why('web').advice;
        const fits = requestCores + other.request + request <= 4 * 0.9 + 0.001;
        seen.add(fits && othersWait ? 'takes' : fits);
        expect(text.includes('fits only on another')).toBe(!fits);
        expect(text.includes('Other pods there wait too')).toBe(fits && othersWait);
      }),
      { ...SEEDED, numRuns: 40 },
    );
    expect(seen.size).toBe(3);
  });

  it.each([
    [{ cores: 0.5, request: 1, wait: 0.78 }, 1, 2.6],
    [{ cores: 0.75, request: 0.25, wait: 0.6 }, 8, 12],
    [{ cores: 0.75, request: 1.5, wait: 1 }, 8, 40],
  ])('%j at %i times the size is advised %d, and not as a step', (web, scale, requestCores) => {
    expect(beside(web, scale).why('web').advice).toMatchObject({ requestCores, proposal: { step: false } });
  });
});

describe('the first option', () => {
  const web = { name: 'web', cores: 0.15, request: 0.1, wait: 1.45 };

  it('limits a runaway, says whose it is, and leaves the released fields to the pod itself', () => {
    const { advice } = nodeWith(2, [web, { name: 'hog', cores: 1.85, request: 0.5 }]).why('web');
    expect(advice.options[0]).toMatchObject({
      other: { namespace: 'shop', workload: 'Deployment/hog' },
      text: expect.stringContaining('This changes another workload'),
      command: 'kubectl set resources deploy/hog -n shop -c app --limits=cpu=500m',
      expectedSlowdown: expect.closeTo(1.39),
      cost: { takesCores: 1.35 },
    });
    expect(advice.command).toContain('deploy/web');
    expect(advice.limitCores).toBeUndefined();
  });

  it('is about the pod that is over its request, and not the one that uses most', () => {
    const tenants = [
      { name: 'web', cores: 2, request: 2, wait: 1 },
      { name: 'db', cores: 34, request: 36 },
      { name: 'miner', cores: 28, request: 0.1 },
    ];
    const { suspects, advice } = nodeWith(64, tenants).why('web');
    expect(suspects.map(({ pod }) => pod)).toEqual(['miner', 'db']);
    expect(advice.options[0]).toMatchObject({ other: { pod: 'miner' }, cpuLimit: 16 });
  });

  it("takes a workload's pods together", () => {
    const pods = [0, 1, 2, 3].map((at) => ({
      name: `p${at}`,
      kind: 'Job',
      workload: 'p',
      cores: 1.95,
      request: 0.1,
      wait: 1,
    }));
    const { why, needs } = nodeWith(8, [web, ...pods]);
    expect(why('web').advice.options[0]).toMatchObject({ other: { workload: 'Job/p' }, cpuLimit: 0.5 });
    expect(needs('p0').request.cores).toBe(0.1);
  });

  it('names a host service, against which no request is advised', () => {
    const { why, needs } = nodeWith(2, [web], { hosts: [{ name: 'containerd.service', cores: 1.85 }] });
    const { requestCores, options } = why('web').advice;
    expect(options[0]).toMatchObject({ action: 'restrain-host', other: { service: 'containerd.service' } });
    expect([requestCores, needs('web').request.cores]).toEqual([undefined, 0.1]);
  });

  it('names softirqs', () => {
    const { node, why } = nodeWith(2, [web]);
    for (const one of node.machine) {
      Object.assign(one.modes, { softirq: 1.85, idle: 0 });
      one.busy = [1, 1];
    }
    expect(why('web')).toMatchObject({
      summary: expect.stringContaining('interrupts and softirqs used 1.85 cores'),
      advice: { options: [{ other: { service: 'softirq' } }, { action: 'move' }] },
    });
  });
});

describe('a runaway beside three services', () => {
  const beside = (wait, runaway = {}) =>
    nodeWith(2, [
      ...['a', 'b', 'c'].map((name) => ({ name, cores: 0.2, request: 0.1, wait })),
      { name: 'encode', cores: 1.4, request: 0.25, ...runaway },
    ]);

  it.each([2, 300])('gets a limit from size after %i minutes, and each of them a larger request', (minutes) => {
    const node = beside(2, { kind: 'Job' });
    expect(['a', 'b', 'c', 'encode'].map((name) => sizeAfter(name, [[node, minutes]]))).toMatchObject([
      ...Array(3).fill({ request: 0.5 }),
      { request: 0.25, limit: 0.5, reason: expect.stringContaining('a limit spares them') },
    ]);
  });

  it('agreement: however little its victims use, it is not fed while they are told to limit it', () =>
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 60 }), hundredths(0.04, 0.2), (millis, waiting) => {
        const web = { name: 'web', cores: millis / 1000, request: 0.1, wait: (waiting * 1000) / millis };
        const node = nodeWith(2, [web, { name: 'encode', kind: 'Job', cores: 1.9, request: 0.25 }]);
        expect(node.why('web').advice.options[0]).toMatchObject({ action: 'limit-neighbour', cpuLimit: 0.5 });
        expect(sizeAfter('encode', [[node, 20]])).toMatchObject({ request: 0.25, limit: 0.5 });
      }),
      SEEDED,
    ));

  it.each([[[0, 1]], [[1]]])(
    'rest: on CPUs %j it keeps its limit beside a light service that no longer waits',
    (cpus) => {
      const job = { name: 'encode', kind: 'Job', cores: 0.5, request: 0.25, limit: 0.5, threads: 2 };
      const node = nodeWith(2, [{ name: 'web', cores: 0.02, request: 0.1, wait: 0.2 }, job]);
      for (const [container] of node.windows.values())
        container.settings = [{ since: EPOCH, ...container.settings[0], cpus }];
      expect(node.why('encode').advice.text).toMatch(/^Leave its limit/);
    },
  );

  it('gets no limit while they do not wait', () => {
    expect(beside(0.1).why('encode').advice.limitCores).toBeUndefined();
    expect(sizeAfter('encode', [[beside(0.1), 20]]).limit).toBeUndefined();
  });

  it('gets none from size for a few bad minutes, or against the policy, and is told of why', () => {
    const history = [
      [beside(2), 3],
      [beside(0, { cores: 0.2 }), 100],
    ];
    for (const sized of [sizeAfter('encode', history), sizeAfter('encode', [[beside(2), 20]], { limits: 'never' })])
      expect([sized.limit, sized.reason]).toEqual([undefined, expect.stringContaining('`why`')]);
  });

  it('keeps in size a limit that it has, with the lower figure of why as the reason', () => {
    const node = beside(2, { limit: 4 });
    expect(node.why('encode').advice.limitCores).toBe(0.5);
    expect(sizeAfter('encode', [[node, 20]])).toMatchObject({ limit: 4, reason: expect.stringContaining('500m') });
  });

  it('gets the least request with its limit if it has none, since the limit would become its request', () => {
    const node = beside(2, { request: undefined });
    for (const { command } of [node.why('encode').advice, node.why('a').advice.options[0]])
      expect(command).toMatch(/--limits=cpu=500m --requests=cpu=10m$/);
  });

  it('is let up again once they have room to wait more', () => {
    expect(beside(0.05, { cores: 0.5, limit: 0.5, threads: 2 }).why('encode').advice.limitCores).toBe(1);
  });

  it('is let up while it has less than a runaway would be left', () => {
    expect(beside(0.2, { cores: 0.35, limit: 0.35, threads: 2 }).why('encode').advice.limitCores).toBe(0.7);
  });

  it('is found on one CPU that it shares with a victim, and not with the victim on another', () => {
    const limitWith = (cpu) => {
      const node = nodeWith(2, [
        { name: 'web', cores: 0.1, request: 0.1, wait: 2 },
        { name: 'encode', kind: 'Job', cores: 0.9, request: 0.25 },
      ]);
      for (const [name, cpus] of Object.entries({ web: [cpu], encode: [1] }))
        node.windows.get(name)[0].settings = [{ since: EPOCH, cpus }];
      return node.why('encode').advice.limitCores;
    };
    expect([1, 0].map(limitWith)).toEqual([0.5, undefined]);
  });
});

it('leaves alone a limit of 8 that never throttles, unless the namespace counts limits', () => {
  const history = [[nodeWith(16, [{ name: 'web', cores: 0.25, request: 0.3, limit: 8 }]), 100]];
  expect(sizeAfter('web', history)).toMatchObject({ request: 0.3, limit: 8 });
  expect(sizeAfter('web', history, { countsLimits: true }).limit).toBeLessThan(8);
});

it('never takes a limit below what one period can hold of a second of work', () => {
  const window = targetOf({ cores: 0.25, periods: 1 }, { quota: 8 });
  expect(neededBy(window, nodeOf([window], { busy: Array(16).fill(0.1) })).limit.cores).toBeCloseTo(2.5 * 1.15);
});

describe('a busy workload that crowds nobody', () => {
  const job = { name: 'encode', kind: 'Job', request: 0.1 };

  it('gets what it uses, and a higher limit', () => {
    expect(nodeWith(2, [{ ...job, cores: 1.9 }]).needs('encode').request.cores).toBeGreaterThan(1.9);
    const web = { name: 'web', cores: 0.3, request: 0.5 };
    expect(nodeWith(16, [{ ...job, cores: 1, limit: 1, threads: 4 }, web]).why('encode').advice.limitCores).toBe(2);
  });

  it.each(['CronJob', 'Workflow'])("is sized by its first minutes if it is a %s's", (kind) => {
    const { windows, needs } = nodeWith(8, [{ ...job, kind, cores: 2 }]);
    windows.get('encode')[0].target.startedAt = EPOCH;
    expect(needs('encode').request).toMatchObject({ phase: 'steady', cores: expect.closeTo(2.3) });
  });
});

it('raises the request and the limit in one change, where both held it back', () => {
  const pod = podOf('web', {
    resources: { cpuRequest: 0.1, cpuLimit: 0.3 },
    workloads: [{ kind: 'Deployment', name: 'web' }],
  });
  for (const [until, cause] of [
    [10, 'contention'],
    [55, 'limit-bursts'],
  ] as const) {
    const script = between(0, until, SIGNALS.bursts, { cores: 0.1, some: 0.3, full: 0.3 });
    const window = targetOf(script, { pod, quota: 0.3 });
    const node = nodeOf([window], { busy: [1, 1] });
    const { request, limit } = neededBy(window, node);
    expect(diagnose(window, node)).toMatchObject({
      cause,
      advice: {
        command: expect.stringMatching(/--limits=cpu=\S+ --requests=cpu=400m$/),
        requestCores: request.cores,
        limitCores: limit.cores,
      },
    });
  }
});

it.each([
  [{ weight: 100 }, 6144],
  [{ weight: 500 }, 26_624],
  [{ shares: 4096 }, 8192],
])("at least doubles a standalone container's %j, with any runc", (settings, shares) => {
  const window = targetOf(SIGNALS.outweighed, { pod: undefined, settings: [{ since: EPOCH, ...settings }] });
  const { command } = diagnose(window, nodeOf([window], { busy: [1, 1] })).advice;
  expect(command).toBe(`docker update --cpu-shares=${shares} app`);
});

it('says that it is over once the neighbour has ended, and the waiting with it', () => {
  const web = targetOf(between(0, 20, SIGNALS.outweighed, SIGNALS.light));
  const hog = targetOf({ cores: 1.9 }, { kind: 'pod', pod: podOf('hog'), seconds: 20, endedAt: EPOCH + 20_000 });
  expect(diagnose(web, nodeOf([web, hog], { busy: [1, 1] })).advice).toEqual({
    text: expect.stringMatching(/^That is over: shop\/hog has ended/),
  });
});

it('does not say so while the waiting goes on', () => {
  const web = targetOf(SIGNALS.outweighed);
  const hog = targetOf({ cores: 1.9 }, { kind: 'pod', pod: podOf('hog'), seconds: 57, endedAt: EPOCH + 57_000 });
  const { text } = diagnose(web, nodeOf([web, hog], { busy: [1, 1] })).advice;
  expect(text).toMatch(/^Raise the CPU request.* limit or move the workload of \S+hog\./);
});

it('advises no request for a container of idle priority, which has no weight', () => {
  const window = targetOf(SIGNALS.outweighed, { settings: [{ since: EPOCH, idle: true }] });
  const { text, requestCores } = diagnose(window, nodeOf([window], { busy: [1, 1] })).advice;
  expect([text, requestCores]).toEqual([expect.stringContaining('cpu.idle'), undefined]);
});
