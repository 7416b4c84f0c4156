import { Duplex } from 'node:stream';
import { WebSocket } from 'ws';
import { UserError } from '../util/errors.js';
import type { KubeConfig } from '../kubernetes/credentials.js';
import { apiErrorOf } from './refusal.js';
import { apiUrl, requestOptions } from '../kubernetes/request.js';

export interface PodPort {
  namespace: string;
  name: string;
  port: number;
}

const PROTOCOL = 'v4.channel.k8s.io';
const DATA_CHANNEL = 0;
const PORT_BYTES = 2;

/**
 * Each message starts with its channel: 0 is data, 1 is the kubelet's error. Each channel opens with the port's number.
 * The client's own PortForward reports neither the end of the stream nor why it was refused.
 */
function streamOver(socket: WebSocket, { namespace, name, port }: PodPort): Duplex {
  const stream = new Duplex({
    allowHalfOpen: false,
    read: () => socket.resume(),
    write: (chunk: Buffer, _encoding, done) => socket.send(Buffer.concat([Buffer.of(DATA_CHANNEL), chunk]), done),
    final(done) {
      socket.close();
      done();
    },
    destroy(error, done) {
      socket.terminate();
      done(error);
    },
  });
  // An error may come on the heels of the handshake, before anyone listens for it.
  socket.pause();
  const opened = new Set<number | undefined>();
  let answered = false;
  socket.on('message', (message: Buffer) => {
    // The kubelet may send an empty message to say that the connection is ready.
    if (message.length <= 1) return;
    const [channel] = message;
    const payload = message.subarray(opened.has(channel) ? 1 : 1 + PORT_BYTES);
    opened.add(channel);
    if (payload.length === 0) return;
    if (channel === DATA_CHANNEL) {
      answered = true;
      if (!stream.push(payload)) socket.pause();
    } else if (!answered) {
      // After an answer, an error only tells how the connection was closed, and must not discard what is still unread.
      const reason = payload.toString();
      const fault = /connection refused/i.test(reason) ? 'nothing listens there; check the port, and its logs' : reason;
      stream.destroy(new UserError(`cannot reach port ${port} of pod ${namespace}/${name}: ${fault}`));
    }
  });
  socket.on('close', () => stream.push(null));
  socket.on('error', (error) => stream.destroy(error));
  return stream;
}

/** One TCP connection to a port on a pod's loopback. `grant` says how to get the right; `signal` bounds the opening. */
export async function portForward(
  config: KubeConfig,
  to: PodPort,
  grant: string,
  signal: AbortSignal,
): Promise<Duplex> {
  const pod = `namespaces/${encodeURIComponent(to.namespace)}/pods/${encodeURIComponent(to.name)}`;
  const url = apiUrl(config, `/api/v1/${pod}/portforward?ports=${to.port}`);
  const options = await requestOptions(config, signal);
  // The kubelet answers 406 to a port-forward that accepts only JSON.
  const headers = { ...options.headers, Accept: '*/*' };
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url, PROTOCOL, { ...options, headers, perMessageDeflate: false });
    const giveUp = (error: Error) => {
      reject(error);
      socket.terminate();
    };
    const onAbort = () => giveUp(signal.reason as Error);
    signal.addEventListener('abort', onAbort, { once: true });
    socket.on('error', reject);
    socket.on('unexpected-response', (_request, response) => {
      if (response.statusCode === 401) config.refused(options);
      void apiErrorOf(response, `port-forward to pod ${to.namespace}/${to.name}`, grant).then(giveUp);
    });
    socket.on('open', () => {
      signal.removeEventListener('abort', onAbort);
      resolve(streamOver(socket, to));
    });
  });
}
