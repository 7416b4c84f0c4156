import { raiseLimit } from '../../advice/advice.js';
import { ownLimit } from '../words.js';
import { type Rule, heldBy } from './rule.js';
import { throttlingFigures } from './throttling.js';

export const limit: Rule = {
  delay: 'queue',
  find: heldBy('limit'),
  figures: throttlingFigures,
  summary: ({ all, when }) => `Held at ${ownLimit(all)} ${when}.`,
  advice: raiseLimit,
};
