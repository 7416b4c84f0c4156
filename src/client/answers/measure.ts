import type { Replies } from '../../model/api.js';
import { type Client, pickOne } from '../client.js';
import type { Reference } from '../selection.js';

const DEFAULT_DURATION_MS = { ps: 2000, compare: 3000 };

/** Has one pod's agent measure it from now on: its processes, or its CPU as each tool would give it. */
export async function measure<Route extends 'ps' | 'compare'>(
  { fleet, observer }: Client,
  route: Route,
  question: { reference: Reference; container?: string; durationMs?: number },
): Promise<Replies[Route]> {
  const { reference, container, durationMs: duration = DEFAULT_DURATION_MS[route] } = question;
  const { agent, namespace, name: pod } = pickOne(await fleet.locate(reference), observer);
  return observer.measuring(`Measuring ${pod}`, duration, agent.get(route, { namespace, pod, container, duration }));
}
