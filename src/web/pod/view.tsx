import type { ContainerDiagnosis } from '../../model/api.js';
import { isTrouble } from '../../model/causes.js';
import { printable } from '../../util/text.js';
import { linkIfHeld, linkTo, type Address, type Amend } from '../address.js';
import { granted, refused } from '../api.js';
import { CauseBadge } from '../causes.js';
import { Timeline } from '../chart/timeline.js';
import { clock } from '../format.js';
import { Blank, PodLabel, ErrorNotice } from '../parts.js';
import type { PodScreen, Screen } from '../screen.js';
import { isFrozen, zoomedTo } from '../window.js';
import { containerCharts, suspectCharts } from './charts.js';
import { DiagnosisCard } from './diagnosis.js';
import { Processes } from './processes.js';

interface Props {
  screen: Screen & PodScreen;
  address: Address;
  amend: Amend;
}

/** One button for each instance of each container. An only one goes by name, so that its address outlasts a restart. */
function Containers({ screen, amend }: Omit<Props, 'address'>) {
  const instances = granted(screen.drawn)?.containers ?? [];
  const button = ({ id, name, endedAt }: ContainerDiagnosis) => {
    const cause = granted(screen.diagnosed)?.containers.find((other) => other.id === id)?.cause;
    const container = instances.some((other) => other.name === name && other.id !== id) ? id : name;
    return (
      <button key={id} aria-pressed={id === screen.container?.id} onClick={() => amend({ container })}>
        {printable(name)} {endedAt !== undefined && <small>ended {clock(endedAt)}</small>}{' '}
        {cause && <CauseBadge cause={cause} />}
      </button>
    );
  };
  return (
    <div class="segments containers" role="group" aria-label="Container">
      {instances.map(button)}
    </div>
  );
}

function Finding({ screen: { diagnosed, diagnosis, status }, address }: Omit<Props, 'amend'>) {
  if (refused(diagnosed)) return <ErrorNotice reply={diagnosed} />;
  if (!diagnosis) return <Blank title="Not running">The agent has no samples of the container in this time.</Blank>;
  return <DiagnosisCard diagnosis={diagnosis} address={address} status={status} />;
}

/** Says why a chart is missing, lest that be read as "none". Without a limit there is no throttling to miss. */
function Uncharted({ container: { series, evidence } }: { container: ContainerDiagnosis }) {
  const throttling = !series.throttled && evidence.limitCores !== undefined;
  const waiting = !series.waiting;
  if (evidence.meanCores === undefined || !(throttling || waiting)) return null;
  const missing = throttling && waiting ? 'Throttling and waiting' : throttling ? 'Throttling' : 'Waiting';
  return (
    <p class="help">
      {missing} cannot be read for this container. <code>podcpu doctor</code> says why.
    </p>
  );
}

export function PodView({ screen, address, amend }: Props) {
  const { pod, status, container, diagnosis } = screen;
  const drawn = granted(screen.drawn);
  return (
    <>
      <div class="title">
        <h1>
          <PodLabel {...pod} />
        </h1>
        {container && <Containers screen={screen} amend={amend} />}
      </div>
      <Finding screen={screen} address={address} />
      {container && container.endedAt === undefined && !isFrozen(address, status) && (
        <Processes key={container.id} pod={pod} container={container.name} />
      )}
      {!drawn && (
        <a class="way-out" href={linkTo(undefined, { ...address, span: undefined })}>
          See what runs on this node
        </a>
      )}
      {drawn && container && (
        <Timeline
          charts={[
            ...containerCharts(container, diagnosis),
            ...suspectCharts(diagnosis?.suspects ?? [], screen.suspects, (other) => linkIfHeld(other, address, status)),
          ]}
          window={drawn.window}
          stepMs={status.stepSeconds * 1000}
          episodes={container.episodes
            .filter(({ cause }) => isTrouble(cause))
            .map((episode) => ({ ...episode, href: linkTo(pod, zoomedTo(episode, status), container.id) }))}
          span={address.span}
          onSpan={(span) => amend({ span })}
        />
      )}
      {container && <Uncharted container={container} />}
    </>
  );
}
