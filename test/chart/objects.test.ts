import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { describeUnless, lacksTool } from '../support/needs.js';
import { agentContainer, agentPod, CHART, helm, ofKind, read, render } from './helm.js';

const kinds = (objects) => objects.map(({ kind }) => kind).sort();
const notes = (...args) =>
  helm(['install', 'cpu', CHART, '-n', 'agents', '--dry-run=client', ...args]).split('NOTES:')[1];

describeUnless([lacksTool('helm')], "the chart's other objects", () => {
  it('need no custom resource, and bind nobody to the Role, by default', () => {
    expect(kinds(render())).toEqual([
      'ClusterRole',
      'ClusterRoleBinding',
      'DaemonSet',
      'Pod',
      'Role',
      'ServiceAccount',
    ]);
  });

  it("let the agent's account list and watch pods, and nothing more", () => {
    const objects = render({ fullnameOverride: 'cpu' });
    expect(ofKind(objects, 'ClusterRole').rules).toEqual([
      { apiGroups: [''], resources: ['pods'], verbs: ['list', 'watch'] },
    ]);
    expect(ofKind(objects, 'ClusterRoleBinding')).toMatchObject({
      roleRef: { name: ofKind(objects, 'ClusterRole').metadata.name },
      subjects: [{ kind: 'ServiceAccount', name: 'cpu', namespace: 'agents' }],
    });
    expect(ofKind(objects, 'ServiceAccount').metadata.name).toBe('cpu');
    expect(agentPod(objects).spec.serviceAccountName).toBe('cpu');
  });

  it("let investigators find and port-forward to pods in the release's namespace only", () => {
    const investigators = [{ kind: 'Group', name: 'oidc:developers' }];
    const objects = render({ rbac: { investigators } });
    expect(ofKind(objects, 'Role')).toMatchObject({
      metadata: { name: 'podcpu-investigator', namespace: 'agents' },
      rules: [
        { resources: ['pods'], verbs: ['get', 'list'] },
        { resources: ['pods/portforward'], verbs: ['get', 'create'] },
      ],
    });
    expect(ofKind(objects, 'RoleBinding')).toMatchObject({
      roleRef: { kind: 'Role', name: 'podcpu-investigator' },
      subjects: investigators,
    });
  });

  it("let investigators read only the agents' binding across the cluster, and on request what advice checks", () => {
    const rulesWith = (investigatorsReadCluster) => {
      const objects = render({ rbac: { investigators: [{ kind: 'User', name: 'a' }], investigatorsReadCluster } });
      const { roleRef } = objects.find(
        ({ kind, subjects }) => kind === 'ClusterRoleBinding' && subjects[0].name === 'a',
      );
      return objects.find(({ kind, metadata }) => kind === roleRef.kind && metadata.name === roleRef.name).rules;
    };
    const objects = render();
    const resourceNames = [ofKind(objects, 'DaemonSet').metadata.name];
    expect([ofKind(objects, 'ClusterRoleBinding').metadata.name]).toEqual(resourceNames);
    expect(rulesWith(false)).toMatchObject([{ resources: ['clusterrolebindings'], resourceNames, verbs: ['get'] }]);
    const wide = rulesWith(true);
    expect(wide.flatMap(({ resources }) => resources)).toEqual(expect.arrayContaining(['nodes', 'pods']));
    expect(new Set(wide.flatMap(({ verbs }) => verbs))).toEqual(new Set(['get', 'list']));
  });

  it('can use an account and roles that are made elsewhere', () => {
    const objects = render({ rbac: { create: false }, serviceAccount: { create: false, name: 'mine' } });
    expect(kinds(objects)).toEqual(['DaemonSet', 'Pod']);
    expect(agentPod(objects).spec.serviceAccountName).toBe('mine');
  });

  it("include, where OpenShift's API is, an SCC for the agents' account that allows what their pod asks and no more", () => {
    const onOpenShift = (values) => render(values, '--api-versions', 'security.openshift.io/v1');
    const objects = onOpenShift({ extraVolumes: [{ name: 'keys', csi: { driver: 'keys' } }] });
    const scc = ofKind(objects, 'SecurityContextConstraints');
    const { volumes, serviceAccountName } = agentPod(objects).spec;
    expect(scc).toMatchObject({ allowHostPID: true, allowPrivilegedContainer: false, allowedCapabilities: [] });
    expect(scc.runAsUser.type).toBe('MustRunAsNonRoot');
    expect(['name', ...scc.volumes]).toEqual(expect.arrayContaining(volumes.flatMap(Object.keys)));
    const { roleRef, subjects } = ofKind(objects, 'RoleBinding');
    expect(subjects).toMatchObject([{ kind: 'ServiceAccount', name: serviceAccountName }]);
    expect(objects.find(({ kind, metadata }) => kind === 'Role' && metadata.name === roleRef.name).rules).toMatchObject(
      [{ resourceNames: [scc.metadata.name], verbs: ['use'] }],
    );

    expect(ofKind(onOpenShift({ recorder: { hostPath: '/data' } }), scc.kind)).toMatchObject({
      allowedCapabilities: ['CHOWN'],
      runAsUser: { type: 'RunAsAny' },
    });
    expect(kinds(onOpenShift({ openshift: { createSCC: false } }))).not.toContain(scc.kind);
  });

  it("point a PodMonitor at the agents' port, keeping the labels that they serve", () => {
    const objects = render({ podMonitor: { enabled: true, labels: { release: 'stack' } } });
    const { metadata, spec } = ofKind(objects, 'PodMonitor');
    expect(metadata.labels.release).toBe('stack');
    expect(spec.selector).toEqual(ofKind(objects, 'DaemonSet').spec.selector);
    expect(spec.podMetricsEndpoints).toMatchObject([
      { port: agentContainer(objects).ports[0].name, honorLabels: true, interval: '15s' },
    ]);
  });

  it('admit only the test pod and the named scrapers through the NetworkPolicy', () => {
    const scraper = { namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': 'monitoring' } } };
    const objects = render({ metrics: { enabled: true }, networkPolicy: { enabled: true, metricsFrom: [scraper] } });
    const { spec } = ofKind(objects, 'NetworkPolicy');
    expect(spec.policyTypes).toEqual(['Ingress']);
    expect(spec.ingress).toEqual([{ ports: [{ port: 9471, protocol: 'TCP' }], from: [expect.anything(), scraper] }]);
    const { matchLabels } = spec.ingress[0].from[0].podSelector;
    expect(ofKind(objects, 'Pod').metadata.labels).toMatchObject(matchLabels);
    expect(agentPod(objects).metadata.labels).not.toMatchObject(matchLabels);
  });

  it('limit egress once there are rules for it', () => {
    const egress = [{ ports: [{ port: 443 }] }];
    const { spec } = ofKind(render({ networkPolicy: { enabled: true, egress } }), 'NetworkPolicy');
    expect(spec).toMatchObject({ policyTypes: ['Ingress', 'Egress'], egress });
  });

  it("wrap the dashboard unchanged, for Grafana's sidecar", () => {
    const { metadata, data } = ofKind(render({ dashboard: { enabled: true, namespace: 'grafana' } }), 'ConfigMap');
    expect(metadata).toMatchObject({ namespace: 'grafana', labels: { grafana_dashboard: '1' } });
    expect(JSON.parse(data['podcpu.json'])).toEqual(JSON.parse(read('charts/podcpu/files/dashboard.json')));
  });

  it("wrap the rules with only the guide's address and the agents' namespace changed", () => {
    const guideUrl = 'https://wiki.example/podcpu?page=diagnosis&raw=1';
    const { spec } = ofKind(render({ prometheusRule: { enabled: true, guideUrl } }), 'PrometheusRule');
    const rules = read('charts/podcpu/files/alerts.yaml').replaceAll('docs/diagnosis.md', guideUrl);
    expect(spec).toEqual(parse(rules.replace('namespace: podcpu', 'namespace: agents')));
  });

  it('put the incident alert in place of the others, when asked', () => {
    const prometheusRule = { enabled: true, alerts: 'incidents', guideUrl: 'https://wiki.example/podcpu' };
    const rules = read('charts/podcpu/files/incident-alerts.yaml')
      .replaceAll('docs/diagnosis.md', prometheusRule.guideUrl)
      .replace('"podcpu"', '"agents"');
    expect(ofKind(render({ prometheusRule }), 'PrometheusRule').spec).toEqual(parse(rules));
  });

  it('come with notes that say when history begins, unless it is kept', () => {
    expect(notes()).toMatch(/begins when the agent's pod starts.*recorder\.hostPath=/s);
    expect(notes('--set', 'recorder.hostPath=/data')).not.toContain('recorder.hostPath');
  });

  it("keep the user's metric relabelings, after the chart's own", () => {
    const own = { action: 'drop', sourceLabels: ['__name__'], regex: 'target_info' };
    const { spec } = ofKind(render({ podMonitor: { enabled: true, metricRelabelings: [own] } }), 'PodMonitor');
    expect(spec.podMetricsEndpoints[0].metricRelabelings.slice(3)).toEqual([own]);
  });

  it('come with notes that give the next command and say what is missing', () => {
    expect(notes()).toContain('kubectl rollout status daemonset/cpu-podcpu -n agents');
    expect(notes()).toContain('No backend gets the metrics');
    const wrongPort = notes('--set', 'otlp.endpoint=http://collector:4317');
    expect(wrongPort).toContain('usually gRPC');
    expect(wrongPort).not.toContain('No backend');
  });
});
