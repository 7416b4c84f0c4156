import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { parseQuantity } from '../src/util/quantity.js';
import { startAgent } from '../test/support/agent.js';
import { makeCgroups } from '../test/support/cgroups.js';
import { startReceiver } from '../test/support/receiver.js';
import { startStage } from '../test/support/stage.js';
import { sleep } from '../test/support/wait.js';
import { exactly } from './rows.js';

export const PODS = 110;

const WAKER = ['perl', '-e', 'select undef, undef, undef, rand; while (1) { $x++ for 1 .. 1000; sleep 1 }'];
/** A real Pod object is mostly managed fields, volumes and conditions, which the agent has to parse and drop. */
const BALLAST = {
  managedFields: Array.from({ length: 60 }, (_, index) => ({
    manager: 'kubelet',
    fieldsV1: { [`f:field-${index}`]: { '.': {}, 'f:lastTransitionTime': {}, 'f:status': {} } },
  })),
};

const { nodeOptions, resources } = parse(
  readFileSync(fileURLToPath(new URL('../charts/podcpu/values.yaml', import.meta.url)), 'utf8'),
);

export const CHART_LIMIT_MIB = parseQuantity(resources.limits.memory) / 2 ** 20;
export const CHART_REQUEST = parseQuantity(resources.requests.cpu);

/** A node of `count` pods in real cgroups. Each has two containers with requests and limits, which wake every second. */
export async function buildNode(scope, count, { request = 0.1 } = {}) {
  const stage = await startStage(scope);
  // Whatever else runs on the machine gives way to the node.
  stage.cgroups.setRequest(5);
  const pods = [];
  for (let index = 0; index < count; index++) {
    const deployment = `service-${index % 40}`;
    const containers = ['app', 'proxy'].map((name) => ({ name, run: WAKER, request, limit: 0.5 }));
    pods.push(
      stage.addPod({
        name: `${deployment}-7d9f8c6b5-${index}`,
        namespace: `team-${index % 8}`,
        deployment,
        containers,
        limit: 1,
        metadata: BALLAST,
      }),
    );
    await sleep(5);
  }
  return { ...stage, pods, containers: pods.flatMap((pod) => pod.containers) };
}

/** A cgroup for one contender, outside the node, whose counter is the kernel's own account of what it costs. */
export function newMeter(scope) {
  const meter = makeCgroups(scope);
  meter.setRequest(50);
  return meter;
}

export const privateMiB = (pid) =>
  Number(/^RssAnon:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** The agent as the chart runs it: recording, and exporting to a receiver of its own. */
export async function startPodcpu(scope, node, { args = [], bin, meter = newMeter(scope), dir = scope.folder() } = {}) {
  const receiver = await startReceiver(scope, { intervalMs: 15_000, keep: 32 });
  const env = { ...receiver.env, NODE_OPTIONS: nodeOptions ?? '' };
  const agent = await startAgent(scope, {
    bin,
    args: [...node.args, ...(dir ? ['--data-dir', dir] : []), ...args],
    env,
    wrap: meter.wrap([]),
  });
  const collected = () => {
    const used = new Set(
      receiver
        .points('container.cpu.usage')
        .flatMap(({ value, resource }) => (value > 0 ? resource['container.id'] : [])),
    );
    return node.containers.filter(({ id }) => used.has(id)).length;
  };
  return { name: 'podcpu', meter, pid: agent.pid, agent, receiver, collected };
}

export const missedTicks = async (agent) => (await agent.api('status')).health.missedTicks;

export async function recorderRow(agent) {
  const { checks } = await agent.api('status');
  return exactly('The recorder', checks.find(({ name }) => name === 'recorder')?.state, 'ok');
}

/** Each contender's millicores over the same span, and the most private memory that it held in it. */
export async function weigh(contenders, seconds) {
  const [began, before] = [performance.now(), contenders.map(({ meter }) => meter.usageSeconds())];
  const mebibytes = contenders.map(() => 0);
  while (performance.now() - began < seconds * 1000) {
    await sleep(1000);
    contenders.forEach(({ pid }, index) => (mebibytes[index] = Math.max(mebibytes[index], privateMiB(pid))));
  }
  const elapsed = (performance.now() - began) / 1000;
  return contenders.map(({ meter }, index) => ({
    millicores: ((meter.usageSeconds() - before[index]) / elapsed) * 1000,
    mebibytes: mebibytes[index],
  }));
}
