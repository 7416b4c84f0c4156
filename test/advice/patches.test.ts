/** Which values `size` changes, and in which object, on a stand-in cluster. */
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load, loadAll } from 'js-yaml';
import { expect, it } from 'vitest';
import { matches } from '../../src/client/workloads/exclusion.js';
import { agentPod, startCluster } from '../cli/support/cluster.js';
import { podcpu, podcpuJson } from '../cli/support/run.js';
import { testScope } from '../support/scopes.js';
import { cpu, ownedBy, profilesOf, replicaOf, startSizingAgent, stored, workload } from './support.js';

const deployment = (name, options, resources = cpu('1', '4')) =>
  workload('Deployment', 'shop', name, resources, { spec: { replicas: 10 }, ...options });
const running = (owner, spec) => {
  const pod = replicaOf(owner, 0, 'n1');
  return { ...pod, spec: { ...pod.spec, ...spec } };
};
const withPod = (owner, spec) => [stored(owner), running(owner, spec)];
const withValues = (resources) => ({ containers: [{ name: 'app', resources }] });
const scaler = (resource, spec) => ({ resource, metadata: { namespace: 'shop', name: 'auto' }, spec });
const WEB = { kind: 'Deployment', name: 'web' };

/** Every container of every pod, and of those that have `ended`, needs a request of 400m and a limit of `limit`. */
async function clusterOf(objects, { ended = [], limit = 1 } = {}) {
  const histories = [...objects.filter(({ resource }) => resource === 'pods'), ...ended].flatMap((pod) =>
    [...pod.spec.containers, ...(pod.spec.initContainers ?? [])].map(({ name }) => ({
      ...{ pod, container: name, minutes: 100 },
      need: () => ({ request: 0.4, limit }),
    })),
  );
  const port = await startSizingAgent(testScope(), 'n1', () => profilesOf(histories));
  return (await startCluster(testScope(), [...objects, agentPod('n1', port)], { pageSize: 50 })).env;
}

async function patchesOf(env, what = '') {
  const { stdout, code } = await podcpu(`size ${what} --patch -`, env);
  expect(code).toBe(0);
  return { text: stdout, documents: loadAll(stdout).filter(Boolean) };
}

it('frees nothing under an HPA, and says which target goes with the request', async () => {
  const metrics = [{ resource: { name: 'cpu', target: { averageUtilization: 50 } } }];
  const hpa = scaler('horizontalpodautoscalers', { scaleTargetRef: WEB, metrics });
  expect(await podcpuJson('size', await clusterOf([...withPod(deployment('web')), hpa], { limit: 0.5 }))).toMatchObject(
    {
      freedCores: 0,
      containers: [
        {
          suggested: { requestCores: 1, limitCores: 4 },
          reason: expect.stringContaining('400m goes with a target of 125%'),
        },
      ],
    },
  );
});

it.each([
  ['RequestsAndLimits', 0.8],
  ['RequestsOnly', 1],
])('shows the values that a VPA with %s gave, and leaves them to it', async (controlledValues, limitCores) => {
  const resourcePolicy = { containerPolicies: [{ containerName: '*', controlledValues }] };
  const vpa = scaler('verticalpodautoscalers', { targetRef: WEB, resourcePolicy });
  const env = await clusterOf([...withPod(deployment('web'), withValues(cpu('200m', '800m'))), vpa]);
  const [row] = (await podcpuJson('size', env)).containers;
  expect(row).toMatchObject({ requestCores: 0.2, limitCores: 0.8, suggested: { requestCores: 0.2, limitCores } });
  expect(row.reason).toMatch(/VPA auto sets its request.*for 400m, set its minAllowed/);
  expect(row.warnings).toBeUndefined();
});

it("tells a webhook's values from those of a rollout under way", async () => {
  const rolling = { ...deployment('rolling'), status: { replicas: 10, updatedReplicas: 3 } };
  const env = await clusterOf(
    [deployment('hooked'), rolling].flatMap((one) => withPod(one, withValues(cpu('2', '4')))),
  );
  expect((await podcpuJson('size', env)).containers).toMatchObject([
    { requestCores: 2, warnings: [expect.stringContaining('A webhook')] },
    { requestCores: 1 },
  ]);
  expect((await patchesOf(env)).documents).toMatchObject([{ metadata: { name: 'rolling' } }]);
});

it("patches, once, the Deployment that Flagger copies or a Rollout refers to, by its runner's history", async () => {
  const [api, web] = ['api', 'web'].map((name) => deployment(name, { spec: { replicas: 0 } }));
  const primary = deployment('web-primary', { metadata: ownedBy('flagger.app/v1beta1', 'Canary', 'web') });
  const rollout = { ...scaler('rollouts', { workloadRef: { kind: 'Deployment', name: 'api' } }) };
  const rolled = running(deployment('auto'));
  rolled.metadata.labels['rollouts-pod-template-hash'] = rolled.metadata.labels['pod-template-hash'];
  const env = await clusterOf([stored(api), stored(web), ...withPod(primary), rollout, rolled], {
    ended: [running(api), running(web)],
  });
  const targets = async (what) =>
    (await patchesOf(env, what)).documents.map(({ kind, metadata }) => `${kind}/${metadata.name}`);
  expect(await targets()).toEqual(['Deployment/web', 'Deployment/api']);
  for (const name of ['web', 'api']) {
    const { containers } = await podcpuJson(`size deploy/${name}`, env);
    expect(containers).toMatchObject([{ workload: name === 'web' ? 'Deployment/web-primary' : 'Rollout/auto' }]);
  }
});

