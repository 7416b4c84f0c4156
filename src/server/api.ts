import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { type ApiContext, ApiError, type LiveContext, type Route } from '../api/route.js';
import { type Measuring, PREFIX, ROUTES, refusalOf, routeAt } from '../api/routes.js';
import { messageOf } from '../util/errors.js';
import { pacer } from '../util/pace.js';
import { servePage } from './page.js';
import { JSON_TYPE, isRead, respond, respondWithFile, respondWithJson } from './respond.js';
import { compareRoute } from './routes/compare.js';
import { psRoute } from './routes/ps.js';
import { snapshotRoute } from './routes/snapshot.js';
import { zoomRoute } from './routes/zoom.js';

/** `zoom`, `ps` and `compare` read the kernel beyond the routine, so only so many may run at once. */
export const MAX_MEASUREMENTS = 4;

/** The one route that does not answer in JSON. */
const SNAPSHOT_PATH = `${PREFIX}snapshot`;

/**
 * A page elsewhere can point its own DNS name at 127.0.0.1 and read the answers. It cannot choose the Host header,
 * so only loopback and the address that was dialled are served.
 */
function isOwnHost({ headers, socket }: IncomingMessage, listenHost: string | undefined): boolean {
  const host = headers.host
    ?.toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  const own = ['localhost', '127.0.0.1', '::1', listenHost, socket.localAddress?.replace(/^::ffff:/, '')];
  return host !== undefined && own.includes(host);
}

/** The read-only investigation API, and the page. */
export function apiListener(agent: ApiContext, listenHost: string | undefined): RequestListener {
  let measurements = 0;
  const rationed =
    <Name extends Measuring>(route: Route<Name, LiveContext>, sampler: LiveContext['sampler']): Route<Name> =>
    async (_, query, signal) => {
      if (measurements >= MAX_MEASUREMENTS) {
        throw new ApiError(
          'busy',
          `${MAX_MEASUREMENTS} measurements are running on this agent, which is its limit. Try again when one has ended.`,
        );
      }
      measurements++;
      try {
        return await route({ ...agent, sampler }, query, signal);
      } finally {
        measurements--;
      }
    };
  const { sampler } = agent;
  const routes = sampler
    ? {
        ...ROUTES,
        zoom: rationed(zoomRoute, sampler),
        ps: rationed(psRoute, sampler),
        compare: rationed(compareRoute, sampler),
      }
    : ROUTES;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!isOwnHost(request, listenHost))
      throw new ApiError(
        'forbidden',
        'This Host header is not served. Use localhost, through a port-forward if need be.',
      );
    if (!isRead(request)) throw new ApiError('bad-request', 'The API is read-only: use GET.', 405);
    const [path = '', query] = (request.url ?? '').split(/\?(.*)/s);
    if (servePage(path, request, response)) return;
    const hungUp = new AbortController();
    response.once('close', () => hungUp.abort());
    const asked = [agent, new URLSearchParams(query), hungUp.signal] as const;
    if (path === SNAPSHOT_PATH) return respondWithFile(response, 'snapshot.podcpu', await snapshotRoute(...asked));
    await respondWithJson(response, await routeAt(routes, path)(...asked), pacer(hungUp.signal));
  }

  return (request, response) => {
    answer(request, response).catch((error: unknown) => {
      // A query whose caller has hung up stops by throwing.
      if (response.closed) return;
      if (!(error instanceof ApiError))
        sampler?.options.log.problem('agent', 'api', 'an API request failed', { error: messageOf(error) });
      const { status, reply } = refusalOf(error);
      respond(response, status, JSON_TYPE, JSON.stringify(reply));
    });
  };
}
