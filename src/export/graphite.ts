import { connect } from 'node:net';
import { gunzipSync } from 'node:zlib';
import { oncePer } from '../util/once.js';
import type { Backend, Outcome } from './backend.js';
import { Batcher, END_TO_END, addInParts } from './batcher.js';
import type { Attributes, Identity } from './identity.js';
import type { Reading } from './reading.js';

export interface GraphiteAddress {
  host: string;
  port: number;
}

const REQUEST_LIMITS = { bytes: 1_000_000, points: Infinity };
const TIMEOUT_MS = 10_000;
/** Carbon hangs up on a longer line, and the rest of the request would never arrive. */
const MAX_LINE_BYTES = 16_384;
/** Each set of tags is a file in Graphite, so what changes with every restart is left out. */
const UNTAGGED =
  /^(?:service\.(?:name|instance\.id)|k8s\.pod\.uid|k8s\.replicaset\.name|container\.(?:id|image\.name))$/;
const PORT_FIX = "Check that --graphite is carbon's plaintext port (2003), and the route to it.";

/** A space would end the path, `;` the tag and a newline the point. All that is not plainly safe is percent-encoded. */
const escaped = (text: string): string =>
  text.replace(/[^\w./:@-]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));

/** Carbon refuses an empty value, and keeps the tag `name` for the metric's own. */
function tagsOf(attributes: Attributes): string {
  return Object.entries(attributes)
    .filter(([key, value]) => value !== '' && key !== 'name' && !UNTAGGED.test(key))
    .map(([key, value]) => `;${escaped(key)}=${escaped(value)}`)
    .join('');
}

const resourceTags = oncePer(({ resource }: Identity) => tagsOf(resource));

/** Such as `container.cpu.usage;k8s.pod.name=web-0;k8s.container.name=app 0.5 1766264400`. */
export function graphiteLines({ identity, points }: Pick<Reading, 'identity' | 'points'>): string {
  const common = resourceTags(identity);
  let lines = '';
  for (const { name, value, attributes, timing } of points) {
    const line = `${name}${common}${attributes ? tagsOf(attributes) : ''} ${value} ${Math.floor(timing.readAt / 1000)}\n`;
    if (line.length > MAX_LINE_BYTES) throw new Error('the tags of a series are longer than Graphite takes');
    lines += line;
  }
  return lines;
}

/**
 * The protocol has no answers. But carbon closes a connection once it has read it to its end, so each request has a
 * connection of its own, and a clean close is its receipt.
 */
function send(address: GraphiteAddress, gzipped: Uint8Array): Promise<Outcome> {
  const socket = connect(address);
  return new Promise<Outcome>((resolve, reject) => {
    socket
      .setTimeout(TIMEOUT_MS, () => reject(new Error(`no progress within ${TIMEOUT_MS} ms`)))
      .on('error', reject)
      .on('data', (said) => {
        const reason = `it answers, which carbon never does: ${said.toString().split('\n')[0]}`;
        resolve({ result: 'refused', reason, fix: PORT_FIX });
      })
      .on('end', () =>
        socket.writableFinished ? resolve({ result: 'taken' }) : reject(new Error('it hung up before the end')),
      )
      .once('connect', () => socket.end(gunzipSync(gzipped)));
  }).finally(() => socket.destroy());
}

export function graphiteBackend(address: GraphiteAddress): Backend {
  const { host, port } = address;
  return {
    name: `graphite://${host.includes(':') ? `[${host}]` : host}:${port}`,
    format: 'graphite',
    isDelta: false,
    secrets: [],
    unreachableFix: PORT_FIX,
    send: (gzipped) => send(address, gzipped),
    encoder(enqueue) {
      const batcher = new Batcher(END_TO_END, REQUEST_LIMITS, enqueue);
      return {
        add: ({ identity, points }) =>
          addInParts(points, (part) =>
            batcher.add(Buffer.from(graphiteLines({ identity, points: part })), part.length),
          ),
        flush: () => batcher.seal(),
      };
    },
  };
}
