/** The profiles that the agents' recorders hold. */
import { MAX_BUCKET } from '../../advice/histogram.js';
import { collect } from '../../advice/profile.js';
import { type Histogram, type Needs, PHASES, type Profile, type Release } from '../../model/advice.js';
import type { MemoryProfile } from '../../model/memory-profile.js';
import { UserError } from '../../util/errors.js';
import { type JsonObject, asCount, asObject, asObjects, asText } from '../../util/json.js';
import { type AgentClient, AgentError, type Query } from '../agent-client.js';
import type { Client } from '../client.js';
import { type Failure, fanOut, requireAnswer } from '../fan-out.js';

export interface History {
  /** By `profileKey`. */
  profiles: Map<string, Profile>;
  unanswered: Failure[];
}

const ROLES = ['app', 'init', 'sidecar', 'debug'] as const;

function histogramOf(value: unknown): Histogram | undefined {
  const { first, seconds } = asObject(value);
  if (typeof first !== 'number' || !Number.isInteger(first) || !Array.isArray(seconds)) return undefined;
  const sound =
    first >= 0 && first + seconds.length <= MAX_BUCKET + 1 && seconds.every((one) => asCount(one) !== undefined);
  return sound ? { first, seconds: seconds as number[] } : undefined;
}

function needsOf(value: unknown): Needs {
  const needs: Needs = { heldLately: asCount(asObject(value).heldLately) };
  for (const phase of PHASES) needs[phase] = histogramOf(asObject(value)[phase]);
  return needs;
}

function releaseOf(row: JsonObject): Release | undefined {
  const [start, end] = [asCount(row.start), asCount(row.end)];
  if (start === undefined || end === undefined) return undefined;
  const [pod, cores] = [asText(asObject(row.busiest).pod), asCount(asObject(row.busiest).cores)];
  return {
    revision: asText(row.revision) ?? '',
    start,
    end,
    pods: asCount(row.pods) ?? 0,
    request: needsOf(row.request),
    limit: needsOf(row.limit),
    busiest: pod && cores ? { pod, cores } : undefined,
  };
}

function memoryOf(value: unknown): MemoryProfile | undefined {
  const sent = asObject(value);
  const [seconds, start] = [asCount(sent.seconds), asCount(sent.start)];
  if (seconds === undefined || start === undefined) return undefined;
  return {
    seconds,
    start,
    peak: asCount(sent.peak),
    peakBound: asCount(sent.peakBound),
    sampledOnly: sent.sampledOnly === true,
    oomKilled: sent.oomKilled === true,
    killedAtLimit: asCount(sent.killedAtLimit) || undefined,
    leakBytesPerSecond: asCount(sent.leakBytesPerSecond),
    grows: sent.grows === true,
    jvm: sent.jvm === true,
  };
}

/** One odd row costs only itself. */
function profileOf(row: JsonObject): Profile | undefined {
  const [workload, container, start, end] = [
    asText(row.workload),
    asText(row.container),
    asCount(row.start),
    asCount(row.end),
  ];
  if (!workload || !container || start === undefined || end === undefined) return undefined;
  const spec = asObject(row.spec);
  const { request, limit } = asObject(spec.memory);
  const role = ROLES.find((one) => one === spec.role);
  return {
    namespace: asText(row.namespace),
    workload,
    container,
    start,
    end,
    pods: asCount(row.pods) ?? 0,
    running: asCount(row.running) ?? 0,
    // From an older agent, the whole row is of no known release.
    releases: asObjects(row.releases ?? [row]).flatMap((one) => releaseOf(one) ?? []),
    request: needsOf(row.request),
    limit: needsOf(row.limit),
    memory: memoryOf(row.memory),
    spec: role && {
      role,
      request: asCount(spec.request),
      limit: asCount(spec.limit),
      guaranteed: spec.guaranteed === true,
      memory: spec.memory ? { request: asCount(request), limit: asCount(limit) } : undefined,
    },
  };
}

/** A container outside a pod has no spec, only the quota that the agent reads. */
async function addQuotas(agent: AgentClient, profiles: Profile[]): Promise<void> {
  const standalone = profiles.filter(({ namespace }) => namespace === undefined);
  if (standalone.length === 0) return;
  const { pods } = await agent.get('top', { since: 60_000 });
  for (const profile of standalone) {
    const limit = pods.find(({ pod }) => pod === profile.container)?.limitCores;
    profile.spec = { role: 'app', limit: asCount(limit), guaranteed: false, memory: profile.spec?.memory };
  }
}

async function ask(agent: AgentClient, query: Query): Promise<Profile[]> {
  try {
    const profiles = asObjects((await agent.get('sizing', query)).profiles).flatMap((row) => profileOf(row) ?? []);
    await addQuotas(agent, profiles);
    return profiles;
  } catch (error) {
    if (!(error instanceof AgentError)) throw error;
    if (error.code === 'too-little-history') return [];
    throw error.code === 'not-found' ? new UserError(`${agent.address.title} is too old for size: upgrade it`) : error;
  }
}

/** Every agent is asked, since a replica may have ended on any node. No answer is held for longer than it takes to merge. */
export async function recordedHistory({ fleet, observer }: Client, query: Query): Promise<History> {
  const { namespace } = query;
  const { agents, uncovered } = await fleet.everyAgent({ namespace, everywhere: namespace === undefined });
  const profiles = new Map<string, Profile>();
  const askAll = (some: AgentClient[]) =>
    fanOut(observer, some, async (agent) => {
      for (const profile of await ask(agent, query)) collect(profiles, profile);
      return agent.name;
    });
  // A pod with a sidecar is known to its node's agent too, which remembers more.
  const sidecars = agents.filter(({ address }) => address.sidecarOn);
  const first = await askAll(agents.filter((agent) => !sidecars.includes(agent)));
  const rest = await askAll(sidecars.filter(({ address }) => !first.answers.includes(address.sidecarOn ?? '')));
  const outcome = { answers: [...first.answers, ...rest.answers], failures: [...first.failures, ...rest.failures] };
  const missing = uncovered.map((name) => ({ name, error: 'no podcpu agent runs on that node' }));
  return { profiles, unanswered: [...requireAnswer(outcome).failures, ...missing] };
}
