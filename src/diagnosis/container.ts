import { restrainItself } from '../advice/advice.js';
import type { Diagnosis } from '../model/diagnosis.js';
import { type TargetSums, sumOfCauses } from '../model/measurement.js';
import { leakOf } from '../model/memory-trend.js';
import type { NodeMeasurement } from '../model/node-measurement.js';
import { RULES } from './causes/index.js';
import type { Case } from './causes/rule.js';
import { collectorIsBusy, contentsOf, contentsSentences } from './contents.js';
import { evidenceOf } from './evidence.js';
import { leakSentence } from './exits/words.js';
import { causeOnly, costSentence, startupSentence, untroubled } from './summary.js';
import { chiefSuspect, suspectsOf } from './suspects.js';
import { type Totals, episodesOf, verdictOf } from './verdict.js';
import { duration } from './words.js';

/** What else was measured over the container's window. */
export interface Surroundings {
  node: NodeMeasurement;
  /** By id: its pod, the quotas above it, and its rivals. */
  others: ReadonlyMap<string, TargetSums>;
}

/** A diagnosis without its words, which cost more than all the rest. */
export function assess(totals: Totals, others: Surroundings['others'], verdict = verdictOf(totals)): Diagnosis {
  const { description, sums } = totals;
  const { cause, harm, troubles } = verdict;
  const [main, ...lesser] = troubles;
  const contention = troubles.find(({ all }) => all.cause === 'contention')?.all;
  const suspects = contention ? suspectsOf(totals, contention, others) : [];
  const above = others.get(main?.all.quotaOwner ?? '');
  const evidence = evidenceOf(totals, verdict, above?.description.target);
  const episodes = episodesOf(verdict, description.target);
  const contents = contentsOf(sums, main?.all);
  const alsoSeen = lesser.map(({ all }) => all.cause).filter((one) => one !== 'unknown');
  const leak = sums.endedAt === undefined ? leakOf(sums) : undefined;
  return { cause, harm, leak, evidence, episodes, alsoSeen, suspects, contents, summary: '', advice: { text: '' } };
}

/** Why a container was slow over a window, the evidence, and what to change. */
export function diagnose(totals: Totals, { node, others }: Surroundings): Diagnosis {
  const { description, sums } = totals;
  const verdict = verdictOf(totals);
  const { cause, troubles } = verdict;
  const [main] = troubles;
  const contention = troubles.find(({ all }) => all.cause === 'contention')?.all;
  const above = others.get(main?.all.quotaOwner ?? '');
  const known = assess(totals, others, verdict);
  const { leak, evidence, episodes, suspects, contents } = known;
  const inside = [...contentsSentences(contents, main?.all.quotaCores), ...(leak ? [leakSentence(leak)] : [])];
  const restraint = main || cause === 'healthy' ? restrainItself({ description, sums, node }) : undefined;
  if (!main) {
    const { summary, advice } = untroubled(totals, evidence);
    return { ...known, summary: [summary, ...inside].join(' '), advice: restraint ?? advice };
  }

  const { all, parts } = main;
  const rule = RULES[all.cause];
  const [held, seen] = [duration(Math.min(all.seconds, sums.seconds)), duration(sums.seconds)];
  const suspect = chiefSuspect(suspects, contention?.unattributedCores);
  const found: Case = {
    ...{ description, sums, node, all, parts, evidence, contents, above },
    latest:
      sumOfCauses(parts.filter((part) => part.quotaCores === all.quotaCores && part.quotaOwner === all.quotaOwner)) ??
      all,
    suspect,
    suspectEndedAt: others.get(suspect?.id ?? '')?.sums.endedAt,
    contended: contention,
    bursts: troubles.find(({ all }) => all.cause === 'limit-bursts')?.all,
    when: held === seen ? `for all of ${seen}` : `for ${held} of ${seen}`,
  };
  const { summary, advice } = all.slices
    ? { summary: rule.summary(found), advice: (rule.delay !== 'stall' && restraint) || rule.advice(found) }
    : causeOnly(found);
  const cost = rule.delay === 'none' ? [] : costSentence(evidence, all, rule.delay === 'stall');
  const startup = startupSentence(
    episodes.filter((one) => one.cause === cause),
    totals,
  );
  const heap = `Check its heap first${contents?.runtime === 'jvm' ? ' (-XX:MaxRAMPercentage, -Xmx)' : ''}: one that is nearly full keeps the collector busy.`;
  return {
    ...known,
    summary: [...cost, summary, ...startup, ...inside].join(' '),
    advice: collectorIsBusy(contents) && cause !== 'unknown' ? { ...advice, text: `${heap} ${advice.text}` } : advice,
  };
}
