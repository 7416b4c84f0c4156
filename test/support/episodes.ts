import { createServer } from 'node:http';
import { buffer, json } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

export const QUIET_LOG = { debug() {}, info() {}, warn() {}, problem() {} };

export function targetOf({ pod = 'web', namespace = 'shop', uid = `uid-${pod}`, name = 'app', id = `id-${pod}` } = {}) {
  const info = { uid, cgroupKey: uid, namespace, name: pod, labels: {}, workloads: [], containers: [] };
  return { id, kind: 'container', name, pod: info, container: { id, name, role: 'app' } };
}

export function noticeOf({ target = targetOf(), ...rest } = {}) {
  const end = Date.now();
  return { id: 'e1', phase: 'begin', cause: 'limit', start: end - 20_000, end, summary: 'Held.', target, ...rest };
}

const plain = (list = []) => Object.fromEntries(list.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Takes OTLP logs as JSON on loopback. `records` is a flat list of them. */
export async function startLogReceiver(scope) {
  const records = [];
  const server = createServer(async (request, response) => {
    const wire = await buffer(request).catch(() => undefined);
    if (!wire || request.url !== '/v1/logs') return response.writeHead(404).end();
    for (const { resource, scopeLogs } of JSON.parse(gunzipSync(wire)).resourceLogs)
      for (const { scope, logRecords } of scopeLogs)
        for (const { body, attributes, timeUnixNano, ...rest } of logRecords)
          records.push({
            ...rest,
            ...{ scope: scope.name, body: body.stringValue, time: Number(BigInt(timeUnixNano) / 1_000_000n) },
            ...{ resource: plain(resource.attributes), attributes: plain(attributes) },
          });
    response.writeHead(200, { 'content-type': 'application/json' }).end('{}');
  });
  const { port, start, stop } = await scope.serve(server);
  return { url: `http://127.0.0.1:${port}`, records, start, stop };
}

/** Makes the stand-in API server keep Events. `refuse` may give a `[status, message, headers]` for a write. */
export function keepEvents(api) {
  const store = { events: new Map(), writes: [], refuse: undefined };
  async function answer(request, url) {
    const body = await json(request);
    store.writes.push({ method: request.method, namespace: url.pathname.split('/')[4], at: performance.now() });
    const refusal = store.refuse?.(store.writes.at(-1));
    if (refusal) return [refusal[0], { message: refusal[1] }, refusal[2]];
    const name = body.metadata?.name ?? url.pathname.split('/').at(-1);
    const known = store.events.get(name);
    if (Boolean(known) === (request.method === 'POST')) return [known ? 409 : 404, {}];
    return [200, store.events.set(name, { ...known, ...body }).get(name)];
  }
  api.intercept = (request, response, url) =>
    url.pathname.includes('/events') &&
    answer(request, url).then(([status, body, headers]) =>
      response.writeHead(status, headers).end(JSON.stringify(body)),
    );
  return store;
}
