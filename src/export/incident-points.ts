/** This node's part in each incident. The alert joins the parts that have the same kind and suspect. */
import { isExitCause } from '../model/causes.js';
import { type Member, type Victim, isBatch } from '../model/incident.js';
import { type Grouped, type PlacedFinding, groupFindings } from '../model/incident-groups.js';
import { oncePer } from '../util/once.js';
import type { Attributes, Naming } from './identity.js';
import type { Reading } from './reading.js';

export const INCIDENTS = ['podcpu.incident.ongoing', 'podcpu.incident.slowdown', 'podcpu.incident.exits'] as const;

interface Scope {
  naming: Naming;
  exportsNamespace: (namespace: string) => boolean;
}

const attributesOf = (key: string, { namespace, workload, service }: Member): Attributes => ({
  [key]: service ?? workload ?? '',
  ...(namespace !== undefined && { [`${key}.namespace`]: namespace }),
});

/** A kill counts for as long as it is the container's cause, so that a slow loop is one incident. */
const isOngoing = ({ incident, origin }: Grouped): boolean => incident.ongoing || isExitCause(origin.cause);

/** A crowded node has the same findings for a minute. */
const groupsOf = oncePer((findings: PlacedFinding[]) =>
  groupFindings(findings).sort((a, b) => Number(isOngoing(b)) - Number(isOngoing(a))),
);

export function addIncidentPoints(
  reading: Reading,
  findings: PlacedFinding[],
  { naming, exportsNamespace }: Scope,
): void {
  const isExported = ({ namespace }: Member): boolean => namespace === undefined || exportsNamespace(namespace);
  const matters = (one: Victim): boolean => isExported(one) && (!isBatch(one) || !!one.exits);
  const node = { workload: `Node/${naming.nodeName ?? naming.hostName}` };
  const added = new Set<string>();
  for (const grouped of groupsOf(findings)) {
    const { cause, member } = grouped.origin;
    const incident = {
      'podcpu.incident': isExitCause(cause) ? 'exits' : cause,
      ...attributesOf('podcpu.suspect', member && isExported(member) ? member : node),
    };
    for (const victim of grouped.incident.victims.filter(matters)) {
      const attributes = { ...incident, ...attributesOf('podcpu.victim', victim), 'podcpu.cause': victim.cause };
      // Two neighbours that may not be named would give one series twice.
      if (added.has(JSON.stringify(attributes))) continue;
      added.add(JSON.stringify(attributes));
      reading.add('podcpu.incident.ongoing', Number(isOngoing(grouped)), attributes);
      reading.add('podcpu.incident.slowdown', victim.slowdown, attributes);
      reading.add('podcpu.incident.exits', victim.exits, attributes);
    }
  }
}
