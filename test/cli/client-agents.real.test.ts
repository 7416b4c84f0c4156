import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { lacksControlPlane, nodeObject, startControlPlane } from '../advice/control-plane.js';
import { CHART, ofKind, renderChart } from '../chart/helm.js';
import { lacksHistory, unpackRelease } from '../chart/released.js';
import { describeUnless } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { until } from '../support/wait.js';
import { podcpu } from './support/run.js';

const namespace = (name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });

// The cases follow one cluster through time. No kubelet runs, so the agent that was chosen is named as not running.
describeUnless([...lacksControlPlane(), lacksHistory()], 'finding the agents with real RBAC', () => {
  const scope = suiteScope();
  let cluster, released;
  const render = (chart, within, values = {}) =>
    renderChart(chart, { image: { repository: 'podcpu' }, ...values }, '--namespace', within);
  const ask = async (flags = '') => (await podcpu(`node n1 ${flags}`, cluster.env)).stderr;
  const chose = (within) => `is not running (Pending): see "kubectl describe pod -n ${within} `;
  const scheduledIn = (within) =>
    until(
      `an agent in ${within}`,
      () => cluster.paste(`kubectl get pods -n ${within} --field-selector spec.nodeName=n1 -o name`),
      60_000,
    );

  beforeAll(async () => {
    cluster = await startControlPlane(scope);
    released = join(unpackRelease('0.1.0', scope.folder(), 'charts'), 'charts/podcpu');
    const node = nodeObject('n1', '4');
    node.metadata.labels['kubernetes.io/os'] = 'linux';
    await cluster.apply(node, ...['team-a', 'platform', 'podcpu'].map(namespace));
    await cluster.paste('kubectl create rolebinding tenant -n team-a --clusterrole admin --user tenant');
    const copy = JSON.stringify(ofKind(render(released, 'team-a'), 'DaemonSet'));
    await until("the tenant's DaemonSet", () => cluster.paste('kubectl apply --as tenant -f -', copy), 60_000);
    await scheduledIn('team-a');
  });

  const install = (chart, within, values) =>
    cluster.apply(
      ...render(chart, within, values).filter((object) => object && !object.metadata.annotations?.['helm.sh/hook']),
    );

  it.each(['', '--as tenant -n team-a'])(
    "refuses a tenant's copy of the DaemonSet that is the only one (%s)",
    async (flags) => {
      expect(await ask(flags)).toContain('pods in namespace "team-a" claim to be');
    },
  );

  it('finds the released chart in a namespace of any name, and says whom it passed over', async () => {
    await install(released, 'platform');
    await scheduledIn('platform');
    const said = await ask();
    expect(said).toContain(chose('platform'));
    expect(said).toContain('"team-a" also claim');
  });

  it("finds today's chart there for an investigator", async () => {
    const investigators = [{ kind: 'User', name: 'ada', apiGroup: 'rbac.authorization.k8s.io' }];
    await install(CHART, 'platform', { rbac: { investigators } });
    await until('the new agent', async () => (await ask('--as ada -n platform')).includes(chose('platform')));
  });

  it('makes the user choose between two installs', async () => {
    await install(released, 'podcpu', { fullnameOverride: 'second' });
    await scheduledIn('podcpu');
    expect(await ask()).toContain('an agent in each of namespaces "platform", "podcpu"');
    expect(await ask('--agent-namespace podcpu')).toContain(chose('podcpu'));
  });

  it("tells a missing right from the server's other reasons", async () => {
    const why = async (flags) => (await podcpu(`why web ${flags}`, cluster.env)).stderr;
    expect(await why('--as system:serviceaccount:a:b')).toContain(
      '(Forbidden to user "system:serviceaccount:a:b"): name another namespace',
    );
    expect(await why('--user developer --as admin')).toContain('User "developer" cannot impersonate');
  });
});
