import { useEffect, useRef } from 'preact/hooks';
import type { StatusReply } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { printable } from '../util/text.js';
import { formatAddress, podPath, useAddress } from './address.js';
import { GapsNote, SummariesNote, Warnings } from './banners.js';
import { fullName } from './format.js';
import { Header } from './header.js';
import { NodeView } from './node/view.js';
import { Blank } from './parts.js';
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

export function App() {
  const [address, amend] = useAddress();
  // Searching and sorting need nothing new from the agent.
  const key = formatAddress({ ...address, search: undefined, sort: undefined });
  const { value, current, failing } = usePoll(key, (signal) => loadScreen(address, signal));
  const path = podPath(address.pod);
  const screen = value?.path === path ? value : undefined;
  const status = value?.status;

  const subject = address.pod ? fullName(address.pod.namespace, address.pod.pod) : status?.node;
  useEffect(() => void (document.title = subject ? `${subject} · podcpu` : 'podcpu'), [subject]);

  // The link that was followed is gone with its view, so the keyboard starts again from the top of the new one.
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    if (!value) return;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <>
      <Header address={address} amend={amend} status={status} failing={failing} />
      <Warnings status={status} failing={failing} />
      {screen && <GapsNote screen={screen} />}
      {screen && <SummariesNote screen={screen} />}
      <main ref={main} tabIndex={-1} class={failing ? 'stale' : undefined} aria-busy={!current}>
        {!screen && !failing && <Blank title="Loading" />}
        {screen?.view === 'node' && <NodeView screen={screen} address={address} amend={amend} />}
        {screen?.view === 'pod' && <PodView key={path} screen={screen} address={address} amend={amend} />}
      </main>
      {status && <Footer status={status} />}
    </>
  );
}
