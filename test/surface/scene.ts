/** A made-up node on which every optional field and metric has a reason to appear. */
import { pressureText, startFakeNode, writeFiles } from '../support/fake-node.js';
import { describePod, newContainerId, podObject } from '../support/pods.js';

const TICK_MS = 100;
const NET_DEV = '  eth0: 1296 16 0 0 0 0 0 0 828 10 0 0 0 0 0 0\n';
const RESOURCES = { requests: { cpu: '250m', memory: '64Mi' }, limits: { cpu: '500m', memory: '128Mi' } };

export const HELM = { 'app.kubernetes.io/managed-by': 'Helm' };
const JVM = ['java', 'GC Thread#0', 'GC Thread#1', 'C2 CompilerThre'];
/** Of a container that is past its start-up. */
const startedAt = '2020-01-01T00:00:00Z';

function everyTick(scope, write) {
  write();
  const timer = setInterval(write, TICK_MS);
  scope.defer(() => clearInterval(timer));
}

/** One process, whose threads share all of its group's work. */
function addProcess(scope, node, group, pid, threads = ['server']) {
  const ofThreads = (file, textOf) =>
    Object.fromEntries(threads.map((name, at) => [`${pid}/task/${pid + at}/${file}`, `${textOf(name)}\n`]));
  const share = (seconds) => Math.round((seconds * 1e9) / threads.length);
  everyTick(scope, () => {
    const { usage, waiting } = group.totals;
    writeFiles(node.procRoot, {
      [`${pid}/stat`]: `${pid} (${threads[0]}) R 1 1 1 0 -1 0 0 0 0 0 ${Math.floor(usage * 100)} 0 0 0 20 0 ${threads.length} 0 100 0 0\n`,
      ...ofThreads('schedstat', () => `${share(usage)} ${share(waiting)} 1`),
    });
  });
  writeFiles(node.procRoot, {
    ...ofThreads('comm', String),
    [`${pid}/status`]: `Threads:\t${threads.length}\nCpus_allowed_list:\t0-3\n`,
    [`${pid}/net/dev`]: NET_DEV,
  });
  writeFiles(group.folder, { 'cgroup.procs': `${pid}\n` });
}

/** Ends a pod's only container, and starts another like it. */
function restart(node, pod) {
  const [old] = pod.containers;
  node.removeGroup(old.group);
  const status = { restartCount: (old.status?.restartCount ?? 0) + 1 };
  const next = { ...old, id: newContainerId(), startedAt: new Date().toISOString(), status };
  const { cores, limit, throttled } = old;
  pod.containers[0] = { ...next, group: node.addGroup(`${pod.group.path}/${next.id}`, { cores, limit, throttled }) };
  node.api.set(podObject(pod));
}

export async function startScene(scope) {
  const node = await startFakeNode(scope, { cpus: 4, tickMs: TICK_MS });
  node.steal = 0.6;
  writeFiles(node.procRoot, { uptime: '2500.00 9000.00\n', '1/net/dev': NET_DEV });
  const add = (name, container, more) => node.addPod({ name, namespace: 'shop', containers: [container], ...more });

  const limited = add(
    'limited',
    { cores: 0.5, limit: 0.5, throttled: 1, startedAt },
    { deployment: 'web', spec: { containers: [{ name: 'app', image: 'example.test/app:1', resources: RESOURCES }] } },
  );
  addProcess(scope, node, limited.containers[0].group, 100);
  add('crowded', { cores: 0.2, request: 0.1, waiting: 0.7, startedAt }, { deployment: 'web' });
  addProcess(scope, node, add('serial', { cores: 1 }).containers[0].group, 200);
  add('hog', { cores: 0.8, startedAt });
  const small = { cores: 0.02, request: 0.02, limit: 0.02, throttled: 1 };
  const charted = add('charted', { ...small, cores: 0.2, limit: 0.2 }, { metadata: { labels: HELM } });
  addProcess(scope, node, charted.containers[0].group, 400, JVM);
  // It is throttled on more CPUs than its limit has, so its advice begins with its thread pool.
  everyTick(scope, () => (charted.containers[0].group.totals.throttled += (2 * TICK_MS) / 1000));
  const livenessProbe = { failureThreshold: 1, periodSeconds: 1 };
  const resources = { limits: { cpu: '20m' } };
  const crashing = add('crashing', small, { spec: { containers: [{ name: 'app', livenessProbe, resources }] } });
  const stalled = [add('thrashing', { memory: 0.5, limitHits: 100 }), add('writing', { io: 0.5 })];
  everyTick(scope, () => {
    const [{ memory }, { io }] = stalled.map(({ containers }) => containers[0].group.stalls);
    writeFiles(node.procRoot, { 'pressure/memory': pressureText(memory), 'pressure/io': pressureText(io) });
  });
  Object.assign(add('capped', { cores: 0.3, waiting: 0.7 }).group, { limit: 0.3, throttled: 1 });
  for (const kind of ['StatefulSet', 'DaemonSet', 'Job', 'ReplicationController']) {
    const ownerReferences = [{ kind, name: kind === 'Job' ? 'report-29000000' : 'owner', controller: true }];
    add(kind.toLowerCase(), {}, { metadata: { ownerReferences } });
  }
  node.addService('backup.service', { cores: 0.5 });
  addProcess(scope, node, node.addGroup(`/docker/${newContainerId()}`), 300);

  // A running container with no cgroup makes a check say how to fix that.
  node.api.set(podObject(describePod({ name: 'lost', containers: [{ startedAt }] })));
  const brief = add('brief', { cores: 0.05 });
  return { node, endBriefPod: () => node.removePod(brief), crash: () => restart(node, crashing) };
}
