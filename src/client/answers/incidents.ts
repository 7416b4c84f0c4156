import type { Advice } from '../../model/advice.js';
import type { WhyReply } from '../../model/api.js';
import type { FindingsReply, Incident, Member } from '../../model/incident.js';
import { sumOf } from '../../model/spans.js';
import { type AgentClient, OldAgentError, type Query, type WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import { type Answer, isPartial } from '../coverage.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';
import { namespaceOf } from '../fleet.js';
import { changeFinder } from '../incidents/changes.js';
import { type Grouped, groupFindings } from '../../model/incident-groups.js';
import { releasedFindings } from '../incidents/released.js';
import { agentsWithin, speaksFor, withoutRepeats } from '../recorded.js';
import type { Reference } from '../selection.js';
import { checkAgainstCluster } from './why.js';

/** Checking advice costs requests to the API server, so only this many incidents get a command. */
export const MAX_ADVISED = 10;

export interface IncidentsResult {
  /** The worst first. */
  incidents: Incident[];
  /** Whether every agent answered for all of the window, and judged every container. Only then does none mean calm. */
  complete: boolean;
  /** How many containers were looked at, and of how many of those the cause is `unknown`. */
  containers: number;
  unknown: number;
  /** How many lesser findings the agents left out. */
  unlisted: number;
  windows: Pick<FindingsReply, 'node' | 'window' | 'summarized' | 'lagSeconds' | 'gaps'>[];
  unanswered: Failure[];
  /** The nodes whose agents are too old to tell of kills, crash loops and changes. */
  outdated: string[];
}

interface Question {
  /** Its namespace and node. */
  reference: Reference;
  window: WindowQuery;
  container?: string;
}

async function findingsOf(client: Client, agent: AgentClient, query: Query) {
  let isOutdated = false;
  const { findings, events, containers, unknown, unlisted, ...reply } = await agent
    .get('findings', query)
    .catch((error: unknown) => {
      if (!(error instanceof OldAgentError)) throw error;
      isOutdated = true;
      return releasedFindings(client, agent, query);
    });
  const isOwn = speaksFor(client, agent);
  const rows = findings.filter(isOwn).map((row) => ({ ...row, node: reply.node, window: reply.window }));
  return { agent, reply, rows, events: events.filter(isOwn), containers, unknown, unlisted, isOutdated };
}

/** Of an agent's advice only the prose is shown unchecked. */
async function adviceOf(client: Client, grouped: Grouped[]): Promise<Advice[]> {
  const replies = grouped.slice(0, MAX_ADVISED).map(({ lead }): WhyReply => {
    const { namespace, pod, node, window, container: name } = lead;
    const series = { start: window.start, stepMs: window.end - window.start, cores: [] };
    return { namespace, pod, node, window, containers: [{ ...lead, name, series }] };
  });
  await checkAgainstCluster(client, replies);
  return grouped.map(({ lead }, at) => replies[at]?.containers[0]?.advice ?? { text: lead.advice.text });
}

/** What went wrong in a namespace, or in all, in a window. */
export async function incidents(client: Client, question: Question): Promise<Answer<IncidentsResult>> {
  const { reference, window, container } = question;
  const namespace = namespaceOf(client.fleet, reference);
  const agents = await agentsWithin(client, reference, window);
  const { answers, failures } = requireAnswer(
    await fanOut(client.observer, agents, (agent) => findingsOf(client, agent, { namespace, container, ...window })),
  );
  const isAsked = (one: Member): boolean => one.workload !== undefined && (one.namespace ?? namespace) === namespace;
  const grouped = groupFindings(withoutRepeats(answers)).filter(
    ({ incident: { victims, suspects } }) => !namespace || [...victims, ...suspects.slice(0, 1)].some(isAsked),
  );
  const advice = await adviceOf(client, grouped);
  const changesOf = changeFinder(answers.flatMap(({ events }) => events));
  const total = (field: 'containers' | 'unknown' | 'unlisted'): number => sumOf(answers, (one) => one[field]);
  const isWhole = answers.every((one) => !one.isOutdated && !isPartial(one, window));
  const result = {
    incidents: grouped.map(({ incident }, at) => ({
      ...incident,
      changes: changesOf(incident),
      advice: advice[at] ?? incident.advice,
    })),
    complete: isWhole && failures.length + total('unknown') + total('unlisted') === 0,
    ...{ containers: total('containers'), unknown: total('unknown'), unlisted: total('unlisted') },
    windows: answers.map(({ reply }) => reply),
    unanswered: failures,
    outdated: answers.filter(({ isOutdated }) => isOutdated).map(({ agent }) => agent.name),
  };
  return { result, sources: answers };
}
