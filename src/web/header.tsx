import { useState } from 'preact/hooks';
import type { StatusReply } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { messageOf } from '../util/errors.js';
import { printable } from '../util/text.js';
import { parseTime } from '../util/time.js';
import { clusterLink, linkTo, type Address, type Amend } from './address.js';
import { clock, spanText } from './format.js';
import { endOf, endingAt, reachOf, sinceOf, windowChoices, zoomedTo } from './window.js';

interface Props {
  address: Address;
  amend: Amend;
  status: StatusReply;
}

/** The window's end, to type or to move by half a window. */
function WindowEnd({ address, amend, status }: Props) {
  const [typed, setTyped] = useState<string>();
  const [end, sinceMs] = [endOf(address, status), sinceOf(address, status)];
  const moveTo = (time: number) => amend({ at: endingAt(time, status), span: undefined });

  function submit(event: Event & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    const input = event.currentTarget.querySelector('input');
    try {
      if (typed !== undefined) moveTo(parseTime(typed.trim() || 'now', 'The time', status.now));
      setTyped(undefined);
    } catch (error) {
      input?.setCustomValidity(messageOf(error));
      input?.reportValidity();
    }
  }

  return (
    <form class="segments" onSubmit={submit}>
      <button
        type="button"
        aria-label="Earlier"
        disabled={end - sinceMs <= status.now - reachOf(status) + 1000}
        onClick={() => moveTo(end - sinceMs / 2)}
      >
        ‹
      </button>
      <input
        aria-label="End of the window"
        title="The end of the window: 03:12, yesterday 23:40, 2h ago"
        placeholder="now"
        spellcheck={false}
        value={typed ?? (address.at || status.snapshot ? clock(end) : '')}
        onInput={({ currentTarget }) => {
          currentTarget.setCustomValidity('');
          setTyped(currentTarget.value);
        }}
      />
      <button type="button" aria-label="Later" disabled={!address.at} onClick={() => moveTo(end + sinceMs / 2)}>
        ›
      </button>
    </form>
  );
}

function Controls({ address, amend, status }: Props) {
  const { span } = address;
  const chosenMs = sinceOf(address, status);
  const zoomed = span && zoomedTo(span, status);
  return (
    <>
      {span && (
        <button class="span" title="Back to the whole window" onClick={() => amend({ span: undefined })}>
          {spanText(span)} <span aria-label="Clear the span">×</span>
        </button>
      )}
      {zoomed?.sinceMs !== undefined && zoomed.sinceMs < chosenMs && (
        <a class="action" href={linkTo(address.pod, zoomed, address.container)}>
          Zoom in
        </a>
      )}
      <div class="segments" role="group" aria-label="Window">
        {windowChoices(address, status).map((sinceMs) => (
          <button key={sinceMs} aria-pressed={sinceMs === chosenMs} onClick={() => amend({ sinceMs })}>
            {formatDuration(sinceMs)}
          </button>
        ))}
      </div>
      <WindowEnd address={address} amend={amend} status={status} />
      {address.at && !status.snapshot && (
        <a class="action" href={linkTo(address.pod, { sinceMs: address.sinceMs }, address.container)}>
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
  failing,
}: Omit<Props, 'status'> & { status?: StatusReply; failing: boolean }) {
  const [state, tone] = stateOf(address, status, failing);
  const cluster = clusterLink(location.pathname, address);
  return (
    <header>
      <nav aria-label="Place">
        <span class="brand">
          <img src="icon.svg" alt="" width="22" height="22" /> podcpu
        </span>
        {cluster && <a href={cluster}>All nodes</a>}
        <a href={linkTo(undefined, address)} aria-current={address.pod ? undefined : 'page'}>
          {printable(status?.node ?? 'node')}
        </a>
      </nav>
      {status && <Controls address={address} amend={amend} status={status} />}
      <span class={`connection ${tone}`}>{state}</span>
    </header>
  );
}
