/** From a target's raw seconds to its measurement. This is the only place where seconds are judged. */
import { startupEndOf } from '../model/finding.js';
import { type CauseSums, type Measurement, addRun, emptyCause, emptyMeasurement } from '../model/measurement.js';
import { memoryFiguresOf } from '../model/memory.js';
import type { Interval } from '../model/rate.js';
import type { WeighedSlice } from '../model/slice.js';
import { clampShare, during, maxOf, meanOf, spanOf, sumOf } from '../model/spans.js';
import { queuedShare } from '../model/threads.js';
import { type NodeWindow, type TargetWindow, usageIn } from '../model/window.js';
import { staysCalm } from './calm.js';
import { RULES } from './causes/index.js';
import { onlineOf, stealShareOn } from './cpus.js';
import { type Judged, judge, lasting } from './judge.js';
import { addLoads } from './loads.js';
import { rivalsOf } from './rivals.js';
import { psiCeiling } from './signals.js';
import { slicesOf } from './slices.js';
import { addSpread, shareWith, threadFigures, waitingShareOf } from './usage.js';
import { weighed } from './waits.js';

export interface Scene {
  container: TargetWindow;
  node: NodeWindow;
}

/** The little that is kept of a pod, a host service or a quota above containers. */
export function measureUsage(window: TargetWindow, node: NodeWindow): Measurement {
  const { whole, settings, endedAt } = window;
  const isOver = endedAt !== undefined && endedAt <= node.end;
  const sums = emptyMeasurement(
    whole ?? (isOver ? { start: endedAt, end: endedAt } : { start: node.end, end: node.end }),
  );
  sums.endedAt = isOver ? endedAt : undefined;
  sums.quotaCores = settings.at(-1)?.quotaCores;
  if (!whole) return sums;
  sums.seconds = whole.seconds;
  sums.cpuSeconds = whole.cores * whole.seconds;
  sums.peakCores = window.peaks?.cores ?? maxOf(usageIn(window), ({ cores }) => cores);
  sums.periods = whole.periods;
  sums.throttledPeriods = whole.throttledPeriods;
  sums.waitingShare = waitingShareOf(window);
  return sums;
}

/**
 * All that is kept of a container. Whether a second is part of an episode shows only beside its neighbours, so `around`
 * gives the same scene with a few seconds more at either end.
 */
export function measure(scene: Scene, around: () => Scene = () => scene): Measurement {
  const { container, node } = scene;
  const { whole, settings, contents, target } = container;
  const sums = measureUsage(container, node);
  if (!whole) return sums;
  Object.assign(sums, memoryFiguresOf(container.memory ?? [], node));
  const cpus = onlineOf(settings.at(-1)?.cpus, node);
  const share = (value: number | undefined) => (value === undefined ? undefined : clampShare(value));
  addSpread(sums, usageIn(container), settings.at(-1)?.periodSeconds);
  if (whole.start < startupEndOf(target)) sums.usualCores = undefined;
  sums.throttled = whole.localThrottled ?? whole.throttled;
  sums.pressure = whole.pressure;
  sums.fullPressure = whole.fullPressure;
  sums.stealShare = node.machineWhole && stealShareOn(node.machineWhole, cpus);
  sums.memoryStallShare = share(whole.memoryPressure);
  sums.ioStallShare = share(whole.ioPressure);
  sums.memoryLimitHits = whole.memoryLimitHits;
  sums.allowedCpus = cpus?.length ?? node.cpuCount;
  if (container.threads.length > 0) Object.assign(sums, threadFigures(during(container.threads, whole)));
  if (contents) {
    const { runtime, threads, processes, pool } = contents;
    Object.assign(sums, {
      runtime,
      threads,
      processes,
      poolName: pool?.name,
      poolOf: pool?.of,
      poolCount: pool?.count,
    });
  }
  if (staysCalm(container, node)) return addWaits(sums, whole, []);

  addLoads(sums, container, node);
  const wider = around();
  const slices = slicesOf(wider.container, wider.node).map(weighed);
  const isWithin = ({ start, end }: WeighedSlice | Judged) =>
    start + end > whole.start * 2 && start + end <= whole.end * 2;
  sums.causes = sumsByCause(judge(slices, wider.container.whole?.seconds ?? 0).filter(isWithin), scene);
  return addWaits(sums, whole, slices.filter(isWithin));
}

