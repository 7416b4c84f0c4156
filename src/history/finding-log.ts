import type { Finding } from '../model/finding.js';
import type { Sample } from '../model/sample.js';
import type { ThreadInterval } from '../model/threads.js';

/** Seconds in a row with one cause are kept as one finding, up to this long. A window's edge cuts it evenly. */
const MAX_RUN_MS = 10_000;
/** No more causes than this hold at once, so a run that can go on is among the last few. */
const MAX_OPEN_RUNS = 6;

/** What the diagnosis found in one container's seconds. A second with no finding was healthy. Times are monotonic. */
export class FindingLog {
  private runs: Finding[] = [];
  /** The seconds up to here are judged. */
  until?: number;
  /** The sample at that time, if it is at hand. */
  lastSample?: Sample;
  /** The latest thread sample that the findings took into account. */
  lastThreads?: ThreadInterval;

  constructor(private readonly keepMs: number) {}

  /** `findings` are oldest first, and dated from `epoch`. */
  add(findings: readonly Finding[], epoch: number): void {
    for (const { start, end, seconds, cause, cores, delay, binding, pressure, throttledRate, doubt } of findings) {
      const next = {
        start: start - epoch,
        end: end - epoch,
        seconds,
        cause,
        cores,
        delay,
        binding,
        pressure,
        throttledRate,
        doubt,
      };
      const run = this.runs.slice(-MAX_OPEN_RUNS).find((one) => continues(one, next));
      if (run) extend(run, next);
      else this.runs.push(next);
    }
    const newest = this.runs.at(-1)?.end ?? 0;
    while ((this.runs[0]?.end ?? Infinity) < newest - this.keepMs) this.runs.shift();
  }

  /** Takes back what was found from about that time on, so that it is judged again. A run goes whole. */
  reopen(at: number): void {
    let from = Math.min(at, this.until ?? at);
    for (
      let last = this.runs.findLast(({ end }) => end > from + 1);
      last;
      last = this.runs.findLast(({ end }) => end > from + 1)
    ) {
      from = Math.min(from, last.start);
      this.runs.splice(this.runs.lastIndexOf(last), 1);
    }
    this.until = from;
    this.lastSample = undefined;
  }

  /** Cut to the span, and moved in time by `epoch`. */
  between(from: number, to: number, epoch: number): Finding[] {
    return this.runs.flatMap((run) => {
      const [start, end] = [Math.max(from, run.start), Math.min(to, run.end)];
      return end > start ? { ...run, start: epoch + start, end: epoch + end, seconds: (end - start) / 1000 } : [];
    });
  }
}

/** Runs break on a common grid, so that those of two causes do not chain together when they are reopened. */
function continues(run: Finding, next: Finding): boolean {
  const alike = run.cause === next.cause && run.binding === next.binding && run.doubt === next.doubt;
  const sameCell = Math.floor(run.start / MAX_RUN_MS) === Math.floor(next.start / MAX_RUN_MS);
  return alike && sameCell && Math.abs(next.start - run.end) < 1;
}

function extend(run: Finding, next: Finding): void {
  const seconds = run.seconds + next.seconds;
  const mean = (a: number, b: number): number => (a * run.seconds + b * next.seconds) / seconds;
  run.cores = mean(run.cores, next.cores);
  run.delay = mean(run.delay, next.delay);
  if (run.pressure !== undefined) run.pressure = mean(run.pressure, next.pressure ?? run.pressure);
  if (run.throttledRate !== undefined) run.throttledRate = mean(run.throttledRate, next.throttledRate ?? 0);
  run.seconds = seconds;
  run.end = next.end;
}
