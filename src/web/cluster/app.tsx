import { useEffect, useState } from 'preact/hooks';
import { printable } from '../../util/text.js';
import { clock } from '../format.js';
import { pickedQuery, useAbout, useAnswer, windowQuery } from './answers.js';
import { DiffView } from './diff.js';
import { Header } from './header.js';
import { HeatMapCard } from './heat.js';
import { usePlace, useReturn } from './history.js';
import { IncidentList, Summary, involves } from './incidents.js';
import { Gaps, Pending, memberName } from './parts.js';
import { agentLink } from './place.js';
import { PodTable, WorkloadCharts, WorkloadTitle } from './workload.js';

export function App() {
  const { place, visit, amend } = usePlace();
  const { view, namespace, workload, container, pod, span } = place;
  const [refreshes, setRefreshes] = useState(0);
  const [whole, picked] = [windowQuery(place), pickedQuery(place)];
  const when = <Query,>(isWanted: unknown, query: Query) => (isWanted ? query : undefined);

  const isCluster = view === 'cluster' && !pod;
  const isWorkload = view === 'workload';
  const incidents = useAnswer(
    'incidents',
    when(isCluster || isWorkload, { ...picked, namespace, container }),
    refreshes,
  );
  const heat = useAnswer('heat', when(isCluster, { ...whole, namespace, container }), refreshes);
  const drawn = useAnswer('workload', when(isWorkload, { ...whole, namespace, workload }), refreshes);
  const spanned = useAnswer('workload', when(isWorkload && span, { ...picked, namespace, workload }), refreshes);
  const pods = span ? spanned : drawn;
  const diff = useAnswer(
    'diff',
    when(view === 'diff', { namespace, workload, container, at: place.around }),
    refreshes,
  );
  const found = useAnswer('pod', when(pod, { ...picked, ...pod }), refreshes);

  const shown = pod ? [found] : { cluster: [incidents, heat], workload: [pods, drawn, incidents], diff: [diff] }[view];
  const waiting = shown.some((one) => one.waiting);
  const { about, lost } = useAbout(waiting);
  const takenAt = shown[0]?.takenAt;
  useReturn(
    visit,
    shown.every(({ result, error }) => result ?? error),
  );

  // An address of a node's page names a pod, and leads on to the node that has it.
  useEffect(() => {
    if (found.result) location.replace(agentLink(found.result.agent, place, { pod, container }));
  }, [found.result]);

  const subject = workload ? memberName(place) : about && printable(about.title);
  useEffect(() => {
    document.title = [view === 'diff' && 'Before and after', subject, 'podcpu'].filter(Boolean).join(' · ');
  }, [view, subject]);

  const progress = about?.progress;
  const own = incidents.result?.incidents.filter((one) => isCluster || involves(one, place)) ?? [];
  const list = incidents.result && <IncidentList {...{ place, amend }} incidents={own} reply={incidents.result} />;
  return (
    <>
      <Header {...{ place, amend, about, lost, waiting, takenAt }} refresh={() => setRefreshes(refreshes + 1)} />
      {lost && (
        <p class="banner bad" role="alert">
          <b>The plugin does not answer.</b> {takenAt && `Nothing here is newer than ${clock(takenAt)}. `}
          Run <code>kubectl podcpu ui --port {location.port}</code> again, and the page goes on.
        </p>
      )}
      <main tabIndex={-1} class={lost ? 'stale' : undefined}>
        {pod && <Pending asked={found} what="the pod" progress={progress?.pod} />}
        {isCluster && (
          <>
            <Summary {...{ place, amend }} reply={incidents.result} />
            <Pending asked={incidents} what="incidents" progress={progress?.incidents} />
            {incidents.result && <Gaps reply={incidents.result} />}
            {list}
            <Pending asked={heat} what="the nodes" progress={progress?.heat} />
            {heat.result && <HeatMapCard {...{ place, amend }} map={heat.result} />}
          </>
        )}
        {isWorkload && (
          <>
            <WorkloadTitle place={place} reply={pods.result} />
            <Pending asked={pods} what="its pods" progress={progress?.workload} />
            {pods.result && <Gaps reply={pods.result} />}
            {drawn.result && <WorkloadCharts {...{ place, amend }} reply={drawn.result} />}
            {pods.result && <PodTable {...{ place, amend }} reply={pods.result} />}
            {pods.result && <Pending asked={incidents} what="its incidents" progress={progress?.incidents} />}
            {list}
          </>
        )}
        {view === 'diff' && <DiffView {...{ place, amend, about }} asked={diff} />}
      </main>
      <footer>
        {about?.snapshot ? 'From a snapshot. Nothing here is live.' : 'Asked of the agents with your credentials.'}{' '}
        Times are in your time zone.
      </footer>
    </>
  );
}
