/** Serves an agent's page and API on the user's loopback. */
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { AgentClient } from '../client/agent-client.js';
import type { Fleet } from '../client/fleet.js';
import type { ErrorReply } from '../model/api.js';
import { servePage } from '../server/page.js';
import { JSON_TYPE } from '../server/respond.js';

const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;
const PASSED_HEADERS = [
  'accept',
  'accept-encoding',
  'if-none-match',
  'sec-fetch-site',
  'sec-fetch-mode',
  'sec-fetch-dest',
];
/** A zoom keeps the agent for up to this long before it answers. */
const MAX_MEASURE_MS = 60_000;
const FIND_AGAIN_AFTER_MS = 5000;
const INERT = { 'content-security-policy': "sandbox; default-src 'none'", 'x-content-type-options': 'nosniff' };

export function refuse(response: ServerResponse, status: number, reply: ErrorReply): void {
  response.writeHead(status, { 'content-type': JSON_TYPE, ...INERT }).end(JSON.stringify(reply));
}

/** Lets through only what reads, and only what is addressed to loopback. */
export const guarded =
  (listener: RequestListener): RequestListener =>
  (request, response) => {
    // A web page could point a name of its own at loopback, and so borrow the user's credentials.
    if (!LOOPBACK_HOST.test(request.headers.host ?? ''))
      refuse(response, 403, { code: 'forbidden', error: 'open this page as localhost or 127.0.0.1' });
    else if (request.method !== 'GET' || !request.url?.startsWith('/'))
      refuse(response, 405, { code: 'bad-request', error: 'the API is read-only: use GET' });
    else listener(request, response);
  };

const pathOf = ({ url = '' }: IncomingMessage): string => url.split('?')[0] ?? '';

/** Passes a browser's request on. It rejects only if the agent gave no answer. */
async function forward(
  agent: AgentClient,
  request: IncomingMessage,
  response: ServerResponse,
  isInert: boolean,
): Promise<void> {
  const headers = Object.fromEntries(Object.entries(request.headers).filter(([name]) => PASSED_HEADERS.includes(name)));
  const cancel = new AbortController();
  const timer = setTimeout(() => cancel.abort(), agent.timeoutMs + MAX_MEASURE_MS);
  response.on('close', () => {
    clearTimeout(timer);
    if (!response.writableFinished) cancel.abort();
  });
  try {
    const answer = await agent.address.transport(request.url ?? '/', cancel.signal, headers);
    const passed = isInert ? { ...answer.headers, ...INERT } : answer.headers;
    await pipeline(answer, response.writeHead(answer.statusCode ?? 502, passed));
  } catch (error) {
    if (response.destroyed || response.headersSent) return;
    // The plugin's copy of the page says that the agent does not answer, and keeps trying.
    if (!servePage(pathOf(request), request, response))
      refuse(response, 502, { code: 'unavailable', error: agent.explain(error, cancel.signal).message });
    throw error;
  }
}

/** With `servesPage`, the plugin's page is shown, and nothing of the agent's runs in the browser. */
export function forwardTo(agent: AgentClient, fleet: Fleet, servesPage: boolean): RequestListener {
  const { node } = agent.address;
  let foundAt = -Infinity;
  // After an upgrade the node's agent is another pod.
  const findAgain = async () => {
    if (!node || performance.now() - foundAt < FIND_AGAIN_AFTER_MS) return;
    foundAt = performance.now();
    [agent = agent] = await fleet.nodeAgents(node).catch(() => []);
  };
  return (request, response) => {
    if (!servesPage || !servePage(pathOf(request), request, response))
      void forward(agent, request, response, servesPage).catch(findAgain);
  };
}
