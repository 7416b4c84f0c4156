import { randomBytes } from 'node:crypto';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startAgent } from '../support/agent.js';
import { distinct, fakeScene, valuesOf } from '../support/fake-agent.js';
import { pressureText, writeFiles } from '../support/fake-node.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { describePod, newContainerId, podObject } from '../support/pods.js';
import { until } from '../support/wait.js';

/** Where each set-up puts a pod's group and its container's. `slice` is the uid as the systemd driver writes it. */
const LAYOUTS = {
  'systemd-containerd': ({ slice, id }) => [
    `/kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod${slice}.slice`,
    `cri-containerd-${id}.scope`,
  ],
  'systemd-guaranteed': ({ slice, id }) => [`/kubepods.slice/kubepods-pod${slice}.slice`, `docker-${id}.scope`],
  'systemd-crio': ({ slice, id }) => [`/kubepods.slice/kubepods-pod${slice}.slice`, `crio-${id}.scope`],
  cgroupfs: ({ uid, id }) => [`/kubepods/besteffort/pod${uid}`, id],
  static: ({ hash, id }) => [`/kubepods/pod${hash}`, id],
  kind: ({ slice, id }) => [
    `/kubelet.slice/kubelet-kubepods.slice/kubelet-kubepods-pod${slice}.slice`,
    `cri-containerd-${id}.scope`,
  ],
  minikube: ({ uid, id }) => [`/docker/${newContainerId()}/kubepods/burstable/pod${uid}`, id],
};

const still = (node, path, seconds) =>
  writeFiles(join(node.cgroupRoot, path), { 'cpu.stat': `usage_usec ${seconds * 1e6}\n` });
const exported = (points, name, key) =>
  Object.fromEntries(
    points
      .filter((point) => point.name === name)
      .map((point) => [point.attributes[key] ?? point.resource[key], point.value]),
  );

it('finds the container and the pod in every layout, and is fooled by no look-alike', async () => {
  const { node, receiver, start } = await fakeScene();
  const uids = Object.entries(LAYOUTS).map(([name, layout], index) => {
    const hash = randomBytes(16).toString('hex');
    const pod = describePod({
      name,
      metadata: name === 'static' && { annotations: { 'kubernetes.io/config.hash': hash } },
    });
    const [{ id }] = pod.containers;
    const [podPath, leaf] = layout({ uid: pod.uid, slice: pod.uid.replaceAll('-', '_'), hash, id });
    still(node, podPath, 100 + index);
    still(node, `${podPath}/${leaf}`, 1 + index);
    const inside = `${podPath}/${leaf}/container`;
    const pause = `${podPath}/${newContainerId()}`;
    const mount = `/system.slice/run-containerd-io.containerd.runtime.v2.task-k8s.io-${id}-rootfs.mount`;
    for (const decoy of [inside, pause, mount, `${podPath}/crio-conmon-${id}.scope`]) still(node, decoy, 999);
    node.api.set(podObject(pod));
    return pod.uid;
  });
  for (const service of [
    '/podruntime/kubelet',
    '/runtime.slice/containerd.service',
    '/system.slice/system-serial\\x2dgetty.slice',
    '/init.scope',
  ])
    still(node, service, 7);
  await start();
  await receiver.latest('container.cpu.time');
  const points = await receiver.next();

  const each = (offset) => Object.fromEntries(Object.keys(LAYOUTS).map((name, index) => [name, offset + index]));
  expect(exported(points, 'container.cpu.time', 'k8s.pod.name')).toEqual(each(1));
  expect(exported(points, 'k8s.pod.cpu.time', 'k8s.pod.name')).toEqual(each(100));
  expect(distinct(points, 'container.id')).toHaveLength(uids.length);
  expect(distinct(points, 'k8s.pod.uid')).toEqual(uids.sort());
  expect(exported(points, 'podcpu.node.service.cpu.time', 'podcpu.service')).toEqual({
    'podruntime/kubelet': 7,
    'containerd.service': 7,
    'system-serial-getty.slice': 7,
    'init.scope': 7,
  });
});

