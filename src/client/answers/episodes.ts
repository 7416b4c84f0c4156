import type { EpisodeRow, EpisodesReply } from '../../model/api.js';
import { type Cause, byHarm } from '../../model/causes.js';
import type { WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import type { Answer } from '../coverage.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';
import { listWithin, locateWithin, namesOf, withoutRepeats } from '../recorded.js';
import type { Reference } from '../selection.js';

export const MAX_EPISODES = 1000;

export interface EpisodesResult {
  /** The most harmful first. */
  episodes: (EpisodeRow & { node: string })[];
  /** How many there were before the limit. */
  total: number;
  windows: Omit<EpisodesReply, 'episodes' | 'total'>[];
  unanswered: Failure[];
}

interface Question {
  reference: Reference;
  window: WindowQuery;
  container?: string;
  cause?: Cause;
  limit: number;
}

/** When the pods were held back in a window, by what and at what cost. */
export async function episodes(client: Client, question: Question): Promise<Answer<EpisodesResult>> {
  const { reference, window, container, cause, limit } = question;
  const { namespace, everywhere, node, labels } = reference;
  const names = namesOf(client.fleet, reference);
  // Any node may have had a workload's pods, and each agent can pick them out itself.
  const scope = names.workload ? { namespace, everywhere, node } : reference;
  // The pods that exist now say little of a day, so the window always counts as a past one.
  const { agents, includes } = await listWithin(client, scope, { to: Date.now(), ...window });
  const query = { ...names, ...window, container, cause, limit: labels ? MAX_EPISODES : limit };
  const { answers, failures } = requireAnswer(
    await fanOut(client.observer, agents, async (agent) => {
      const { episodes: listed, total, ...reply } = await agent.get('episodes', query);
      const rows = listed.filter((row) => includes(agent, row)).map((row) => ({ ...row, node: reply.node }));
      return { agent, rows, reply, unlisted: labels ? 0 : total - listed.length };
    }),
  );
  // An agent before 0.3.0 gives no harm, which its figures come close to.
  const ranked = ({
    cause,
    start,
    end,
    down,
    looping,
    slowdown = 1,
    harm = ((end - start) / 1000) * (1 - 1 / slowdown),
  }: EpisodeRow) => ({ cause, harm, down, looping });
  const all = withoutRepeats(answers).sort((a, b) => byHarm(ranked(a), ranked(b)) || a.start - b.start);
  // A mistyped name must not pass for a pod with no episodes.
  if (all.length === 0 && reference.name) {
    const [{ agent, namespace, name: pod }, ...others] = await locateWithin(client, reference, window);
    if (names.pod && others.length === 0) await agent.get('why', { namespace, pod, container, ...window, points: 1 });
  }
  const total = answers.reduce((sum, { unlisted }) => sum + unlisted, all.length);
  const windows = answers.map(({ reply }) => reply);
  return { result: { episodes: all.slice(0, limit), total, windows, unanswered: failures }, sources: answers };
}
