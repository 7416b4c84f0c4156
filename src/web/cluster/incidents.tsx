import { bestOf } from '../../model/advice.js';
import { isExitCause } from '../../model/causes.js';
import type { ClusterIncidents } from '../../model/cluster-page.js';
import type { Incident, IncidentChange, Member, Victim } from '../../model/incident.js';
import { formatDuration } from '../../util/duration.js';
import { plural, printable } from '../../util/text.js';
import { CauseBadge, wordsOf } from '../causes.js';
import { clock, cores, spanText, times } from '../format.js';
import { AdviceNote } from '../pod/advice.js';
import { Field } from './field.js';
import { MemberLabel, MemberLink, ShowAll, type ViewProps, headOf, memberName, resized } from './parts.js';
import { agentLink, clusterLink, diffLink, podLink } from './place.js';

const AT_FIRST = { incidents: 6, victims: 6, nodes: 4, changes: 4 };
const NONE_OPEN = 'none';

export const involves = ({ victims, suspects }: Incident, { namespace, workload }: Member): boolean =>
  [...victims, ...suspects].some((one) => one.workload === workload && one.namespace === (namespace ?? one.namespace));

const neighbourOf = ({ suspects, unattributedCores }: Incident) => (unattributedCores ? undefined : suspects[0]);

/** They stay the same while the window moves and the ranking changes. One that comes back is numbered. */
function keysOf(incidents: Incident[]): string[] {
  const counts = new Map<string, number>();
  const keys = new Map<Incident, string>();
  for (const incident of incidents.toSorted((a, b) => a.start - b.start)) {
    const who = neighbourOf(incident) ?? incident.victims[0] ?? {};
    const key = `${incident.cause}:${memberName(who)}`;
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    keys.set(incident, count > 1 ? `${key}:${count}` : key);
  }
  return incidents.map((incident) => keys.get(incident) ?? '');
}

function headlineOf({ incidents, complete, nodes }: ClusterIncidents): [text: string, tone: string] {
  const counted = incidents.filter(({ mention }) => !mention);
  const ongoing = counted.filter((one) => one.ongoing).length;
  const all = plural(counted.length, 'incident');
  if (counted.length > 0) return ongoing > 0 ? [`${all}, ${ongoing} ongoing`, 'bad'] : [`${all}, none ongoing`, 'warn'];
  if (nodes === 0) return ['No pods run here', 'plain'];
  return complete ? ['No incidents', 'good'] : ['No incidents in what could be seen', 'plain'];
}

export function Summary({ reply, place, amend }: ViewProps & { reply?: ClusterIncidents }) {
  const [headline, tone] = reply ? headlineOf(reply) : ['Incidents', 'plain'];
  return (
    <div class={`title summary ${tone}`}>
      <h1>{headline}</h1>
      {reply && (
        <span class="muted">
          {plural(reply.containers, 'container')} on {plural(reply.nodes, 'node')}
          {reply.unknown > 0 && `, ${reply.unknown} with too little evidence to judge`}
        </span>
      )}
      {place.container && (
        <button class="span" onClick={() => amend({ container: undefined })}>
          Only containers named {printable(place.container)} <span aria-label="Show all containers">×</span>
        </button>
      )}
      <Field
        label="Namespace"
        placeholder="All namespaces"
        value={place.namespace ?? ''}
        apply={(typed) => void (location.hash = clusterLink(place, typed))}
      />
    </div>
  );
}

function Title({ incident }: { incident: Incident }) {
  const [first, ...others] = incident.victims;
  const who = first && others.length === 0 ? <MemberLabel member={first} /> : plural(others.length + 1, 'workload');
  const neighbour = neighbourOf(incident);
  if (!neighbour) return <>{who}</>;
  return (
    <>
      {who} waited while <MemberLabel member={neighbour} /> ran
    </>
  );
}

function whenOf(incident: Incident): string {
  const { start, end, ongoing, beganEarlier } = incident;
  if (ongoing) return `since ${clock(start)} (${formatDuration(end - start)}${beganEarlier ? ' or more' : ''})`;
  return beganEarlier ? `until ${clock(end)} (${formatDuration(end - start)} or more)` : spanText(incident);
}

const costOf = ({ cause, slowdown, waitedSeconds, exits, down, harm = 0 }: Victim): string =>
  [
    exits && `${cause === 'oom-kill' ? 'killed' : 'ended'} ${plural(exits, 'time')}`,
    isExitCause(cause) && harm >= 1 && `down for ${formatDuration(harm * 1000)}`,
    down && 'waiting to restart',
    slowdown && `work took ${times(slowdown)} as long`,
    waitedSeconds && `waited ${formatDuration(waitedSeconds * 1000)}`,
  ]
    .filter(Boolean)
    .join(', ');

function changeText({ kind, at, from, to, namespace }: IncidentChange): string {
  if (kind === 'start') return `started ${namespace ? 'a pod ' : ''}at ${clock(at)}`;
  if (kind === 'rollout') return `began a rollout at ${clock(at)}`;
  const settings = resized(from, to).map(([label, before, after]) => `${label} ${before} to ${after}`);
  return `was resized at about ${clock(at)}: ${settings.join(', ')}`;
}

