import { usageOf } from '../diagnosis/evidence.js';
import type { SeriesWindow } from '../history/window.js';
import { containerKey } from '../model/exit.js';
import { busyOf } from '../model/sample.js';
import { plural, printable } from '../util/text.js';
import { ABSENT, clock, fineCores, percent } from '../terminal/format.js';
import { table } from '../terminal/table.js';
import type { LastMinute } from './last-minute.js';

const MAX_ROWS = 15;

function rowOf({ series }: SeriesWindow, minute: LastMinute, fates: ReturnType<LastMinute['fates']>) {
  const { kind, pod, name } = series.target;
  const label = printable(pod ? `${pod.namespace}/${pod.name}/${name}` : name);
  return {
    label,
    kind,
    ...usageOf(minute.totalsOf(series)),
    cause: kind === 'container' ? (fates.get(containerKey(pod, name))?.cause ?? minute.causeOf(series)) : ABSENT,
  };
}

/** The busiest containers and host services, for someone who is trying the agent out in a terminal. */
export function readingsText(minute: LastMinute, pageUrl: string): string {
  const node = minute.whole.window;
  const busiest = (kind: 'container' | 'service'): SeriesWindow[] =>
    node.targets
      .filter(({ target, endedAt }) => target.kind === kind && !endedAt)
      .sort((a, b) => (b.whole?.cores ?? 0) - (a.whole?.cores ?? 0));
  const [containers, services] = [busiest('container'), busiest('service')];
  const fates = minute.fates();
  const rows = [...containers, ...services].slice(0, MAX_ROWS).map((window) => rowOf(window, minute, fates));
  const lines = table(
    [
      { title: 'NAME', text: (row) => row.label, shrinks: true },
      { title: 'KIND', text: (row) => row.kind, spare: 1 },
      { title: 'CORES', text: (row) => fineCores(row.meanCores), numeric: true },
      { title: 'LIMIT', text: (row) => fineCores(row.limitCores), numeric: true },
      { title: 'THROTTLED', text: (row) => percent(row.throttledPeriodShare), numeric: true },
      { title: 'WAITING', text: (row) => percent(row.waitingShare), numeric: true },
      { title: 'CAUSE', text: (row) => row.cause },
    ],
    rows,
  );
  const { machineWhole, cpuCount } = node;
  const found = [
    machineWhole && cpuCount && `${fineCores(busyOf(machineWhole.modes))} of ${plural(cpuCount, 'CPU')} busy`,
    plural(containers.length, 'container'),
    plural(services.length, 'host service'),
  ];
  const heading = `${clock(node.end)}  ${found.filter(Boolean).join(', ')}. The page: ${pageUrl}/`;
  return ['', heading, ...(rows.length > 0 ? lines : []), ''].join('\n');
}
