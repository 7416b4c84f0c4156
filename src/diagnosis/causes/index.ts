import type { Finding } from '../../model/finding.js';
import { contention } from './contention.js';
import { io } from './io.js';
import { limitBursts } from './limit-bursts.js';
import { limit } from './limit.js';
import { memory } from './memory.js';
import { ownThreads } from './own-threads.js';
import { podLimit } from './pod-limit.js';
import { singleThread } from './single-thread.js';
import { steal } from './steal.js';
import { unknown } from './unknown.js';
import type { Rule } from './rule.js';

/** Those with no delay come last, and only the first of them that finds something counts. */
export const RULES: Record<Finding['cause'], Rule> = {
  contention,
  'limit-bursts': limitBursts,
  limit,
  steal,
  memory,
  io,
  'own-threads': ownThreads,
  'pod-limit': podLimit,
  'single-thread': singleThread,
  unknown,
};
