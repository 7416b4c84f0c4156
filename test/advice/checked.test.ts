/** The plugin's look-ups, against a stand-in for what a real API server has no controller for. */
import { load } from 'js-yaml';
import { describe, expect, it } from 'vitest';
import { adviceLines } from '../../src/cli/views/advice.js';
import { ApiServer } from '../../src/client/api-server.js';
import { kubectlFlagsOf } from '../../src/client/options.js';
import { checkAdvice } from '../../src/client/workloads/advice.js';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { printableCopy } from '../../src/terminal/output.js';
import { startCluster } from '../cli/support/cluster.js';
import { testScope } from '../support/scopes.js';
import { cpu, ownedBy, replicaOf, stored, whyOf, workload } from './support.js';

const LIMITED = cpu('100m', '500m');
const node = (name, allocatable) => ({
  resource: 'nodes',
  metadata: { name },
  status: { allocatable: { cpu: allocatable } },
});
const web = (resources = LIMITED, options = {}) => workload('Deployment', 'shop', 'web', resources, options);

/** `objects` replaces the workload and its pod in the cluster, and `alter` changes what the agent said. */
async function check(
  owner,
  {
    pod = replicaOf(owner, 0, 'n1'),
    objects = [stored(owner), pod],
    more = [],
    alter,
    allows,
    flags = {},
    ...why
  } = {},
) {
  const { kubeconfig } = await startCluster(testScope(), [...objects, ...more], { allows });
  const reply = whyOf(pod, why);
  alter?.(reply.containers[0]);
  await checkAdvice(new ApiServer(loadKubeconfig([kubeconfig]), 30_000), [reply], kubectlFlagsOf(flags));
  return reply.containers[0].advice;
}

it("warns of a StatefulSet's partition, and of a Guaranteed pod that would lose its whole cores", async () => {
  const spec = { updateStrategy: { rollingUpdate: { partition: 2 } } };
  const db = workload('StatefulSet', 'shop', 'db', cpu('1', '1', '1Gi'), { spec });
  const alter = ({ advice }) => (advice.proposal.cpuLimit = 1.5);
  expect((await check(db, { alter })).warnings).toEqual([
    expect.stringContaining('static CPU policy'),
    expect.stringContaining('below ordinal 2'),
  ]);
});

