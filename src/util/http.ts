import type { IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';

/**
 * A request on Node's own client. It resolves with the response, whatever its status. The signal also ends the reading
 * of the body.
 */
export function send(
  url: URL,
  options: RequestOptions & { signal: AbortSignal },
  body?: string,
): Promise<IncomingMessage> {
  const { signal } = options;
  // TLS costs memory, so it is loaded on first use.
  const { request } = process.getBuiltinModule(url.protocol === 'https:' ? 'node:https' : 'node:http');
  return new Promise((resolve, reject) => {
    // A request that is still waiting for its proxy or its tunnel reports no abort.
    const giveUp = () => reject(signal.reason as Error);
    signal.addEventListener('abort', giveUp, { once: true });
    let answered = false;
    const sent = request(url, options, (response) => {
      answered = true;
      resolve(response);
    });
    sent.on('close', () => signal.removeEventListener('abort', giveUp));
    sent.on('error', (error) => {
      // The server may have closed an idle connection just as it was taken up again.
      if (sent.reusedSocket && sent.method === 'GET' && !answered && !signal.aborted) resolve(send(url, options));
      else reject(error);
    });
    sent.end(body);
  });
}
