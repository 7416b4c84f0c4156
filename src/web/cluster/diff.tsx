import type { About, WorkloadDiff } from '../../model/cluster-page.js';
import type { ContainerChange, ContainerDiff, DiffVerdict, Side } from '../../model/diff.js';
import { orAbsent } from '../../util/format.js';
import { printable } from '../../util/text.js';
import { ABSENT, bytes, clock, cores, percent, spanText, times } from '../format.js';
import { Meter } from '../parts.js';
import { parseTyped } from '../window.js';
import type { Asked } from './answers.js';
import { Field } from './field.js';
import { nowOf } from './header.js';
import { Gaps, MemberLabel, Pending, type ViewProps, resized } from './parts.js';
import { type Place, diffLink, workloadLink } from './place.js';

const VERDICTS: Record<DiffVerdict, [headline: string, tone: string]> = {
  better: ['Better', 'good'],
  worse: ['Worse', 'bad'],
  same: ['The same', 'plain'],
  unknown: ['Not enough to tell', 'plain'],
};

const count = orAbsent((value) => String(Math.round(value * 10) / 10), ABSENT);

const FIGURES: [label: string, field: keyof Side, format: (value?: number) => string][] = [
  ['Slowdown', 'slowdown', times],
  ['Waiting, each', 'waiting', percent],
  ['Throttled', 'throttledPeriodShare', percent],
  ['Cores, each', 'meanCores', cores],
  ['Memory peak', 'memoryPeakBytes', bytes],
  ['Replicas', 'replicas', count],
  ['Restarts', 'restarts', count],
  ['OOM kills', 'oomKills', count],
];

function changedRows({ from, to }: ContainerChange): string[][] {
  const code = [
    ['Image', from.image, to.image],
    ['Revision', from.revision, to.revision],
  ].filter(([, before, after]) => before !== after);
  return [
    ...code.map((row) => row.map((text = 'unknown') => printable(text))),
    ...resized(from.resources, to.resources),
  ];
}

function Sides({ diff, change }: { diff: ContainerDiff; change?: ContainerChange }) {
  const sides = [diff.before, diff.after];
  const [verdict, tone] = VERDICTS[diff.verdict];
  return (
    <section class="card sides" aria-label={`Container ${printable(diff.container)}`}>
      <div class="bar">
        <h2>Container {printable(diff.container)}</h2>
        <span class={`badge ${tone}`}>{verdict}</span>
      </div>
      <table>
        <thead>
          <tr>
            <td />
            <th>Before, {spanText(diff.before)}</th>
            <th>After, {spanText(diff.after)}</th>
          </tr>
        </thead>
        <tbody>
          {(change ? changedRows(change) : []).map(([label, ...values]) => (
            <tr key={label} class="changed">
              <th scope="row">{label}</th>
              {values.map((value, at) => (
                <td key={at}>{value}</td>
              ))}
            </tr>
          ))}
          {FIGURES.map(([label, field, format]) => {
            const values = sides.map((side) => side[field]);
            // A share is drawn out of 100%, so that a small one looks small.
            const most = Math.max(format === percent ? 1 : 0, ...values.map((value = 0) => value));
            return (
              <tr key={label}>
                <th scope="row">{label}</th>
                {values.map((value, at) => (
                  <td key={at}>
                    <span class="measure">
                      {format(value)} {value !== undefined && <Meter share={most && value / most} />}
                    </span>
                  </td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}

function Verdict({ reply, place }: { reply: WorkloadDiff; place: Place }) {
  const { change, verdict, reason, before, after, container, otherContainers } = reply;
  const [headline, tone] = VERDICTS[verdict];
  const both = {
    sinceMs: Math.ceil((after.end - before.start) / 1000 + 1) * 1000,
    at: Math.ceil(after.end / 1000) * 1000,
  };
  return (
    <section class={`card answer ${tone}`} data-verdict={verdict}>
      <div class="finding">
        <h2>{headline}</h2>
        {change ? (
          <>
            <p>
              {printable(reason)}{' '}
              {otherContainers.length > 0 && verdict !== 'same' && `That is its container ${printable(container)}.`}
            </p>
            <p class="muted">
              {change.containers.length > 0
                ? `It changed at ${change.inPlace ? 'about ' : ''}${clock(change.at)}.`
                : `It did not change near ${clock(change.at)}, so this compares around that time.`}{' '}
              Waiting and kills decide, and warm-up is left out.{' '}
              <a class="link" href={workloadLink(place, both)}>
                Charts of both sides
              </a>
            </p>
          </>
        ) : (
          <p>
            What the agents hold of the last day has no change of its image or resources. Name a time to compare around.
          </p>
        )}
      </div>
    </section>
  );
}

export function DiffView({ asked, place, about }: ViewProps & { asked: Asked<WorkloadDiff>; about?: About }) {
  const reply = asked.result;
  function compareAround(typed: string) {
    const time = typed ? parseTyped(typed, nowOf(about)) : undefined;
    if (typeof time === 'object') throw new Error('Give one time, such as 03:12.');
    location.hash = diffLink(place, place, time);
  }
  const changeOf = ({ container }: ContainerDiff) =>
    reply?.change?.containers.find((one) => one.container === container);
  return (
    <>
      <div class="title">
        <h1>
          <MemberLabel member={place} />, before and after
        </h1>
        <Field
          label="Compare around"
          title="A time to compare around: 03:12, yesterday 23:40, 2h ago"
          placeholder="Its last change, or a time"
          value={place.around ? clock(place.around) : ''}
          apply={compareAround}
        />
      </div>
      <Pending asked={asked} what="its history" progress={about?.progress.diff} />
      {reply && <Gaps reply={reply} />}
      {reply && <Verdict reply={reply} place={place} />}
      {reply?.change &&
        [reply, ...reply.otherContainers].map((diff) => (
          <Sides key={diff.container} diff={diff} change={changeOf(diff)} />
        ))}
    </>
  );
}
