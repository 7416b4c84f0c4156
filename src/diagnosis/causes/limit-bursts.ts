import { raiseLimit } from '../../advice/advice.js';
import { mayBeThrottled } from '../quota.js';
import { isLarge } from '../waits.js';
import { inCores, ownLimit } from '../words.js';
import { type Rule, heldBy } from './rule.js';
import { throttlingFigures } from './throttling.js';

export const limitBursts: Rule = {
  delay: 'queue',
  find(slice) {
    const { hold, waits, cores } = slice;
    // Without the counters: it waited, has a limit, and nobody else had its CPUs.
    if (!hold && mayBeThrottled(slice) && isLarge(waits.unexplained, cores)) return { delay: waits.unexplained };
    return heldBy('limit-bursts')(slice);
  },
  figures: throttlingFigures,
  summary: ({ all, evidence, when }) =>
    `Bursts hit ${ownLimit(all)} ${when}, though it averages ${inCores(evidence.meanCores ?? 0)}.`,
  advice: raiseLimit,
};
