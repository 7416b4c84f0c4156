import type { Advice } from '../../model/diagnosis.js';
import type { Doubt } from '../../model/finding.js';
import { type WeighedSlice, isNotable } from '../../model/slice.js';
import { sumOf } from '../../model/spans.js';
import { formatPercent } from '../../util/format.js';
import { mayBeThrottled } from '../quota.js';
import { crowding, sawTheWork } from '../signals.js';
import * as T from '../thresholds.js';
import { isBeyondNoise, isLarge } from '../waits.js';
import { inCores } from '../words.js';
import type { Case, Found, Rule } from './rule.js';

const DOCTOR: Advice = { text: 'Run `podcpu doctor` to see what the agent cannot read, and how to fix that.' };

function find(slice: WeighedSlice): Found | undefined {
  const { waits, cores, recentThreads } = slice;
  if (mayBeThrottled(slice) && isNotable(waits.others, cores))
    return { delay: waits.others, doubt: 'throttling-unread' };
  if (isLarge(waits.others + waits.unexplained, cores + waits.own))
    return { delay: waits.total, doubt: 'nobody-else-ran' };
  // Neighbours that give way, or that drive its threads onto one CPU, can still cost a request its deadline.
  if ((crowding(slice) ?? 0) >= T.FULL_CPUS_SHARE && isNotable(waits.total, cores))
    return { delay: waits.total, doubt: 'crowded' };
  if (isBeyondNoise(waits.total - waits.quota, cores)) return { delay: waits.total, doubt: 'unexplained' };
  if ((slice.memoryPressure ?? slice.memoryRefaults) === undefined && (slice.memoryLimitHits ?? 0) >= T.MANY_LIMIT_HITS)
    return { delay: 0, doubt: 'memory-unmeasured' };
  if (!waits.complete) return { delay: 0, doubt: 'unmeasured' };
  const mayBeOneThread = cores >= T.FULL_CORE && cores <= T.ONE_CORE_AT_MOST;
  return mayBeOneThread && !(recentThreads && sawTheWork(recentThreads, slice))
    ? { delay: 0, doubt: 'threads-unseen' }
    : undefined;
}

function chiefDoubt({ parts }: Case): Doubt {
  const lasting = (doubt?: Doubt): number => sumOf(parts, (part) => (part.doubt === doubt ? part.seconds : 0));
  return parts.map(({ doubt }) => doubt).sort((a, b) => lasting(b) - lasting(a))[0] ?? 'unmeasured';
}

/** The threads can be read, and were not then: others' took the budget, or the agent had just started. */
const wasUnread = ({ contents, all }: Case): boolean => contents !== undefined && (all.threadsReadShare ?? 0) < 0.5;

function whyUnmeasured(found: Case): string {
  const { all } = found;
  const threads = wasUnread(found)
    ? 'its threads were not read then'
    : all.threadsReadShare
      ? 'schedstat saw too little of its work'
      : undefined;
  if (all.pressure === undefined)
    return threads ? `there is no PSI, and ${threads}` : 'neither PSI nor schedstat can be read';
  const psi =
    all.fullPressure === undefined
      ? 'PSI before Linux 5.13 may miss the wait for other pods'
      : `PSI is a mean over up to ${all.cpuCount ?? 'all'} CPUs, which can hide a long wait`;
  return `${psi}, and ${threads ?? 'its threads cannot be read'}`;
}

export const unknown: Rule = {
  delay: 'none',
  find,
  summary(found) {
    const { evidence, when } = found;
    const waited = `It waited ${formatPercent(evidence.affectedWaitingShare ?? 0)} of the time ${when}`;
    const used = `It used ${inCores(evidence.affectedMeanCores ?? 0)} ${when}`;
    return {
      'throttling-unread': `${waited}, but its throttling counters cannot be read, so its limit and its neighbours cannot be told apart.`,
      'nobody-else-ran': `${waited}, but no quota that the agent can see held it, and little else ran on its CPUs.`,
      crowded: `${waited}, largely behind its own threads, while others filled its CPUs. Whether they are the reason is unknown.`,
      unexplained: `${waited}, beside idle CPUs. Whether behind its own threads or for others is unknown.`,
      'threads-unseen': `${used}, but the threads that did the work cannot be seen, so it may or may not be a single one.`,
      'memory-unmeasured': `It kept hitting its memory limit ${when}, but without PSI, what that cost is unknown.`,
      unstated: `${used}, and there was too little evidence to say whether it waited.`,
      unmeasured: `${used}, but whether it waited for a CPU is unknown: ${whyUnmeasured(found)}.`,
    }[chiefDoubt(found)];
  },
  advice(found) {
    const doubt = chiefDoubt(found);
    if (doubt === 'crowded' || doubt === 'unexplained')
      return {
        text: 'Ask with --at about a time when the node had room. If it waited much less then, limit or move the busiest neighbour.',
      };
    if (doubt === 'memory-unmeasured')
      return {
        text: 'If it is slow, try a higher memory limit. Streaming a large file looks the same, and does no harm.',
      };
    return doubt === 'unmeasured' && wasUnread(found)
      ? { text: 'Its threads are being read now. Ask again in half a minute, with --since 30s.' }
      : DOCTOR;
  },
};