function Details({ incident, sidecars, place, amend }: ViewProps & { incident: Incident; sidecars: string[] }) {
  const { suspects, victims, changes, nodes, example, summary, unattributedCores, ongoing, beganEarlier, advice } =
    incident;
  // A sidecar answers only for its own pod, on a node that has no agent.
  const isOwn = sidecars.includes(`${example.namespace}/${example.pod}`);
  const unchecked = advice.unchecked?.map((text) => `Not checked: ${text}.`);
  const compared = ongoing ? !beganEarlier && incident.start : incident.end;
  return (
    <div class="answer">
      <div class="finding">
        <dl class="facts">
          {(suspects.length > 0 || unattributedCores !== undefined) && <dt>Suspects</dt>}
          {unattributedCores !== undefined && (
            <dd>
              Work outside any pod or host service <span class="muted">{cores(unattributedCores)} cores</span>
            </dd>
          )}
          {suspects.map((suspect) => (
            <dd key={memberName(suspect)} class="suspect">
              <MemberLink member={suspect} time={place} /> <span class="muted">{cores(suspect.cores)} cores</span>
            </dd>
          ))}
          <dt>Victims</dt>
          {headOf(victims, AT_FIRST.victims, 'victims', place).map((victim) => (
            <dd key={memberName(victim)} class="victim">
              <MemberLink member={victim} time={place} /> <span class="muted">{costOf(victim)}</span>
            </dd>
          ))}
          {victims.length > AT_FIRST.victims && (
            <dd>
              <ShowAll list="victims" count={victims.length} {...{ place, amend }} />
            </dd>
          )}
          {changes.length > 0 && <dt>Changed</dt>}
          {changes.slice(-AT_FIRST.changes).map((change, at) => (
            <dd key={at}>
              <MemberLink member={change} time={place} /> <span class="muted">{changeText(change)}</span>
            </dd>
          ))}
          <dt>Nodes</dt>
          <dd class="chips">
            {headOf(nodes, AT_FIRST.nodes, 'hosts', place).map((node) => (
              <a key={node} class="chip" href={isOwn && node === example.node ? undefined : agentLink(node, place)}>
                {printable(node)}
              </a>
            ))}
            {nodes.length > AT_FIRST.nodes && <ShowAll list="hosts" count={nodes.length} {...{ place, amend }} />}
          </dd>
          <dt>Example</dt>
          <dd class="example">
            <a class="link" href={podLink(example, sidecars, place)}>
              {printable(example.pod)}
            </a>
            {summary && `: ${printable(summary)}`}
          </dd>
          {victims[0] && compared && (
            <>
              <dt>Compare</dt>
              <dd>
                <a class="link" href={diffLink(victims[0], place, compared)}>
                  {printable(victims[0].workload ?? '')} before and after this {ongoing ? 'began' : 'ended'}
                </a>
              </dd>
            </>
          )}
        </dl>
      </div>
      <div class="remedy">
        <AdviceNote
          advice={{ ...(place.all?.includes('options') ? advice : bestOf(advice)), unchecked }}
          past={false}
        />
        {advice.options?.[0]?.other && (
          <ShowAll list="options" more="If you may change only your own workload" {...{ place, amend }} />
        )}
      </div>
    </div>
  );
}

/** The worst first. One is open at a time. */
export function IncidentList(props: ViewProps & { incidents: Incident[]; reply: ClusterIncidents }) {
  const { incidents, reply, place, amend } = props;
  if (incidents.length === 0) return null;
  const keys = keysOf(incidents);
  const chosen = keys.indexOf(place.open ?? '');
  const open = chosen >= 0 || place.open === NONE_OPEN ? chosen : incidents.findIndex(({ mention }) => !mention);
  const shown = headOf(incidents, Math.max(AT_FIRST.incidents, open + 1), 'incidents', place);
  return (
    <section class="card incidents" aria-label="Incidents">
      {shown.map((incident, at) => (
        <article key={keys[at]} class="incident" data-cause={incident.cause}>
          <h2>
            <button aria-expanded={at === open} onClick={() => amend({ open: at === open ? NONE_OPEN : keys[at] })}>
              <span>
                <CauseBadge cause={incident.cause} />
              </span>
              <span class="what">
                <Title incident={incident} />
                {incident.mention && <small> batch work that harms nobody</small>}
              </span>
              <time>{whenOf(incident)}</time>
              <span class={`state ${incident.ongoing && !incident.mention ? wordsOf(incident.cause).tone : 'plain'}`}>
                {incident.ongoing ? 'ongoing' : 'over'}
              </span>
            </button>
          </h2>
          {at === open && <Details {...{ incident, place, amend }} sidecars={reply.sidecars} />}
        </article>
      ))}
      {incidents.length > AT_FIRST.incidents && (
        <div class="bar">
          <ShowAll list="incidents" count={incidents.length} {...{ place, amend }} />
        </div>
      )}
    </section>
  );
}