it('standalone, it finds Docker and podman containers by their short ids, and contacts no cluster', async () => {
  const { scope, node, receiver } = await fakeScene();
  const places = [
    '/docker/ID',
    '/system.slice/docker-ID.scope',
    '/machine.slice/libpod-ID.scope',
    '/system.slice/app.service/libpod-payload-ID',
    '/user.slice/user-1000.slice/user@1000.service/user.slice/libpod-ID.scope',
  ];
  const add = (place) => {
    const id = newContainerId();
    still(node, place.replace('ID', id), 3);
    still(node, `/machine.slice/libpod-conmon-${id}.scope`, 999);
    return id.slice(0, 12);
  };
  const names = places.slice(1).map(add);
  await startAgent(scope, { args: [...node.roots, '--kubeconfig', node.api.kubeconfig], env: receiver.env });
  names.push(add(places[0]));
  await receiver.latest('container.cpu.time', { 'container.name': names.at(-1) });
  expect(exported(await receiver.next(), 'container.cpu.time', 'container.name')).toEqual(
    Object.fromEntries(names.map((name) => [name, 3])),
  );
  expect(node.api.requests).toEqual([]);
});

it.each(['cpu,cpuacct', 'cpuacct,cpu', undefined])(
  'reads cgroup v1 with cpu and cpuacct as %s, and a path that differs by controller',
  async (joined) => {
    const { scope, node, receiver, start } = await fakeScene();
    const [root, pod] = [scope.folder(), describePod({ name: 'web' })];
    const path = `kubepods/pod${pod.uid}/${pod.containers[0].id}`;
    writeFiles(root, {
      [`${joined ?? 'cpuacct'}/${path}/cpuacct.usage`]: '96000000000\n',
      [`${joined ?? 'cpuacct'}/${path}/cpuacct.stat`]: 'user 6195\nsystem 773\n',
      [`${joined ?? 'cpu'}/${path}/cpu.stat`]: 'nr_periods 9\nnr_throttled 4\nthrottled_time 2000000000\n',
      [`unified/${path}/cpu.pressure`]: pressureText(5),
      [`memory/elsewhere/${path}/memory.usage_in_bytes`]: '1000\n',
      [`memory/elsewhere/${path}/memory.stat`]: 'inactive_file 1\ntotal_inactive_file 300\n',
      [`blkio/${path}/blkio.throttle.io_service_bytes`]: '8:0 Read 10\n8:0 Write 20\nTotal 30\n',
    });
    node.api.set(podObject(pod));
    await start({ args: ['--cgroup-root', root] });
    const value = async (name, where) => (await receiver.latest(name, where)).value;
    expect(
      (await value('container.cpu.time', { 'cpu.mode': 'user' })) +
        (await value('container.cpu.time', { 'cpu.mode': 'system' })),
    ).toBeCloseTo(96, 9);
    expect(await value('podcpu.container.cpu.throttled.time')).toBe(2);
    expect(await value('podcpu.container.cpu.pressure.time')).toBe(5);
    expect(await value('container.memory.working_set')).toBe(700);
    expect(await value('container.disk.io', { 'disk.io.direction': 'write' })).toBe(20);
  },
);

it('of two groups with one id it takes the live one, and keeps to it', async () => {
  const { node, receiver, start } = await fakeScene();
  const [{ id, group }] = node.addPod({
    name: 'web',
    containers: [{ cores: 0, overrides: { 'cgroup.procs': '42\n' } }],
  }).containers;
  still(node, `/a-twin/${id}`, 0);
  still(node, `/stale/${id}`, 500);
  await start();
  await receiver.latest('container.cpu.time');
  group.overrides = { 'cgroup.procs': '' };
  still(node, `/a-twin/${id}`, 900);
  node.addPod({ name: 'other' });
  await receiver.latest('container.cpu.time', { 'k8s.pod.name': 'other' });
  expect(new Set(valuesOf(receiver.points('container.cpu.time', { 'k8s.pod.name': 'web' })))).toEqual(
    new Set([0.75, 0.25]),
  );
});

it("a container outside its pod's group is in the pod's total, which never falls and shows no spike", async () => {
  const { node, receiver, start } = await fakeScene();
  const pod = describePod({ name: 'web' });
  const slice = `kubepods-burstable-pod${pod.uid.replaceAll('-', '_')}.slice`;
  const outside = (id) => `/system.slice/containerd.service/${slice}:cri-containerd:${id}`;
  still(node, `/kubepods.slice/${slice}`, 0);
  still(node, outside(pod.containers[0].id), 50);
  node.api.set(podObject(pod));
  await start();
  expect((await receiver.latest('k8s.pod.cpu.time')).value).toBe(50);
  pod.containers[0].id = newContainerId();
  still(node, outside(pod.containers[0].id), 30);
  node.api.set(podObject(pod));
  await until('the new total', () => receiver.points('k8s.pod.cpu.time').at(-1).value === 80);
  await receiver.next();
  expect(new Set(valuesOf(receiver.points('k8s.pod.cpu.time')))).toEqual(new Set([50, 80]));
  expect(new Set(valuesOf(receiver.points('podcpu.pod.cpu.usage.peak')))).toEqual(new Set([0]));
  expect(receiver.points('podcpu.node.service.cpu.time')).toEqual([]);
});

