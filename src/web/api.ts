import type { ErrorReply, Replies, StatusReply } from '../model/api.js';

export type Query = Record<string, string | number | string[] | undefined>;

/** The agent answered: with what was asked for, or with the reason why not. */
export type Answer<T> = T | ErrorReply;

/** A port-forward can hang without closing. */
const TIMEOUT_MS = 15_000;

export const refused = <T extends object>(answer: Answer<T>): answer is ErrorReply => 'error' in answer;

export const granted = <T extends object>(answer: Answer<T>): T | undefined => (refused(answer) ? undefined : answer);

/** Rejects only when the agent is out of reach. */
export async function ask<Route extends keyof Replies>(
  route: Route,
  query: Query,
  signal?: AbortSignal,
): Promise<Answer<Replies[Route]>> {
  // Relative, so that the page also works under a proxy's path.
  const url = new URL(`api/v1/${route}`, location.href);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
  }
  const response = await fetch(url, {
    cache: 'no-store',
    signal: AbortSignal.any([...(signal ? [signal] : []), AbortSignal.timeout(TIMEOUT_MS)]),
  });
  const answer = (await response.json()) as Answer<Replies[Route]>;
  // A 502 is `podcpu ui` saying that it has lost the agent.
  if (!response.ok && (response.status === 502 || !refused(answer))) throw new Error(`HTTP ${response.status}`);
  return answer;
}

let inFlight: Promise<unknown> = Promise.resolve();

/**
 * As `ask`, once the request before it has ended, and after the agent has answered any command. The agent goes on
 * working for a caller that has hung up, so a request that is no longer wanted is waited for, and `signal` only keeps
 * one from being sent.
 */
export function askInTurn<Route extends keyof Replies>(
  route: Route,
  query: Query,
  signal: AbortSignal,
): Promise<Answer<Replies[Route]>> {
  const answer = inFlight.then(() => {
    signal.throwIfAborted();
    return ask(route, { ...query, background: 1 });
  });
  inFlight = answer.catch(() => undefined);
  return answer;
}

/** Not even the cheapest question was answered: the agent is away, and not merely slow. */
export class UnreachableError extends Error {}

export async function statusFrom(asked: Promise<Answer<StatusReply>>): Promise<StatusReply> {
  const status = await asked.catch(() => undefined);
  if (!status || refused(status)) throw new UnreachableError();
  return status;
}
