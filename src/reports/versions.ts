import { workloadOf } from '../advice/needs.js';
import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import { isOomKill, isRestarted } from '../model/exit.js';
import { recordKey } from '../model/exit-record.js';
import { startupEndOf } from '../model/finding.js';
import type { Measurement } from '../model/measurement.js';
import type { Piece } from '../model/node-measurement.js';
import type { Span } from '../model/rate.js';
import { ratio, sumOf } from '../model/spans.js';
import type { Target, Wanted } from '../model/target.js';
import { VersionList, type VersionSums, type VersionsReply, versionKey } from '../model/versions.js';
import { DAY_MS } from '../util/duration.js';
import { resourcesIn } from './pod-events.js';

const namesOf = (target: Target) => ({
  namespace: target.pod?.namespace,
  workload: workloadOf(target),
  container: target.name,
  image: target.container?.image,
});

function steadySums({
  seconds,
  cpuSeconds,
  waitedSeconds,
  causes,
  periods,
  throttledPeriods,
}: Measurement): VersionSums {
  const stalls = causes.filter(({ cause }) => cause === 'memory' || cause === 'io' || cause === 'steal');
  return {
    ...{ seconds, cpuSeconds, throttledPeriodShare: ratio(throttledPeriods, periods) },
    waitedSeconds: waitedSeconds === undefined ? undefined : waitedSeconds + sumOf(stalls, (one) => one.waitedSeconds),
  };
}

/** The versions of the `wanted` containers. */
export async function versionsReport(
  history: History,
  span: Span,
  wanted: Wanted,
): Promise<Omit<VersionsReply, 'node'> | undefined> {
  const list = new VersionList();
  /** The last version of each instance that runs. */
  const versions = new Map<string, string>();
  const counted = new Set<string>();

  function addPiece({ targets, exits = [] }: Piece): void {
    for (const { sums, description } of targets) {
      const { target } = description;
      // The quota of a standalone container that has ended can no longer be read.
      if (sums.seconds === 0 || (!target.pod && sums.endedAt !== undefined)) continue;
      const version = { ...namesOf(target), resources: resourcesIn(target, sums.quotaCores) };
      const before = versions.get(target.id);
      versions.set(target.id, versionKey(version));
      const inPlace = before !== undefined && before !== versionKey(version);
      // The minute of a resize belongs to neither version.
      const isSteady = !inPlace && sums.start >= startupEndOf(target);
      const life = { lifeSeconds: sums.seconds, memoryPeakBytes: sums.memoryPeakBytes, restarts: 0, oomKills: 0 };
      const start = before === undefined ? (target.startedAt ?? sums.start) : sums.start;
      list.add({ ...version, start, end: sums.end, inPlace, sums: { ...life, ...(isSteady && steadySums(sums)) } });
    }
    for (const record of exits) {
      const { description, exit } = record;
      const [restarts, oomKills] = [Number(isRestarted(exit)), Number(isOomKill(exit))];
      if (restarts + oomKills === 0 || exit.endedAt < span.start || counted.has(recordKey(record))) continue;
      counted.add(recordKey(record));
      const { target, settings } = description;
      const resources = resourcesIn(target, settings.at(-1)?.quotaCores);
      const life = { start: exit.startedAt ?? exit.endedAt, end: exit.endedAt };
      list.add({ ...namesOf(target), resources, ...life, sums: { restarts, oomKills, deaths: 1 } });
    }
  }

  const coverage = await addUp(history, span, {
    ...{ wanted, hours: span.end - span.start > DAY_MS, detail: 'causes', onPiece: addPiece },
    onTotals: ({ description }) => versions.delete(description.target.id),
  });
  if (!coverage) return undefined;
  const { window, summarized, gaps } = coverage;
  return { window, summarized, gaps, versions: list.rows };
}
