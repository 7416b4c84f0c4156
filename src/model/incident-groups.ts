/** Groups the findings of all nodes into incidents. It diagnoses nothing, and asks nobody. */
import { type Cause, byHarm } from './causes.js';
import type { Episode } from './diagnosis.js';
import { EPISODE_LULL_SECONDS } from './finding.js';
import { type FindingRow, type Incident, type Member, type NamedSuspect, type Victim, isBatch } from './incident.js';
import { AGENT_CONTAINER } from './pod.js';
import type { Span } from './rate.js';
import { maxOf, overlaps, secondsOf, sumOf } from './spans.js';
import { groupBy } from '../util/group.js';
import { memberKey, memberOf } from './members.js';

/** A trouble that comes back within this time is the same incident. */
const LULL_MS = 600_000;
/** Trouble this near to an end of the window reaches it. */
const EDGE_MS = { start: 3000, end: (EPISODE_LULL_SECONDS + 2) * 1000 };
/** A container that died more than once is not out of it until it has run for this long. */
const BETWEEN_EXITS_MS = 120_000;
const MAX_SUSPECTS = 5;

const THROTTLING: Cause[] = ['limit', 'limit-bursts', 'pod-limit'];
/** These only say that it works as fast as it can. */
const FLAT_OUT: Cause[] = ['own-threads', 'single-thread'];

export type PlacedFinding = FindingRow & { node: string; window: Span };

/** What the parts of one incident have in common. */
export interface Origin {
  /** Every kind of throttling is `limit`. */
  cause: Cause;
  /** The neighbour, or the workload whose own trouble it is. With neither, it is the `node`'s. */
  member?: Member;
  node?: string;
}

/** An incident, with the finding that it takes its advice from. */
export interface Grouped {
  incident: Incident;
  lead: PlacedFinding;
  origin: Origin;
}

/** One episode of a finding. */
interface Part extends Episode {
  finding: PlacedFinding;
  harm: number;
  /** Its workload's key. */
  victim: string;
  /** Those of the finding that ran then, and the one that it is put down to. */
  suspects: NamedSuspect[];
  neighbour?: NamedSuspect;
}

const keyOf = (suspect: NamedSuspect): string => memberKey(memberOf(suspect));
const harmOf = (parts: Part[]): number => sumOf(parts, ({ harm }) => harm);

/** An agent before 0.3.0 gives no harm, which its figures come close to. */
function estimatedHarm(episode: Episode, { evidence }: FindingRow): number {
  const share = episode.slowdown ? 1 - 1 / episode.slowdown : evidence.affectedWaitingShare;
  return episode.harm ?? secondsOf(episode) * (share ?? 0);
}

/** Whom its summary and advice blame: the first suspect, unless work outside any pod used more than they all. */
const chiefOf = ({ cause, suspects, evidence }: FindingRow): NamedSuspect | undefined =>
  cause === 'contention' && sumOf(suspects, ({ cores }) => cores) >= (evidence.unattributedCores ?? 0)
    ? suspects[0]
    : undefined;

/** A diagnosis is for the whole window, in which a container may have had several neighbours. */
function isDiagnosed({ finding, neighbour }: Part): boolean {
  const chief = chiefOf(finding);
  return (chief && keyOf(chief)) === (neighbour && keyOf(neighbour));
}

const UNDIAGNOSED = {
  summary: '',
  advice: { text: 'Its victims waited more at another time. For advice, ask about this span with --at and --since.' },
};

function partsOf(finding: PlacedFinding): Part[] {
  const { cause, window } = finding;
  const own = finding.episodes.filter((episode) => episode.cause === cause);
  const episodes: Episode[] = own.length > 0 ? own : [{ ...window, cause, harm: finding.harm }];
  // The episodes that were too many to list cost something too.
  const listed = sumOf(episodes, (episode) => estimatedHarm(episode, finding));
  const scale = finding.harm && listed > 0 ? finding.harm / listed : 1;
  return episodes.map((episode) => {
    const suspects = (cause === 'contention' ? finding.suspects : []).filter(({ start = -Infinity, end = Infinity }) =>
      overlaps({ start, end }, episode),
    );
    return {
      ...{ ...episode, finding, suspects, victim: memberKey(memberOf(finding)) },
      harm: estimatedHarm(episode, finding) * scale,
      waitedSeconds: episode.waitedSeconds && episode.waitedSeconds * scale,
      neighbour: chiefOf(finding) && suspects[0],
    };
  });
}

/**
 * On a full node everybody waits, the neighbour too, and each names another. The neighbour is the one that the most harm
 * is put down to. What it suffers itself meanwhile is part of that incident, and is left out.
 */
