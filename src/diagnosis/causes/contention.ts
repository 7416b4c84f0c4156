import { raiseRequest } from '../../advice/advice.js';
import { suspectName } from '../../model/diagnosis.js';
import { startupEndOf } from '../../model/finding.js';
import { isNotable } from '../../model/slice.js';
import { during, quantile, ratio, spanOf, sumOf } from '../../model/spans.js';
import { type NodeWindow, type TargetWindow, usageIn } from '../../model/window.js';
import { mayBeThrottled } from '../quota.js';
import * as T from '../thresholds.js';
import { inCores } from '../words.js';
import type { Case, Rule } from './rule.js';

function rivals({ suspect, evidence: { unattributedCores }, node }: Case): string {
  if (suspect) return `${suspectName(suspect)} used ${inCores(suspect.cores)}`;
  const who = node.seesNeighbours ? 'work outside any pod or host service' : 'others, which cannot be seen from here,';
  return unattributedCores ? `${who} used ${inCores(unattributedCores)}` : `${who} ran on its CPUs`;
}

/** Idle pods count, so it errs on the heavy side. */
function rivalWeightOf({ target }: TargetWindow, { targets }: NodeWindow): number | undefined {
  const pods = targets.filter((one) => one.target.kind === 'pod' && one.whole);
  const others = pods.filter((one) => one.target.pod?.uid !== target.pod?.uid);
  if (others.length === 0) return undefined;
  const siblings = (target.pod?.resources.cpuRequest ?? 0) - (target.container?.current.cpuRequest ?? 0);
  const requested = Math.max(0, siblings) + sumOf(others, (one) => one.target.pod?.resources.cpuRequest ?? 0);
  return ratio(
    requested,
    sumOf(pods, ({ whole }) => whole?.cores ?? 0),
  );
}

/** Start-up says nothing of later demand. */
function calmCoresOf(container: TargetWindow, end: number): number | undefined {
  const calm = during(usageIn(container), { start: startupEndOf(container.target), end });
  return calm.length < T.MIN_SAMPLES ? undefined : quantile(Float64Array.from(calm, ({ cores }) => cores).sort(), 0.5);
}

export const contention: Rule = {
  delay: 'queue',
  yieldsToQuota: true,
  find: (slice) =>
    !mayBeThrottled(slice) && isNotable(slice.waits.others, slice.cores + slice.waits.own)
      ? { delay: slice.waits.others }
      : undefined,
  figures: (affected, { container, node }) => ({
    rivalWeight: rivalWeightOf(container, node),
    calmCores: calmCoresOf(container, spanOf(affected).start),
  }),
  summary: (found) => `Short of CPU ${found.when}, while ${rivals(found)}.`,
  advice: raiseRequest,
};
