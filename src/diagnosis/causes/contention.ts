import { raiseRequest } from '../../advice/advice.js';
import { suspectName } from '../../model/diagnosis.js';
import { startupEndOf } from '../../model/finding.js';
import { isNotable } from '../../model/slice.js';
import { during, quantile, spanOf } from '../../model/spans.js';
import { type TargetWindow, usageIn } from '../../model/window.js';
import { claimOf } from '../loads.js';
import { mayBeThrottled } from '../quota.js';
import * as T from '../thresholds.js';
import { inCores } from '../words.js';
import type { Case, Rule } from './rule.js';

function rivals({ suspect, all: { unattributedCores = 0, interruptCores = 0 }, evidence, node }: Case): string {
  if (!suspect && evidence.crowdCores) return 'many neighbours filled its CPUs, none with a large share';
  if (interruptCores > Math.max(suspect?.cores ?? 0, unattributedCores - interruptCores))
    return `interrupts and softirqs used ${inCores(interruptCores)}`;
  if (suspect) return `${suspectName(suspect)} used ${inCores(suspect.cores)}`;
  const who = node.seesNeighbours ? 'work outside any pod or host service' : 'others, which cannot be seen from here,';
  return unattributedCores ? `${who} used ${inCores(unattributedCores)}` : `${who} ran on its CPUs`;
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
    ...claimOf(container, node),
    calmCores: calmCoresOf(container, spanOf(affected).start),
  }),
  summary: (found) => `Short of CPU ${found.when}, while ${rivals(found)}.`,
  advice: raiseRequest,
};