it("patches Istio's native sidecar where the template has it, and says what else bears on a change", async () => {
  const proxy = { name: 'istio-proxy', image: 'auto', resources: cpu('1', '4') };
  const mesh = deployment('mesh');
  const { containers } = mesh.spec.template.spec;
  mesh.spec.template.spec = { containers: [...containers, proxy] };
  const csv = { kind: 'ClusterServiceVersion', name: 'op.v1', controller: false };
  const staged = { spec: { updateStrategy: { rollingUpdate: { partition: 2 } } } };
  const env = await clusterOf([
    ...withPod(mesh, { containers, initContainers: [{ ...proxy, restartPolicy: 'Always' }] }),
    ...withPod(deployment('operator', { metadata: { ownerReferences: [csv] } })),
    ...withPod(deployment('pooled', { pod: { resources: cpu('1') } })),
    ...withPod(workload('StatefulSet', 'shop', 'db\u202e', cpu('1'), staged)),
  ]);
  const { text, documents } = await patchesOf(env);
  expect(documents.map(({ metadata }) => metadata.name)).toEqual(['mesh', 'db\u202e']);
  expect(documents[0].spec.template.spec).toEqual({
    containers: ['istio-proxy', 'app'].map((name) => ({ name, resources: { requests: { cpu: '400m' } } })),
  });
  expect(text).toMatch(/undone by OLM.*Subscription/);
  expect(text).toContain('below ordinal 2');
  expect(text).not.toMatch(/\u202e|pooled/);
});

it('sizes Jobs with generated names together, while the cluster has a pod of one', async () => {
  const job = (name) => workload('Job', 'shop', name, cpu('1', '4'), { apiVersion: 'batch/v1' });
  const done = (name) => [stored(job(name)), { ...running(job(name)), status: { phase: 'Succeeded' } }];
  const ended = ['import-x2x2x', 'import-z4z4z', 'export-b5b5b'].map((name) => running(job(name)));
  const env = await clusterOf([...done('import-c6c6c'), ...done('once-d7d7d')], { ended });
  expect((await podcpuJson('size', env)).containers).toMatchObject([
    { workload: 'Job/import-c6c6c', pods: 3, suggested: { requestCores: 0.4 } },
  ]);
  expect(await patchesOf(env)).toEqual({ text: expect.stringContaining('for its next run'), documents: [] });
});

it("sizes a workflow's runs together, and not an operator's servers with such names", async () => {
  const podOf = (kind, name, restartPolicy, phase = 'Running') => ({
    ...running(deployment(name), { restartPolicy }),
    metadata: { namespace: 'shop', name, uid: name, ...ownedBy('argoproj.io/v1alpha1', kind, name) },
    status: { phase },
  });
  const servers = ['db-b5b5b', 'db-c6c6c'].map((name) => podOf('Database', name, 'Always'));
  const ended = ['etl-x2x2x', 'etl-1700000000'].map((name) => podOf('Workflow', name, 'Never'));
  const env = await clusterOf([...servers, podOf('Workflow', 'etl-z4z4z', 'Never', 'Succeeded')], { ended });
  expect((await podcpuJson('size', env)).containers).toMatchObject([
    { workload: 'Database/db-b5b5b', pods: 1 },
    { workload: 'Database/db-c6c6c', pods: 1 },
    { workload: 'Workflow/etl-z4z4z', pods: 3, suggested: { requestCores: 0.4 } },
  ]);
});

it('lowers a limit only where a quota counts limits', async () => {
  const quota = scaler('resourcequotas', { hard: { 'limits.cpu': '99' } });
  const limitWith = async (more) =>
    (await podcpuJson('size', await clusterOf([...withPod(deployment('web')), ...more]))).containers[0].suggested;
  expect(await Promise.all([[], [quota]].map(limitWith))).toMatchObject([{ limitCores: 4 }, { limitCores: 1 }]);
});

it('warns before a Guaranteed pod loses its whole cores', async () => {
  const env = await clusterOf(withPod(deployment('web', {}, cpu('2', '2', '1Gi'))), { limit: 0.5 });
  expect((await podcpuJson('size', env)).containers[0].warnings).toEqual([
    expect.stringContaining('static CPU policy'),
  ]);
});

it('writes a folder, leaves out what is excluded, and keeps what an earlier patch set', async () => {
  const folder = join(testScope().folder(), 'sizes');
  const first = await clusterOf(['web', 'batch-1', 'batch-2'].flatMap((name) => withPod(deployment(name))));
  const { stderr } = await podcpu(`size --exclude deploy/batch-* --exclude typo --patch ${folder}/`, first);
  expect(stderr.match(/--exclude .*/g)).toEqual(['--exclude typo matches no workload']);
  expect(readdirSync(folder)).toEqual(['shop_deployment_web.yaml']);

  const file = join(folder, 'shop_deployment_web.yaml');
  const later = await clusterOf(withPod(deployment('web', {}, cpu('400m', '1'))), { limit: 2 });
  await podcpu(`size --patch ${folder}/`, later);
  expect(load(readFileSync(file, 'utf8')).spec.template.spec).toEqual(withValues(cpu('400m', '2')));

  writeFileSync(file, 'kind: Deployment\n');
  expect((await podcpu(`size --patch ${folder}/`, later)).stderr).toContain('holds something else');
});

it('takes an exclusion by name, kind or namespace', () => {
  const excludes = (pattern) => matches(pattern, 'shop', 'Deployment/web.v2');
  const [named, others] = [
    ['web.v2', 'web*', 'deploy/web.v2', 'shop/*', 'ns/shop', 'shop/deployments/*', '*/web.v2'],
    ['web', 'w.b.v2', 'sts/*', 'other/*', 'ns/web.v2', 'other/deploy/web.v2', 'shop/sts/*'],
  ];
  expect([...named, ...others].filter(excludes)).toEqual(named);
});
