import { useEffect, useMemo, useState } from 'preact/hooks';
import { formatDuration, parseDuration } from '../util/duration.js';
import { parseTime } from '../util/time.js';
import type { StatusReply } from '../model/api.js';
import type { Span } from '../model/rate.js';

export interface PodName {
  namespace?: string;
  pod: string;
}

/** All that decides what is shown. It lives in the address: `#/pod/shop/web?since=1m&at=…&from=…&to=…`. */
export interface Address {
  /** Absent in the node view. */
  pod?: PodName;
  /** The window's length. */
  sinceMs?: number;
  /** The window's end. Without one it follows the agent's clock. */
  at?: number;
  /** The dragged span. Without one the whole window is diagnosed. */
  span?: Span;
  /** A container's name, or the id of one instance of it. */
  container?: string;
  search?: string;
  sort?: string;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    // A stray percent sign: taken as typed, it gets the answer for an unknown pod.
    return part;
  }
}

function podIn(path: string): PodName | undefined {
  const [view, first, second] = path.split('/').filter(Boolean).map(decode);
  if (view !== 'pod' || first === undefined) return undefined;
  return second === undefined ? { pod: first } : { namespace: first, pod: second };
}

/** A link may be written by hand, or by an alert. Whether its time is past is for the agent's clock to say. */
function timeIn(text: string): number | undefined {
  // A query reads the plus of `+01:00` or `e+09` as a space.
  const typed = text.replace(/(?<=:\d\d|\.\d+|\de) (?=\d\d)/, '+');
  const isAbsolute = /^\d(\d{3}|\.\d+e)/.test(typed);
  try {
    return parseTime(typed, 'at', isAbsolute ? Date.UTC(9000, 0) : Date.now());
  } catch {
    return undefined;
  }
}

export function parseAddress(hash: string): Address {
  const [path = '', ...rest] = hash.replace(/^#/, '').split('?');
  const query = new URLSearchParams(rest.join('?'));
  const start = Number(query.get('from'));
  const end = Number(query.get('to'));
  const sinceMs = parseDuration(query.get('since') ?? '') ?? 0;
  return {
    pod: podIn(path),
    sinceMs: sinceMs >= 1000 ? sinceMs : undefined,
    at: timeIn(query.get('at') ?? ''),
    span: start > 0 && end > start && !Number.isNaN(new Date(end).getTime()) ? { start, end } : undefined,
    container: query.get('container') ?? undefined,
    search: query.get('search') ?? undefined,
    sort: query.get('sort') ?? undefined,
  };
}

export function podPath(pod: PodName | undefined): string {
  if (!pod) return '/';
  const parts = pod.namespace ? [pod.namespace, pod.pod] : [pod.pod];
  return `/pod/${parts.map(encodeURIComponent).join('/')}`;
}

export function formatAddress({ pod, sinceMs, at, span, container, search, sort }: Address): string {
  const query = new URLSearchParams();
  if (sinceMs) query.set('since', formatDuration(sinceMs));
  if (at) query.set('at', new Date(at).toISOString().replace('.000', ''));
  if (span) query.set('from', String(Math.round(span.start)));
  if (span) query.set('to', String(Math.round(span.end)));
  if (container) query.set('container', container);
  if (search) query.set('search', search);
  if (sort) query.set('sort', sort);
  return `#${podPath(pod)}${query.size > 0 ? '?' : ''}${query.toString().replaceAll('%3A', ':')}`;
}

/** A link to a pod, or to the node, over the same time. */
export function linkTo(pod: PodName | undefined, { sinceMs, at, span }: Address, container?: string): string {
  return formatAddress({ pod, sinceMs, at, span, container });
}

/** The address of a pod's view, if it has one. */
export type LinkToPod = (pod: PodName) => string | undefined;

/** A pod's snapshot holds too little of its neighbours for a view of them. */
export function linkIfHeld(pod: PodName, address: Address, { snapshot }: StatusReply): string | undefined {
  const isHeld = snapshot?.pod === undefined || (snapshot.pod === pod.pod && snapshot.namespace === pod.namespace);
  return isHeld ? linkTo(pod, address) : undefined;
}

/** The plugin serves a node's page at `/nodes/NAME/`, and the cluster's two levels up. An agent has no such page. */
export const clusterLink = (pathname: string, address: Address): string | undefined =>
  /\/nodes\/[^/]+\/$/.test(pathname) ? `../../${linkTo(undefined, address)}` : undefined;

/** Back undoes a change of the time. The rest is changed in place, or Back would undo each keystroke. */
export type Amend = (change: Partial<Address>) => void;

export function useAddress(): [Address, Amend] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  const address = useMemo(() => parseAddress(hash), [hash]);
  const amend: Amend = (change) => {
    const before = parseAddress(location.hash);
    const after = { ...before, ...change };
    const movesInTime = linkTo(undefined, after) !== linkTo(undefined, before);
    history[movesInTime ? 'pushState' : 'replaceState'](history.state, '', formatAddress(after));
    setHash(location.hash);
  };
  return [address, amend];
}
