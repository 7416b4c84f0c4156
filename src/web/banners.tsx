import type { StatusReply, Summarized } from '../model/api.js';
import { secondsOf, sumOf } from '../model/spans.js';
import { formatDuration } from '../util/duration.js';
import { printable } from '../util/text.js';
import { granted } from './api.js';
import { clock, fullName, spanText } from './format.js';
import type { Screen } from './screen.js';

const WARM_UP_SAMPLES = 10;

export function Warnings({ status, failing }: { status?: StatusReply; failing: boolean }) {
  if (failing) {
    return (
      <p class="banner bad" role="alert">
        <b>The agent does not answer.</b> {status && `Nothing here is newer than ${clock(status.now)}. `}
        The page keeps trying. If the port-forward has ended, run <code>kubectl podcpu ui</code> again.
      </p>
    );
  }
  if (!status) return null;
  if (status.snapshot) {
    const { namespace, pod, window } = status.snapshot;
    return (
      <p class="banner plain" role="status">
        <b>Snapshot</b> of {pod ? `${fullName(namespace, pod)} on ` : ''}
        {printable(status.node)}, {spanText(window)}. Nothing here is live.
      </p>
    );
  }
  const stepMs = status.stepSeconds * 1000;
  const ageMs = status.now - status.startedAt;
  return (
    <>
      {!status.recorder?.summariesFrom && ageMs < WARM_UP_SAMPLES * stepMs && (
        <p class="banner plain" role="status">
          <b>Warming up.</b> The agent started {formatDuration(ageMs)} ago and takes a sample every{' '}
          {formatDuration(stepMs)}. It knows nothing from before.
        </p>
      )}
      {status.checks
        .filter(({ state }) => state === 'failing')
        .map(({ name, detail, mend: fix }) => (
          <p key={name} class="banner warn">
            <b>{printable(name)}:</b> {printable(detail)} {fix && printable(fix)}
          </p>
        ))}
    </>
  );
}

export function GapsNote({ screen: { diagnosed } }: { screen: Screen }) {
  const gaps = granted<Summarized>(diagnosed)?.gaps ?? [];
  const [longest] = gaps.toSorted((a, b) => secondsOf(b) - secondsOf(a));
  if (!longest) return null;
  return (
    <p class="banner warn" role="status">
      <b>The agent did not see {formatDuration(sumOf(gaps, secondsOf) * 1000)} of this window.</b>{' '}
      {gaps.length > 1 ? 'The longest gap' : 'The gap'} is {spanText(longest)}, and no figure speaks for it.
    </p>
  );
}

export function LagNote({ screen: { diagnosed } }: { screen: Screen }) {
  if (!granted<Summarized>(diagnosed)?.lagSeconds) return null;
  return (
    <p class="banner plain" role="status">
      <b>The agent is short of CPU.</b> The node's figures move once a minute, and a pod's own view is current.
    </p>
  );
}

export function SummariesNote({ screen: { drawn, diagnosed } }: { screen: Screen }) {
  const [charts, answer] = [drawn, diagnosed].map((reply) => granted<Summarized>(reply)?.summarized);
  if (!charts && !answer) return null;
  return (
    <p class="banner plain" role="status">
      <b>{answer ? 'From per-minute summaries.' : 'The charts are from per-minute summaries.'}</b>{' '}
      {answer
        ? 'Click an episode, or drag over up to 20 minutes, for the seconds where they are still held.'
        : 'The span is diagnosed by the second.'}
    </p>
  );
}
