/** The routes that read a window, and need nothing of the running agent. */
import type { Target } from '../model/target.js';
import { episodesReport } from '../reports/episodes.js';
import { findingsReport } from '../reports/findings.js';
import { nodeReport } from '../reports/node.js';
import { podsReport } from '../reports/pods.js';
import { seriesReport } from '../reports/series.js';
import { sizingReport } from '../reports/sizing.js';
import { topReport } from '../reports/top.js';
import { versionsReport } from '../reports/versions.js';
import { lookAround, lookBack } from './look-back.js';
import { causeIn, countIn, pointsIn, recorded } from './query.js';
import { containersIn, isAnswerable, namespaceIn } from './requested-pod.js';
import { ApiError, type Route } from './route.js';

const DEFAULT_EPISODES = 200;
const MAX_EPISODES = 10_000;
const MAX_SERIES = 32;
/** What a target's sums weigh, in values. */
const ROW_VALUES = 40;

export const topRoute: Route<'top'> = (agent, query, signal) => {
  const [namespace, points] = [namespaceIn(agent, query), pointsIn(query)];
  const listed = (target: Target): boolean =>
    isAnswerable(agent, target) && (!namespace || target.pod?.namespace === namespace);
  return lookAround({ agent, query, signal, values: ROW_VALUES + (points ?? 0) }, async (history, span) => ({
    node: agent.node,
    ...recorded(await topReport(history, span, listed, points)),
  }));
};

export const nodeRoute: Route<'node'> = (agent, query, signal) => {
  const points = pointsIn(query);
  return lookAround({ agent, query, signal, values: ROW_VALUES + (points ?? 0) / 10 }, async (history, span) => ({
    node: agent.node,
    ...recorded(await nodeReport(history, span, agent.source === 'cgroup', points)),
  }));
};

export const seriesRoute: Route<'series'> = (agent, query, signal) => {
  const [ids, points] = [[...new Set(query.getAll('id'))], pointsIn(query)];
  if (ids.length === 0 || ids.length > MAX_SERIES)
    throw new ApiError('bad-request', `give from 1 to ${MAX_SERIES} of id, as "top" and "why" return them`);
  return lookBack({ agent, query, signal }, async (history, span) =>
    recorded(await seriesReport(history, span, ids, points)),
  );
};

export const episodesRoute: Route<'episodes'> = (agent, query, signal) => {
  const limit = countIn(query, 'limit', MAX_EPISODES) ?? DEFAULT_EPISODES;
  const filter = { wanted: containersIn(agent, query), cause: causeIn(query), limit };
  return lookAround({ agent, query, signal, values: ROW_VALUES }, async (history, span) => ({
    node: agent.node,
    ...(await episodesReport(history, span, filter)),
  }));
};

export const findingsRoute: Route<'findings'> = (agent, query, signal) => {
  const filter = { asked: containersIn(agent, query), visible: containersIn(agent, new URLSearchParams()) };
  return lookAround({ agent, query, signal, values: ROW_VALUES }, async (history, span) => ({
    node: agent.node,
    ...recorded(await findingsReport(history, span, filter)),
  }));
};

export const podsRoute: Route<'pods'> = (agent, query, signal) =>
  lookBack({ agent, query, signal, values: ROW_VALUES }, async (history, span) => ({
    node: agent.node,
    ...(await podsReport(history, span, containersIn(agent, query))),
  }));

export const versionsRoute: Route<'versions'> = (agent, query, signal) =>
  lookBack({ agent, query, signal }, async (history, span) => ({
    node: agent.node,
    ...recorded(await versionsReport(history, span, containersIn(agent, query))),
  }));

export const sizingRoute: Route<'sizing'> = (agent, query, signal) =>
  lookBack({ agent, query, signal, values: ROW_VALUES }, async (history, span) => ({
    node: agent.node,
    ...(await sizingReport(history, span, containersIn(agent, query))),
  }));
