/** Each kind of advised command, pasted into a shell against the real API server, controllers and scheduler. */
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { beforeAll, expect, it } from 'vitest';
import { savePatches } from '../../src/cli/patches.js';
import { ApiServer } from '../../src/client/api-server.js';
import { SILENT } from '../../src/client/client.js';
import { checkAdvice } from '../../src/client/workloads/advice.js';
import { sizesOf } from '../../src/client/workloads/sizes.js';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { MIB } from '../../src/util/quantity.js';
import { describeUnless } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { customResource, lacksControlPlane, nodeObject, startControlPlane } from './control-plane.js';
import { cpu, ownedBy, podSpec, profilesOf, weekAt, whyOf, workload } from './support.js';

const WAITING = { cores: 0.2, some: 0.5, full: 0.5 };
const LIMITED = cpu('100m', '500m');

function inOneFile(folder, save) {
  save(join(folder, 'sizes.yaml'));
  return { patches: [{ path: 'sizes.yaml' }] };
}

describeUnless(lacksControlPlane(), 'on a real control plane', () => {
  const scope = suiteScope();
  let plane;
  const apiAs = (context) => new ApiServer(loadKubeconfig([plane.kubeconfig], { context }), 60_000);
  const create = (namespace, ...objects) =>
    plane.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } }, ...objects);
  const policy = (kind, namespace, spec, apiVersion = 'v1') => ({
    apiVersion,
    kind,
    metadata: { namespace, name: 'caps' },
    spec,
  });
  const onNode = (pool) => ({ pod: { nodeSelector: { pool } } });

  /** A pod that the scheduler has placed, and whose first container has these resources. */
  const scheduled = (namespace, resources = {}) =>
    until(
      `a pod in ${namespace}`,
      async () => {
        const pods = await apiAs('admin').list('pods', namespace, {}, (pod) => pod);
        const has = ({ spec }) =>
          Object.entries(resources).every(([side, value]) => spec.containers[0].resources[side]?.cpu === value);
        return pods.find((pod) => pod.spec.nodeName && has(pod));
      },
      60_000,
    );

  async function adviceFor(pod, { context = 'admin', ...options } = {}) {
    const reply = whyOf(pod, options);
    await checkAdvice(apiAs(context), [reply], []);
    return reply.containers[0].advice;
  }

  beforeAll(async () => {
    plane = await startControlPlane(scope);
    await plane.apply(
      ...[nodeObject('large', '64'), nodeObject('small', '3900m')],
      customResource('argoproj.io', 'v1alpha1', 'Rollout'),
      customResource('apps.openshift.io', 'v1', 'DeploymentConfig'),
      customResource('autoscaling.k8s.io', 'v1', 'VerticalPodAutoscaler'),
    );
    await create('system', workload('DaemonSet', 'system', 'logs', cpu('250m'), onNode('small')));
    await scheduled('system');
  }, 180_000);

  it('gives a Guaranteed pod a request that schedules beside the DaemonSets', async () => {
    const options = { ...onNode('small'), spec: { strategy: { type: 'Recreate' } } };
    await create('full', workload('Deployment', 'full', 'web', cpu('2', '2', '1Gi'), options));
    const advice = await adviceFor(await scheduled('full'));
    expect(advice.text).toContain('node small has 3900m allocatable, of which DaemonSets request 250m');
    expect(advice.unchecked).toBeUndefined();
    await plane.paste(advice.command);
    expect((await scheduled('full', { requests: '3650m', limits: '3650m' })).status.qosClass).toBe('Guaranteed');
  });

  it("keeps to a LimitRange's maximum and ratio", async () => {
    const limits = [{ type: 'Container', max: { cpu: '900m' }, maxLimitRequestRatio: { cpu: '5' } }];
    await create(
      'range',
      policy('LimitRange', 'range', { limits }),
      workload('Deployment', 'range', 'web', LIMITED, onNode('large')),
    );
    await plane.paste((await adviceFor(await scheduled('range'))).command);
    expect(await scheduled('range', { limits: '900m', requests: '180m' })).toBeDefined();
  });

  it('leaves room in a ResourceQuota for the pod that a rollout adds', async () => {
    const options = { ...onNode('large'), spec: { replicas: 2 } };
    await create(
      'quota',
      policy('ResourceQuota', 'quota', { hard: { 'limits.cpu': '2' } }),
      workload('Deployment', 'quota', 'web', LIMITED, options),
    );
    await until(
      'the quota to count both',
      async () => (await apiAs('admin').get('resourcequotas', 'quota', 'caps')).status.used['limits.cpu'] === '1',
    );
    const advice = await adviceFor(await scheduled('quota'));
    expect(advice.text).toContain('the ResourceQuota caps has room for no more');
    await plane.paste(advice.command);
    expect(await scheduled('quota', { limits: '750m' })).toBeDefined();
  });

  it('does not let a request that the template leaves out rise with the limit', async () => {
    await create('implied', workload('Deployment', 'implied', 'web', cpu(undefined, '500m'), onNode('large')));
    await plane.paste((await adviceFor(await scheduled('implied'))).command);
    expect(await scheduled('implied', { limits: '1', requests: '500m' })).toBeDefined();
  });

  it('raises a request, with its sum over the replicas and the autoscalers that it upsets', async () => {
    const target = { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' };
    const metrics = [
      { type: 'Resource', resource: { name: 'cpu', target: { type: 'Utilization', averageUtilization: 80 } } },
    ];
    await create(
      'scaled',
      workload('Deployment', 'scaled', 'web', cpu('200m'), { ...onNode('large'), spec: { replicas: 3 } }),
      policy(
        'HorizontalPodAutoscaler',
        'scaled',
        { scaleTargetRef: target, maxReplicas: 5, metrics },
        'autoscaling/v2',
      ),
      policy('VerticalPodAutoscaler', 'scaled', { targetRef: target }, 'autoscaling.k8s.io/v1'),
    );
    const advice = await adviceFor(await scheduled('scaled'), { signals: WAITING });
    const millis = Math.round(advice.requestCores * 1000);
    expect(advice.text).toMatch(new RegExp(`reserves ${(millis - 200) * 3}m more over 3 replicas`));
    expect(advice.warnings).toEqual([
      expect.stringMatching(/VPA caps will overwrite/),
      expect.stringMatching(/HPA caps .* from 160m to/),
    ]);
    await plane.paste(advice.command);
    expect(await scheduled('scaled', { requests: `${millis}m` })).toBeDefined();
    const { spec } = await apiAs('admin').get('horizontalpodautoscalers.v2.autoscaling', 'scaled', 'caps');
    expect(spec.metrics[0].resource.target.averageUtilization).toBe(Math.round((80 * 200) / millis));
  });

  it.each(['StatefulSet', 'DaemonSet'])('changes the template of a %s', async (kind) => {
    const namespace = kind.toLowerCase();
    await create(namespace, workload(kind, namespace, 'web', LIMITED, onNode('large')));
    await plane.paste((await adviceFor(await scheduled(namespace))).command);
    const { spec } = await apiAs('admin').get(`${namespace}s.apps`, namespace, 'web');
    expect(spec.template.spec.containers[0].resources).toEqual(cpu('100m', '1'));
  });

  it('follows a Job that was made by hand to its CronJob', async () => {
    const template = { spec: podSpec(LIMITED, { restartPolicy: 'Never', ...onNode('large').pod }) };
    await create(
      'cron',
      policy('CronJob', 'cron', { schedule: '0 0 1 1 *', jobTemplate: { spec: { template } } }, 'batch/v1'),
    );
    await plane.paste('kubectl create job -n cron once --from=cronjob/caps');
    await plane.paste((await adviceFor(await scheduled('cron'))).command);
    const { spec } = await apiAs('admin').get('cronjobs.batch', 'cron', 'caps');
    expect(spec.jobTemplate.spec.template.spec.containers[0].resources).toEqual(cpu('100m', '1'));
  });

  it('patches a native sidecar', async () => {
    const initContainers = [
      { name: 'proxy', image: 'example.test/proxy', restartPolicy: 'Always', resources: LIMITED },
    ];
    await create(
      'native',
      workload('Deployment', 'native', 'web', LIMITED, { pod: { initContainers, nodeSelector: { pool: 'large' } } }),
    );
    await plane.paste((await adviceFor(await scheduled('native'), { container: 'proxy' })).command);
    const { spec } = await apiAs('admin').get('deployments.apps', 'native', 'web');
    expect(spec.template.spec.initContainers).toMatchObject([
      { image: 'example.test/proxy', resources: cpu('100m', '1') },
    ]);
  });

  it('resizes a bare pod', async () => {
    await create('bare', policy('Pod', 'bare', podSpec(LIMITED, onNode('large').pod)));
    await plane.paste((await adviceFor(await scheduled('bare'))).command);
    expect(await scheduled('bare', { limits: '1' })).toBeDefined();
  });

  it.each([
    ['Rollout', 'argoproj.io/v1alpha1', 'rollouts.v1alpha1.argoproj.io'],
    ['DeploymentConfig', 'apps.openshift.io/v1', 'deploymentconfigs.apps.openshift.io'],
  ])('follows the owners to a %s, and keeps the rest of its container', async (kind, apiVersion, resource) => {
    const namespace = kind.toLowerCase();
    const resources = { ...LIMITED, limits: { cpu: '500m', memory: '1Gi' } };
    await create(
      namespace,
      workload(kind, namespace, 'web', resources, { apiVersion }),
      workload('ReplicaSet', namespace, 'web-1', resources, {
        ...onNode('large'),
        metadata: ownedBy(apiVersion, kind, 'web'),
      }),
    );
    await plane.paste((await adviceFor(await scheduled(namespace))).command);
    const { spec } = await apiAs('admin').get(resource, namespace, 'web');
    expect(spec.template.spec.containers).toMatchObject([
      { image: 'example.test/app', resources: { limits: { cpu: '1', memory: '1Gi' } } },
    ]);
  });

  it("sets an injector's annotations", async () => {
    await create('mesh', workload('Deployment', 'mesh', 'web', LIMITED, onNode('large')));
    const pod = await scheduled('mesh');
    // No webhook runs here, so a second pod of the same owner has the proxy.
    const containers = [
      ...pod.spec.containers,
      { name: 'istio-proxy', image: 'example.test/proxy', resources: LIMITED },
    ];
    const metadata = { namespace: 'mesh', name: 'injected', ...ownedBy('apps/v1', 'Deployment', 'web') };
    await plane.apply({ apiVersion: 'v1', kind: 'Pod', metadata, spec: { ...pod.spec, containers } });
    await plane.paste(
      (await adviceFor(await apiAs('admin').get('pods', 'mesh', 'injected'), { container: 'istio-proxy' })).command,
    );
    const { spec } = await apiAs('admin').get('deployments.apps', 'mesh', 'web');
    expect(spec.template.metadata.annotations).toEqual({
      'sidecar.istio.io/proxyCPU': '100m',
      'sidecar.istio.io/proxyCPULimit': '1',
    });
  });

  it('gives YAML, and no command, for what Helm has installed', async () => {
    const chart = scope.folder();
    await plane.paste(`mkdir ${chart}/templates`);
    writeFileSync(join(chart, 'Chart.yaml'), 'apiVersion: v2\nname: web\nversion: 1.0.0\n');
    writeFileSync(
      join(chart, 'templates/web.yaml'),
      JSON.stringify(workload('Deployment', 'helm', 'web', LIMITED, onNode('large'))),
    );
    await plane.paste(`helm install shop ${chart} -n helm --create-namespace`);
    const advice = await adviceFor(await scheduled('helm'));
    expect(advice).toMatchObject({
      text: expect.stringContaining('the Helm release shop: set this in its values'),
      command: undefined,
    });
    expect(load(advice.yaml)).toEqual({ resources: { limits: { cpu: '1' } } });
  });

  it('says what the role view does not let it check', async () => {
    await create('team', workload('Deployment', 'team', 'web', cpu('1', '1', '1Gi'), onNode('large')));
    await plane.paste('kubectl create rolebinding -n team view --clusterrole view --user developer');
    const pod = await scheduled('team');
    await until('the binding', () => apiAs('developer').get('pods', 'team', pod.metadata.name));
    const advice = await adviceFor(pod, { context: 'developer' });
    expect(advice.requestCores).toBe(2);
    expect(advice.unchecked).toEqual([
      'VPAs (you may not list verticalpodautoscalers)',
      "the node's allocatable CPU (you may not get nodes)",
    ]);
  });

  /** Creates the manifests, sizes them from these needs, and applies the patches with kustomize. */
  async function resize(namespace, manifests, { need, memory, kustomize = inOneFile, ...request }) {
    await create(namespace, ...manifests);
    const pods = await until('a pod of each workload', async () => {
      const all = await apiAs('admin').list('pods', namespace, {}, (pod) => pod);
      return (
        all.length === manifests.filter(({ spec }) => spec.template).length &&
        all.every(({ spec }) => spec.nodeName) &&
        all
      );
    });
    const profiles = profilesOf(pods.map((pod) => ({ pod, minutes: 120, need }))).map((profile) => ({
      ...profile,
      memory,
    }));
    const fleet = {
      api: apiAs('admin'),
      everyAgent: async () => ({
        agents: [{ name: 'large', address: {}, get: async () => ({ profiles }) }],
        uncovered: [],
      }),
    };
    const { patches } = await sizesOf(
      { fleet, observer: SILENT },
      {
        namespace,
        sinceMs: 1e7,
        limits: 'keep',
        minHistorySeconds: 3600,
        ...request,
      },
    );

    const folder = scope.folder();
    const { resources = manifests, ...kustomization } = kustomize(folder, (path) =>
      savePatches(path, patches, request.patched),
    );
    writeFileSync(join(folder, 'all.yaml'), resources.map((one) => JSON.stringify(one)).join('\n---\n'));
    writeFileSync(join(folder, 'kustomization.yaml'), JSON.stringify({ resources: ['all.yaml'], ...kustomization }));
    await plane.paste(`kubectl apply --server-side -k ${folder}`);
  }

  /** The first container's resources, in a pod with this memory limit that the scheduler has placed. */
  const withMemoryLimit = (namespace, limit) =>
    until(
      `a pod with ${limit} in ${namespace}`,
      async () => {
        const pods = await apiAs('admin').list('pods', namespace, {}, (pod) => pod);
        const pod = pods.find(({ spec }) => spec.nodeName && spec.containers[0].resources.limits.memory === limit);
        return pod && { ...pod.spec.containers[0].resources, qos: pod.status.qosClass };
      },
      60_000,
    );

  it("writes patches that kustomize applies to a repository's manifests", async () => {
    const manifests = [
      workload('Deployment', 'repo', 'web', cpu('2', '4'), onNode('large')),
      workload('StatefulSet', 'repo', 'db', cpu('100m', '200m'), onNode('large')),
    ];
    const need = () => ({ request: 0.4, limit: 1 });
    await resize('repo', manifests, { need, memory: weekAt(100), limits: 'never', patched: ['cpu'] });
    expect(await scheduled('repo', { requests: '400m', limits: undefined })).toBeDefined();
    const { spec } = await apiAs('admin').get('statefulsets.apps', 'repo', 'db');
    expect(spec.template.spec.containers[0].resources).toEqual({ requests: { cpu: '400m' } });
  });

  it('writes a file for each workload, which applies alone, also where the kustomization sets the namespace', async () => {
    const [web, db] = [
      workload('Deployment', 'each', 'web', cpu('2', '4'), onNode('large')),
      workload('StatefulSet', 'each', 'db', cpu('2', '4'), onNode('large')),
    ];
    const template = { spec: podSpec(cpu('2', '4'), { restartPolicy: 'Never', ...onNode('large').pod }) };
    function kustomize(folder, save) {
      save(`${folder}/`);
      expect(readdirSync(folder)).toEqual(['each_deployment_web.yaml', 'each_statefulset_db.yaml', 'unpatched.txt']);
      const [entry] = /patches: .*/.exec(readFileSync(join(folder, 'each_deployment_web.yaml'), 'utf8'));
      return { namespace: 'each', resources: [{ ...web, metadata: { name: 'web' } }], ...load(entry) };
    }
    const manifests = [web, db, policy('Job', 'each', { template }, 'batch/v1')];
    await resize('each', manifests, { need: () => ({ request: 0.4, limit: 1 }), patched: ['cpu'], kustomize });
    expect(await scheduled('each', { requests: '400m', limits: '4' })).toBeDefined();
  });

  it("keeps to a LimitRange's minimum for the pod by the sum of its containers", async () => {
    const limits = [{ type: 'Pod', min: { cpu: '700m' } }];
    const web = workload('Deployment', 'sum', 'web', cpu('2'), onNode('large'));
    web.spec.template.spec.containers.push({ name: 'logs', image: 'example.test/logs', resources: cpu('300m') });
    await resize('sum', [policy('LimitRange', 'sum', { limits }), web], { patched: ['cpu'] });
    expect(await scheduled('sum', { requests: '400m' })).toBeDefined();
  });

  it('patches memory with CPU, and the pod stays Guaranteed', async () => {
    const web = workload('Deployment', 'both', 'web', cpu('2', '2', '2Gi'), onNode('large'));
    await resize('both', [web], {
      need: () => ({ request: 0.4, limit: 1 }),
      memory: weekAt(400),
      patched: ['cpu', 'memory'],
    });
    expect(await withMemoryLimit('both', '576Mi')).toEqual({ ...cpu('1', '1', '576Mi'), qos: 'Guaranteed' });
  });

  it("raises a memory limit that killed to a LimitRange's maximum, and keeps its ratio", async () => {
    const limits = [{ type: 'Container', max: { memory: '1Gi' }, maxLimitRequestRatio: { memory: '1100m' } }];
    const web = workload('Deployment', 'killed', 'web', cpu('100m', '1', '600Mi'), onNode('large'));
    const memory = weekAt(590, { oomKilled: true, killedAtLimit: 600 * MIB });
    await resize('killed', [policy('LimitRange', 'killed', { limits }), web], { memory, patched: ['memory'] });
    expect(await withMemoryLimit('killed', '1Gi')).toMatchObject({ requests: { cpu: '100m', memory: '960Mi' } });
  });

  it('leaves room in a memory quota for the pod that a rollout adds', async () => {
    const quota = policy('ResourceQuota', 'tight', { hard: { 'limits.memory': '1Gi' } });
    const web = workload('Deployment', 'tight', 'web', cpu('100m', '1', '400Mi'), onNode('large'));
    await create('tight', quota, web);
    await until(
      'the quota to count it',
      async () =>
        (await apiAs('admin').get('resourcequotas', 'tight', 'caps')).status.used['limits.memory'] === '400Mi',
    );
    await resize('tight', [quota, web], {
      memory: weekAt(390, { oomKilled: true, killedAtLimit: 400 * MIB }),
      patched: ['memory'],
    });
    expect(await withMemoryLimit('tight', '608Mi')).toBeDefined();
  });
});