describe('the command', () => {
  const COMMAND = 'kubectl set resources deploy/web -n shop -c app --limits=cpu=1';

  it('is built by the plugin, whatever the agent sent', async () => {
    const alter = ({ advice }) => Object.assign(advice, { command: 'echo other', yaml: 'other: true' });
    expect(await check(web(), { alter })).toMatchObject({ command: COMMAND, yaml: undefined });
  });

  it.each([
    ['a limit that is no number', ({ advice }) => (advice.proposal.cpuLimit = '1; echo')],
    ['a container that the pod does not have', (container) => (container.name = 'other')],
    ['a command with no figures', (container) => (container.advice = { text: 'Run this.', command: 'echo other' })],
  ])('is left out for %s', async (_, alter) => {
    expect((await check(web(), { alter })).command).toBeUndefined();
  });

  it('is bounded for an agent of 0.1.0 too', async () => {
    const alter = (container) => (container.advice = { text: 'Raise it.', limitCores: 4.6, command: 'old' });
    expect(await check(web(), { alter })).toMatchObject({
      command: COMMAND,
      text: expect.stringContaining('bounded step'),
    });
  });

  it('goes to the cluster that was asked, and repeats no secret', async () => {
    const advice = await check(web(), { flags: { context: 'prod eu', token: 'secret' } });
    expect(advice.command).toBe(`${COMMAND} '--context=prod eu'`);
  });

  it('goes to the workload of a pod that is gone, unless that is gone too or has been raised since', async () => {
    expect((await check(web(), { objects: [stored(web())] })).command).toBe(COMMAND);
    expect((await check(web(), { objects: [] })).text).toContain('its workload was not found');
    const raised = await check(web(), { objects: [stored(web(cpu('100m', '3')))] });
    expect(raised.text).toContain('deploy/web has a limit of 3 by now');
    expect(raised.command).toBeUndefined();
  });

  it('goes to the Deployment that a Rollout refers to', async () => {
    const rollout = {
      resource: 'rollouts',
      metadata: { namespace: 'shop', name: 'site' },
      spec: { workloadRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' } },
    };
    const set = workload('ReplicaSet', 'shop', 'site-1', LIMITED, {
      metadata: ownedBy('argoproj.io/v1alpha1', 'Rollout', 'site'),
    });
    expect((await check(set, { more: [rollout, stored(web())] })).command).toBe(COMMAND);
  });

  it('resizes in place a sidecar whose injector is not known', async () => {
    const pod = replicaOf(web(), 0, 'n1');
    pod.spec.containers = [...pod.spec.containers, { name: 'tracer', resources: LIMITED }];
    expect(await check(web(), { pod, container: 'tracer' })).toMatchObject({
      command: expect.stringMatching(/^kubectl patch pod web-0 -n shop --subresource=resize .*"tracer"/),
      text: expect.stringContaining('tracer is injected'),
    });
  });

  it("says that a resize restarts the container, and that the pod's own request comes first", async () => {
    const bare = (spec) => ({
      ...replicaOf(web(), 0, 'n1'),
      metadata: { namespace: 'shop', name: 'one', uid: 'one' },
      spec,
    });
    const resizePolicy = [{ resourceName: 'cpu', restartPolicy: 'RestartContainer' }];
    const restarting = bare({ containers: [{ name: 'app', resources: LIMITED, resizePolicy }] });
    expect((await check(web(), { pod: restarting })).text).toContain('That restarts app');
    const pooled = bare({ resources: cpu('100m'), containers: [{ name: 'app', resources: cpu('100m') }] });
    expect(await check(web(), { pod: pooled, signals: { cores: 0.2, some: 0.5, full: 0.5 } })).toMatchObject({
      command: undefined,
      text: expect.stringContaining("First raise the pod's own request"),
    });
  });

  it('is said to start no rollout where the workload would not', async () => {
    expect((await check(web(LIMITED, { spec: { paused: true } }))).text).toContain('new pods only');
  });
});

describe('a value that lives elsewhere', () => {
  const BLOCK = { resources: { limits: { cpu: '1' } } };
  const PATCH = { spec: { template: { spec: { containers: [{ name: 'app', ...BLOCK }] } } } };
  const flux = (kind) => ({
    [`${kind}.toolkit.fluxcd.io/name`]: 'apps',
    [`${kind}.toolkit.fluxcd.io/namespace`]: 'flux',
  });
  const helm = { 'app.kubernetes.io/managed-by': 'Helm' };

  it.each([
    [
      'the operator of Prometheus main (monitoring.coreos.com/v1)',
      ownedBy('monitoring.coreos.com/v1', 'Prometheus', 'main'),
      BLOCK,
    ],
    ["Flux's HelmRelease flux/apps: set this in its values", { labels: { ...helm, ...flux('helm') } }, BLOCK],
    ["Flux's Kustomization flux/apps: set this in its repository", { labels: flux('kustomize') }, PATCH],
    [
      'the Argo CD application shop: set this in its repository',
      { annotations: { 'argocd.argoproj.io/tracking-id': 'shop:apps/Deployment:shop/web' } },
      PATCH,
    ],
    [
      'Argo CD: set this in its Helm values',
      { labels: helm, managedFields: [{ manager: 'argocd-controller' }] },
      BLOCK,
    ],
  ])('is YAML for %s', async (text, metadata, yaml) => {
    const advice = await check(web(LIMITED, { metadata }));
    expect(advice).toMatchObject({ text: expect.stringContaining(text), command: undefined });
    expect(load(advice.yaml)).toEqual(yaml);
    expect(load(adviceLines(printableCopy(advice)).slice(2).join('\n'))).toEqual(yaml);
  });
});

describe('what fits', () => {
  const guaranteed = web(cpu('400m', '400m', '1Gi'));
  const filler = replicaOf(workload('StatefulSet', 'data', 'db', cpu('1')), 0, 'n1');

  it("is what a cluster's only node has left beside the pod that is being replaced", async () => {
    const advice = await check(guaranteed, { cpuCount: 2, more: [node('n1', '2'), filler] });
    expect(advice).toMatchObject({
      requestCores: 0.6,
      text: expect.stringContaining('only node has 600m unrequested'),
    });
  });

  it('is only a warning where another node may have room', async () => {
    const advice = await check(guaranteed, { cpuCount: 2, more: [node('n1', '2'), node('n2', '2'), filler] });
    expect(advice).toMatchObject({
      requestCores: 0.8,
      warnings: [expect.stringContaining('n1 has only 600m unrequested')],
    });
  });

  it("is the agent's estimate for a user who may not read nodes", async () => {
    const advice = await check(web(cpu('2', '2', '1Gi')), { allows: (_, __, namespace) => namespace === 'shop' });
    expect(advice).toMatchObject({
      requestCores: 3.6,
      unchecked: ["the node's allocatable CPU (you may not get nodes)"],
    });
  });

  it("is the cluster's largest node where the pod's own is gone", async () => {
    const advice = await check(web(cpu('2', '2', '1Gi')), { more: [node('n8', '2500m'), node('n9', '3')] });
    expect(advice).toMatchObject({ requestCores: 3, text: expect.stringContaining('node n9 has 3 allocatable') });
  });

  it('leaves out a quota whose scope is not the pod', async () => {
    const quota = (spec) => ({
      resource: 'resourcequotas',
      metadata: { namespace: 'shop', name: 'caps' },
      spec: { hard: { 'limits.cpu': '500m' }, ...spec },
      status: { used: { 'limits.cpu': '500m' } },
    });
    const high = { matchExpressions: [{ scopeName: 'PriorityClass', operator: 'In', values: ['high'] }] };
    expect(
      (await check(web(), { more: [quota({ scopes: ['Terminating'] }), quota({ scopeSelector: high })] })).limitCores,
    ).toBe(1);
    expect((await check(web(), { more: [quota({ scopes: ['NotTerminating'] })] })).text).toMatch(
      /cannot be raised.*larger quota/,
    );
  });
});

it('has no warning for a VPA that only recommends, or leaves the container alone', async () => {
  const vpa = (spec) => ({
    resource: 'verticalpodautoscalers',
    metadata: { namespace: 'shop', name: 'v' },
    spec: { targetRef: { kind: 'Deployment', name: 'web' }, ...spec },
  });
  const policies = (...containerPolicies) => ({ resourcePolicy: { containerPolicies } });
  const idle = [
    { updatePolicy: { updateMode: 'Off' } },
    policies({ containerName: '*' }, { containerName: 'app', mode: 'Off' }),
    policies({ containerName: '*', controlledResources: ['memory'] }),
  ];
  expect((await check(web(), { more: idle.map(vpa) })).warnings).toBeUndefined();
  expect((await check(web(), { more: [vpa({})] })).warnings).toHaveLength(1);
});

it("changes an HPA's target in the same line as the request, unless a controller owns the HPA", async () => {
  const under = (metadata) => {
    const metrics = [{ type: 'Pods' }, { resource: { name: 'cpu', target: { averageUtilization: 80 } } }];
    const hpa = {
      resource: 'horizontalpodautoscalers',
      metadata: { namespace: 'shop', name: 'auto', ...metadata },
      spec: { scaleTargetRef: { kind: 'Deployment', name: 'web' }, metrics },
    };
    return check(web(cpu('100m')), { more: [hpa], signals: { cores: 0.1, some: 0.3, full: 0.3 } });
  };
  const [own, owned] = await Promise.all([{}, ownedBy('keda.sh/v1alpha1', 'ScaledObject', 'web')].map(under));
  expect(own.command).toMatch(/=400m && kubectl patch hpa\S+\/auto .*metrics\/1\/resource\S+"value":20}]'$/);
  expect(own.text).toContain('`size` keeps the request');
  expect(owned).toMatchObject({ command: expect.stringMatching(/=400m$/), text: expect.stringContaining('neither') });
});

