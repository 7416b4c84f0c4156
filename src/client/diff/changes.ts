import type { WorkloadChange } from '../../model/diff.js';
import { type Version, VersionList, type VersionRow, versionKey } from '../../model/versions.js';
import { groupBy } from '../../util/group.js';

/** A pod's containers start one after another. */
const TOGETHER_MS = 30_000;

const versionOf = ({ image, revision, resources }: Version): Version => ({ image, revision, resources });

/** The changes of one workload, oldest first. An old replica that starts during a rollout is no change back. */
export function changesIn(rows: readonly VersionRow[]): WorkloadChange[] {
  const joined = new VersionList();
  for (const row of rows.toSorted((a, b) => a.start - b.start)) joined.add(row);
  const steps = [...groupBy(joined.rows, ({ container }) => container).values()].flatMap((own) =>
    own.flatMap((to, at) => {
      const from = own[at - 1];
      return from && versionKey(from) !== versionKey(to) ? { from, to } : [];
    }),
  );
  const changes: WorkloadChange[] = [];
  for (const { from, to } of steps.sort((a, b) => a.to.start - b.to.start)) {
    const { container, start: at, inPlace } = to;
    const [last, change] = [changes.at(-1), { container, from: versionOf(from), to: versionOf(to) }];
    const isSame = last && at - last.at <= TOGETHER_MS && last.containers.every((one) => one.container !== container);
    if (isSame) last.containers.push(change);
    else changes.push({ at, inPlace: inPlace || undefined, containers: [change] });
  }
  return changes;
}
