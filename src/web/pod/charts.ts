import type { ContainerDiagnosis, SeriesReply } from '../../model/api.js';
import type { Cause } from '../../model/causes.js';
import type { Suspect } from '../../model/diagnosis.js';
import { MIB } from '../../util/quantity.js';
import type { LinkToPod } from '../address.js';
import { PALETTE, type Chart, type Level, type Line } from '../chart/model.js';
import { fullName } from '../format.js';

export const suspectName = ({ namespace, pod, service, id }: Suspect): string =>
  fullName(namespace, pod ?? service ?? id);

/** A host service has no view of its own. */
export const suspectLink = ({ namespace, pod }: Suspect, link: LinkToPod): string | undefined =>
  pod === undefined ? undefined : link({ namespace, pod });

/** One line, and the levels to read it against. What is not known is not drawn. */
type Sketch = Pick<Chart, 'title' | 'unit' | 'height'> &
  Omit<Line, 'values'> & { values?: Line['values']; levels?: (Omit<Level, 'value'> & { value?: number })[] };

const SHARE = { unit: 'share', height: 68 } as const;

/**
 * What shows its causes, and then usage, throttling and waiting. `diagnosis` is of the dragged span if there is one.
 * The legends give its figures, so that they agree with the card.
 */
export function containerCharts(container: ContainerDiagnosis, diagnosis?: ContainerDiagnosis): Chart[] {
  const { series, evidence, exits, leak } = container;
  const told = diagnosis?.evidence;
  const causes = [container, diagnosis ?? container].flatMap(({ cause, alsoSeen }) => [cause, ...alsoSeen]);
  const has = (cause: Cause): boolean => causes.includes(cause);
  const memoryLimit = evidence.memoryLimitBytes ?? exits?.limitBytes;
  const sketches: (Sketch | false)[] = [
    (leak !== undefined || has('oom-kill') || has('memory')) && {
      ...{ title: 'Memory, MiB', unit: 'mebibytes', height: 100, label: 'held, less cache', colour: 'usage' },
      values: series.memory?.map((bytes) => bytes && bytes / MIB),
      levels: [{ label: 'limit', colour: 'limit', value: memoryLimit && memoryLimit / MIB }],
    },
    has('memory') && {
      ...{ ...SHARE, title: 'Memory stalls', label: 'time reclaiming pages and reading them back' },
      ...{ colour: 'stalled', values: series.memoryStall },
    },
    has('io') && {
      ...{ ...SHARE, title: 'Disk', label: 'time waiting for a disk' },
      ...{ colour: 'stalled', values: series.ioStall, diagnosed: told?.ioStallShare },
    },
    has('steal') && {
      ...{ ...SHARE, title: 'Steal', label: 'time taken by the hypervisor' },
      ...{ colour: 'steal', values: series.steal, diagnosed: told?.stealShare },
    },
    has('single-thread') && {
      ...{ title: 'Busiest thread', unit: 'cores', height: 90, label: 'used', colour: 'stalled' },
      ...{ values: series.busiestThread, levels: [{ label: 'one core', colour: 'limit', value: 1 }] },
    },
    has('own-threads') && {
      ...{ title: 'Threads', unit: 'cores', height: 90, label: 'running or queued', colour: 'stalled' },
      ...{ values: series.runnable, levels: [{ label: 'CPUs allowed', colour: 'limit', value: evidence.allowedCpus }] },
    },
    {
      ...{ title: 'Cores', unit: 'cores', height: 140, colour: 'usage', values: series.cores },
      ...(exits ? { label: 'used by its instances' } : { label: 'used', diagnosed: told?.meanCores }),
      levels: [
        { label: 'request', colour: 'muted', value: evidence.requestCores },
        { label: 'limit', colour: 'limit', value: evidence.limitCores },
        { label: 'limit above it', colour: 'throttled', value: evidence.ancestorLimitCores },
      ],
    },
    // A limit that was lifted within the window has left throttling to show.
    (evidence.limitCores !== undefined || series.throttled?.some(Boolean) === true) && {
      ...{ ...SHARE, title: 'Throttling', label: 'periods held by its own limit' },
      ...{ colour: 'throttled', values: series.throttled, diagnosed: told?.throttledPeriodShare },
    },
    has('pod-limit') && {
      ...{ ...SHARE, title: 'Pod throttling', label: 'periods held by its pod’s limit' },
      ...{ colour: 'throttled', values: series.podThrottled },
    },
    {
      ...{ ...SHARE, title: 'Waiting', label: 'time waiting for a CPU' },
      ...{ colour: 'waiting', values: series.waiting, diagnosed: told?.waitingShare },
    },
  ];
  const { start, stepMs } = series;
  return sketches
    .filter((sketch) => sketch !== false)
    .filter(({ title, values }) => title === 'Cores' || values?.some((value) => value !== null))
    .map(({ title, unit, height, values = [], levels = [], ...line }) => ({
      ...{ title, unit, height, start, stepMs, lines: [{ ...line, values }] },
      levels: levels.filter((level): level is Level => level.value !== undefined),
    }));
}

export function suspectCharts(suspects: Suspect[], usage: SeriesReply['series'], link: LinkToPod): Chart[] {
  const lines = suspects.flatMap((suspect, rank) => {
    const values = usage.find(({ id }) => id === suspect.id)?.cores;
    // The first colour is the container's own.
    const colour = PALETTE[rank + 1] ?? 'other-pods';
    return values ? [{ label: suspectName(suspect), colour, values, href: suspectLink(suspect, link) }] : [];
  });
  const [axis] = usage;
  if (!axis) return [];
  return [{ title: 'Suspects’ cores', unit: 'cores', height: 90, start: axis.start, stepMs: axis.stepMs, lines }];
}
