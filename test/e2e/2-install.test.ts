import type { V1Pod } from '@kubernetes/client-node';
import { beforeAll, describe, expect, it } from 'vitest';
import { direct } from './cluster/backends.js';
import { onNode } from './cluster/guest.js';
import { NODE } from './cluster/layout.js';
import { eventually } from './support/eventually.js';
import { kubectl } from './support/kubectl.js';
import { expectAgreementWithKubelet, expectHalfACoreThrottled, expectNear } from './support/looper-figures.js';
import { selector } from './support/prometheus.js';
import { agentPid, agentPod, AGENTS, ensureRelease } from './support/release.js';
import { containerLabels, ensureLooper, ensureWeb, podLabels } from './support/workloads.js';

describe('helm install, with only an endpoint', () => {
  let looper: V1Pod;
  let web: V1Pod;
  beforeAll(async () => {
    await ensureRelease();
    [looper, web] = await Promise.all([ensureLooper(), ensureWeb()]);
  });

  it('runs on pure cgroup v2', async () => {
    expect(await onNode("awk '$3 ~ /^cgroup/ { print $2, $3 }' /proc/mounts")).toBe('/sys/fs/cgroup cgroup2\n');
  });

  it('runs the agent as a user with no capability, under seccomp, with only its history to write to', async () => {
    const pid = await agentPid();

    const status = await onNode(`cat /proc/${pid}/status`);
    expect(status).toMatch(/^Uid:\t[1-9]/m);
    expect(status).toMatch(/^CapBnd:\t0+$/m);
    expect(status).toMatch(/^NoNewPrivs:\t1$/m);
    expect(status).toMatch(/^Seccomp:\t2$/m);
    const mounts = await onNode(`cat /proc/${pid}/mounts`);
    expect(mounts).toMatch(/^\S+ \/ overlay ro,/m);
    expect(mounts).toMatch(/^\S+ \/host\/sys\/fs\/cgroup cgroup2 ro,/m);
    expect(mounts).toMatch(/^\S+ \/var\/lib\/podcpu ext4 rw,/m);
    expect(await onNode(`ls /proc/${pid}/root/app`)).toBe(
      'THIRD-PARTY-NOTICES.txt\nagent.cjs\nmcp.cjs\nplugin.cjs\npodcpu.cjs\n',
    );
  });

  it('opens only health to the pod network', async () => {
    const { podIP } = (await agentPod()).status;
    expect((await fetch(`http://${podIP}:9471/readyz`)).status).toBe(200);
    expect((await fetch(`http://${podIP}:9471/metrics`)).status).toBe(404);
    await expect(fetch(`http://${podIP}:9470/`)).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
  });

  it('shows the looper at half a core, throttled, by pod, namespace and node', async () => {
    await expectHalfACoreThrottled(direct, looper);
    await eventually("the pod's own figure", async () => {
      expectNear(await direct.value(selector('k8s_pod_cpu_usage', podLabels(looper))), 0.5, 0.1);
    });
  });

  it("is within 5% of the kubelet's own figure", async () => {
    await expectAgreementWithKubelet(direct, looper);
  });

  it('gives a pod one series for its container, and none for its pause container', async () => {
    const series = await direct.query(selector('container_cpu_usage', podLabels(looper)));
    expect(series.map(({ labels }) => labels.k8s_container_name)).toEqual(['app']);
  });

  it("reports memory, disk and network, and the node's CPUs and services", async () => {
    await eventually('the other metrics', async () => {
      const workingSet = await direct.value(selector('container_memory_working_set_bytes', containerLabels(web)));
      const limit = await direct.value(selector('k8s_container_memory_limit_current_bytes', containerLabels(web)));
      expect(limit).toBe(64 * 2 ** 20);
      expect(workingSet).toBeGreaterThan(0);
      expect(workingSet).toBeLessThan(limit);

      const written = { ...containerLabels(web), disk_io_direction: 'write' };
      expect(await direct.value(selector('container_disk_io_bytes_total', written))).toBeGreaterThan(0);
      const sent = { ...podLabels(await agentPod()), network_interface_name: 'eth0', network_io_direction: 'transmit' };
      expect(await direct.value(selector('k8s_pod_network_io_bytes_total', sent))).toBeGreaterThan(1000);

      expect(await direct.value(selector('podcpu_node_cpu_count', { k8s_node_name: NODE }))).toBe(2);
      expect(await direct.value('podcpu_node_service_cpu_usage{podcpu_service=~"kubelet.*"}')).toBeGreaterThan(0);
    });
  });

  it('logs no error', async () => {
    const lines = (await kubectl('logs', '-n', AGENTS, (await agentPod()).metadata.name)).trim().split('\n');
    const errors = lines.map((line) => JSON.parse(line)).filter(({ level }) => level === 'error');
    // When the emulator is kept waiting, its disk does stall.
    expect(errors.filter(({ message }) => !/has not answered for/.test(message))).toEqual([]);
  });
});
