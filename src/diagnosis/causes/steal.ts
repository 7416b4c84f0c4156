import { meanOf } from '../../model/spans.js';
import { formatPercent } from '../../util/format.js';
import * as T from '../thresholds.js';
import type { Rule } from './rule.js';

export const steal: Rule = {
  delay: 'stall',
  yieldsToQuota: true,
  find: ({ cores, stealShare = 0 }) =>
    cores >= T.ACTIVE_CORES && stealShare >= T.STEAL_SHARE
      ? { delay: (cores * stealShare) / Math.max(1 - stealShare, T.MIN_RUNNING_SHARE) }
      : undefined,
  figures: (affected) => ({ share: meanOf(affected, ({ slice }) => slice.stealShare) }),
  summary: ({ all, when }) => `The hypervisor took ${formatPercent(all.share ?? 0)} of its CPUs' time ${when}.`,
  advice: () => ({ text: 'Move it to another node. On a burstable machine type, check the CPU credits.' }),
};
