import { useEffect, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { StatusReply } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { printable } from '../util/text.js';
import { formatAddress, podPath, useAddress, type Address, type Amend } from './address.js';
import { ask, granted, statusFrom } from './api.js';
import { GapsNote, LagNote, SummariesNote, Warnings } from './banners.js';
import { fullName } from './format.js';
import { Header } from './header.js';
import { NodeView } from './node/view.js';
import { Blank } from './parts.js';
import { usePlace } from './place.js';
import { PodView } from './pod/view.js';
import { usePoll } from './poll.js';
import { loadScreen } from './screen.js';
import { reachOf } from './window.js';

const SOURCES: Record<StatusReply['source'], string> = {
  cgroup: 'cgroups',
  docker: 'the Docker socket',
  proc: '/proc',
};

function Footer({ status }: { status: StatusReply }) {
  return (
    <footer>
      podcpu {printable(status.version)} in {printable(status.mode)} mode, reading {SOURCES[status.source]} every{' '}
      {formatDuration(status.stepSeconds * 1000)}
      {!status.snapshot && ` and keeping up to ${formatDuration(reachOf(status))}`}. Times are in your time zone.
    </footer>
  );
}

/**
 * What the address shows. A pod's view stays on the container that it opened on, and where there is a choice the
 * address comes to name it.
 */
function useScreen(address: Address, amend: Amend) {
  const path = podPath(address.pod);
  const opened = useMemo<{ on?: string }>(() => ({}), [path]);
  const container = address.container === opened.on ? undefined : address.container;
  const polled = usePoll(
    // Searching and sorting need nothing new from the agent.
    formatAddress({ ...address, container, search: undefined, sort: undefined }),
    (signal) => loadScreen({ ...address, container: address.container ?? opened.on }, signal),
    (signal) => statusFrom(ask('status', {}, signal)),
  );
  const screen = polled.value?.path === path ? polled.value : undefined;
  useLayoutEffect(() => {
    if (screen?.view !== 'pod' || !screen.container || !polled.current || address.container) return;
    opened.on = screen.container.name;
    if (granted(screen.drawn)?.containers.some(({ name }) => name !== opened.on)) amend({ container: opened.on });
  }, [screen, address]);
  return { ...polled, path, screen };
}

export function App() {
  const [address, amend] = useAddress();
  const { value, current, failing, path, screen } = useScreen(address, amend);
  const status = value?.status;

  const subject = address.pod ? fullName(address.pod.namespace, address.pod.pod) : status?.node;
  useEffect(() => void (document.title = subject ? `${subject} · podcpu` : 'podcpu'), [subject]);

  const main = useRef<HTMLElement>(null);
  usePlace(path, screen !== undefined, main);

  return (
    <>
      <Header address={address} amend={amend} status={status} aheadMs={value?.aheadMs} failing={failing} />
      <Warnings status={status} failing={failing} />
      {screen && <GapsNote screen={screen} />}
      {screen && <SummariesNote screen={screen} />}
      {screen && <LagNote screen={screen} />}
      <main ref={main} tabIndex={-1} class={failing ? 'stale' : undefined} aria-busy={!current}>
        {!screen && !failing && <Blank title="Loading" />}
        {screen?.view === 'node' && <NodeView screen={screen} address={address} amend={amend} />}
        {screen?.view === 'pod' && <PodView key={path} screen={screen} address={address} amend={amend} />}
      </main>
      {status && <Footer status={status} />}
    </>
  );
}
