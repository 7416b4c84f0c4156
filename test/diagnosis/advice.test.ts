import { execFileSync } from 'node:child_process';
import { load } from 'js-yaml';
import { describe, expect, it } from 'vitest';
import { diagnose } from '../support/diagnose.js';
import { podOf as parsePod } from '../../src/kubernetes/pod.js';
import { between, EPOCH, nodeOf, podOf, SIGNALS, targetOf } from './windows.js';

const adviceOf = (target, others = [], cpuCount = 2) =>
  diagnose(target, nodeOf([target, ...others], undefined, { cpuCount })).advice;
const limited = (pod = {}, options = {}) => {
  const resources = { cpuLimit: 0.5, cpuRequest: 0.1 };
  return adviceOf(targetOf(SIGNALS.halfQuota, { quota: 0.5, pod: podOf('web', { resources, ...pod }), ...options }));
};
const ownedBy = (...kinds) => ({ workloads: kinds.map((kind) => ({ kind, name: 'site' })) });
const guaranteed = (cores) => ({ cpuLimit: cores, cpuRequest: cores, memoryLimit: 1e9, memoryRequest: 1e9 });

/** Busy threads on as many CPUs, held at a quota. */
const spinning = (threads, quota) => {
  const held = 1 - quota / threads;
  return { cores: quota, periods: 10, throttledPeriods: 10, throttled: threads - quota, some: held, full: held };
};

describe('the size of a limit', () => {
  const under = (signals, quota, cpuCount, more = {}) =>
    adviceOf({ ...targetOf(signals, { quota }), ...more }, [], cpuCount);

  it('is near the usage for a server whose threads only touch both CPUs', () => {
    const signals = { cores: 0.1, periods: 10, throttledPeriods: 3.5, throttled: 0.6, some: 0.3, full: 0.3 };
    expect(under(signals, 0.14).limitCores).toBe(0.28);
  });

  it('follows from the share of throttled periods where there is no backlog', () => {
    const advice = under(SIGNALS.bursts, 0.3);
    expect(advice.limitCores).toBe(0.95);
    expect(advice.text).not.toContain('step');
  });

  it('is a stated step of double behind a backlog, after the pool', () => {
    const contents = { runtime: 'jvm', threads: 50, processes: 1, pool: { name: 'worker-', count: 32, of: 'threads' } };
    const { text, limitCores } = under(spinning(32, 2), 2, 32, { contents });
    expect(limitCores).toBe(4);
    expect(text).toMatch(
      /^It runs on 32 CPUs at once.*shrink its pool of 32 worker- threads to 2 \(-XX:ActiveProcessorCount=2\)\. Otherwise raise/,
    );
    expect(text).toMatch(/Demand is unknown.*bounded step.*look again/);
  });

  it('names no setting for a runtime that was not recognized, and no pool for one thread', () => {
    expect(under(spinning(32, 2), 2, 32).text).toContain('shrink its thread pools to 2. ');
    expect(under(spinning(1, 0.5), 0.5).text).toMatch(/^Raise the CPU limit to 1,/);
  });

  it('stops at what its threads can use, which is then no step', () => {
    const advice = under(spinning(1, 0.7), 0.7);
    expect(advice.limitCores).toBe(1.15);
    expect(advice.text).not.toContain('step');
  });

  it('is not repeated once the limit has been raised', () => {
    const settings = [
      { since: EPOCH, quotaCores: 0.5 },
      { since: EPOCH + 30_000, quotaCores: 2 },
    ];
    const target = targetOf(between(0, 30, SIGNALS.halfQuota, { cores: 0.7, periods: 10 }), { settings });
    expect(adviceOf(target)).toEqual({ text: 'The limit has since been raised to 2, and has not held it back again.' });
  });
});

describe('a Guaranteed pod', () => {
  const daemon = targetOf(SIGNALS.light, {
    pod: podOf('logs', { resources: { cpuRequest: 0.25 }, ...ownedBy('DaemonSet') }),
  });
  const held = (threads, cores, cpuCount) => {
    const pod = podOf('web', { resources: guaranteed(cores), ...ownedBy('Deployment') });
    return adviceOf(targetOf(spinning(threads, cores), { quota: cores, pod }), [daemon], cpuCount);
  };

  it('stays so, and is told what that reserves', () => {
    expect(held(2, 0.4, 2)).toMatchObject({
      command: 'kubectl set resources deploy/site -n shop -c app --limits=cpu=800m --requests=cpu=800m',
      text: expect.stringContaining('reserves 400m more for each replica'),
    });
    expect(held(64, 2, 64).requestCores).toBe(4);
  });

  it('gets no more than is likely to fit beside the DaemonSets', () => {
    expect(held(4, 2, 4)).toMatchObject({
      requestCores: 3.35,
      text: expect.stringMatching(/could use 4, .*larger node or more replicas/),
    });
  });

  it('gets no command where nothing more fits', () => {
    const advice = held(4, 3.5, 4);
    expect(advice.text).toMatch(/cannot be raised.*larger node or more replicas/);
    expect(advice.command).toBeUndefined();
  });
});

