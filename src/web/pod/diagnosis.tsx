import type { VNode } from 'preact';
import type { ContainerDiagnosis, StatusReply } from '../../model/api.js';
import { printable } from '../../util/text.js';
import { linkIfHeld, linkTo, type Address } from '../address.js';
import { byHarm, isTrouble } from '../../model/causes.js';
import { CauseBadge, wordsOf } from '../causes.js';
import { cores, spanText, times } from '../format.js';
import { Figures } from '../parts.js';
import { isFrozen, zoomedTo } from '../window.js';
import { AdviceNote } from './advice.js';
import { suspectLink, suspectName } from './charts.js';
import { contentsText, figuresOf, restartsText } from './figures.js';

const LISTED_EPISODES = 3;

function Lead({ title, children }: { title: string; children: VNode[] }) {
  if (children.length === 0) return null;
  return (
    <>
      <dt>{title}</dt>
      <dd>{children}</dd>
    </>
  );
}

interface Props {
  diagnosis: ContainerDiagnosis;
  address: Address;
  status: StatusReply;
}

export function DiagnosisCard({ diagnosis, address, status }: Props) {
  const { cause, summary, evidence, alsoSeen, suspects, advice, contents, restarts } = diagnosis;
  const { headline, tone } = wordsOf(cause);
  const episodes = diagnosis.episodes.filter((episode) => isTrouble(episode.cause));
  const worst = episodes.toSorted(byHarm).slice(0, LISTED_EPISODES);
  return (
    <section class={`card answer ${tone}`} aria-label="Diagnosis">
      <div class="finding">
        <h2>{headline}</h2>
        <p>{printable(summary)}</p>
        <dl class="leads">
          <Lead title="Suspects">
            {suspects.map((suspect) => (
              <a
                key={suspect.id}
                class="chip"
                href={suspectLink(suspect, (pod) => linkIfHeld(pod, address, status))}
                title="Used while it waited"
              >
                {suspectName(suspect)} <b>{cores(suspect.cores)} cores</b>
              </a>
            ))}
          </Lead>
          <Lead title={episodes.length > LISTED_EPISODES ? `Worst of ${episodes.length}` : 'When'}>
            {episodes
              .filter((episode) => worst.includes(episode))
              .map((episode, index) => (
                <a
                  key={index}
                  class="chip"
                  title="Diagnose this span"
                  href={linkTo(address.pod, zoomedTo(episode, status), diagnosis.id)}
                >
                  {spanText(episode)}
                  {episode.startup && ', at start-up'} {episode.slowdown && <b>{times(episode.slowdown)}</b>}{' '}
                  {episode.cause !== cause && <b>{wordsOf(episode.cause).label}</b>}
                </a>
              ))}
          </Lead>
          <Lead title="Also seen">
            {alsoSeen.map((other) => (
              <CauseBadge key={other} cause={other} />
            ))}
          </Lead>
          <Lead title="Restarts">{restarts ? [<span key="restarts">{restartsText(restarts)}</span>] : []}</Lead>
          <Lead title="Inside">{contents ? [<span key="contents">{contentsText(contents)}</span>] : []}</Lead>
        </dl>
      </div>
      {advice.text && <AdviceNote advice={advice} past={isFrozen(address, status)} />}
      <Figures figures={figuresOf(evidence)} />
    </section>
  );
}
