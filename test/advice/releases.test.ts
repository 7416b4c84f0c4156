/** Releases, replicas and agents that differ, through the built command. */
import { expect, it } from 'vitest';
import { agentPod, startCluster } from '../cli/support/cluster.js';
import { podcpuJson } from '../cli/support/run.js';
import { testScope } from '../support/scopes.js';
import { cpu, profilesOf, replicaOf, startSizingAgent, stored, workload } from './support.js';

const DAY = 1440;
const web = workload('Deployment', 'shop', 'web', cpu('1', '2'), { spec: { replicas: 1 } });
const [OLD, NEW] = [replicaOf(web, 0, 'n1', 'bbbbbb222'), replicaOf(web, 1, 'n1', 'cccccc444')];
const LIGHT = () => ({ request: 0.2, limit: 0.36 });
const HEAVY = () => ({ request: 0.8, limit: 1.45 });

const agentWith = (histories, alter = (profile) => profile) =>
  startSizingAgent(testScope(), 'n1', () => profilesOf(histories).map(alter));
const sizedBy = async (port) => (await podcpuJson(`size --limits always --agent ${port}`)).containers[0];
async function sizedIn(objects) {
  const { env } = await startCluster(testScope(), [stored(web), ...objects]);
  return (await podcpuJson('size deploy/web', env)).containers[0];
}
const rollout = (before, after, minutes) => [
  { pod: OLD, minutes: 14 * DAY, endedAgo: minutes, need: before },
  { pod: NEW, minutes, need: after },
];

it('sizes the release that runs, with a cluster or without', async () => {
  const port = await agentWith(rollout(LIGHT, () => ({ request: 1.6, limit: 3 }), 90));
  for (const row of [await sizedBy(port), await sizedIn([NEW, agentPod('n1', port)])])
    expect(row).toMatchObject({
      pods: 1,
      historySeconds: 5400,
      suggested: { requestCores: 1.65, limitCores: 3.1 },
    });
});

it('changes nothing while a release is too young to tell, or has not run yet', async () => {
  const young = await sizedBy(await agentWith(rollout(LIGHT, HEAVY, 10)));
  const unseen = await sizedIn([NEW, agentPod('n1', await agentWith([{ pod: OLD, minutes: DAY, need: LIGHT }]))]);
  for (const row of [young, unseen]) {
    expect(row.reason).toContain('not enough to tell');
    expect(row.suggested).toBeUndefined();
  }
});

it('lowers for a lighter release once it has run for a day', async () => {
  const after = async (minutes) => (await sizedBy(await agentWith(rollout(HEAVY, LIGHT, minutes)))).suggested;
  expect(await after(120)).toEqual({ requestCores: 1, limitCores: expect.closeTo(1.45, 0.7) });
  expect(await after(DAY + 1)).toEqual({ requestCores: 0.2, limitCores: expect.closeTo(0.36, 1.5) });
});

it('goes back to the history of a release that was rolled back to', async () => {
  const port = await agentWith([
    { pod: OLD, minutes: 2 * DAY, endedAgo: 70, need: LIGHT },
    { pod: NEW, minutes: 60, endedAgo: 10, need: HEAVY },
    { pod: replicaOf(web, 2, 'n1', 'bbbbbb222'), minutes: 10, need: LIGHT },
  ]);
  expect(await sizedBy(port)).toMatchObject({ pods: 2, suggested: { limitCores: expect.closeTo(0.36, 1.5) } });
});

const logs = workload('DaemonSet', 'shop', 'logs', cpu('500m', '2'));
const ONE_HOT = Array.from({ length: 120 }, (_, index) => ({
  pod: replicaOf(logs, index, 'n1'),
  minutes: 70,
  need: () => (index === 77 ? { request: 1.4, limit: 1.4 } : { request: 0.046, limit: 0.11 }),
}));

it('leaves one hot replica what it needs, and names it', async () => {
  expect(await sizedBy(await agentWith(ONE_HOT))).toMatchObject({
    suggested: { requestCores: 0.5, limitCores: expect.closeTo(1.4, 0.7) },
    reason: expect.stringContaining('pod logs-77 needs 1400m'),
  });
});

it('keeps the limit of a hot replica with an agent that tells no releases', async () => {
  const port = await agentWith(ONE_HOT, (profile) => ({ ...profile, releases: undefined }));
  expect((await sizedBy(port)).suggested.limitCores).toBeGreaterThan(1.3);
});

it("counts a pod with a sidecar agent once, and asks the sidecar if the node's agent is down", async () => {
  const port = await agentWith([{ pod: NEW, minutes: 100 }]);
  const sidecar = { name: 'podcpu', args: ['agent', '--mode', 'sidecar'] };
  const pod = { ...NEW, listens: { 9470: port }, spec: { ...NEW.spec, containers: [...NEW.spec.containers, sidecar] } };
  for (const agent of [agentPod('n1', port), agentPod('n1')])
    expect(await sizedIn([pod, agent])).toMatchObject({ pods: 1, historySeconds: 6000 });
});
