import { type ContainerDiff, DIFF_VERDICTS, type Side, type WorkloadChange } from '../../model/diff.js';
import type { Span } from '../../model/rate.js';
import { maxOf, ratio, secondsOf } from '../../model/spans.js';
import { type VersionRow, type VersionSums, addVersionSums, slowdownIn, versionKey } from '../../model/versions.js';
import { DAY_MS, formatDuration } from '../../util/duration.js';
import { UserError } from '../../util/errors.js';
import { plural } from '../../util/text.js';
import type { Client } from '../client.js';
import { type VersionSource, agentVersions } from '../diff/agents.js';
import { changesIn } from '../diff/changes.js';
import { judge } from '../diff/verdict.js';
import type { Failure } from '../fan-out.js';
import { namespaceOf } from '../fleet.js';
import type { Reference } from '../selection.js';

const MINUTE_MS = 60_000;
/** A change this near to `at` is the one that is meant. */
const NEAR_MS = 10 * MINUTE_MS;
/** How long a side is around a time, and at most and at least around a change. */
const SIDE_MS = { around: 15 * MINUTE_MS, most: 60 * MINUTE_MS, least: 5 * MINUTE_MS };

/** It is that of the container that decides, and the rest follow. */
export interface DiffResult extends ContainerDiff {
  namespace?: string;
  workload: string;
  /** It lists no container where a time was compared around, and is `null` where there was nothing to compare. */
  change: WorkloadChange | null;
  otherContainers: ContainerDiff[];
  unanswered: Failure[];
}

interface Question {
  reference: Reference;
  container?: string;
  at?: number;
  /** How far back to look for a change, or with `at` how long each side is. */
  since?: number;
  /** Read this in place of the agents. */
  prometheus?: { url: URL; headers: Record<string, string>; labels: Record<string, string>; timeoutMs: number };
}

function sumsOf(rows: VersionRow[]): VersionSums {
  const sums: VersionSums = {};
  for (const row of rows) addVersionSums(sums, row.sums);
  return sums;
}

function sideOf(span: Span, rows: VersionRow[]): Side {
  const { seconds = 0, cpuSeconds, waitedSeconds, lifeSeconds, ...sums } = sumsOf(rows);
  const start = rows.length > 0 ? Math.max(span.start, Math.min(...rows.map((row) => row.start))) : span.start;
  const end = Math.max(start, Math.min(span.end, maxOf(rows, (row) => row.end) ?? span.end));
  const { throttledPeriodShare, memoryPeakBytes, restarts, oomKills } = sums;
  return {
    ...{ start, end, seconds, throttledPeriodShare, memoryPeakBytes, restarts, oomKills },
    replicas: ratio(lifeSeconds, secondsOf({ start, end })),
    meanCores: ratio(cpuSeconds, seconds),
    waiting: ratio(waitedSeconds, seconds),
    slowdown: slowdownIn({ waitedSeconds, cpuSeconds }),
  };
}

function chosen(changes: WorkloadChange[], at?: number): WorkloadChange | undefined {
  if (at === undefined) return changes.at(-1);
  const [nearest] = changes.toSorted((a, b) => Math.abs(a.at - at) - Math.abs(b.at - at));
  return nearest && Math.abs(nearest.at - at) <= NEAR_MS ? nearest : { at, containers: [] };
}

/** Neither side reaches past another change, and both are as long, so that they are alike in all else. */
function sidesOf(change: WorkloadChange, changes: WorkloadChange[], now: number, sideMs: number): [Span, Span] {
  const { at, inPlace } = change;
  const earlier = changes.findLast((one) => one.at < at)?.at ?? -Infinity;
  const later = changes.find((one) => one.at > at)?.at ?? Infinity;
  const end = Math.max(at, Math.min(now, later, at + sideMs));
  const start = Math.max(earlier, at - Math.min(sideMs, Math.max(end - at, SIDE_MS.least)));
  return [
    { start, end: at },
    { start: Math.min(end, inPlace ? at + MINUTE_MS : at), end },
  ];
}

