/** Made-up workloads, diagnoses and histories. */
import { createServer } from 'node:http';
import { ProfileBuilder } from '../../src/advice/profile.js';
import { diagnose } from '../support/diagnose.js';
import { podOf } from '../../src/kubernetes/pod.js';
import { nodeOf, targetOf } from '../diagnosis/windows.js';

export const MINUTE = 60_000;

export const cpu = (request, limit, memory) => ({
  requests: { cpu: request, ...(memory && { memory }) },
  limits: { cpu: limit, ...(memory && { memory }) },
});

export function podSpec(resources, more = {}) {
  return {
    terminationGracePeriodSeconds: 0,
    containers: [{ name: 'app', image: 'example.test/app', resources }],
    ...more,
  };
}

/** A workload of any kind with a selector and a template. `pod` is laid over the pod's spec, and `spec` over its own. */
export function workload(kind, namespace, name, resources, { apiVersion = 'apps/v1', metadata, pod, spec } = {}) {
  const labels = { app: name };
  return {
    apiVersion,
    kind,
    metadata: { namespace, name, ...metadata },
    spec: {
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: podSpec(resources, pod) },
      ...spec,
    },
  };
}

export const ownedBy = (apiVersion, kind, name) => ({
  ownerReferences: [{ apiVersion, kind, name, uid: name, controller: true }],
});

/** What an agent says of a container of this Pod object that spins on `cpuCount` CPUs at its limit, or has `signals`. */
export function whyOf(object, { container = 'app', cpuCount = 4, signals } = {}) {
  const parsed = podOf(object, [], () => {});
  const info = parsed.containers.find(({ name }) => name === container);
  const quota = info.current.cpuLimit;
  const held = 1 - quota / cpuCount;
  const spinning = {
    cores: quota,
    periods: 10,
    throttledPeriods: 10,
    throttled: cpuCount - quota,
    some: held,
    full: held,
  };
  const window = targetOf(signals ?? spinning, { quota, pod: parsed, name: container });
  window.target.container = info;
  const diagnosis = diagnose(window, nodeOf([window], { busy: [1, 1] }, { cpuCount }));
  const reply = {
    namespace: parsed.namespace,
    pod: parsed.name,
    node: object.spec.nodeName ?? 'n1',
    containers: [{ name: container, ...diagnosis }],
  };
  return JSON.parse(JSON.stringify(reply));
}

/** The needs of a minute, the request's first. */
export function minuteOf({
  startup = false,
  seconds = 60,
  request = 0.1,
  limit = 0.5,
  contended = false,
  throttled = false,
  restrained = false,
}) {
  const phaseOf = (held) => (startup ? 'startup' : held ? 'held' : 'steady');
  return [
    { setting: 'request', phase: phaseOf(contended), seconds, cores: request },
    { setting: 'limit', phase: restrained ? 'restrained' : phaseOf(throttled), seconds, cores: limit },
  ];
}

export const minuteUpTo = (end, seconds = 60) => ({ start: end - seconds * 1000, end });

/** Each history is `{ pod, minutes, need, endedAgo?, container? }`. `need(n)` gives the minute that ended n before its last. */
export function profilesOf(histories, end = Date.now()) {
  const builder = new ProfileBuilder(end);
  for (const { pod: object, minutes, need = () => ({}), endedAgo = 0, container = 'app' } of histories) {
    const pod = podOf({ ...object, metadata: { uid: object.metadata.name, ...object.metadata } }, [], () => {});
    const target = {
      id: container,
      kind: 'container',
      name: container,
      pod,
      container: pod.containers.find(({ name }) => name === container),
    };
    for (let ago = 0; ago < minutes; ago++) {
      const needs = minuteOf(need(ago));
      builder.add(target, minuteUpTo(end - (ago + endedAgo) * MINUTE, needs[0].seconds), needs);
    }
  }
  return builder.profiles();
}

/** A stand-in agent that answers `sizing` with what `profiles()` gives. Resolves with its port. */
export async function startSizingAgent(scope, node, profiles) {
  const server = createServer((request, response) => {
    const namespace = new URL(request.url, 'http://localhost').searchParams.get('namespace');
    const reply = { node, profiles: profiles().filter((one) => !namespace || one.namespace === namespace) };
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  });
  return (await scope.serve(server)).port;
}

/** A pod of a workload, as the stand-in cluster holds it. */
export function replicaOf(
  { kind, metadata: { namespace, name }, spec: { template } },
  index,
  nodeName,
  hash = '7d9f8c6b5',
) {
  const deployed = kind === 'Deployment';
  const owner = deployed ? ownedBy('apps/v1', 'ReplicaSet', `${name}-${hash}`) : ownedBy('apps/v1', kind, name);
  const labels = { ...template.metadata.labels, ...(deployed && { 'pod-template-hash': hash }) };
  return {
    resource: 'pods',
    metadata: { namespace, name: `${name}-${index}`, uid: `${namespace}-${name}-${index}`, labels, ...owner },
    spec: { ...template.spec, nodeName },
    status: { phase: 'Running' },
  };
}

/** An object as the stand-in cluster holds it. */
export const stored = (object) => ({ resource: `${object.kind.toLowerCase()}s`, ...object });

/** A week of memory that peaked at this many MiB, with no cache. */
export function weekAt(mib, more) {
  const [seconds, peak] = [7 * 86_400, mib * 2 ** 20];
  return { seconds, start: Date.now() - seconds * 1000, peak, peakBound: peak, ...more };
}
