/** Small pieces that the views share. */
import type { ClusterIncidents, Coverage } from '../../model/cluster-page.js';
import type { Member } from '../../model/incident.js';
import type { Resources } from '../../model/pod.js';
import { groupBy } from '../../util/group.js';
import { memoryQuantity, quantity } from '../../util/quantity.js';
import { plural, printable } from '../../util/text.js';
import { fullName } from '../format.js';
import { Blank } from '../parts.js';
import type { Asked } from './answers.js';
import { type Amend, type Place, type Time, workloadLink } from './place.js';

const MAX_NAMED = 5;
const MAX_REASONS = 20;

export interface ViewProps {
  place: Place;
  amend: Amend;
}

export const memberName = ({ namespace, workload = '', service }: Member): string =>
  service === undefined ? fullName(namespace, workload) : `${printable(service)} (host service)`;

export function MemberLabel({ member: { namespace, workload = '', service } }: { member: Member }) {
  return (
    <>
      {printable(service ?? workload)}
      {(service ?? namespace) && (
        <span class="namespace"> {namespace ? `in ${printable(namespace)}` : 'on the host'}</span>
      )}
    </>
  );
}

export const MemberLink = ({ member, time }: { member: Member; time: Time }) => (
  <a class="link" href={workloadLink(member, time)}>
    <MemberLabel member={member} />
  </a>
);

const SETTINGS = [
  ['cpuRequest', 'CPU request', quantity],
  ['cpuLimit', 'CPU limit', quantity],
  ['memoryRequest', 'Memory request', memoryQuantity],
  ['memoryLimit', 'Memory limit', memoryQuantity],
] as const;

/** A name and two values for each setting that differs. */
export const resized = (from: Resources = {}, to: Resources = {}): string[][] =>
  SETTINGS.filter(([key]) => from[key] !== to[key]).map(([key, label, spell]) => [
    label,
    ...[from[key], to[key]].map((value) => (value === undefined ? 'none' : spell(value))),
  ]);

export const someOf = (names: string[]): string =>
  printable(names.slice(0, MAX_NAMED).join(', ')) +
  (names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '');

/** Stands for an answer that has not come, or that failed. */
export function Pending({ asked, what, progress }: { asked: Asked<unknown>; what: string; progress?: string }) {
  if (asked.error) return <Blank title={`No answer about ${what}`}>{printable(asked.error)}</Blank>;
  return asked.result ? null : <Blank title={`Asking about ${what}`}>{progress}</Blank>;
}

/** Switches between the head of a list and all of it. */
export function ShowAll({
  list,
  count,
  more,
  place,
  amend,
}: ViewProps & { list: string; count?: number; more?: string }) {
  const others = place.all?.filter((one) => one !== list) ?? [];
  const isWhole = place.all?.includes(list) ?? false;
  return (
    <button aria-expanded={isWhole} onClick={() => amend({ all: isWhole ? others : [...others, list] })}>
      {isWhole ? 'Show less' : (more ?? `Show all ${count}`)}
    </button>
  );
}

export const headOf = <T,>(items: T[], count: number, list: string, { all }: Place): T[] =>
  all?.includes(list) ? items : items.slice(0, count);

function Unanswered({ unanswered }: Pick<Coverage, 'unanswered'>) {
  const reasons = [...groupBy(unanswered, ({ error }) => error)];
  return (
    <details class="banner bad unanswered">
      <summary>
        <b>No answer from {someOf(unanswered.map(({ name }) => name))}.</b> What runs there is not known, and may be in
        trouble.
      </summary>
      <ul>
        {reasons.slice(0, MAX_REASONS).map(([error, failures]) => (
          <li key={error}>
            {someOf(failures.map(({ name }) => name))}: {printable(error)}
          </li>
        ))}
        {reasons.length > MAX_REASONS && <li>and {reasons.length - MAX_REASONS} more</li>}
      </ul>
    </details>
  );
}

/** Says what an answer does not speak for. */
export function Gaps({ reply }: { reply: Pick<Coverage, 'unanswered'> & Partial<ClusterIncidents> }) {
  const { unanswered, partial = [], outdated = [], unlisted = 0 } = reply;
  const lacks = [
    partial.length > 0 && `Only part of this time was seen on ${someOf(partial)}.`,
    outdated.length > 0 && `The agent on ${someOf(outdated)} is too old to tell of OOM kills, crash loops and changes.`,
    unlisted > 0 && `The agents left out ${plural(unlisted, 'lesser finding')}: choose a shorter window.`,
  ].filter(Boolean);
  return (
    <>
      {unanswered.length > 0 && <Unanswered unanswered={unanswered} />}
      {lacks.length > 0 && (
        <p class="banner warn" role="status">
          {lacks.join(' ')}
        </p>
      )}
    </>
  );
}
