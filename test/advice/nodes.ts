/** Made-up nodes of pods, each with one container, at any scale. */
import { ProfileBuilder } from '../../src/advice/profile.js';
import { suggest } from '../../src/advice/suggest.js';
import { diagnose, neededBy } from '../support/diagnose.js';
import { EPOCH, nodeOf, podOf, targetOf } from '../diagnosis/windows.js';
import { minuteUpTo } from './support.js';

/** `wait` is the seconds that it waits for others for each second that it runs. `threads` spin under its `limit`. */
export interface Tenant {
  name: string;
  kind?: string;
  workload?: string;
  cores: number;
  request?: number;
  limit?: number;
  wait?: number;
  threads?: number;
}

const SECONDS = 15;

function windowsOf({ name, kind = 'Deployment', workload = name, wait = 0, ...sizes }: Tenant, scale: number) {
  const [cores, request, limit, threads] = [sizes.cores, sizes.request, sizes.limit, sizes.threads].map(
    (amount) => amount && amount * scale,
  );
  const pod = podOf(name, {
    resources: { cpuRequest: request, cpuLimit: limit },
    workloads: [{ kind, name: workload }],
  });
  const width = threads ?? Math.ceil(sizes.cores * (1 + wait)) * scale;
  const runQueue = threads ? threads - cores : cores * wait;
  const stalled = runQueue / width;
  const held = threads && { periods: 10, throttledPeriods: 10, throttled: runQueue };
  const look = { threads: width, active: 1, runQueue, busiestCores: Math.min(0.5, cores / width), pressure: stalled };
  return [
    targetOf({ cores, some: stalled, full: stalled, ...held }, { pod, look, quota: limit, seconds: SECONDS }),
    targetOf({ cores }, { kind: 'pod', pod, seconds: SECONDS }),
  ];
}

export function nodeWith(cpus: number, tenants: Tenant[], { scale = 1, hosts = [] } = {}) {
  const windows = new Map(tenants.map((one) => [one.name, windowsOf(one, scale)]));
  const services = hosts.map(({ name, cores }) =>
    targetOf({ cores }, { kind: 'service', name, pod: undefined, seconds: SECONDS }),
  );
  const used = [...tenants, ...hosts].reduce((sum, { cores }) => sum + cores, 0);
  const busy = Array(cpus * scale).fill(Math.min(1, used / cpus));
  const node = nodeOf([...[...windows.values()].flat(), ...services], { busy });
  return {
    node,
    windows,
    why: (name: string) => diagnose(windows.get(name)[0], node),
    needs: (name: string) => neededBy(windows.get(name)[0], node),
  };
}

/** What `size` suggests for a tenant after some `[node, minutes]`, the latest first. */
export function sizeAfter(name: string, history, policy = {}) {
  const builder = new ProfileBuilder(EPOCH);
  const [{ target }] = history[0][0].windows.get(name);
  let ago = 0;
  for (const [node, minutes] of history) {
    const needs = Object.values(node.needs(name));
    for (let left = minutes; left > 0; left--) builder.add(target, minuteUpTo(EPOCH - ago++ * 60_000), needs);
  }
  const [profile] = builder.profiles();
  return suggest(profile, target.container.desired, false, { limits: 'keep', minHistorySeconds: 600, ...policy });
}
