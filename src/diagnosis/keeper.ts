import { FindingLog } from '../history/finding-log.js';
import type { NodeSeries, TargetSeries } from '../history/series.js';
import { type SampledWindow, SeriesWindow, windowOf } from '../history/window.js';
import { intervalBetween } from '../model/rate.js';
import { PATIENCE_STEPS, THREAD_SAMPLE_RANGE_SECONDS } from '../model/slice.js';
import { type ThreadInterval, scalesPsi } from '../model/threads.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import { findingsIn, isQuiet, weighedSlices } from './judge.js';
import * as T from './thresholds.js';

/** Seconds are judged a few at a time, which costs less than one by one. */
const BATCH_STEPS = 3;
/** On a saturated node a batch takes long, so after this much of a step, and this many containers, the rest wait a tick. */
const [MAX_SHARE_OF_STEP, MIN_JUDGED] = [0.15, 40];
/** Those of a long thread sample are judged again no further back than this, so that a tick stays short. */
const MAX_REOPENED_MS = 120_000;

/** Two thread samples give PSI the same scale if they are within this share of each other. */
const SAME_SCALE = 0.25;

/** The seconds that were judged by the sample before would be judged the same by this one. */
function confirms(sample: ThreadInterval, before: ThreadInterval | undefined): boolean {
  if (!before || sample.start !== before.end || !scalesPsi(before) || !scalesPsi(sample)) return false;
  const scaleOf = ({ runQueue, pressure = NaN }: ThreadInterval): number => runQueue / pressure;
  const isAlike = Math.abs(scaleOf(sample) / scaleOf(before) - 1) <= SAME_SCALE;
  return isAlike && sample.busiestCores < T.BUSY_SECOND_CORES / 2 && sample.blockedShare === undefined;
}

/** Judges each container's seconds as they arrive, and keeps the findings, for queries and exports to add up. */
export class FindingKeeper {
  private judgedAt = -Infinity;
  /** What is left of the last batch. */
  private left: TargetSeries[] = [];

  constructor(private readonly node: NodeSeries) {}

  afterSweep(now = monotonic(), epoch = currentEpoch()): void {
    const { stepMs } = this.node;
    const began = monotonic();
    if (this.left.length === 0) {
      if (now - this.judgedAt < Math.max(stepMs * (BATCH_STEPS - 0.5), T.MIN_SLICE_SECONDS * 1000)) return;
      this.left = this.node.all().filter(({ target }) => target.kind === 'container');
      this.judgedAt = now;
    }
    const due = this.left.flatMap((series) => this.dueSpan(series, now) ?? []);
    this.left = [];
    if (due.length === 0) return;
    const window = windowOf(this.node, Math.min(...due.map(({ from }) => from)), now, epoch);
    for (const [index, { series, log, from, to }] of due.entries()) {
      if (index >= MIN_JUDGED && monotonic() - began > stepMs * MAX_SHARE_OF_STEP) {
        this.left = due.slice(index).map((one) => one.series);
        return;
      }
      const { latest } = series;
      const whole = log.lastSample && latest && intervalBetween(log.lastSample, latest, 0);
      // No slice is shorter than half of the usual.
      if (latest && whole && isQuiet(whole, window, T.MIN_SLICE_SECONDS / 2))
        [log.until, log.lastSample] = [latest.at, latest];
      else judge(series, log, window, { from, to, epoch });
      if (series.endedAt !== undefined) log.until = latest?.at;
    }
  }

  private dueSpan(series: TargetSeries, now: number) {
    const { threads, threadsReadAt, takesTurns, endedAt } = series;
    // Where so many are in trouble, every other batch will do.
    const canWait = takesTurns && now - (series.findings?.until ?? 0) < this.node.stepMs * BATCH_STEPS * 1.5;
    const latest = canWait && endedAt === undefined ? undefined : series.latest;
    if (!latest) return undefined;
    const log = (series.findings ??= new FindingLog(series.timing.keepMs));
    const hasFullPsi = latest.fullPressureSeconds !== undefined;
    const threadsUntil = log.lastThreads?.end ?? -Infinity;
    if (
      threads.latest &&
      threads.latest.end > threadsUntil &&
      !(hasFullPsi && confirms(threads.latest, log.lastThreads))
    ) {
      const start =
        threads.between(Math.max(0, threadsUntil), Infinity).find(({ end }) => end > threadsUntil + 1)?.start ?? now;
      // The first of a row of samples also speaks for the seconds just before it.
      const from = start - (start - threadsUntil > 1 ? THREAD_SAMPLE_RANGE_SECONDS.near * 1000 : 0);
      if (log.until !== undefined && from < log.until - this.node.stepMs / 2)
        log.reopen(Math.max(from, now - MAX_REOPENED_MS));
    }
    log.lastThreads = threads.latest;
    const awaited = endedAt === undefined && threadsReadAt !== undefined && !takesTurns;
    const to = awaited ? Math.max(threadsReadAt, now - this.node.stepMs * PATIENCE_STEPS) : now;
    const from = log.until ?? series.samplesSince(0)[0]?.at ?? now;
    return Math.min(to, latest.at) - from >= T.MIN_SLICE_SECONDS * 500 ? { series, log, from, to } : undefined;
  }
}

function judge(
  series: TargetSeries,
  log: FindingLog,
  node: SampledWindow,
  frame: { from: number; to: number; epoch: number },
): void {
  // A sample's time is rounded when it is stored, so the frame starts just after it.
  const slices = weighedSlices(new SeriesWindow(series, { ...frame, from: frame.from + 0.01 }), node);
  if ((slices.at(-1)?.seconds ?? 1) < T.MIN_SLICE_SECONDS / 2) slices.pop();
  const end = slices.at(-1)?.end;
  if (end === undefined) return;
  log.add(findingsIn(slices), frame.epoch);
  log.until = end - frame.epoch;
  log.lastSample = series.latest && Math.abs(series.latest.at - log.until) < 1 ? series.latest : undefined;
}
