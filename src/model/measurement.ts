/**
 * What was measured of one target over a span, be that a second, a minute or a week. Two measurements add up to a third,
 * so every answer is made from one sum, whichever pieces the history had.
 */
import type { Need } from './advice.js';
import { blank } from './counters.js';
import { type Figures, adderOf, bytes, fine, seconds, text, whole } from './figures.js';
import { type Doubt, EPISODE_LULL_SECONDS, type Finding } from './finding.js';
import type { Span } from './rate.js';
import type { Description } from './target.js';

const THREAD_FIGURES = {
  busiestThreadName: text('busiestThreadCores'),
  busiestThreadCores: fine('max'),
  /** Its threads that ran or wanted to. */
  runnable: fine('mean'),
  /** Of its CPU time, where its threads tell their job by name. */
  collectorShare: fine('mean'),
  compilerShare: fine('mean'),
};

export const TARGET_FIGURES = {
  /** The time that was seen. */
  seconds: seconds(),
  cpuSeconds: fine('sum'),
  /** Its busiest sample, and the 95th percentile and the median of a minute's samples. */
  peakCores: fine('max'),
  busyCores: fine('max'),
  usualCores: fine('last'),
  /** The median change from one sample to the next, scaled to the length of a quota period. */
  scatterCores: fine('mean'),
  periodsPerSample: whole('last'),
  periods: whole('sum'),
  throttledPeriods: whole('sum'),
  /** Seconds a second under any quota's hold, summed over CPUs. */
  throttled: fine('mean'),
  /** PSI `some` and `full`. */
  pressure: fine('mean'),
  fullPressure: fine('mean'),
  /** The share of the time in which it waited for a CPU, by the better of PSI and schedstat. */
  waitingShare: fine('mean'),
  /** The share of the time for which its threads' own counters tell the wait. */
  schedstatShare: fine('mean'),
  /** Thread-seconds waited for a CPU, with the bounds that the signals prove. */
  waitedSeconds: seconds(),
  minWaitedSeconds: seconds(),
  maxWaitedSeconds: seconds('all'),
  stealShare: fine('mean'),
  memoryStallShare: fine('mean'),
  ioStallShare: fine('mean'),
  memoryLimitHits: whole('sum'),
  /** The working set. */
  memoryBytes: { rule: 'last', scale: 2 ** -12 },
  /** These are described in `MemoryFigures`. */
  memoryResidentBytes: bytes('last'),
  memoryLowBytes: bytes('min'),
  memoryPeakBytes: bytes('max'),
  memoryPeakBoundBytes: bytes('max'),
  memoryLimitBytes: { rule: 'now', scale: 2 ** -12 },
  memoryGrowthRate: whole('now'),
  memoryGrowthSeconds: whole('now'),
  oomKills: whole('sum'),
  /** What the kernel enforced at the span's end. */
  quotaCores: { rule: 'now', scale: 100_000 },
  allowedCpus: whole('now'),
  /** While it was not calm: what its workload's pods on the node used and requested, and the node's busy CPUs. */
  workloadCores: fine('mean'),
  workloadRequestCores: fine('mean'),
  nodeBusyCores: fine('mean'),
  /** What other workloads used then, DaemonSets aside, and how much of that was beyond their requests. */
  neighbourCores: fine('mean'),
  neighbourExcessCores: fine('mean'),
  /** The seconds that the worst off of those waited on its CPUs, for each second that it ran. */
  neighbourWaitRatio: fine('mean'),
  ...THREAD_FIGURES,
  runtime: text(),
  threads: whole('last'),
  processes: whole('last'),
  poolName: text(),
  poolOf: text(),
  poolCount: whole('now'),
} as const;

