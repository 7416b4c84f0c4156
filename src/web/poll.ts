import { useEffect, useRef, useState } from 'preact/hooks';
import { UnreachableError } from './api.js';
import { MIN_PAUSE_MS, pauseAfter } from './pace.js';

export interface Polled<T> {
  /** The last result, kept through a failure and until the next `key` has one. */
  value?: T;
  /** Whether `value` is for the present `key`. */
  current: boolean;
  /** Whether the last try failed. */
  failing: boolean;
}

/** A probe may take this long, or as long as the last whole round did. */
const PROBE_TIMEOUT_MS = 5000;

/**
 * Calls `load` at once and again a pause after each result, while the page is visible and until a result is `final`.
 * A new `key` starts afresh. During a long pause a cheap `probe` tells when the other side goes and comes back.
 */
export function usePoll<T extends { final: boolean; windowMs: number }>(
  key: string,
  load: (signal: AbortSignal) => Promise<T>,
  probe?: (signal: AbortSignal) => Promise<unknown>,
): Polled<T> {
  const [state, setState] = useState<{ value?: T; key?: string; failing: boolean }>({ failing: false });
  const latestLoad = useRef(load);
  latestLoad.current = load;

  useEffect(() => {
    let stop = () => {};
    let final = false;

    function poll() {
      stop();
      if (document.hidden || final) return;
      const round = new AbortController();
      const began = performance.now();
      let roundTimer: number | undefined;
      let probeTimer: number | undefined;
      stop = () => {
        round.abort();
        clearTimeout(roundTimer);
        clearTimeout(probeTimer);
      };

      function probeSoon(isAway: boolean, timeoutMs: number) {
        if (!probe || round.signal.aborted) return;
        probeTimer = setTimeout(() => {
          probe(AbortSignal.any([round.signal, AbortSignal.timeout(timeoutMs)])).then(
            () => (isAway && !round.signal.aborted ? poll() : probeSoon(false, timeoutMs)),
            () => {
              if (!round.signal.aborted) setState((last) => ({ ...last, failing: true }));
              probeSoon(true, PROBE_TIMEOUT_MS);
            },
          );
        }, MIN_PAUSE_MS);
      }

      function settle(change: Partial<typeof state>, isAway = false) {
        if (round.signal.aborted) return;
        setState((last) => ({ ...last, ...change }));
        final = change.value?.final ?? false;
        if (final) return;
        const roundMs = performance.now() - began;
        const pauseMs = pauseAfter(roundMs, change.value?.windowMs);
        roundTimer = setTimeout(poll, pauseMs);
        if (pauseMs > 2 * MIN_PAUSE_MS) probeSoon(isAway, Math.max(PROBE_TIMEOUT_MS, isAway ? 0 : roundMs));
      }

      latestLoad.current(round.signal).then(
        (value) => settle({ value, key, failing: false }),
        (error: unknown) => settle({ failing: true }, error instanceof UnreachableError),
      );
    }

    poll();
    document.addEventListener('visibilitychange', poll);
    return () => {
      document.removeEventListener('visibilitychange', poll);
      stop();
    };
  }, [key]);

  return { value: state.value, current: state.key === key, failing: state.failing };
}