async function compared(source: VersionSource, change: WorkloadChange, spans: [Span, Span], names: string[]) {
  const rowsIn = async ({ start, end }: Span) =>
    end - start < 1000 ? [] : (await source.read({ since: Math.floor(end - start), to: Math.floor(end) })).rows;
  const [earlier, later] = [await rowsIn(spans[0]), await rowsIn(spans[1])];
  return names.map((container): ContainerDiff => {
    // During a rollout both versions run.
    const own = change.containers.find((one) => one.container === container);
    const of = (rows: VersionRow[], side: 'from' | 'to') =>
      rows.filter((row) => row.container === container && (!own || versionKey(row) === versionKey(own[side])));
    const [before, after] = [of(earlier, 'from'), of(later, 'to')];
    const verdict = judge(sumsOf(before), sumsOf(after));
    return { container, ...verdict, before: sideOf(spans[0], before), after: sideOf(spans[1], after) };
  });
}

/** An init container, or one that was added or removed, cannot be compared, and does not make the whole unknown. */
const weightOf = ({ verdict, before, after }: ContainerDiff): number =>
  verdict === 'unknown' && before.seconds * after.seconds === 0 && !before.restarts && !after.restarts
    ? DIFF_VERDICTS.length
    : DIFF_VERDICTS.indexOf(verdict);

async function sourceOf(client: Client, { reference, container, prometheus }: Question): Promise<VersionSource> {
  if (!prometheus) return agentVersions(client, reference, container);
  const { url, headers, labels, timeoutMs } = prometheus;
  // undici is slow to load.
  const [{ Prometheus }, { exportedVersions }] = [
    await import('../prometheus.js'),
    await import('../diff/prometheus.js'),
  ];
  const namespace = namespaceOf(client.fleet, reference);
  return exportedVersions(new Prometheus(url, headers, timeoutMs), { ...reference, namespace }, { container, labels });
}

/** Whether a workload's last change, or whatever happened at a time, helped it. */
export async function diff(client: Client, question: Question): Promise<DiffResult> {
  const { reference, at, since } = question;
  const source = await sourceOf(client, question);
  const sideMs = at === undefined ? SIDE_MS.most : (since ?? SIDE_MS.around);
  const searched =
    at === undefined ? { since: since ?? DAY_MS } : { since: 2 * (sideMs + NEAR_MS), to: at + sideMs + NEAR_MS };
  const { rows, end: now } = await source.read(searched);
  const found = [...new Set(rows.map(({ namespace, workload }) => [workload, namespace].filter(Boolean).join(' in ')))];
  if (found.length > 1) throw new UserError(`there are ${found.join(' and ')}: choose with -n, or as in deploy/NAME`);
  if (!rows[0]) {
    const when = at === undefined ? `in the last ${formatDuration(searched.since)}` : 'around that time';
    const unanswered = source.unanswered();
    const silent = unanswered[0]
      ? ` (${plural(unanswered.length, 'agent')} did not answer: ${unanswered[0].error})`
      : '';
    throw new UserError(`there is no history of "${reference.name}" ${when}${silent}: check its name, -n and -c`);
  }
  const { namespace, workload, container } = rows[0];
  const changes = changesIn(rows);
  const change = chosen(changes, at);
  const names = [...new Set(rows.map((row) => row.container))].sort();
  const diffs = change ? await compared(source, change, sidesOf(change, changes, now, sideMs), names) : [];
  const none = { start: now, end: now, seconds: 0 };
  const reason =
    'No change of its image or resources is in the history. Name a time with --at, or try a longer --since.';
  const [first = { container, verdict: 'unknown' as const, reason, before: none, after: none }, ...otherContainers] =
    diffs.sort((a, b) => weightOf(a) - weightOf(b) || (b.after.meanCores ?? 0) - (a.after.meanCores ?? 0));
  return { namespace, workload, change: change ?? null, ...first, otherContainers, unanswered: source.unanswered() };
}
