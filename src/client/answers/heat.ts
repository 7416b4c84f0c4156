/** The nodes over time: how busy each was, and when its containers were in trouble. */
import type { EpisodeRow, NodeReply } from '../../model/api.js';
import { type Ranked, byDeath, byHarm, isTrouble } from '../../model/causes.js';
import type { Grid, HeatMap, HeatRow } from '../../model/cluster-page.js';
import { isOfExits } from '../../model/episode-notice.js';
import { matters } from '../../model/incident-groups.js';
import type { Span } from '../../model/rate.js';
import { clampShare, ratio, sumOf } from '../../model/spans.js';
import { messageOf } from '../../util/errors.js';
import type { AgentClient, Query, WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import { fanOut, requireAnswer } from '../fan-out.js';
import { namespaceOf } from '../fleet.js';
import { gridOf, onGrid, stepsOf } from '../grid.js';
import { agentsWithin, speaksFor } from '../recorded.js';
import type { Reference } from '../selection.js';

const STEPS = 60;
const MAX_EPISODES = 200;

interface Question {
  /** Its namespace. */
  reference: Reference;
  window: WindowQuery;
  container?: string;
}

/** All that is kept of a node's replies, since a thousand whole ones would take a hundred megabytes. */
interface Reading extends Pick<NodeReply, 'window' | 'gaps'>, Pick<HeatRow, 'name' | 'lack'> {
  busy: { start: number; stepMs: number; shares: (number | null)[] };
  /** The worst first. */
  episodes: (Span & Ranked & Pick<EpisodeRow, 'id'>)[];
}

function busyOf({ stack, cpuCount, modes }: NodeReply): Reading['busy'] {
  const { start = 0, stepMs = 1, layers = [] } = (modes && stack) ?? {};
  const shares = (layers[0]?.cores ?? []).map((_, at) => {
    const known = layers.flatMap(({ cores }) => cores[at] ?? []);
    const used = known.length > 0 ? sumOf(known, (cores) => cores) : undefined;
    const share = ratio(used, cpuCount);
    return share === undefined ? null : clampShare(share);
  });
  return { start, stepMs, shares };
}

async function readingOf(client: Client, agent: AgentClient, window: WindowQuery, scope: Query): Promise<Reading> {
  const node = await agent.get('node', { ...window, points: STEPS });
  const name = client.fleet.api ? agent.name : node.node;
  const seen = { name, window: node.window, gaps: node.gaps, busy: busyOf(node) };
  try {
    const { episodes: listed, total } = await agent.get('episodes', { ...window, ...scope, limit: MAX_EPISODES });
    const episodes = listed
      .filter(speaksFor(client, agent))
      .filter((one) => isTrouble(one.cause) && matters(one, isOfExits(one)))
      .map(({ start, end, id, cause, harm, down, looping }) => ({ start, end, id, cause, harm, down, looping }));
    const lack = `Only the ${listed.length} worst of its ${total} episodes are drawn: choose a shorter window.`;
    return { ...seen, episodes: episodes.sort(byHarm), lack: total > listed.length ? lack : undefined };
  } catch (error) {
    // Its usage alone would look calm.
    return { ...seen, busy: { ...seen.busy, shares: [] }, episodes: [], lack: messageOf(error) };
  }
}

function rowOf({ name, lack, busy, gaps, episodes }: Reading, grid: Grid): HeatRow {
  const shares = onGrid(grid, busy, busy.shares, gaps);
  const cells = stepsOf(grid).map((step, at) => {
    // A kill takes no time.
    const during = episodes.filter(({ start, end }) => start < step.end && (end > step.start || start >= step.start));
    const containers = new Set(during.map(({ id }) => id)).size || undefined;
    return { busy: shares[at] ?? undefined, cause: during[0]?.cause, containers };
  });
  const known = shares.filter((share) => share !== null);
  const sum = sumOf(known, (share) => share);
  return { name, cells, busy: ratio(sum, known.length), lack };
}

const HEALTHY: Ranked = { cause: 'healthy' };
const harmOf = ({ episodes }: Reading): number => sumOf(episodes, ({ harm = 1 }) => harm);

/** With a namespace, the nodes are those that may have had its pods, and the trouble is its own. */
export async function heat(client: Client, { reference, window, container }: Question): Promise<HeatMap> {
  const scope = { namespace: namespaceOf(client.fleet, reference), container };
  const agents = await agentsWithin(client, reference, window);
  const { answers, failures } = requireAnswer(
    await fanOut(client.observer, agents, (agent) => readingOf(client, agent, window, scope)),
  );
  const windows = answers.map((one) => one.window);
  const grid = gridOf(windows, window, STEPS);
  const ranked = answers
    .map((reading) => ({ row: rowOf(reading, grid), worst: reading.episodes[0] ?? HEALTHY, harm: harmOf(reading) }))
    // Whole tenths, so that calm nodes do not change places at each refresh. One that was not seen is not calm.
    .map((one) => ({ ...one, load: Math.floor((one.row.busy ?? 2) * 10) }))
    .sort((a, b) => byDeath(a.worst, b.worst) || b.harm - a.harm || b.load - a.load);
  const silent = failures.map(({ name, error }) => ({ name, cells: [], lack: error }));
  return { grid, rows: [...silent, ...ranked.map(({ row }) => row)] };
}
