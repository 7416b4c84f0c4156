/** What an answer lacks, for a caller that must not take a partial answer for a calm one. */
import type { Ranked } from '../model/causes.js';
import { secondsOf, sumOf } from '../model/spans.js';
import { formatDuration } from '../util/duration.js';
import { plural, someOf } from '../util/text.js';
import type { WindowQuery } from './agent-client.js';
import type { DiffResult } from './answers/diff.js';
import type { IncidentsResult } from './answers/incidents.js';
import type { TopResult } from './answers/top.js';
import type { WhyResult } from './answers/why.js';
import type { Client } from './client.js';
import { type Answer, type Source, fallsShort } from './coverage.js';
import { type Failure, fanOut } from './fan-out.js';

const nodesOf = (sources: Source[]): string => someOf([...new Set(sources.map(({ reply }) => reply.node))]);

/** The client, and a list that gets each of its warnings. */
export function keepingWarnings({ observer, ...client }: Client): { client: Client; warnings: string[] } {
  const warnings: string[] = [];
  const warn = (text: string) => {
    warnings.push(text);
    observer.warn(text);
  };
  return { client: { ...client, observer: { ...observer, warn } }, warnings };
}

export const silenceOf = (unanswered: Failure[] = []): string[] =>
  unanswered.length > 0 ? [`no answer from ${someOf(unanswered.map(({ name }) => name))}`] : [];

/** The time and the pods that the agents which answered left out. */
export function unseenBy(sources: Source[], window: WindowQuery): string[] {
  const short = sources.filter((source) => fallsShort(source, window));
  const heldSeconds = Math.floor(Math.min(...short.map(({ reply }) => secondsOf(reply.window))));
  const gapped = sources.filter(({ reply }) => reply.gaps);
  const lagging = sources.filter(({ reply }) => reply.lagSeconds);
  const omitted = sumOf(sources, ({ reply }) => reply.omitted ?? 0);
  return [
    short.length > 0 &&
      `the history on ${nodesOf(short)} covers ${formatDuration(heldSeconds * 1000)} of the ${formatDuration(window.since ?? 0)} window`,
    gapped.length > 0 && `the agent on ${nodesOf(gapped)} did not see all of the window`,
    lagging.length > 0 && `the agent on ${nodesOf(lagging)} is short of CPU, and left out the last seconds`,
    omitted > 0 && `the agents left out ${plural(omitted, 'ended pod')}`,
  ].filter((lack) => lack !== false);
}

function unjudged(unknown: number, judged: number): string[] {
  if (unknown > 0) return [`there is too little evidence to judge ${plural(unknown, 'container')}`];
  return judged > 0 ? [] : ['there is no container to judge'];
}

/** One that ended too soon to be judged, as most init containers do, takes nothing from the others. */
const unjudgedAmong = (containers: (Ranked & { endedAt?: number })[]): string[] =>
  unjudged(
    containers.filter(({ cause, endedAt }) => cause === 'unknown' && endedAt === undefined).length,
    containers.filter(({ cause }) => cause !== 'unknown').length,
  );

const tooOld = (names: string[]): string[] =>
  names.length > 0 ? [`the agent on ${someOf(names)} is too old to tell of OOM kills and crash loops`] : [];

/** An agent before 0.3.0 calls a container healthy however often it dies. */
export async function blindToDeaths({ observer }: Client, sources: Source[]): Promise<string[]> {
  const agents = [...new Map(sources.map(({ agent }) => [agent.name, agent])).values()];
  const { answers, failures } = await fanOut(observer, agents, async (agent) =>
    /^0\.[12]\./.test((await agent.get('status')).version) ? agent.name : undefined,
  );
  return [...tooOld(answers), ...silenceOf(failures)];
}

export const lacksOfTop = ({ result, sources }: Answer<TopResult>, window: WindowQuery): string[] => [
  ...silenceOf(result.unanswered),
  ...unseenBy(sources, window),
  ...unjudgedAmong(result.pods.flatMap(({ containers }) => containers)),
];

export const lacksOfIncidents = ({ result, sources }: Answer<IncidentsResult>, window: WindowQuery): string[] => [
  ...silenceOf(result.unanswered),
  ...unseenBy(sources, window),
  ...unjudged(result.unknown, result.containers),
  ...(result.unlisted > 0 ? [`the agents left out ${plural(result.unlisted, 'finding')}`] : []),
  ...tooOld(result.outdated),
];

export const lacksOfWhy = ({ result, sources }: Answer<WhyResult>, window: WindowQuery): string[] => [
  ...silenceOf(result.unanswered),
  ...unseenBy(sources, window),
  ...unjudgedAmong([result, ...(result.otherPods ?? [])].flatMap(({ containers }) => containers)),
];

/** The verdict is over all replicas, so one that is missing may turn it. */
export const lacksOfDiff = ({ unanswered, verdict }: DiffResult): string[] => [
  ...silenceOf(unanswered),
  ...(verdict === 'unknown' ? ['the verdict is unknown'] : []),
];
