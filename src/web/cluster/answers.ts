/** Asks the plugin, which also says when to ask again. */
import { useEffect, useRef, useState } from 'preact/hooks';
import type { About, ClusterAnswers, ClusterReply } from '../../model/cluster-page.js';
import type { Span } from '../../model/rate.js';
import type { Time } from './place.js';

type Query = Record<string, string | number | undefined>;

const RETRY_MS = 3000;
const MIN_PAUSE_MS = 1000;
const MAX_KEPT = 12;
/** Back shows these at once. */
const kept = new Map<string, ClusterReply<unknown>>();

export const windowQuery = ({ sinceMs, at }: Time): Query => ({
  since: sinceMs && Math.round(sinceMs),
  to: at && Math.round(at),
});

const spanQuery = ({ start, end }: Span): Query => windowQuery({ sinceMs: Math.max(1000, end - start), at: end });

/** The span that was picked, or else the window. */
export const pickedQuery = (time: Time): Query => (time.span ? spanQuery(time.span) : windowQuery(time));

/** Rejects only when the plugin is out of reach. */
async function ask<Reply>(path: string, signal: AbortSignal): Promise<Reply> {
  return (await (await fetch(`api/cluster/${path}`, { cache: 'no-store', signal })).json()) as Reply;
}

/** Calls `round` while the page is visible, each time after the pause that it gave, and until it gives none. */
function repeat(round: (signal: AbortSignal) => Promise<number | undefined>): () => void {
  const stopped = new AbortController();
  const { signal } = stopped;
  let timer: number | undefined;
  function next(): void {
    if (document.hidden) return document.addEventListener('visibilitychange', next, { once: true, signal });
    void round(signal).then((pauseMs) => {
      if (pauseMs !== undefined && !signal.aborted) timer = setTimeout(next, Math.max(MIN_PAUSE_MS, pauseMs));
    });
  }
  next();
  return () => {
    stopped.abort();
    clearTimeout(timer);
  };
}

export interface Asked<Result> extends Partial<ClusterReply<Result>> {
  /** Whether a reply is on its way, be it the first or a newer one. */
  waiting: boolean;
}

/** Without a `query` nothing is asked. A change of `refreshes` asks the agents anew. */
export function useAnswer<Name extends keyof ClusterAnswers>(
  name: Name,
  query: Query | undefined,
  refreshes: number,
): Asked<ClusterAnswers[Name]> {
  const given = Object.entries(query ?? {}).flatMap(([key, value]) => (value ? [[key, String(value)]] : []));
  const path = query && `${name}?${new URLSearchParams(given).toString()}`;
  const [state, setState] = useState<{ path?: string; waiting: boolean; reply?: ClusterReply<unknown> }>();
  const refreshed = useRef(refreshes);

  useEffect(() => {
    if (!path) return undefined;
    let anew = refreshed.current !== refreshes;
    refreshed.current = refreshes;
    let reply = kept.get(path);
    return repeat(async (signal) => {
      setState({ path, reply, waiting: true });
      const fresh = await ask<ClusterReply<unknown>>(anew ? `${path}&anew` : path, signal).catch(() => undefined);
      if (signal.aborted) return undefined;
      anew = false;
      reply = fresh ?? reply;
      setState({ path, reply, waiting: false });
      if (!fresh) return RETRY_MS;
      kept.delete(path);
      kept.set(path, fresh);
      for (const oldest of kept.keys()) if (kept.size > MAX_KEPT) kept.delete(oldest);
      return fresh.refreshInMs;
    });
  }, [path, refreshes]);

  const { reply, waiting } = state && state.path === path ? state : { reply: kept.get(path ?? ''), waiting: !!path };
  return { ...(reply as ClusterReply<ClusterAnswers[Name]> | undefined), waiting };
}

/** This costs the cluster nothing, so it is also the page's check that the plugin still runs. */
export function useAbout(waiting: boolean): { about?: About; lost: boolean } {
  const [state, setState] = useState<{ about?: About; lost: boolean }>({ lost: false });
  useEffect(
    () =>
      repeat(async (signal) => {
        const about = await ask<About>('about', signal).catch(() => undefined);
        if (signal.aborted) return undefined;
        setState((last) =>
          about && !last.lost && JSON.stringify(about) === JSON.stringify(last.about)
            ? last
            : { about: about ?? last.about, lost: !about },
        );
        return waiting ? MIN_PAUSE_MS : RETRY_MS;
      }),
    [waiting],
  );
  return state;
}
