import type { PodChart, WorkloadPods } from '../../model/cluster-page.js';
import { formatDuration } from '../../util/duration.js';
import { MIB } from '../../util/quantity.js';
import { plural, printable } from '../../util/text.js';
import { type Chart, PALETTE } from '../chart/model.js';
import { Timeline } from '../chart/timeline.js';
import { CauseBadge } from '../causes.js';
import { ABSENT, bytes, clock, cores, percent, setting } from '../format.js';
import { Blank, Figures } from '../parts.js';
import { MemberLabel, ShowAll, type ViewProps, headOf } from './parts.js';
import { type Place, agentLink, diffLink, podLink } from './place.js';

const PODS_AT_FIRST = 10;

export function WorkloadTitle({ place, reply }: { place: Place; reply?: WorkloadPods }) {
  // Healthy is said only of a workload that was seen whole.
  const isKnown = reply && (reply.total.cause !== 'healthy' || reply.unanswered.length + reply.partial.length === 0);
  return (
    <div class="title">
      <h1>
        <MemberLabel member={place} />
      </h1>
      {reply?.pods[0] && <CauseBadge cause={isKnown ? reply.total.cause : 'unknown'} />}
      <a class="action" href={diffLink(place, place, place.span?.start)}>
        Before and after {place.span ? clock(place.span.start) : 'its last change'}
      </a>
    </div>
  );
}

export function WorkloadCharts({ reply, place, amend }: ViewProps & { reply: WorkloadPods }) {
  const { grid, pods, sidecars } = reply;
  const namespace = pods[0]?.namespace;
  // A pod keeps its colour when the ranking changes.
  const charted = reply.charts.toSorted((a, b) => a.pod.localeCompare(b.pod));
  function chartOf(
    title: string,
    unit: Chart['unit'],
    pick: (pod: PodChart) => PodChart['cores'] | undefined,
  ): Chart[] {
    const lines = charted.flatMap((pod, at) => {
      const values = pick(pod);
      if (!values?.some((value) => value !== null)) return [];
      const href = podLink({ ...pod, namespace }, sidecars, place);
      return { label: printable(pod.pod), colour: PALETTE[at] ?? 'usage', values, href };
    });
    return lines[0]
      ? [{ title, unit, height: unit === 'cores' ? 110 : 70, start: grid.start, stepMs: grid.stepMs, lines }]
      : [];
  }
  const isThrottled = charted.some(({ throttled }) => throttled?.some(Boolean));
  const lacksMemory = pods.some(({ cause }) => cause === 'oom-kill' || cause === 'memory');
  const charts = [
    ...chartOf('Memory, MiB', 'mebibytes', ({ memory }) =>
      (lacksMemory ? memory : undefined)?.map((one) => one && one / MIB),
    ),
    ...chartOf('Cores', 'cores', (pod) => pod.cores),
    ...chartOf('Throttling', 'share', ({ throttled }) => (isThrottled ? throttled : undefined)),
    ...chartOf('Waiting', 'share', ({ waiting }) => waiting),
  ];
  if (charts.length === 0) return null;
  return (
    <Timeline charts={charts} window={grid} stepMs={grid.stepMs} span={place.span} onSpan={(span) => amend({ span })} />
  );
}

export function PodTable({
  reply: { pods, total, sidecars, charts },
  place,
  amend,
}: ViewProps & { reply: WorkloadPods }) {
  if (pods.length === 0)
    return <Blank title="No pod of it was seen in this time">Check its name, or choose a longer window.</Blank>;
  const figures = [
    { label: 'Used, in all', value: cores(total.meanCores), unit: 'cores' },
    { label: 'Requested', value: setting(total.requestCores), unit: 'cores' },
    { label: 'Memory', value: bytes(total.memoryBytes) },
    { label: 'Time lost', value: total.harm ? formatDuration(total.harm * 1000) : ABSENT },
  ];
  return (
    <section class="card replicas" aria-label="Pods">
      <div class="bar">
        <h2>{plural(pods.length, 'pod')}</h2>
        <span class="muted">
          The most harmed first.{' '}
          {charts.length > 0 &&
            `The charts have the worst container of ${pods.length > charts.length ? charts.length : 'each'}.`}
        </span>
        {pods.length > PODS_AT_FIRST && <ShowAll list="pods" count={pods.length} {...{ place, amend }} />}
      </div>
      <table>
        <thead>
          <tr>
            <th>Pod</th>
            <th class="host">Node</th>
            <th class="cause">Cause</th>
            <th class="number mean">Cores</th>
            <th class="number request">Request</th>
            <th class="number limit">Limit</th>
            <th class="number throttled">Throttled</th>
            <th class="number waiting">Waiting</th>
            <th class="number memory">Memory</th>
          </tr>
        </thead>
        <tbody>
          {headOf(pods, PODS_AT_FIRST, 'pods', place).map((pod) => (
            <tr key={`${pod.node}/${pod.id}`}>
              <th scope="row">
                <a class="link" href={podLink(pod, sidecars, place)}>
                  {printable(pod.pod)}
                </a>{' '}
                <small>
                  {pod.endedAt ? `ended ${clock(pod.endedAt)}` : !!pod.restarts && plural(pod.restarts, 'restart')}
                </small>
              </th>
              <td class="host">
                <a
                  class="link"
                  href={sidecars.includes(`${pod.namespace}/${pod.pod}`) ? undefined : agentLink(pod.node, place)}
                >
                  {printable(pod.node)}
                </a>
              </td>
              <td class="cause">
                <CauseBadge cause={pod.cause} />
              </td>
              <td class="number mean">{cores(pod.meanCores)}</td>
              <td class="number request">{setting(pod.requestCores)}</td>
              <td class="number limit">{setting(pod.limitCores)}</td>
              <td class="number throttled">{percent(pod.throttledPeriodShare)}</td>
              <td class="number waiting">{percent(pod.waitingShare)}</td>
              <td class="number memory">{bytes(pod.memoryBytes)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <Figures figures={figures} />
    </section>
  );
}
