import { setImmediate as nextTurn } from 'node:timers/promises';
import { monotonic } from './clock.js';

const MAX_TURN_MS = 5;

/** Long work awaits this between its pieces, so that ticks and probes get their turn. It throws once nobody waits. */
export type Pace = () => Promise<void> | undefined;

export function pacer(signal?: AbortSignal): Pace {
  let since = monotonic();
  return () => {
    if (monotonic() - since < MAX_TURN_MS) return undefined;
    return nextTurn().then(() => {
      signal?.throwIfAborted();
      since = monotonic();
    });
  };
}

/** Work in the background gives way for this long in all, so that a stream of questions cannot stop it. */
const PATIENCE_MS = 3000;

const urgent = new Set<Promise<unknown>>();
const standing = new Set<() => void>();
let isExiting = false;

/** Work that a person waits for. On a saturated node the agent has little CPU, and that should go to them first. */
export function urgently<T>(work: Promise<T>): Promise<T> {
  const settled: Promise<unknown> = Promise.allSettled([work]).then(() => urgent.delete(settled));
  urgent.add(settled);
  return work;
}

/** As `pacer`, for work that also stands still while there is urgent work. */
export function backgroundPacer(signal?: AbortSignal): Pace {
  const pace = pacer(signal);
  let patienceMs = PATIENCE_MS;
  async function giveWay(): Promise<void> {
    const began = monotonic();
    await new Promise<void>((resolve) => {
      const goOn = (): void => {
        clearTimeout(timer);
        standing.delete(goOn);
        resolve();
      };
      const timer = setTimeout(goOn, patienceMs);
      standing.add(goOn);
      void Promise.all(urgent).then(goOn);
    });
    patienceMs -= monotonic() - began;
    await pace();
  }
  return () => (urgent.size > 0 && patienceMs > 1 && !isExiting ? giveWay() : pace());
}

/** The last export and the last recording have only seconds, and from here on wait for no query. */
export function stopGivingWay(): void {
  isExiting = true;
  for (const goOn of standing) goOn();
}
