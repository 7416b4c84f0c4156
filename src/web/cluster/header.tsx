import { useState } from 'preact/hooks';
import type { About } from '../../model/cluster-page.js';
import { DAY_MS, formatDuration } from '../../util/duration.js';
import { printable } from '../../util/text.js';
import { formatTime } from '../../util/time.js';
import { clock, spanText } from '../format.js';
import { lengthOf, parseTyped } from '../window.js';
import { Field } from './field.js';
import type { ViewProps } from './parts.js';
import { type Place, clusterLink, formatPlace, workloadLink } from './place.js';

/** As on a node's page, so that a link with no window means the same there. */
const DEFAULT_SINCE_MS = 300_000;
const WINDOWS_MS = [DEFAULT_SINCE_MS, 900_000, 3_600_000, DAY_MS / 4, DAY_MS, 7 * DAY_MS];

interface Props extends ViewProps {
  about?: About;
  lost: boolean;
  waiting: boolean;
  takenAt?: number;
  refresh: () => void;
}

export const nowOf = (about?: About): number => about?.snapshot?.end ?? Date.now();

function WindowControls({ place, amend, about }: Props) {
  const { snapshot } = about ?? {};
  const wholeMs = snapshot && lengthOf(snapshot);
  const sinceMs = place.sinceMs ?? (place.at ? undefined : wholeMs) ?? DEFAULT_SINCE_MS;
  const choices = new Set([...WINDOWS_MS.filter((ms) => ms < (wholeMs ?? Infinity)), wholeMs ?? sinceMs, sinceMs]);
  const endAt = (time: number, lengthMs = sinceMs) =>
    amend({
      sinceMs: lengthMs,
      at: time >= nowOf(about) - 1000 ? undefined : Math.round(time / 1000) * 1000,
      span: undefined,
    });
  function goTo(typed: string) {
    const time = parseTyped(typed, nowOf(about));
    if (typeof time === 'number') endAt(time + sinceMs / 2);
    else endAt(time.end, lengthOf(time));
  }
  const move = (windows: number) => endAt((place.at ?? nowOf(about)) + windows * sinceMs);
  return (
    <>
      {place.span && (
        <button class="span" title="Back to the whole window" onClick={() => amend({ span: undefined })}>
          {spanText(place.span)} <span aria-label="Clear the span">×</span>
        </button>
      )}
      <div class="segments" role="group" aria-label="Window">
        {[...choices]
          .sort((a, b) => a - b)
          .map((ms) => (
            <button key={ms} aria-pressed={ms === sinceMs} onClick={() => amend({ sinceMs: ms, span: undefined })}>
              {formatDuration(ms)}
            </button>
          ))}
      </div>
      <div class="segments">
        <button aria-label="Earlier" onClick={() => move(-0.5)}>
          ‹
        </button>
        <Field
          label="Go to a time"
          title="A time to look at: 03:12, yesterday 23:40, 10m, or 03:00 to 03:20"
          placeholder={snapshot ? 'its end' : 'now'}
          value={place.at ? `${clock(place.at - sinceMs)} – ${formatTime(place.at, place.at - sinceMs)}` : ''}
          apply={goTo}
        />
        <button aria-label="Later" disabled={!place.at} onClick={() => move(0.5)}>
          ›
        </button>
      </div>
      {place.at && !snapshot && (
        <a class="action" href={formatPlace({ ...place, at: undefined, span: undefined })}>
          Back to now
        </a>
      )}
    </>
  );
}

/** The link has an end even if the page follows the present, so that it shows the same tomorrow. */
function CopyLink({ place, end }: { place: Place; end?: number }) {
  const [copied, setCopied] = useState<string>();
  const at = place.at ?? (end && Math.floor(end / 1000) * 1000);
  const link = new URL(formatPlace({ ...place, at }), location.href).href;
  const copy = () =>
    navigator.clipboard.writeText(link).then(
      () => setCopied(link),
      () => void prompt('The link to this view', link),
    );
  return (
    <button class="action" title="A link to this view at this time" onClick={() => void copy()}>
      {copied === link ? 'Copied' : 'Copy link'}
    </button>
  );
}

function stateOf({ place, about, lost }: Props): [text: string, tone: string] {
  if (lost) return ['Disconnected', 'bad'];
  if (!about) return ['Connecting', 'plain'];
  if (about.snapshot) return ['Snapshot', 'plain'];
  const isPast = place.view === 'diff' ? place.around : (place.at ?? place.span);
  return isPast ? ['Past', 'plain'] : ['Live', 'good'];
}

export function Header(props: Props) {
  const { place, about, waiting, takenAt, refresh } = props;
  const { view, namespace, workload } = place;
  const [state, tone] = stateOf(props);
  const current = (isHere: boolean) => (isHere ? 'page' : undefined);
  return (
    <header>
      <nav aria-label="Place">
        <span class="brand">
          <img src="icon.svg" alt="" width="22" height="22" /> podcpu
        </span>
        <a href={clusterLink(place)} aria-current={current(view === 'cluster' && !namespace)}>
          {printable(about?.title ?? 'cluster')}
        </a>
        {namespace && (
          <a href={clusterLink(place, namespace)} aria-current={current(view === 'cluster')}>
            {printable(namespace)}
          </a>
        )}
        {workload && (
          <a href={workloadLink(place, place)} aria-current={current(view === 'workload')}>
            {printable(workload)}
          </a>
        )}
      </nav>
      {view !== 'diff' && <WindowControls {...props} />}
      <CopyLink place={place} end={about?.snapshot ? undefined : takenAt} />
      {!about?.snapshot && (
        <button class="action refresh" title="Ask the agents again now" aria-busy={waiting} onClick={refresh}>
          Refresh
        </button>
      )}
      <span class={`connection ${tone}`}>
        {state}
        {state === 'Live' && takenAt && <small> as of {clock(takenAt)}</small>}
      </span>
    </header>
  );
}
