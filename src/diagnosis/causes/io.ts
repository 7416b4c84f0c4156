import { clampShare, meanOf } from '../../model/spans.js';
import { formatPercent } from '../../util/format.js';
import * as T from '../thresholds.js';
import { memoryStall, stallDelay } from './memory.js';
import type { Rule } from './rule.js';

export const io: Rule = {
  delay: 'stall',
  find(slice) {
    const delay = stallDelay(clampShare(slice.ioPressure ?? 0) - memoryStall(slice), slice, T.IO_STALL);
    return delay === undefined ? undefined : { delay };
  },
  figures: (affected) => ({ share: clampShare(meanOf(affected, ({ slice }) => slice.ioPressure) ?? 0) }),
  summary: ({ all, when }) => `Waiting for a disk ${when}, ${formatPercent(all.share ?? 0)} of that time.`,
  advice: () => ({
    text: "This can be normal for a database. If it is not, check the volume's latency and its IOPS limit, and how often it syncs. More CPU would not help.",
  }),
};
