import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { StatusReply } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { messageOf } from '../util/errors.js';
import { printable } from '../util/text.js';
import { formatTime } from '../util/time.js';
import { clusterLink, formatAddress, linkTo, type Address, type Amend } from './address.js';
import { clock, spanText } from './format.js';
import {
  endAround,
  endOf,
  endingAt,
  lengthOf,
  parseTyped,
  reachOf,
  sinceOf,
  statusNow,
  windowChoices,
  zoomedTo,
} from './window.js';

interface Props {
  address: Address;
  amend: Amend;
  status: StatusReply;
  /** By how much the clock of `status` is ahead of the browser's. */
  aheadMs?: number;
}

/** Shows the window's time, takes another, and moves by half a window. */
function TimeBox({ address, amend, status, aheadMs, onTime }: Props & { onTime: (time: number) => void }) {
  const [typed, setTyped] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  const [end, sinceMs] = [endOf(address, status), sinceOf(address, status)];
  const shown = address.at || status.snapshot ? `${clock(end - sinceMs)} – ${formatTime(end, end - sinceMs)}` : '';

  function edit(text?: string) {
    input.current?.setCustomValidity('');
    setTyped(text);
  }
  useLayoutEffect(edit, [linkTo(address.pod, address)]);

  function moveBy(ms: number) {
    const present = statusNow(status, aheadMs);
    amend({ at: endingAt(endOf(address, present) + ms, present), span: undefined });
  }

  function submit(event: Event) {
    event.preventDefault();
    if (typed === undefined) return;
    try {
      const present = statusNow(status, aheadMs);
      const time = parseTyped(typed, present.now);
      if (typeof time === 'number') onTime(time);
      else amend({ sinceMs: lengthOf(time), at: endingAt(time.end, present), span: undefined });
      edit();
    } catch (error) {
      input.current?.setCustomValidity(messageOf(error));
      input.current?.reportValidity();
    }
  }

  return (
    <form class="segments" onSubmit={submit}>
      <button
        type="button"
        aria-label="Earlier"
        disabled={end - sinceMs <= status.now - reachOf(status) + 1000}
        onClick={() => moveBy(-sinceMs / 2)}
      >
        ‹
      </button>
      <input
        ref={input}
        aria-label="Go to a time"
        title="A time to look at: 03:12, yesterday 23:40, 10m, or 03:00 to 03:20"
        placeholder="now"
        spellcheck={false}
        style={{ width: `${Math.max(19, shown.length + 1)}ch` }}
        value={typed ?? shown}
        onInput={({ currentTarget }) => edit(currentTarget.value)}
        onFocus={({ currentTarget }) => currentTarget.select()}
        // Text that was not applied is dropped, but not for a look at another program.
        onBlur={() => document.hasFocus() && edit()}
        onKeyDown={({ key }) => key === 'Escape' && edit()}
      />
      <button type="button" aria-label="Later" disabled={!address.at} onClick={() => moveBy(sinceMs / 2)}>
        ›
      </button>
    </form>
  );
}

function Controls(props: Props) {
  const { address, amend, status, aheadMs } = props;
  const { span } = address;
  const chosenMs = sinceOf(address, status);
  const zoomed = span && zoomedTo(span, status);

  // A time that was typed stays in the window when its length changes.
  const sought = useRef<{ time: number; at: number }>();
  function around(time: number, sinceMs: number): number | undefined {
    const at = endAround(time, sinceMs, statusNow(status, aheadMs));
    sought.current = at === undefined ? undefined : { time, at };
    return at;
  }
  function resize(sinceMs: number) {
    const { current } = sought;
    amend({ sinceMs, at: current && current.at === address.at ? around(current.time, sinceMs) : address.at });
  }

  return (
    <>
      {span && (
        <button class="span" title="Back to the whole window" onClick={() => amend({ span: undefined })}>
          {spanText(span)} <span aria-label="Clear the span">×</span>
        </button>
      )}
      {zoomed?.sinceMs !== undefined && zoomed.sinceMs < chosenMs && (
        <a class="action" href={formatAddress({ ...address, ...zoomed })}>
          Zoom in
        </a>
      )}
      <div class="segments" role="group" aria-label="Window">
        {windowChoices(address, status).map((sinceMs) => (
          <button key={sinceMs} aria-pressed={sinceMs === chosenMs} onClick={() => resize(sinceMs)}>
            {formatDuration(sinceMs)}
          </button>
        ))}
      </div>
      <TimeBox {...props} onTime={(time) => amend({ at: around(time, chosenMs), span: undefined })} />
      {address.at && !status.snapshot && (
        <a class="action" href={formatAddress({ ...address, at: undefined, span: undefined })}>
          Back to now
        </a>
      )}
    </>
  );
}

function stateOf(address: Address, status: StatusReply | undefined, failing: boolean): [text: string, tone: string] {
  if (failing) return ['Disconnected', 'bad'];
  if (!status) return ['Connecting', 'plain'];
  if (status.snapshot) return ['Snapshot', 'plain'];
  return address.at ? ['Past', 'plain'] : ['Live', 'good'];
}

export function Header({
  address,
  amend,
  status,
  aheadMs,
  failing,
}: Omit<Props, 'status'> & { status?: StatusReply; failing: boolean }) {
  const [state, tone] = stateOf(address, status, failing);
  const cluster = clusterLink(location.pathname, address);
  // The way up from a pod leads to the table as it was searched and sorted.
  const table = useRef(address);
  if (!address.pod) table.current = address;
  const { search, sort } = table.current;
  const node = formatAddress({ ...address, pod: undefined, container: undefined, search, sort });
  return (
    <header>
      <nav aria-label="Place">
        <span class="brand">
          <img src="icon.svg" alt="" width="22" height="22" /> podcpu
        </span>
        {cluster && <a href={cluster}>All nodes</a>}
        <a href={node} aria-current={address.pod ? undefined : 'page'}>
          {printable(status?.node ?? 'node')}
        </a>
      </nav>
      {status && <Controls address={address} amend={amend} status={status} aheadMs={aheadMs} />}
      <span class={`connection ${tone}`}>{state}</span>
    </header>
  );
}