it('says what it could not check with the right to read pods alone, and with no cluster', async () => {
  const advice = await check(web(), { allows: (_, resource) => resource === 'pods' });
  expect(advice.command).toContain('deploy/web');
  expect(advice.unchecked.join()).toMatch(/Helm, Argo CD or Flux.*you may not get deployments/);
  expect(advice.unchecked).toHaveLength(4);

  const reply = whyOf(replicaOf(web(), 0, 'n1'));
  await checkAdvice(undefined, [reply], []);
  expect(reply.containers[0].advice.unchecked).toEqual([expect.stringContaining('no cluster was asked')]);
});

describe('an option that limits a neighbour', () => {
  const hog = workload('Deployment', 'batch', 'hog', cpu('500m'));
  const neighbour = replicaOf(hog, 0, 'n1');
  const alter = ({ advice }) =>
    advice.options.unshift({
      action: 'limit-neighbour',
      other: { namespace: 'batch', workload: 'Deployment/hog', pod: neighbour.metadata.name, container: 'app' },
      cpuLimit: 0.5,
      expectedSlowdown: 1.4,
      text: 'Limit it.',
      command: 'echo other',
    });

  it('gets its command from the cluster, and is printed first', async () => {
    const advice = await check(web(), { alter, more: [stored(hog), neighbour] });
    expect(advice.options).toMatchObject([
      { command: expect.stringContaining('kubectl set resources deploy/hog -n batch -c app --limits=cpu=500m') },
      { action: 'resize', command: advice.command },
    ]);
    expect(adviceLines(advice).join(' ')).toMatch(/Limit batch\/hog.*1\.4×.*deploy\/hog.*Or.*deploy\/web/);
  });

  const policy = (resource, spec, status) => ({
    resource,
    metadata: { namespace: 'batch', name: 'caps' },
    spec,
    status,
  });
  const range = (limits) => policy('limitranges', { limits: [{ type: 'Container', ...limits }] });
  const under = async (object) => (await check(web(), { alter, more: [stored(hog), neighbour, object] })).options[0];

  it("keeps to its own namespace's LimitRange, and drops a prediction that was for another limit", async () => {
    expect(await under(range({ min: { cpu: '800m' } }))).toMatchObject({
      command: expect.stringContaining('--limits=cpu=800m'),
      expectedSlowdown: undefined,
    });
    expect(await under(range({ max: { cpu: '2' } }))).toMatchObject({ cpuLimit: 0.5, expectedSlowdown: 1.4 });
    expect(await under(range({ max: { cpu: '300m' } }))).toMatchObject({
      command: undefined,
      text: expect.stringContaining('no limit that covers its request'),
    });
  });

  it('has no command where its quota would refuse the new pod', async () => {
    const quota = (cpu) => policy('resourcequotas', { hard: { 'limits.cpu': '4' } }, { used: { 'limits.cpu': cpu } });
    expect((await under(quota('3'))).command).toBeDefined();
    expect(await under(quota('3800m'))).toMatchObject({
      command: undefined,
      text: expect.stringContaining('ResourceQuota caps'),
    });
  });

  it('is the advice itself, checked alike, when the runaway is asked about', async () => {
    const asked = (owner, more) =>
      check(owner, {
        more,
        signals: { cores: 2 },
        alter: (container) => (container.advice = { text: '', proposal: { restraintCores: 1.5 } }),
      });
    expect(await asked(hog, [range({ maxLimitRequestRatio: { cpu: '2' } })])).toMatchObject({
      limitCores: 1,
      requestCores: undefined,
      command: expect.stringMatching(/deploy\/hog .*--limits=cpu=1$/),
    });
    expect((await asked(web())).text).toContain('has a limit of 500m by now');
  });

  it('is left out once that workload is gone', async () => {
    expect((await check(web(), { alter })).options).toMatchObject([{ action: 'resize' }]);
  });
});