/** `slices` are the seconds that were not calm. In the others PSI tells the wait. */
function addWaits(sums: Measurement, whole: Interval, slices: readonly WeighedSlice[]): Measurement {
  const total = (pick: (slice: WeighedSlice) => number) => sumOf(slices, (slice) => pick(slice) * slice.seconds);
  const calmSeconds = Math.max(0, whole.seconds - lasting(slices));
  const whenCalm = (mean = 0, pick: (slice: WeighedSlice) => number) =>
    calmSeconds > 0.01 ? Math.max(0, mean * whole.seconds - total(pick)) / calmSeconds : 0;
  const pressure = whenCalm(whole.pressure, (slice) => slice.pressure ?? 0);
  const cores = whenCalm(whole.cores, (slice) => slice.cores);
  sums.schedstatShare = total(({ waits }) => Number(waits.source === 'schedstat')) / whole.seconds;
  if (whole.pressure !== undefined || slices.some(({ waits }) => waits.source)) {
    const ceiling = pressure > 0 ? Math.max(pressure, psiCeiling(pressure, cores, sums.allowedCpus ?? 1)) : 0;
    const most = total(({ waits }) => waits.max ?? NaN) + ceiling * calmSeconds;
    sums.waitedSeconds = total(({ waits }) => waits.total) + pressure * calmSeconds;
    sums.minWaitedSeconds = total(({ waits }) => waits.min) + pressure * calmSeconds;
    sums.maxWaitedSeconds = Number.isNaN(most) ? undefined : most;
  }
  // The kernel books some periods to a pod whose quota only repeats the container's.
  for (const { hold, own, seconds } of slices) {
    const held = hold?.cause === 'pod-limit' ? undefined : hold?.throttling;
    if (!held || !own || held === own) continue;
    for (const field of ['periods', 'throttledPeriods'] as const)
      sums[field] = (sums[field] ?? 0) + ((held[field] - own[field]) * seconds) / own.periodSeconds;
  }
  return sums;
}

function quotaOf({ cause, throttling, slice }: Judged): Pick<CauseSums, 'quotaCores' | 'quotaOwner'> {
  if (cause === 'pod-limit') return { quotaCores: throttling?.quotaCores, quotaOwner: throttling?.owner.target.id };
  return cause === 'limit' || cause === 'limit-bursts' ? { quotaCores: slice.quotaCores } : {};
}

function sumsByCause(findings: readonly Judged[], scene: Scene): CauseSums[] {
  const groups = new Map<string, Judged[]>();
  for (const one of findings) {
    const { quotaCores, quotaOwner } = quotaOf(one);
    const key =
      (one.doubt ?? quotaCores ?? quotaOwner) ? `${one.cause} ${one.doubt} ${quotaCores} ${quotaOwner}` : one.cause;
    if (!groups.get(key)?.push(one)) groups.set(key, [one]);
  }
  return [...groups.values()].flatMap((group) => {
    const own = group[0] && RULES[group[0].cause].figures?.(group, scene);
    const kinds = [false, true].map((brief) => group.filter((one) => one.brief === brief));
    return kinds.flatMap((kind) => (kind[0] ? Object.assign(sumsOf(kind[0], kind, scene), own) : []));
  });
}

function sumsOf(first: Judged, findings: readonly Judged[], { container, node }: Scene): CauseSums {
  const sums = emptyCause({ ...first, ...spanOf(findings) });
  for (const { start, end, seconds, slice, delay, harm } of findings)
    addRun(sums.runs, { start, end, seconds, cpuSeconds: slice.cores * seconds, waitedSeconds: delay * seconds, harm });
  for (const field of ['seconds', 'cpuSeconds', 'waitedSeconds', 'harm'] as const)
    sums[field] = sumOf(sums.runs, (run) => run[field]);
  const total = (pick: (one: Judged) => number) => sumOf(findings, (one) => pick(one) * one.seconds);
  const slices = findings.map(({ slice }) => slice);
  const isStall = RULES[first.cause].delay === 'stall';
  const waited = total(({ slice: { waits }, delay }) =>
    isStall ? waits.total + delay : waits.source ? waits.total : NaN,
  );
  const samples = slices.map(({ threads }) => threads).filter((sample) => sample !== undefined);
  const rivals = first.cause === 'contention' ? rivalsOf(container, node, slices) : undefined;
  Object.assign(sums, quotaOf(first), threadFigures(samples), rivals);
  return Object.assign(sums, {
    slices: slices.length,
    allWaitedSeconds: Number.isNaN(waited) ? undefined : waited,
    minWaitedSeconds: total(({ slice }) => slice.waits.min),
    schedstatShare: shareWith(slices, ({ waits }) => waits.source === 'schedstat'),
    waitingShare: meanOf(slices, ({ waits, cores, pressure = 0 }) =>
      waits.source && waits.source !== 'throttling'
        ? clampShare(Math.max(pressure, queuedShare({ runQueue: waits.total, cores })))
        : undefined,
    ),
    pressure: meanOf(slices, ({ pressure }) => pressure),
    fullPressure: meanOf(slices, ({ fullPressure }) => fullPressure),
    throttledPeriods: total(({ throttling }) =>
      throttling ? throttling.throttledPeriods / throttling.periodSeconds : 0,
    ),
    cpuCount: slices.at(-1)?.cpuCount,
    threadsReadShare: shareWith(slices, ({ threads }) => threads),
  });
}
