import { type Incident, type IncidentChange, JUST_BEFORE_MS, type PodEvent, isBatch } from '../../model/incident.js';
import { groupBy } from '../../util/group.js';
import { memberKey, memberOf } from '../../model/members.js';

/** The clocks of two nodes differ, and a trouble's first second may be dated before its cause. */
const SLACK_MS = 5000;

/** Gives what changed in an incident's suspects and victims just before it began: of each kind, the last change. */
export function changeFinder(events: readonly PodEvent[]): (incident: Incident) => IncidentChange[] {
  const byMember = groupBy(
    events.toSorted((a, b) => a.at - b.at),
    (event) => memberKey(memberOf(event)),
  );
  return ({ start, suspects, victims }) =>
    [...new Set([...suspects, ...victims].map(memberKey))]
      .flatMap((key) => {
        const all = byMember.get(key) ?? [];
        const near = all.filter(({ at }) => at >= start - JUST_BEFORE_MS && at <= start + SLACK_MS);
        const [started, resized] = ['start', 'resize'].map((kind) => near.findLast((event) => event.kind === kind));
        const changes: IncidentChange[] = [];
        if (resized)
          changes.push({ ...memberOf(resized), kind: 'resize', at: resized.at, from: resized.from, to: resized.to });
        if (!started) return changes;
        // A new pod is a rollout only if one of another revision is known to have made way.
        const replaces = all.some(
          ({ kind, revision, at }) =>
            kind === 'end' && revision !== started.revision && Math.abs(at - started.at) <= JUST_BEFORE_MS,
        );
        const first = near.find(({ kind, revision }) => kind === 'start' && revision === started.revision) ?? started;
        const isRollout = replaces && !isBatch(started);
        const { at } = isRollout ? first : started;
        return changes.concat({ ...memberOf(started), kind: isRollout ? 'rollout' : 'start', at });
      })
      .sort((a, b) => a.at - b.at);
}
