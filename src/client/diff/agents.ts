import type { VersionRow } from '../../model/versions.js';
import type { AgentClient, Query, WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';
import { isUnrecorded, namesOf } from '../recorded.js';
import type { Reference } from '../selection.js';

/** One workload's history. */
export interface VersionSource {
  /** The first window is the widest. `end` is where the history that answered ends. */
  read(window: WindowQuery): Promise<{ rows: VersionRow[]; end: number }>;
  unanswered(): Failure[];
}

/** Every node is asked once, since the API server forgets where pods ran, and then only those that had the workload. */
export async function agentVersions(client: Client, reference: Reference, container?: string): Promise<VersionSource> {
  const { fleet, observer } = client;
  const { namespace, pod, workload } = namesOf(fleet, reference);
  // A bare name may be a workload's, a pod's or a standalone container's.
  const spellings: Query[] = pod ? [{ workload: pod }, { pod }] : [{ workload }];
  let agents: AgentClient[] = await fleet.coveringAgents(reference);
  let known: Query | undefined;
  const unanswered: Failure[] = [];

  async function ask(names: Query, window: WindowQuery) {
    const { answers, failures } = requireAnswer(
      await fanOut(observer, agents, (agent) =>
        agent.get('versions', { namespace, container, ...names, ...window }).then(
          ({ versions, window }) => {
            // Only the search needs to know what began before the history does.
            const from = known ? window.start : -Infinity;
            const seen = versions.map((row) => ({ ...row, start: Math.max(row.start, from) }));
            return { agent, versions: seen, end: window.end };
          },
          (error: unknown) => {
            if (!isUnrecorded(error)) throw error;
            return { agent, versions: [], end: -Infinity };
          },
        ),
      ),
    );
    unanswered.push(...failures.filter(({ name }) => !unanswered.some((one) => one.name === name)));
    return answers.filter(({ versions }) => versions.length > 0);
  }

  async function read(window: WindowQuery) {
    let answers = known ? await ask(known, window) : [];
    for (const names of spellings) {
      if (known) break;
      answers = await ask(names, window);
      if (answers.length > 0) [known, agents] = [names, answers.map(({ agent }) => agent)];
    }
    return { rows: answers.flatMap(({ versions }) => versions), end: Math.max(...answers.map(({ end }) => end)) };
  }
  return { read, unanswered: () => unanswered };
}
