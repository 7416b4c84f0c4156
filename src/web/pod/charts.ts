import type { ContainerDiagnosis, SeriesReply } from '../../model/api.js';
import type { Suspect } from '../../model/diagnosis.js';
import { MIB } from '../../util/quantity.js';
import { linkTo, type Address } from '../address.js';
import { PALETTE, type Chart, type Level } from '../chart/model.js';
import { fullName } from '../format.js';

export const suspectName = ({ namespace, pod, service, id }: Suspect): string =>
  fullName(namespace, pod ?? service ?? id);

/** A host service has no view of its own. */
export const suspectLink = ({ namespace, pod }: Suspect, address: Address): string | undefined =>
  pod === undefined ? undefined : linkTo({ namespace, pod }, address);

/** Only where memory is, or is about to be, the trouble. */
function memoryCharts({ series, evidence, exits, leak, cause, alsoSeen }: ContainerDiagnosis): Chart[] {
  const { start, stepMs, memory } = series;
  const matters = leak ?? [cause, ...alsoSeen].some((one) => one === 'oom-kill' || one === 'memory');
  if (!matters || !memory?.some((bytes) => bytes !== null)) return [];
  const limit = evidence.memoryLimitBytes ?? exits?.limitBytes;
  const levels = limit === undefined ? [] : [{ label: 'limit', colour: 'limit', value: limit / MIB }];
  const lines = [{ label: 'held, less cache', colour: 'usage', values: memory.map((bytes) => bytes && bytes / MIB) }];
  return [{ title: 'Memory, MiB', unit: 'mebibytes', height: 100, start, stepMs, lines, levels }];
}

/** Usage, and under it what can be read of throttling and waiting. */
export function containerCharts(container: ContainerDiagnosis): Chart[] {
  const { series, evidence } = container;
  const { start, stepMs } = series;
  const levels = [
    { label: 'request', colour: 'muted', value: evidence.requestCores },
    { label: 'limit', colour: 'limit', value: evidence.limitCores },
    { label: 'limit above it', colour: 'throttled', value: evidence.ancestorLimitCores },
  ].filter((level): level is Level => level.value !== undefined);
  const used = { label: 'used', colour: 'usage', values: series.cores };
  const share = (title: string, label: string, colour: string, values?: (number | null)[]): Chart[] =>
    values?.some((value) => value !== null)
      ? [{ title, unit: 'share', height: 68, start, stepMs, lines: [{ label, colour, values }] }]
      : [];
  return [
    ...memoryCharts(container),
    { title: 'Cores', unit: 'cores', height: 140, start, stepMs, lines: [used], levels },
    ...share('Throttling', 'periods held by its own limit', 'throttled', series.throttled),
    ...share('Waiting', 'time waiting for a CPU', 'waiting', series.waiting),
  ];
}

export function suspectCharts(suspects: Suspect[], usage: SeriesReply['series'], address: Address): Chart[] {
  const lines = suspects.flatMap((suspect, rank) => {
    const values = usage.find(({ id }) => id === suspect.id)?.cores;
    // The first colour is the container's own.
    const colour = PALETTE[rank + 1] ?? 'other-pods';
    return values ? [{ label: suspectName(suspect), colour, values, href: suspectLink(suspect, address) }] : [];
  });
  const [axis] = usage;
  if (!axis) return [];
  return [{ title: 'Suspects’ cores', unit: 'cores', height: 90, start: axis.start, stepMs: axis.stepMs, lines }];
}
