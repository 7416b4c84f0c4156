import { describe, expect, it } from 'vitest';
import { AgentFinder } from '../../src/client/agents.js';
import { ApiServer } from '../../src/client/api-server.js';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { testScope } from '../support/scopes.js';
import { agentPod, binding, startCluster } from './support/cluster.js';

const agentIn = (namespace, more, node = 'n1') => agentPod(node, undefined, { namespace, ...more });
const privileged = (name) => ({
  resource: 'namespaces',
  metadata: { name, labels: { 'pod-security.kubernetes.io/enforce': 'privileged' } },
});

const USERS = {
  administrator: () => true,
  viewer: (_verb, resource) => resource !== 'clusterrolebindings',
  tenant: (_verb, resource, namespace) => namespace === 'team-a' || resource === 'namespaces',
};

/** The namespace of n1's agent, or the refusal, and what was said on the way. */
async function search(user, objects, { named, gate } = {}) {
  const { kubeconfig } = await startCluster(testScope(), objects, { allows: USERS[user], gate });
  let said = '';
  const observer = { note: (text) => (said += text) };
  const finder = new AgentFinder(new ApiServer(loadKubeconfig([kubeconfig]), 20_000), observer, 'team-a', named);
  return finder.byNode('n1').then(
    (found) => ({ chosen: found.get('n1')?.namespace, said }),
    (error) => ({ refusal: error.message }),
  );
}

// The tenant's pod is a copy of the agent's in every field, and its name sorts first.
const impostor = agentIn('team-a', { name: 'a' });

describe("a tenant's pod with the agent's label", () => {
  it.each([
    ['administrator', 'podcpu', []],
    ['viewer', 'podcpu', [privileged('team-a')]],
    ['administrator', 'platform', [binding('platform'), privileged('team-a')]],
    ['viewer', 'platform', [privileged('platform')]],
    ['viewer', 'monitoring', []],
  ])('is passed over aloud for the %s, with podcpu in %s', async (user, namespace, more) => {
    const { chosen, said } = await search(user, [impostor, agentIn(namespace), ...more]);
    expect(chosen).toBe(namespace);
    expect(said).toContain('Pods in namespace "team-a" also claim');
  });

  it.each([
    ['administrator', []],
    ['administrator', [privileged('team-a')]],
    ['administrator', [binding('platform')]],
    ['administrator', [binding('team-a', 'podcpu', { 'app.kubernetes.io/name': 'log-shipper' })]],
    ['viewer', []],
    ['tenant', [agentIn('podcpu'), privileged('team-a')]],
  ])('is refused when it is the only one that the %s sees (%#)', async (user, more) => {
    expect((await search(user, [impostor, ...more])).refusal).toMatch(/"team-a" claim to be .*--agent-namespace/);
  });

  it('does not stand in on a node that has no agent', async () => {
    expect(await search('viewer', [impostor, agentIn('podcpu', {}, 'n2')])).toEqual({
      chosen: undefined,
      said: expect.stringContaining('team-a'),
    });
  });

  it('gains nothing from a namespace that is called monitoring, where the binding can be read', async () => {
    expect((await search('administrator', [agentIn('monitoring')])).refusal).toContain('claim to be');
  });

  it("cannot stop the search with an owner's name that the API server would refuse", async () => {
    const gate = ({ url }) => url.includes('%25') && { status: 400, body: 'invalid name' };
    const objects = [agentIn('team-a', { ownerName: 'a%b' }), agentIn('podcpu')];
    expect((await search('administrator', objects, { gate })).chosen).toBe('podcpu');
  });
});

describe('installs', () => {
  it('are taken without a word where they are certain, or named', async () => {
    expect(await search('administrator', [agentIn('default'), binding('default')])).toEqual({
      chosen: 'default',
      said: '',
    });
    expect(await search('tenant', [impostor], { named: 'team-a' })).toEqual({ chosen: 'team-a', said: '' });
  });

  it('are named where they are only likely', async () => {
    expect((await search('viewer', [agentIn('monitoring')])).said).toContain(
      'Taking the pods in namespace "monitoring"',
    );
  });

  it('may be two, until both have an agent on one node', async () => {
    const second = (node) => [agentIn('podcpu'), agentIn('platform', {}, node), binding('platform')];
    expect((await search('administrator', second('n2'))).chosen).toBe('podcpu');
    expect((await search('administrator', second('n1'))).refusal).toContain(
      'each of namespaces "platform", "podcpu": choose with --agent-namespace',
    );
  });

  it("that a gateway hides are not blamed on the user's Role", async () => {
    const { refusal } = await search('viewer', [], { gate: () => ({ status: 403, body: 'connect to the VPN' }) });
    expect(refusal).toMatch(/\(Forbidden\); connect to the VPN$/);
  });
});