it('a sandboxed pod, or one whose status lags, has pod figures only, until its container is listed', async () => {
  const { node, receiver, start } = await fakeScene();
  const [sandboxed, late] = [
    describePod({ name: 'gvisor', containers: [{ name: 'zero' }, { name: 'absent' }] }),
    describePod({ name: 'late' }),
  ];
  for (const pod of [sandboxed, late]) still(node, `/kubepods/pod${pod.uid}`, 5);
  still(node, `/kubepods/pod${sandboxed.uid}/${sandboxed.containers[0].id}`, 0);
  still(node, `/kubepods/pod${late.uid}/${late.containers[0].id}`, 4);
  node.api.set(podObject(sandboxed));
  node.api.set({ ...podObject(late), status: { phase: 'Pending' } });
  await start();
  await receiver.latest('k8s.pod.cpu.time');
  expect(distinct(await receiver.next(), 'k8s.pod.name')).toEqual(['gvisor', 'late']);
  expect(receiver.points('container.cpu.time')).toEqual([]);
  node.api.set(podObject(late));
  await receiver.latest('container.cpu.time');
  expect(distinct(await receiver.next(), 'k8s.container.name')).toEqual(['app']);
});

const processesCheck = async (agent) => (await agent.api('status')).checks.find(({ name }) => name === 'processes');

it.each([
  ['rw', /hostPID=true/],
  ['rw,gid=26,hidepid=2', /hidepid=2\. Add the agent to the group 26/],
  ['rw,hidepid=invisible', /hidepid=invisible\. .* gid= option/],
])('names why no process is visible in a /proc with the options %s', async (options, fix) => {
  const { node, start } = await fakeScene();
  node.addPod({ name: 'web' });
  const mounts = `23 1 0:21 / /other rw - proc proc rw,hidepid=1\n24 1 0:22 / ${node.procRoot} rw - proc proc ${options}\n`;
  writeFiles(node.procRoot, { 'self/mountinfo': mounts });
  const agent = await start();
  expect((await until('the check', () => processesCheck(agent))).mend).toMatch(fix);
  await expect(agent.api('ps?pod=web&duration=300ms')).rejects.toThrow(fix);
});

describeUnless([process.getuid() === 0 && lacksTool('setpriv')], 'with no right to read a file', () => {
  // Root without its capabilities obeys file modes like anyone else.
  const wrap = process.getuid() === 0 ? ['setpriv', '--bounding-set=-all'] : [];

  it('a process that it may not read is no failure, and a check names the policy if all are so', async () => {
    const { scope, node, receiver, start } = await fakeScene();
    const groups = [node.addService('containerd.service'), node.addPod({ name: 'web' }).containers[0].group];
    for (const [at, { folder }] of groups.entries()) {
      const denied = join(node.procRoot, String(at + 1));
      writeFiles(folder, { 'cgroup.procs': `${at + 1}\n` });
      writeFiles(denied, { stat: '' });
      chmodSync(denied, 0);
      scope.defer(() => chmodSync(denied, 0o755));
    }
    const agent = await start({ wrap });
    await receiver.latest('podcpu.node.service.cpu.usage');
    expect(await processesCheck(agent)).toMatchObject({ state: 'limited', mend: expect.stringContaining('SELinux') });
    expect((await agent.api('status')).checks.filter(({ state }) => state === 'failing')).toEqual([]);
    expect(agent.logs().filter(({ level }) => level === 'error')).toEqual([]);
  });

  it('it reports the path once, and does not take the container for gone', async () => {
    const { node, receiver, start } = await fakeScene();
    const [{ group }] = node.addPod({ name: 'web' }).containers;
    const agent = await start({ wrap });
    const before = await receiver.latest('container.cpu.time');
    group.advance = () => {};
    chmodSync(join(group.folder, 'cpu.stat'), 0);
    await until('several failures', async () => (await agent.api('status')).health.errors.cgroup > 3);
    expect(agent.warnings()).toMatchObject([
      { message: expect.stringContaining('EACCES'), path: join(group.folder, 'cpu.stat') },
    ]);
    expect((await agent.api('status')).checks).toContainEqual(
      expect.objectContaining({ name: 'files', state: 'failing' }),
    );
    chmodSync(join(group.folder, 'cpu.stat'), 0o644);
    const { containers } = await until('its next samples', () => agent.api('why?pod=web'));
    expect(containers).toMatchObject([{ id: before.resource['container.id'] }]);
  });
});
