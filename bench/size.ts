/** `size -A` over stand-in agents and a stand-in API server, which run in this process. */
import { cpu, profilesOf, replicaOf, startSizingAgent, stored, workload } from '../test/advice/support.js';
import { agentPod, startCluster } from '../test/cli/support/cluster.js';
import { meteredJson } from './plugin.js';
import { atMost, exactly, fact } from './rows.js';

const NODES = 200;
const PODS_A_NODE = 110;
const REPLICAS = 5;
const NAMESPACES = 100;
const SILENT = ['n7', 'n77', 'n177'];

/** A week whose needs spread over a factor of ten, with start-ups and throttling, so that every histogram is in use. */
function week(pod) {
  const need = (ago) => {
    const request = 0.02 * 10 ** ((ago % 100) / 100);
    return { request, limit: request * 5, startup: ago % 997 === 996, throttled: ago % 499 === 498 };
  };
  return profilesOf([{ pod, minutes: 7 * 1440, need }])[0];
}

export async function size(scope) {
  const containers = ['app', 'proxy'].map((name) => ({ name, image: 'example.test/app', resources: cpu('500m', '2') }));
  const workloads = Array.from({ length: (NODES * PODS_A_NODE) / REPLICAS }, (_, at) =>
    workload(
      'Deployment',
      `team-${at % NAMESPACES}`,
      `service-${at}`,
      {},
      { pod: { containers }, spec: { replicas: REPLICAS } },
    ),
  );
  const pods = workloads.flatMap((owner, at) =>
    Array.from({ length: REPLICAS }, (_, index) => replicaOf(owner, index, `n${(at * REPLICAS + index) % NODES}`)),
  );
  const profile = week(pods[0]);
  const objects = [...workloads.map(stored), ...pods];
  for (let at = 0; at < NODES; at++) {
    const node = `n${at}`;
    const own = pods.filter(({ spec }) => spec.nodeName === node);
    const profiles = () =>
      own.flatMap(({ metadata: { namespace, labels } }) =>
        containers.map(({ name }) => ({
          ...profile,
          namespace,
          workload: `Deployment/${labels.app}`,
          container: name,
        })),
      );
    objects.push(agentPod(node, SILENT.includes(node) ? undefined : await startSizingAgent(scope, node, profiles)));
    objects.push({ resource: 'nodes', metadata: { name: node }, status: { allocatable: { cpu: '128' } } });
  }
  const { env } = await startCluster(scope, objects, { pageSize: 500 });

  const { result, seconds, cpuSeconds, peakMib } = await meteredJson(scope, ['size', '-A'], env);
  const { containers: rows, unanswered } = result;
  return [
    atMost(`size -A, ${NODES} agents of ${PODS_A_NODE} pods`, seconds, 30, ' s'),
    fact('Its own CPU time', `${cpuSeconds.toFixed(1)} s`),
    atMost('Its peak memory', peakMib, 300, ' MiB'),
    exactly('Containers sized', rows.filter(({ suggested }) => suggested).length, workloads.length * containers.length),
    exactly(
      'Agents named as silent',
      unanswered
        .map(({ name }) => name)
        .sort()
        .join(),
      SILENT.toSorted().join(),
    ),
  ];
}