function settled(onNode: Part[]): Part[] {
  const accusers = groupBy(
    onNode.filter(({ neighbour, victim }) => neighbour && keyOf(neighbour) !== victim),
    ({ neighbour }) => neighbour && keyOf(neighbour),
  );
  const against = (key: string, span: Span): Part[] => (accusers.get(key) ?? []).filter((one) => overlaps(one, span));
  const suspected = groupBy(
    onNode.flatMap((part) => part.suspects.map((suspect) => ({ key: keyOf(suspect), part }))),
    ({ key }) => key,
  );
  const placed = onNode.flatMap((part) => {
    const { finding, cause, victim } = part;
    const blame = (key: string): number => harmOf(against(key, part));
    const neighbour = part.neighbour && part.suspects.toSorted((a, b) => blame(keyOf(b)) - blame(keyOf(a)))[0];
    const slowed = against(victim, part);
    const named = neighbour && keyOf(neighbour);
    const isAside =
      cause === 'contention'
        ? (named === victim && slowed.length > 0) ||
          (harmOf(slowed) > (named ? blame(named) : 0) &&
            (isBatch(finding) || slowed.some((one) => one.victim === named)))
        : FLAT_OUT.includes(cause) || (isBatch(finding) && THROTTLING.includes(cause));
    const isSuspect = suspected.get(victim)?.some((one) => one.part.victim !== victim && overlaps(one.part, part));
    return isSuspect && isAside && !isDeath(finding) ? [] : { ...part, neighbour };
  });
  // A probe's restarts belong to whoever kept the container from answering it.
  const behind = ({ victim }: Part) => placed.find((one) => one.victim === victim && one.neighbour)?.neighbour;
  return placed.map((part) =>
    part.looping && part.cause === 'contention' ? { ...part, neighbour: behind(part) } : part,
  );
}

const isDeath = ({ exits, restarts }: FindingRow): boolean => (exits ?? restarts) !== undefined;

function originOf({ cause, neighbour, finding }: Part): Origin {
  if (neighbour) return { cause: 'contention', member: memberOf(neighbour) };
  const isOfNode = finding.exits?.kind === 'node' || finding.exits?.kind === 'evicted';
  if (isOfNode || cause === 'contention' || cause === 'steal') return { cause, node: finding.node };
  return { cause: THROTTLING.includes(cause) ? 'limit' : cause, member: memberOf(finding) };
}

const originKey = ({ cause, member, node }: Origin): string =>
  member ? `${cause} of ${memberKey(member)}` : `${cause} on ${node}`;

function splitAtLulls(parts: Part[]): Part[][] {
  const runs: Part[][] = [];
  let end = -Infinity;
  for (const part of parts.toSorted((a, b) => a.start - b.start)) {
    if (part.start - end > LULL_MS) runs.push([]);
    runs.at(-1)?.push(part);
    end = Math.max(end, part.end);
  }
  return runs;
}

/** The groups of parts, the most harmed first. */
function ranked(parts: Part[], by: (part: Part) => string): [Part, ...Part[]][] {
  return [...groupBy(parts, by)]
    .map(([key, group]) => ({ key, group, harm: harmOf(group) }))
    .sort((a, b) => b.harm - a.harm || a.key.localeCompare(b.key))
    .map(({ group }) => group);
}

function rankOf(parts: [Part, ...Part[]]) {
  const [{ cause }] = ranked(parts, (part) => part.cause)[0] ?? parts;
  const [down, looping] = (['down', 'looping'] as const).map((key) => parts.some(({ finding }) => finding[key]));
  return { cause, harm: harmOf(parts), down: down || undefined, looping: looping || undefined };
}

function victimOf(parts: [Part, ...Part[]]): Victim {
  const timed = parts.filter(({ waitedSeconds, slowdown = 1 }) => waitedSeconds && slowdown > 1);
  const waited = (some: Part[]): number => sumOf(some, ({ waitedSeconds = 0 }) => waitedSeconds);
  const ran = sumOf(timed, ({ waitedSeconds = 0, slowdown = 1 }) => waitedSeconds / (slowdown - 1));
  const pods = ranked(parts, ({ finding }) => `${finding.node}/${finding.pod}`);
  return {
    ...memberOf(parts[0].finding),
    ...rankOf(parts),
    waitedSeconds: waited(parts) || undefined,
    exits: sumOf([...new Set(parts.map(({ finding }) => finding))], ({ exits }) => exits?.count ?? 0) || undefined,
    slowdown: ran > 0 ? 1 + waited(timed) / ran : undefined,
    pods: pods.map(([{ finding }]) => ({ pod: finding.pod, node: finding.node })),
  };
}

