/** A real control plane on loopback, with no kubelet: pods are admitted and scheduled, and never run. */
import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { makeCertificate } from '../support/certificates.js';
import { findTool, lacksTool } from '../support/needs.js';
import { until } from '../support/wait.js';

export const lacksControlPlane = () =>
  ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kube-scheduler', 'kubectl', 'helm'].map(lacksTool);

async function freePort(scope) {
  const { port, stop } = await scope.serve(createServer());
  await stop();
  return port;
}

function startDaemon(scope, name, flags) {
  const child = spawn(
    findTool(name),
    Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
    { stdio: 'ignore' },
  );
  const ended = once(child, 'close');
  scope.defer(() => child.kill('SIGKILL') && ended);
}

/** The kubeconfig has the contexts `admin`, which is the current one, and `developer`, who has no rights at first. */
export async function startControlPlane(scope) {
  const folder = scope.folder();
  const [port, etcdPort, peerPort] = [await freePort(scope), await freePort(scope), await freePort(scope)];
  const { certFile, keyFile } = makeCertificate(scope, 'api');
  const users = { admin: randomUUID(), developer: randomUUID() };
  const [tokens, kubeconfig] = [join(folder, 'tokens.csv'), join(folder, 'kubeconfig')];
  writeFileSync(tokens, `${users.admin},admin,1,system:masters\n${users.developer},developer,2,developers\n`);
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'test', cluster: { server: `https://127.0.0.1:${port}`, 'certificate-authority': certFile } }],
    users: Object.entries(users).map(([name, token]) => ({ name, user: { token } })),
    contexts: Object.keys(users).map((name) => ({ name, context: { cluster: 'test', user: name } })),
    'current-context': 'admin',
  };
  writeFileSync(kubeconfig, JSON.stringify(config));

  const env = { PATH: `${dirname(findTool('kubectl'))}:${process.env.PATH}`, HOME: folder, KUBECONFIG: kubeconfig };
  /** Runs a line as a user who pastes it does. */
  async function paste(line, input = '') {
    const running = promisify(execFile)('sh', ['-c', line], { env });
    // A command may exit without reading its input, and its exit code then tells the story.
    running.child.stdin.on('error', () => {}).end(input);
    return (await running).stdout;
  }

  const etcd = `http://127.0.0.1:${etcdPort}`;
  startDaemon(scope, 'etcd', {
    'data-dir': join(folder, 'etcd'),
    'listen-client-urls': etcd,
    'advertise-client-urls': etcd,
    'listen-peer-urls': `http://127.0.0.1:${peerPort}`,
    'unsafe-no-fsync': true,
  });
  startDaemon(scope, 'kube-apiserver', {
    'etcd-servers': etcd,
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'endpoint-reconciler-type': 'none',
    'secure-port': port,
    'service-cluster-ip-range': '203.0.113.0/24',
    'tls-cert-file': certFile,
    'tls-private-key-file': keyFile,
    'token-auth-file': tokens,
    'authorization-mode': 'RBAC',
    'disable-admission-plugins': 'ServiceAccount,TaintNodesByCondition',
    'feature-gates': 'InPlacePodVerticalScaling=true,PodLevelResources=true',
    'service-account-issuer': 'https://kubernetes.default.svc',
    'service-account-key-file': certFile,
    'service-account-signing-key-file': keyFile,
  });
  await until('the API server', () => paste('sleep 1; kubectl get --raw /readyz'), 100_000);
  const common = { kubeconfig, 'leader-elect': false, 'secure-port': 0 };
  const controllers = 'deployment,replicaset,statefulset,daemonset,job,resourcequota,clusterrole-aggregation';
  startDaemon(scope, 'kube-controller-manager', {
    ...common,
    controllers,
    'flex-volume-plugin-dir': join(folder, 'flex'),
  });
  startDaemon(scope, 'kube-scheduler', common);

  const apply = (...items) =>
    paste('kubectl apply --server-side -f -', JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
  return { kubeconfig, env, paste, apply };
}

export const nodeObject = (name, cpu) => ({
  apiVersion: 'v1',
  kind: 'Node',
  metadata: { name, labels: { pool: name } },
  status: { allocatable: { cpu, memory: '64Gi', pods: '110' }, capacity: { cpu, memory: '64Gi', pods: '110' } },
});

/** A kind that takes any fields. Its controller does not run. */
export const customResource = (group, version, kind) => {
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}`, annotations: { 'api-approved.kubernetes.io': 'unapproved, for a test' } },
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind, plural, shortNames: kind === 'DeploymentConfig' ? ['dc'] : [] },
      versions: [{ name: version, served: true, storage: true, schema }],
    },
  };
};
