/** The questions that a history answers, be it a running agent's or a snapshot's. */
import type { ErrorReply, Replies } from '../model/api.js';
import { messageOf } from '../util/errors.js';
import {
  episodesRoute,
  findingsRoute,
  nodeRoute,
  podsRoute,
  seriesRoute,
  sizingRoute,
  topRoute,
  versionsRoute,
} from './lists.js';
import { ApiError, type Route } from './route.js';
import { whyRoute } from './why.js';
import { windowRoute } from './window.js';

/** These read the kernel when they are asked. */
export type Measuring = 'zoom' | 'ps' | 'compare';

const needsAnAgent = (): never => {
  throw new ApiError('unavailable', 'A snapshot holds the past. Measuring needs a running agent.');
};

export const ROUTES: { [Name in keyof Replies]: Route<Name> } = {
  status: (agent) => agent.status(),
  top: topRoute,
  node: nodeRoute,
  why: whyRoute,
  series: seriesRoute,
  window: windowRoute,
  episodes: episodesRoute,
  findings: findingsRoute,
  pods: podsRoute,
  versions: versionsRoute,
  sizing: sizingRoute,
  zoom: needsAnAgent,
  ps: needsAnAgent,
  compare: needsAnAgent,
};

export const PREFIX = '/api/v1/';

export function routeAt(routes: typeof ROUTES, path: string): Route {
  const name = path.slice(PREFIX.length);
  if (path.startsWith(PREFIX) && Object.hasOwn(routes, name)) return routes[name as keyof Replies];
  if (path === `${PREFIX}snapshot`) throw new ApiError('unavailable', 'This is a snapshot already: copy its file.');
  const known = [...Object.keys(routes), 'snapshot'].map((one) => PREFIX + one);
  throw new ApiError('not-found', `No such route. There are ${known.join(', ')}.`);
}

export function refusalOf(error: unknown): { status: number; reply: ErrorReply } {
  const { status, code, message } =
    error instanceof ApiError ? error : new ApiError('internal', `The agent failed to answer: ${messageOf(error)}`);
  return { status, reply: { code, error: message } };
}