/** The neighbour, and then the others that were named, unless they are victims. */
function suspectsOf(parts: [Part, ...Part[]]): Incident['suspects'] {
  const victims = new Set(parts.map(({ victim }) => victim));
  const neighbour = parts[0].neighbour && keyOf(parts[0].neighbour);
  const named = groupBy(
    parts.flatMap(({ suspects }) => suspects),
    keyOf,
  );
  return [...named]
    .filter(([key]) => key === neighbour || !victims.has(key))
    .map(([key, all]) => ({ key, member: memberOf(all[0]), cores: maxOf(all, ({ cores }) => cores) ?? 0 }))
    .sort(
      (a, b) =>
        Number(b.key === neighbour) - Number(a.key === neighbour) || b.cores - a.cores || a.key.localeCompare(b.key),
    )
    .slice(0, MAX_SUSPECTS)
    .map(({ member, cores }) => ({ ...member, cores }));
}

const goesOn = ({ end, finding }: Part): boolean =>
  finding.exits
    ? finding.exits.down || (finding.exits.count > 1 && end >= finding.window.end - BETWEEN_EXITS_MS)
    : finding.endedAt === undefined && end >= finding.window.end - EDGE_MS.end;

/** A victim may have waited for something else before the neighbour ran. */
function startOf({ start, neighbour, suspects }: Part): number {
  const own = suspects.filter((one) => neighbour && keyOf(one) === keyOf(neighbour));
  return own.length > 0 ? Math.max(start, Math.min(...own.map((one) => one.start ?? start))) : start;
}

function incidentOf(parts: [Part, ...Part[]]): Grouped {
  const rank = rankOf(parts);
  const victims = ranked(parts, ({ victim }) => victim)
    .map(victimOf)
    .sort(byHarm);
  // Advice about a container that is still held back starts from today's resources. A probe's story has no figures.
  const fitness = (own: [Part, ...Part[]]): number => {
    const [{ finding, cause }] = own;
    const runs = finding.endedAt === undefined;
    const merits = [!finding.looping, isDiagnosed(own[0]), own.some(goesOn), cause === rank.cause, runs];
    return merits.reduce((score, merit) => 2 * score + Number(merit), 0);
  };
  const findings = ranked(parts, ({ finding }) => `${finding.node}/${finding.id}/${finding.cause}`);
  const [best] = findings.sort((a, b) => fitness(b) - fitness(a))[0] ?? parts;
  const lead = isDiagnosed(best) || best.looping ? best.finding : { ...best.finding, ...UNDIAGNOSED };
  const { namespace, pod, workload, container, node, summary, advice } = lead;
  const isOwnDoing = [...THROTTLING, ...FLAT_OUT].includes(rank.cause) && !parts.some((one) => isDeath(one.finding));
  const first = parts.reduce((a, b) => (startOf(b) < startOf(a) ? b : a));
  const isByCrowd = lead.evidence.crowdCores !== undefined && lead.suspects.length === 0;
  const incident: Incident = {
    ...rank,
    start: startOf(first),
    end: maxOf(parts, ({ end }) => end) ?? parts[0].end,
    ongoing: parts.some(goesOn),
    beganEarlier: startOf(first) <= first.finding.window.start + EDGE_MS.start || undefined,
    mention: (isOwnDoing && victims.every(isBatch)) || undefined,
    nodes: [...new Set(parts.map(({ finding }) => finding.node))].sort(),
    suspects: suspectsOf(parts),
    unattributedCores:
      first.neighbour || rank.cause !== 'contention' || isByCrowd ? undefined : lead.evidence.unattributedCores,
    ...{ victims, changes: [], example: { namespace, pod, workload, container, node }, summary, advice },
  };
  return { incident, lead, origin: originOf(parts[0]) };
}

/**
 * Waiting does no harm to a container that stays at its limit anyway. The agent works in bursts on a small request, so it
 * waits beside any busy pod: `doctor` says when that costs samples.
 */
export const matters = ({ harm, container }: { harm?: number; container?: string }, died: boolean): boolean =>
  died || (harm !== 0 && container !== AGENT_CONTAINER);

/** The worst first, and the mentions last. */
export function groupFindings(findings: readonly PlacedFinding[]): Grouped[] {
  const all = findings.filter((finding) => matters(finding, isDeath(finding))).flatMap(partsOf);
  const parts = [...groupBy(all, ({ finding }) => finding.node).values()].flatMap(settled);
  return [...groupBy(parts, (part) => originKey(originOf(part)))]
    .sort(([a], [b]) => a.localeCompare(b))
    .flatMap(([, alike]) => splitAtLulls(alike))
    .flatMap(([first, ...others]) => (first ? incidentOf([first, ...others]) : []))
    .sort(({ incident: a }, { incident: b }) => Number(!b.mention) - Number(!a.mention) || byHarm(a, b));
}