describe('where a limit is changed', () => {
  it.each([
    [['Deployment', 'ReplicaSet'], 'deploy'],
    [['StatefulSet'], 'sts'],
    [['DaemonSet'], 'ds'],
    [['CronJob', 'Job'], 'cronjob'],
  ])('is the template of %j', (kinds, short) => {
    expect(limited(ownedBy(...kinds)).command).toBe(
      `kubectl set resources ${short}/site -n shop -c app --limits=cpu=1`,
    );
  });

  it('is the pod itself, for a bare pod and for that of a Job', () => {
    const patch = '{"spec":{"containers":[{"name":"app","resources":{"limits":{"cpu":"1"}}}]}}';
    for (const pod of [{}, ownedBy('Job')])
      expect(limited(pod).command).toBe(`kubectl patch pod web -n shop --subresource=resize -p '${patch}'`);
  });

  it('is among the init containers for a native sidecar', () => {
    expect(limited({ role: 'sidecar', ...ownedBy('Deployment') }).command).toContain(
      `kubectl patch deploy/site -n shop -p '{"spec":{"template":{"spec":{"initContainers":[{"name":"app"`,
    );
  });

  it('spells out a request that may only repeat the limit, which would otherwise rise with it', () => {
    const advice = limited({ resources: { cpuLimit: 0.5, cpuRequest: 0.5 }, ...ownedBy('Deployment') });
    expect(advice.command).toMatch(/--limits=cpu=1 --requests=cpu=500m$/);
  });

  it.each([
    [/static pod/, { cgroupKey: 'hash' }],
    [/cannot be resized/, { role: 'init' }],
    [/First raise the pod's own limit/, { podLevelCpuLimit: true }],
  ])('has no command where none would work, and says %s', (text, pod) => {
    expect(limited(pod)).toMatchObject({ text: expect.stringMatching(text), command: undefined, limitCores: 1 });
  });

  it("is the pod's own resources when those hold it", () => {
    const pod = podOf('web', { podLevelCpuLimit: true, ...ownedBy('Deployment') });
    pod.resources = { cpuLimit: 0.3 };
    const parent = targetOf(SIGNALS.parent, { kind: 'pod', pod, quota: 0.3 });
    expect(adviceOf(targetOf(SIGNALS.underParent, { pod }), [parent]).command).toBe(
      `kubectl patch deploy/site -n shop -p '{"spec":{"template":{"spec":{"resources":{"limits":{"cpu":"600m"}}}}}}'`,
    );
  });
});

describe('what the pod alone reveals', () => {
  const resources = { requests: { cpu: '100m', memory: '128Mi' }, limits: { cpu: '500m', memory: '1Gi' } };
  function ofPod([apiVersion, kind, name], metadata, containers = ['app']) {
    const ownerReferences = [{ apiVersion, kind, name, controller: true }];
    const object = {
      metadata: { uid: 'u', name: 'web', namespace: 'shop', ownerReferences, ...metadata },
      spec: { containers: containers.map((one) => ({ name: one, resources })) },
    };
    const pod = parsePod(object, [], () => {});
    return adviceOf(targetOf(SIGNALS.halfQuota, { quota: 0.5, pod, name: containers[0] }));
  }
  const REPLICA_SET = ['apps/v1', 'ReplicaSet', 'site-7d9f8c6b5'];
  const labels = { 'pod-template-hash': '7d9f8c6b5' };

  it('a Rollout, for which it has YAML and no command', () => {
    const advice = ofPod(REPLICA_SET, { labels: { 'rollouts-pod-template-hash': '7d9f8c6b5' } });
    expect(advice).toMatchObject({ text: expect.stringContaining('the Rollout site'), command: undefined });
    expect(load(advice.yaml).spec.template.spec.containers).toEqual([
      { name: 'app', resources: { limits: { cpu: '1' } } },
    ]);
  });

  it('a DeploymentConfig', () => {
    const annotations = { 'openshift.io/deployment-config.name': 'site' };
    expect(ofPod(['v1', 'ReplicationController', 'site-3'], { annotations }).command).toMatch(
      /^kubectl patch dc\/site /,
    );
  });

  it.each([
    [/operator of CloneSet site/, ['apps.kruise.io/v1alpha1', 'CloneSet', 'site'], {}],
    [/operator of StatefulSet site/, ['apps.kruise.io/v1beta1', 'StatefulSet', 'site'], {}],
    [/Helm.*values/, REPLICA_SET, { ...labels, 'app.kubernetes.io/managed-by': 'Helm' }],
    [
      /prometheus-operator/,
      ['apps/v1', 'StatefulSet', 'db'],
      { 'app.kubernetes.io/managed-by': 'prometheus-operator' },
    ],
  ])('something that would undo a command: %s', (text, owner, labels) => {
    const advice = ofPod(owner, { labels });
    expect(advice).toMatchObject({ text: expect.stringMatching(text), command: undefined });
    expect(load(advice.yaml)).toEqual({ resources: { limits: { cpu: '1' } } });
  });

  it("Istio's proxy, whose annotations must repeat its other resources", () => {
    const { command } = ofPod(REPLICA_SET, { labels }, ['istio-proxy', 'app']);
    expect(JSON.parse(/-p '(.*)'$/.exec(command)[1]).spec.template.metadata.annotations).toEqual({
      'sidecar.istio.io/proxyCPU': '100m',
      'sidecar.istio.io/proxyCPULimit': '1',
      'sidecar.istio.io/proxyMemory': '128Mi',
      'sidecar.istio.io/proxyMemoryLimit': '1024Mi',
    });
  });

  it('a gateway, whose proxy is in its template', () => {
    expect(ofPod(REPLICA_SET, { labels }, ['istio-proxy']).command).toMatch(/^kubectl set resources deploy\/site/);
  });
});

describe('a standalone container', () => {
  const made = (settings) =>
    limited({}, { pod: undefined, settings: [{ since: EPOCH, quotaCores: 0.5, ...settings }] });

  it('gets a docker line that a shell reads back whole', () => {
    const name = `it's $HOME; x`;
    const { command } = limited({}, { pod: undefined, name });
    const words = execFileSync('sh', ['-c', `printf '%s\\n' ${command}`], { encoding: 'utf8' });
    expect(words.trimEnd().split('\n')).toEqual(['docker', 'update', '--cpus=1', name]);
  });

  it('gets the flag that it was made with, or both where that is not known', () => {
    expect(made({ periodSeconds: 0.05 }).command).toBe('docker update --cpu-quota=50000 app');
    expect(made({ periodSeconds: 0.1 }).command).toBe(
      'docker update --cpus=1 app || docker update --cpu-quota=100000 app',
    );
  });
});

describe('advice on contention', () => {
  const crowded = (pod, signals = SIGNALS.outweighed) =>
    adviceOf(targetOf(signals, { cpus: [0], pod: podOf('web', pod) }));
  const requesting = (cpuRequest, cpuLimit) => ({ resources: { cpuRequest, cpuLimit }, ...ownedBy('Deployment') });
  const KEEPS_UP = { cores: 0.1, some: 0.3, full: 0.3 };

  it('is a stated step for a container that never catches up', () => {
    expect(crowded(requesting(0.1))).toMatchObject({
      command: expect.stringMatching(/--requests=cpu=400m$/),
      text: expect.stringContaining('bounded step'),
    });
  });

  it('asks for a second look behind a backlog, even where the step covers all of its threads', () => {
    expect(crowded(requesting(0.5))).toMatchObject({ requestCores: 1, text: expect.stringContaining('bounded step') });
  });

  it('raises the request in proportion to the waiting otherwise, and never past the limit', () => {
    const waitsALittle = { cores: 0.1, some: 0.09, full: 0.09 };
    expect(crowded(requesting(0.1), waitsALittle)).toMatchObject({
      requestCores: 0.3,
      proposal: { step: false },
    });
    expect(crowded(requesting(0.1, 0.22), waitsALittle).requestCores).toBe(0.22);
  });

  it('says that a request may not be enough, where a ceiling or the limit keeps it below the estimate', () => {
    const waitsALittle = { cores: 0.1, some: 0.09, full: 0.09 };
    const doubt = 'A request alone may not end its waiting. If it stays slow, move it to a quieter node.';
    expect(crowded(requesting(0.1), waitsALittle).text).not.toContain('may not end');
    expect(crowded(requesting(0.1, 0.22), waitsALittle).text).toContain(doubt);
    expect(crowded(requesting(0.4), KEEPS_UP)).toMatchObject({
      requestCores: 1,
      text: expect.stringContaining(doubt),
    });
  });

  it('is a step too where that would be over four times the request', () => {
    expect(crowded(requesting(0.1), KEEPS_UP)).toMatchObject({
      requestCores: 0.4,
      text: expect.stringContaining('bounded step'),
    });
  });

  it('says so when the waiting is over, since a resize may have ended it', () => {
    expect(crowded(requesting(0.1), between(0, 20, KEEPS_UP, SIGNALS.light)).text).toContain('has not waited for 40s');
  });

  it('does not resize a BestEffort pod, which the API server would refuse', () => {
    expect(crowded({})).toMatchObject({ text: expect.stringContaining('QoS class'), command: undefined });
  });

  it('does not raise a request that is large enough', () => {
    expect(crowded({ resources: { cpuRequest: 2 } })).toEqual({
      text: expect.stringContaining('already covers'),
      options: [{ action: 'move', text: expect.any(String) }],
    });
  });
});
