import { pause } from '../util/backoff.js';
import { monotonic } from '../util/clock.js';
import { type NodeInterval, intervalBetween, nodeIntervalBetween } from '../model/rate.js';
import type { Measured, ProcessSample } from '../model/source.js';
import type { LiveSeries } from '../sampler/live-series.js';
import { durationIn } from '../api/query.js';
import { ApiError, type LiveContext } from '../api/route.js';
import { type RequestedPod, runningIn, requestedPod } from '../api/requested-pod.js';

const MAX_MEASURE_MS = 30_000;
const MAX_PROCESSES = 4096;

/** Reads a pod's containers and their processes twice, `duration` apart. Nothing of this is read until it is asked for. */
export async function measure(
  agent: LiveContext,
  query: URLSearchParams,
  signal: AbortSignal,
  defaultMs: number,
): Promise<{ names: RequestedPod['names']; seconds: number; machine?: NodeInterval; containers: Measured[] }> {
  const requested = requestedPod(agent, query);
  const { machine, source, stepMs } = agent.sampler.options;
  const askedMs = durationIn(query, 'duration', defaultMs, 200, MAX_MEASURE_MS);
  // A source that fetches ahead cannot be read at will, so its routine samples have to do.
  const ms = source.prefetch ? Math.max(askedMs, stepMs * 2) : askedMs;
  const sampleOf = (series: LiveSeries): ProcessSample => {
    const pids = series.reader?.pids().slice(0, MAX_PROCESSES) ?? [];
    const processes = new Map(
      pids.flatMap((pid) => machine.process(pid) ?? []).map((counters) => [counters.pid, counters]),
    );
    const threads = machine.threads(pids);
    // A process that ended between the two reads is short-lived, and gets no row of its own.
    const withThreads = new Set([...threads.values()].map(({ pid }) => pid));
    for (const pid of pids) if (threads.size > 0 && !withThreads.has(pid)) processes.delete(pid);
    const sample = source.prefetch ? series.latest : series.reader?.sample();
    return { at: monotonic(), processes, threads, sample: sample === 'gone' ? undefined : sample };
  };

  const allSeries = runningIn(requested).map((series) => ({ series, before: sampleOf(series) }));
  const machineBefore = machine.sample();
  await pause(ms, signal);
  const containers = allSeries.flatMap(({ series, before }) => {
    const after = sampleOf(series);
    const interval = before.sample && after.sample && intervalBetween(before.sample, after.sample, 0);
    return interval ? [{ name: series.target.name, interval, before, after }] : [];
  });
  const machineAfter = machine.sample();
  const [first] = containers;
  if (!first)
    throw new ApiError(
      'too-little-history',
      `${requested.names.pod} gave no second sample; it may have ended. Try again, or see "why".`,
    );
  return {
    names: requested.names,
    seconds: first.interval.seconds,
    machine: machineBefore && machineAfter && nodeIntervalBetween(machineBefore, machineAfter, 0),
    containers,
  };
}

export function whyNoProcesses({ sampler }: LiveContext): string {
  return sampler.options.source.name === 'docker'
    ? 'The Docker source shows no processes. Run the agent with --source cgroup.'
    : `The agent cannot see this pod's processes. ${sampler.options.machine.visibilityFix()}`;
}
