import { type IncidentsResult, MAX_ADVISED } from '../../client/answers/incidents.js';
import { spanOfAll } from '../../client/coverage.js';
import { bestOf } from '../../model/advice.js';
import { isExitCause } from '../../model/causes.js';
import type { Incident, IncidentChange, Member, Victim } from '../../model/incident.js';
import type { Resources } from '../../model/pod.js';
import { bytes, clock, clockSpan, cores, podName } from '../../terminal/format.js';
import type { Item, Page } from '../../terminal/page.js';
import { bold, dim, paintOf } from '../../terminal/style.js';
import { formatDuration } from '../../util/duration.js';
import { formatSlowdown } from '../../util/format.js';
import { quantity } from '../../util/quantity.js';
import { plural, someOf } from '../../util/text.js';
import { adviceLines } from './advice.js';
import { listed } from './diagnosis.js';

const MAX_ROWS = 8;

export const memberName = ({ namespace, workload, service }: Member): string =>
  service === undefined ? [workload, namespace].filter(Boolean).join(' in ') : `${service} (host service)`;

const SETTINGS = [
  ['cpuRequest', 'CPU request', quantity],
  ['cpuLimit', 'CPU limit', quantity],
  ['memoryRequest', 'memory request', bytes],
  ['memoryLimit', 'memory limit', bytes],
] as const;

/** "CPU limit 500m to 1", for each setting that differs. */
export function resizeWords(from: Resources = {}, to: Resources = {}): string[] {
  return SETTINGS.filter(([key]) => from[key] !== to[key]).map(([key, label, format]) => {
    const [before, after] = [from[key], to[key]].map((value) => (value === undefined ? 'none' : format(value)));
    return `${label} ${before} to ${after}`;
  });
}

function changeLine(change: IncidentChange): string {
  const name = memberName(change);
  if (change.kind === 'resize')
    return `${name} was resized at about ${clock(change.at)}: ${resizeWords(change.from, change.to).join(', ')}`;
  return `${name} ${change.kind === 'rollout' ? 'began a rollout' : 'started a pod'} at ${clock(change.at)}`;
}

function costOf({ pods, slowdown, waitedSeconds, exits, down, cause, harm = 0 }: Victim): string {
  return listed(
    plural(pods.length, 'pod'),
    exits !== undefined && `${cause === 'oom-kill' ? 'killed' : 'ended'} ${plural(exits, 'time')}`,
    isExitCause(cause) && harm >= 1 && `down for ${formatDuration(harm * 1000)}`,
    down && 'waiting to restart',
    slowdown !== undefined && `work took ${formatSlowdown(slowdown)} as long`,
    waitedSeconds !== undefined && `waited ${formatDuration(waitedSeconds * 1000)}`,
  );
}

const items = <T extends Member>(members: T[], say: (member: T) => string): Item[] =>
  members.map((one) => [memberName(one), say(one)]);

function whenOf({ start, end, ongoing, beganEarlier }: Incident): string {
  const lasted = formatDuration(end - start);
  if (ongoing) return `since ${clock(start)}${beganEarlier ? ' or earlier' : ''} (${lasted}), ongoing`;
  return `${clockSpan({ start, end })} (${lasted}${beganEarlier ? ' or more' : ''}), over`;
}

function titleOf({ cause, victims, suspects: [suspect], unattributedCores }: Incident): string {
  const who = victims[0] && victims.length === 1 ? memberName(victims[0]) : plural(victims.length, 'workload');
  return `${paintOf(cause)(cause)}: ${suspect && !unattributedCores ? `${who} waited while ${memberName(suspect)} ran` : who}`;
}

function incidentLines(incident: Incident, number: number, maxRows: number, page: Page): string[] {
  const { victims, suspects, changes, example, summary, advice, nodes } = incident;
  const outside = incident.unattributedCores
    ? `work outside any pod or host service, ${cores(incident.unattributedCores)} cores`
    : '';
  const hidden = victims.length - maxRows;
  return [
    '',
    ...page.heading(bold(`${number}. ${titleOf(incident)}`), 2),
    ...page.fact('When', whenOf(incident)),
    ...page.fact('Nodes', someOf(nodes)),
    ...page.fact('Suspects', outside, ...items(suspects, (suspect) => `${cores(suspect.cores)} cores`)),
    ...page.fact('Victims', ...items(victims.slice(0, maxRows), costOf), hidden > 0 ? dim(`and ${hidden} more`) : ''),
    ...page.fact('Changed', ...changes.slice(-maxRows).map(changeLine)),
    ...page.fact('Example', `${podName(example)}, container ${example.container}. ${summary}`),
    ...adviceLines(bestOf(advice), page),
  ];
}

/** `place` is such as "in namespace shop". What was not seen is never passed off as calm. */
function headline(result: IncidentsResult, count: number, place: string): string {
  const { containers, unknown, unanswered, windows, complete } = result;
  if (windows.length === 0) return `No pods run ${place}; -A looks in all namespaces.`;
  const span = clockSpan(spanOfAll(windows.map((reply) => ({ reply }))));
  const seen = listed(
    `${plural(containers, 'container')} on ${plural(new Set(windows.map(({ node }) => node)).size, 'node')}`,
    unknown > 0 && `${unknown} with too little evidence to judge`,
    unanswered.length > 0 && `no answer from ${someOf(unanswered.map(({ name }) => name))}`,
  );
  const found = count > 0 ? plural(count, 'incident') : `No incidents${complete ? '' : ' in what could be seen'}`;
  return `${[found, place].filter(Boolean).join(' ')}, ${span} (${seen}).`;
}

export function incidentsView(result: IncidentsResult, place: string, wide: boolean, page: Page): string[] {
  const incidents = result.incidents.filter(({ mention }) => !mention);
  const mentions = result.incidents.filter(({ mention }) => mention);
  const max = wide ? Infinity : MAX_ADVISED;
  const hidden = Math.max(0, incidents.length - max) + Math.max(0, mentions.length - max);
  const mentioned = mentions
    .slice(0, max)
    .flatMap((one) =>
      page.paragraph(`Also ${titleOf(one)}, ${whenOf(one)}. It is batch work, and no suspect in any incident.`),
    );
  return [
    ...page.caption('Incidents'),
    ...page.paragraph(headline(result, incidents.length, place)),
    ...incidents.slice(0, max).flatMap((one, at) => incidentLines(one, at + 1, wide ? Infinity : MAX_ROWS, page)),
    ...(mentioned.length > 0 ? ['', ...mentioned] : []),
    ...(hidden > 0 ? ['', `and ${hidden} more, which -o wide shows`] : []),
  ];
}
