/** A stand-in API server for the commands: objects, selectors, paging, RBAC, and the kubelet's WebSocket port-forward. */
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { WebSocketServer } from 'ws';

const TOKEN = 'investigator-token';
export const PREFIX = '/k8s/clusters/test';
const ROUTE = /^\/(?:api|apis\/[\w.-]+)\/\w+(?:\/namespaces\/([^/]+))?\/(\w+)(?:\/([^/]+))?(\/portforward)?$/;
/** Small, so that every list of any size is paged. */
const PAGE_SIZE = 3;

/** `listens` maps a port inside the pod to a port of the test's on loopback. */
export function pod(
  namespace,
  name,
  node,
  { labels, listens, phase = 'Running', spec, owner, ownerName, status } = {},
) {
  return {
    resource: 'pods',
    listens,
    metadata: { namespace, name, labels, ownerReferences: owner && [{ kind: owner, name: ownerName }] },
    spec: { nodeName: node, containers: [{ name: 'app' }], ...spec },
    status: { phase, conditions: [{ type: 'Ready', status: phase === 'Running' ? 'True' : 'False' }], ...status },
  };
}

export function agentPod(node, port, { namespace = 'podcpu', name = `podcpu-${node}`, ...rest } = {}) {
  return pod(namespace, name, node, {
    labels: { 'app.kubernetes.io/component': 'podcpu-agent' },
    owner: 'DaemonSet',
    ownerName: 'podcpu',
    listens: { 9470: port },
    spec: {
      containers: [{ name: 'podcpu' }],
      serviceAccountName: 'podcpu',
      volumes: [{ hostPath: { path: '/sys/fs/cgroup' } }],
    },
    ...rest,
  });
}

/** The chart's ClusterRoleBinding, with the labels that 0.1.0 gave it. */
export const binding = (namespace, name = 'podcpu', labels = { 'app.kubernetes.io/name': 'podcpu' }) => ({
  resource: 'clusterrolebindings',
  metadata: { name, labels },
  subjects: [{ kind: 'ServiceAccount', namespace, name: 'podcpu' }],
});

export const workload = (resource, namespace, name, selector) => ({
  resource,
  metadata: { namespace, name },
  spec: { selector },
});

function satisfies(values, selector) {
  return (selector ?? '')
    .split(/,(?![^(]*\))/)
    .filter(Boolean)
    .every((term) => {
      const [, not, key, operator, wanted] = /^(!?)([\w./-]+)(?:(=|!=| in | notin )\(?([^)]*)\)?)?$/.exec(term);
      if (!operator) return key in values !== Boolean(not);
      return wanted.split(',').includes(values[key]) === ['=', ' in '].includes(operator);
    });
}

function listOf(objects, query, pageSize) {
  const items = objects.filter(
    ({ metadata, spec }) =>
      satisfies(metadata.labels ?? {}, query.get('labelSelector')) &&
      satisfies({ 'metadata.name': metadata.name, 'spec.nodeName': spec?.nodeName }, query.get('fieldSelector')),
  );
  const from = Number(query.get('continue'));
  const next = from + pageSize;
  return { items: items.slice(from, next), metadata: { continue: next < items.length ? String(next) : undefined } };
}

/** As the kubelet does it: each channel opens with the port, and a failed dial is text on channel 1. */
function forward(socket, port, localPort) {
  const send = (channel, bytes) => socket.send(Buffer.concat([Buffer.of(channel), Buffer.from(bytes)]));
  for (const channel of [0, 1]) send(channel, [port & 0xff, port >> 8]);
  if (!localPort) {
    send(1, `error forwarding port ${port} to pod: dial tcp4 127.0.0.1:${port}: connect: connection refused`);
    return socket.close();
  }
  const upstream = connect(localPort, '127.0.0.1');
  upstream.on('data', (bytes) => send(0, bytes));
  upstream.on('error', (error) => send(1, error.message));
  upstream.on('close', () => socket.close());
  socket.on('message', (message) => message[0] === 0 && upstream.write(message.subarray(1)));
  socket.on('close', () => upstream.destroy());
}