/** Over the seconds in which one cause held. Those from `share` on are measured only for the causes that read them. */
export const CAUSE_FIGURES = {
  seconds: seconds(),
  /** How many slices those were. Absent in minutes of format 1, which have none of the figures after `harm`. */
  slices: whole('sum'),
  cpuSeconds: fine('sum'),
  /** Thread-seconds waited for this cause. */
  waitedSeconds: seconds(),
  /** Seconds of progress that it lost to this cause: see `Ranked`. */
  harm: seconds(),
  /** Thread-seconds waited for this and for a CPU, and what the signals prove of the latter. */
  allWaitedSeconds: seconds('all'),
  minWaitedSeconds: seconds(),
  schedstatShare: fine('mean'),
  waitingShare: fine('mean'),
  pressure: fine('mean'),
  fullPressure: fine('mean'),
  throttledPeriods: whole('sum'),
  /** The quota that held it, or else its own. */
  quotaCores: { rule: 'last', scale: 100_000 },
  cpuCount: whole('last'),
  threadsReadShare: fine('mean'),
  ...THREAD_FIGURES,

  /** Of the time, what was stalled or stolen. */
  share: fine('mean'),
  limitHits: fine('mean'),
  idleCpus: fine('mean'),
  fullThreadShare: fine('mean'),
  takesTurnsShare: fine('mean'),
  activeThreads: fine('mean'),
  busiestMeanCores: fine('mean'),
  /** The target whose quota it was. */
  quotaOwner: text(),
  /** The CPUs that it keeps busy when it is let run. */
  widthCores: fine('mean'),
  /** 1 if it stayed at the quota for long enough that work piled up. */
  backlog: whole('max'),
  /** In the throttled seconds and those next to them: its usage, and the share of periods that were throttled. */
  aroundCores: fine('mean'),
  aroundThrottledShare: fine('mean'),
  /** Of what others used of its CPUs, the share of host services and interrupts. And the cores of the latter. */
  hostShare: fine('mean'),
  interruptCores: fine('mean'),
  /** What all pods requested, and beside a runaway its share of what the rest of them used. */
  requestedCores: fine('last'),
  claimShare: fine('mean'),
  /** Its median usage before it first had to wait. */
  calmCores: fine('first'),
  /** What ran on its CPUs that no pod or host service accounts for. */
  unattributedCores: fine('mean'),
  /** What ran there of the workloads whose pods were all too small to be rivals. */
  crowdCores: fine('mean'),
} as const;

export const RUN_FIGURES = { seconds: seconds(), cpuSeconds: fine('sum'), waitedSeconds: seconds(), harm: seconds() };

/** Seconds of one cause with no long lull among them. */
export type Run = Span & Required<Figures<typeof RUN_FIGURES>>;

/** A pod, standalone container or host service that ran while the container waited. */
export interface Rival {
  description: Description;
  /** CPU-seconds: of its parts that share a CPU with the container, and what of those fell on such CPUs. */
  cpuSeconds: number;
  nearSeconds: number;
}

export interface CauseSums extends Span, Figures<typeof CAUSE_FIGURES> {
  cause: Finding['cause'];
  doubt?: Doubt;
  /** These seconds were too scattered to form an episode. */
  brief: boolean;
  seconds: number;
  cpuSeconds: number;
  waitedSeconds: number;
  harm: number;
  /** Oldest first. */
  runs: Run[];
  /** How many of the least harmful have been dropped from them, to save memory. */
  droppedRuns?: number;
  rivals: Rival[];
}

export interface Measurement extends Span, Figures<typeof TARGET_FIGURES> {
  seconds: number;
  /** When it was seen to end. */
  endedAt?: number;
  /** One for each cause, doubt, quota and kind of second. */
  causes: CauseSums[];
  /** Only an hour has these, and a minute of format 1. They spare `size` working them out for each minute. */
  needs?: Need[];
}

const BLANK = blank(['start', 'end', 'endedAt', 'causes', 'needs', ...Object.keys(TARGET_FIGURES)]);

export const emptyMeasurement = ({ start, end }: Span): Measurement => ({
  ...BLANK,
  start,
  end,
  seconds: 0,
  causes: [],
});

const addTargetFigures = adderOf(TARGET_FIGURES);
const addCauseFigures = adderOf(CAUSE_FIGURES);
const addRunFigures = adderOf(RUN_FIGURES);

/** More rivals than this are never named. */
const MAX_RIVALS = 16;

export function widen(sum: Span, { start, end }: Span): void {
  sum.start = Math.min(sum.start, start);
  sum.end = Math.max(sum.end, end);
}

