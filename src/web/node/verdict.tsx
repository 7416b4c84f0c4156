import type { EpisodesReply, NodeReply, PodRow } from '../../model/api.js';
import { busyOf } from '../../model/sample.js';
import { printable } from '../../util/text.js';
import { linkTo, type Address } from '../address.js';
import { CauseBadge } from '../causes.js';
import { ABSENT, clock, cores, percent, spanText } from '../format.js';
import { Figures, PodLabel } from '../parts.js';
import { headlineOf, troubledAmong } from './headline.js';

const NAMED_PODS = 3;

interface Props {
  node: NodeReply;
  pods?: PodRow[];
  episodes?: EpisodesReply;
  noun: string;
  address: Address;
}

export function NodeVerdict({ node, pods = [], episodes, noun, address }: Props) {
  const { headline, tone } = headlineOf(node, pods, noun);
  const listed = episodes?.episodes.length === episodes?.total ? episodes?.episodes : undefined;
  const troubled = troubledAmong(pods, listed, (address.at ?? address.span) ? undefined : node.window.end);
  const judged = pods.some(({ cause }) => cause !== 'unknown');
  const ofCpus = node.cpuCount === undefined ? 'cores' : `of ${node.cpuCount} cores`;
  const [load, ...longerLoads] = node.load ?? [];
  return (
    <section class={`card answer ${tone}`} aria-label="Verdict">
      <div class="finding">
        <h1>{headline}</h1>
        <p>{printable(node.summary)}</p>
        {node.saturated && <p>Saturated {node.saturated.slice(-NAMED_PODS).map(spanText).join(', ')}.</p>}
      </div>
      {troubled.length > 0 && (
        <ul class="troubled" aria-label={`The most troubled ${noun}s`}>
          {troubled.slice(0, NAMED_PODS).map(({ row, until }) => (
            <li key={row.id}>
              <CauseBadge cause={row.cause} />
              <span>
                <a href={linkTo(row, address)}>
                  <PodLabel namespace={row.namespace} pod={row.pod} />
                </a>
                {until !== undefined && <small> until {clock(until)}</small>}
              </span>
            </li>
          ))}
        </ul>
      )}
      <Figures
        figures={[
          { label: 'Troubled', value: judged ? String(troubled.length) : ABSENT, unit: `of ${pods.length}` },
          { label: 'In use', value: cores(node.modes && busyOf(node.modes)), unit: ofCpus },
          {
            label: `By ${noun}s`,
            value: cores(node.consumers.length > 0 || node.modes ? node.breakdown.pods : undefined),
            unit: 'cores',
          },
          { label: 'By host services', value: cores(node.breakdown.services), unit: 'cores' },
          { label: 'Stolen', value: cores(node.breakdown.steal), unit: 'cores' },
          { label: 'Work waiting', value: percent(node.waitingShare), unit: 'of the time' },
          { label: 'Load', value: cores(load), unit: longerLoads.map(cores).join(' · ') },
        ]}
      />
    </section>
  );
}
