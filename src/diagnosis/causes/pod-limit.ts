import { raiseLimitAbove } from '../../advice/advice.js';
import { quantity } from '../../util/quantity.js';
import { type Case, type Rule, heldBy } from './rule.js';
import { throttlingFigures } from './throttling.js';

function quotaAbove({ above, evidence: { ancestorLimitCores, ancestorCgroup } }: Case): string {
  const owner = above?.description.target;
  if (!owner) return 'the quota of its pod or another cgroup above it';
  const size = ancestorLimitCores === undefined ? '' : `${quantity(ancestorLimitCores)} `;
  return owner.kind === 'pod'
    ? `its pod's ${size}CPU limit`
    : `the ${size}CPU quota of ${ancestorCgroup ?? owner.name}`;
}

export const podLimit: Rule = {
  delay: 'queue',
  find: heldBy('pod-limit'),
  figures: throttlingFigures,
  summary: (found) => `Held by ${quotaAbove(found)} ${found.when}.`,
  advice: raiseLimitAbove,
};
