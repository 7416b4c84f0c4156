import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Duplex } from 'node:stream';
import { send } from '../util/http.js';

/** Makes a GET, and resolves with the response whatever its status. */
export type Transport = (path: string, signal: AbortSignal, headers?: OutgoingHttpHeaders) => Promise<IncomingMessage>;

export function directTransport(base: URL): Transport {
  const prefix = base.pathname.replace(/\/+$/, '');
  return (path, signal, headers) => send(base, { path: prefix + path, headers, signal });
}

/** An idle tunnel holds a connection to the API server, so of all pools' only the latest few stay open. */
const MAX_IDLE = 24;
const idle = new Set<Duplex>();

/** Keeps tunnels open between requests: opening one costs a round trip through the API server and the kubelet. */
class TunnelPool extends http.Agent {
  constructor(private readonly open: () => Promise<Duplex>) {
    super({ keepAlive: true });
  }

  override createConnection(_options: unknown, done?: (error: Error | null, stream: Duplex) => void): undefined {
    this.open().then(
      (stream) => done?.(null, stream),
      (error: Error) => done?.(error, undefined as never),
    );
  }

  // The stock versions of these two call methods that only a TCP socket has.
  override keepSocketAlive(stream: Duplex): boolean {
    idle.add(stream);
    for (const oldest of idle) if (idle.size > MAX_IDLE && idle.delete(oldest)) oldest.destroy();
    return true;
  }

  override reuseSocket(stream: Duplex, request: http.ClientRequest): void {
    idle.delete(stream);
    request.reusedSocket = true;
  }
}

/** HTTP to a port on a pod's loopback. */
export function tunnelTransport(port: number, open: () => Promise<Duplex>): Transport {
  const agent = new TunnelPool(open);
  return (path, signal, headers) => send(new URL(`http://localhost:${port}`), { path, headers, signal, agent });
}