/** Adds a run to those before it. */
export function addRun(runs: Run[], run: Run): void {
  const last = runs.at(-1);
  if (!last || run.end < last.start || run.start - last.end > EPISODE_LULL_SECONDS * 1000) runs.push({ ...run });
  else {
    addRunFigures(last, run);
    widen(last, run);
  }
}

export function addCause(sum: CauseSums, more: CauseSums): void {
  addCauseFigures(sum, more);
  widen(sum, more);
  for (const run of more.runs) addRun(sum.runs, run);
  for (const rival of more.rivals) {
    const known = sum.rivals.find(({ description }) => description.target.id === rival.description.target.id);
    if (!known) sum.rivals.push({ ...rival });
    else {
      known.cpuSeconds += rival.cpuSeconds;
      known.nearSeconds += rival.nearSeconds;
    }
  }
  if (sum.rivals.length > MAX_RIVALS * 2) sum.rivals.sort((a, b) => b.nearSeconds - a.nearSeconds).splice(MAX_RIVALS);
}

const BLANK_CAUSE = blank(['start', 'end', 'cause', 'doubt', 'brief', 'runs', 'rivals', ...Object.keys(CAUSE_FIGURES)]);

export function emptyCause({
  start,
  end,
  cause,
  doubt,
  brief,
}: Pick<CauseSums, keyof Span | 'cause' | 'doubt' | 'brief'>) {
  const sums: CauseSums = {
    ...BLANK_CAUSE,
    start,
    end,
    cause,
    doubt,
    brief,
    seconds: 0,
    cpuSeconds: 0,
    waitedSeconds: 0,
    harm: 0,
    runs: [],
    rivals: [],
  };
  return sums;
}

/** The sum of several, of one container and in any order. The quota and the doubt are those of the latest. */
export function sumOfCauses(parts: readonly CauseSums[]): CauseSums | undefined {
  const last = parts.reduce<CauseSums | undefined>((a, b) => (a && a.end > b.end ? a : b), undefined);
  if (!last || parts.length === 1) return last;
  const sum = emptyCause(last);
  for (const part of parts.toSorted((a, b) => a.start - b.start)) addCause(sum, { ...part, runs: [] });
  for (const run of parts.flatMap(({ runs }) => runs).sort((a, b) => a.start - b.start)) addRun(sum.runs, run);
  const droppedRuns = parts.reduce((count, part) => count + (part.droppedRuns ?? 0), 0);
  return Object.assign(sum, { droppedRuns, quotaCores: last.quotaCores, quotaOwner: last.quotaOwner });
}

const isAlike = (a: CauseSums, b: CauseSums): boolean =>
  a.cause === b.cause &&
  a.doubt === b.doubt &&
  a.brief === b.brief &&
  a.quotaOwner === b.quotaOwner &&
  Math.abs((a.quotaCores ?? -1) - (b.quotaCores ?? -1)) < 1e-4;

/** Adds a later measurement of the same target to `sum`. */
export function add(sum: Measurement, more: Measurement): void {
  const usedBefore = sum.causes.some(({ cause }) => cause === 'contention') ? undefined : sum.usualCores;
  for (const part of more.causes) {
    let known = sum.causes.find((one) => isAlike(one, part));
    if (!known) sum.causes.push((known = emptyCause(part)));
    // Waiting that begins with a span has its calm before it in the span before.
    const calmCores = known.calmCores ?? (known.seconds > 0 ? undefined : (part.calmCores ?? usedBefore));
    addCause(known, part);
    if (part.cause === 'contention') known.calmCores = calmCores;
  }
  addTargetFigures(sum, more);
  widen(sum, more);
  sum.endedAt = more.endedAt;
}

export const meanCoresOf = ({ cpuSeconds, seconds }: { cpuSeconds?: number; seconds: number }): number | undefined =>
  cpuSeconds === undefined || !(seconds > 0) ? undefined : cpuSeconds / seconds;

/** A target's measurement, with what it was at the span's end. */
export interface TargetSums {
  description: Description;
  sums: Measurement;
}
