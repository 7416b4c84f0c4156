/** All that decides what is shown. It lives in the address, with the same time parameters as a node's page. */
import type { Member } from '../../model/incident.js';
import { type Address, type PodName, formatAddress, parseAddress } from '../address.js';

export type Time = Pick<Address, 'sinceMs' | 'at' | 'span'>;

/** `#/?since=1h&namespace=shop`, `#/workload/shop/Deployment/web?…` or `#/diff/shop/Deployment/web?around=…`. */
export interface Place extends Time, Pick<Address, 'pod' | 'container' | 'search'> {
  view: 'cluster' | 'workload' | 'diff';
  namespace?: string;
  workload?: string;
  /** The time to compare around. Without one it is the last change. */
  around?: number;
  /** The incident that is open, in place of the first. */
  open?: string;
  /** The lists that are shown whole. */
  all?: string[];
}

export type Amend = (change: Partial<Place>) => void;

export function parsePlace(hash: string): Place {
  const { sinceMs, at, span, pod, container, search } = parseAddress(hash);
  const [path = '', text] = hash.replace(/^#/, '').split(/\?(.*)/s);
  const query = new URLSearchParams(text);
  const shared = {
    sinceMs,
    at,
    span,
    container,
    search,
    all: query.getAll('all'),
    open: query.get('open') ?? undefined,
  };
  // Unlike decodeURIComponent, this takes a stray percent sign as typed.
  const [view, ...names] = (new URLSearchParams(`path=${path}`).get('path') ?? '').split('/').filter(Boolean);
  if ((view !== 'workload' && view !== 'diff') || names.length < 2)
    return { ...shared, view: 'cluster', pod, namespace: query.get('namespace') || undefined };
  const { at: around } = parseAddress(`?at=${encodeURIComponent(query.get('around') ?? '')}`);
  return { ...shared, view, namespace: names.at(-3), workload: names.slice(-2).join('/'), around };
}

export const timeOf = ({ sinceMs, at, span }: Time): Time => ({ sinceMs, at, span });

export function formatPlace(place: Place): string {
  const { view, namespace, workload = '', container, search, around, open, all = [] } = place;
  const query = new URLSearchParams(formatAddress({ ...timeOf(place), container, search }).split('?')[1]);
  if (namespace && view === 'cluster') query.set('namespace', namespace);
  if (around) query.set('around', new Date(around).toISOString().replace('.000', ''));
  if (open) query.set('open', open);
  for (const list of all) query.append('all', list);
  const names = view === 'cluster' ? [] : [view, namespace ?? [], workload.split('/')].flat();
  const text = query.toString().replaceAll('%3A', ':').replaceAll('%2F', '/');
  return `#/${names.map(encodeURIComponent).join('/')}${text && `?${text}`}`;
}

export const clusterLink = (time: Time, namespace?: string): string =>
  formatPlace({ ...timeOf(time), view: 'cluster', namespace });

/** A host service has no view of its own. */
export const workloadLink = ({ namespace, workload }: Member, time: Time): string | undefined =>
  workload && formatPlace({ ...timeOf(time), view: 'workload', namespace, workload });

export const diffLink = ({ namespace, workload }: Member, time: Time, around?: number): string =>
  formatPlace({
    ...timeOf(time),
    view: 'diff',
    namespace,
    workload,
    around: around && Math.round(around / 1000) * 1000,
  });

/** To the page of an agent, which is a node's or a pod's own sidecar. */
export const agentLink = (agent: string, time: Time, address: Address = {}): string =>
  `nodes/${encodeURIComponent(agent)}/${formatAddress({ ...address, ...timeOf(time) })}`;

export function podLink(
  { namespace, pod, node, container }: PodName & { node: string; container?: string },
  sidecars: string[],
  time: Time,
): string {
  const own = `${namespace}/${pod}`;
  return agentLink(sidecars.includes(own) ? own : node, time, { pod: { namespace, pod }, container });
}