const needsToken = ({ headers }) =>
  headers.authorization !== `Bearer ${TOKEN}` && { status: 401, body: { message: 'Unauthorized' } };

const textOf = (body) => (typeof body === 'string' ? body : JSON.stringify(body));
const typeOf = (body) => (typeof body === 'string' ? 'text/plain' : 'application/json');

/**
 * `allows(verb, resource, namespace)` is RBAC; the namespace is absent for a request across the cluster. `gate(request)`
 * stands before it, and may answer with `{ status, body, headers }`.
 */
export async function startCluster(
  scope,
  objects,
  { allows = () => true, namespace = 'shop', pageSize = PAGE_SIZE, server = createServer(), gate = needsToken } = {},
) {
  const requests = [];
  const tunnels = [];
  let mostOpen = 0;

  function answer(request) {
    requests.push(decodeURIComponent(request.url.slice(PREFIX.length)));
    const stopped = gate(request);
    if (stopped) return stopped;
    const { pathname, searchParams: query } = new URL(request.url, 'http://localhost');
    const [route, within, resource, name, subresource = ''] = ROUTE.exec(pathname.replace(PREFIX, '')) ?? [];
    if (!route || !pathname.startsWith(PREFIX)) return { status: 404, body: { message: 'no such route' } };
    if (!allows(name ? 'get' : 'list', resource + subresource, within))
      return { status: 403, body: { message: 'forbidden' } };
    const seen = objects.filter(
      (each) => each.resource === resource && (!within || each.metadata.namespace === within),
    );
    const body = name ? seen.find((each) => each.metadata.name === name) : listOf(seen, query, pageSize);
    return body ? { status: 200, body, query } : { status: 404, body: { message: `${resource} "${name}" not found` } };
  }

  server.on('request', (request, response) => {
    const { status, body, headers } = answer(request);
    response.writeHead(status, { 'content-type': typeOf(body), ...headers }).end(textOf(body));
  });
  const sockets = new WebSocketServer({ noServer: true, handleProtocols: () => 'v4.channel.k8s.io' });
  server.on('upgrade', (request, connection, head) => {
    connection.on('error', () => {});
    // A kubelet's port-forward route produces no JSON, and refuses a request that accepts only that.
    const {
      status,
      body,
      query,
      headers = {},
    } = request.headers.accept === 'application/json' ? { status: 406, body: {} } : answer(request);
    const more = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    if (status !== 200)
      return connection.end(
        `HTTP/1.1 ${status} No\r\n${more.join('')}Content-Type: ${typeOf(body)}\r\nConnection: close\r\n\r\n${textOf(body)}`,
      );
    sockets.handleUpgrade(request, connection, head, (socket) => {
      const port = Number(query.get('ports'));
      tunnels.push(`${body.metadata.name}:${port}`);
      mostOpen = Math.max(mostOpen, sockets.clients.size);
      socket.on('error', () => {});
      forward(socket, port, body.listens?.[port]);
    });
  });
  const { port, stop } = await scope.serve(server);
  const dropTunnels = () => sockets.clients.forEach((socket) => socket.terminate());
  scope.defer(dropTunnels);

  const kubeconfig = join(scope.folder(), 'config');
  const context = (name, user, namespace) => ({ name, context: { cluster: 'test', user, namespace } });
  const config = {
    'current-context': 'test',
    clusters: [{ name: 'test', cluster: { server: `http://127.0.0.1:${port}${PREFIX}` } }],
    contexts: [context('test', 'me', namespace), context('batch', 'me', 'batch'), context('expired', 'old')],
    users: [
      { name: 'me', user: { token: TOKEN } },
      { name: 'old', user: { token: 'expired' } },
    ],
  };
  writeFileSync(kubeconfig, JSON.stringify(config));
  return {
    env: { KUBECONFIG: kubeconfig },
    kubeconfig,
    port,
    objects,
    requests,
    tunnels,
    dropTunnels,
    stop,
    mostOpen: () => mostOpen,
  };
}
