import { pause } from '../util/backoff.js';
import { monotonic } from '../util/clock.js';
import type { NodeSeries, TargetSeries } from '../history/series.js';
import type { Sampler } from './sampler.js';
import { LiveSeries } from './live-series.js';

const ZOOM_STEP_MS = 100;

/** Samples these containers and their pod every 100 ms for a while. The rest of the node keeps its usual step. */
export async function zoom(
  sampler: Sampler,
  containers: readonly LiveSeries[],
  ms: number,
  signal: AbortSignal,
): Promise<NodeSeries> {
  const uid = containers[0]?.target.pod?.uid;
  const pods = [...sampler.registry.live.values()].filter(
    ({ target, total }) => target.kind === 'pod' && target.pod?.uid === uid && !total,
  );
  const originals = [...containers, ...pods];
  // A copy has no reader of its own, so it can neither close the original's nor outlive it.
  const copies = new Map<TargetSeries, LiveSeries>(
    originals.map((series) => [
      series,
      new LiveSeries(series.target, undefined, { stepMs: ZOOM_STEP_MS, keepMs: ms * 2 }),
    ]),
  );
  sampler.watch(containers);
  const from = monotonic();
  for (let step = 0; step * ZOOM_STEP_MS <= ms && !signal.aborted; step++) {
    await pause(Math.max(0, from + step * ZOOM_STEP_MS - monotonic()), signal);
    for (const series of originals) copies.get(series)?.record(series.reader ? series.reader.sample() : 'gone');
  }
  for (const series of originals) {
    series.readSettings();
    const copy = copies.get(series);
    if (!copy) continue;
    copy.settings.push(...series.settings);
    copy.contents = series.contents;
    for (const interval of series.threads.between(from, Infinity)) copy.recordThreads(interval);
  }
  const { runId, uptime, seesNeighbours, machine } = sampler;
  const all = () => sampler.all().map((series) => copies.get(series) ?? series);
  return { runId, uptime, seesNeighbours, machine, stepMs: ZOOM_STEP_MS, startedAt: from, all };
}
