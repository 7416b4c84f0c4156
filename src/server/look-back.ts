import type { Span } from '../model/rate.js';
import type { History, HistoryView } from '../recorder/history.js';
import { TooLargeError } from '../recorder/rebuild.js';
import { DiskError } from '../recorder/store.js';
import { backgroundPacer, pacer, urgently } from '../util/pace.js';
import { spanIn } from './query.js';
import { type ApiContext, ApiError } from './route.js';

/** A query that unpacks what is stored takes megabytes, so these go one after another. */
const MAX_WAITING = 16;

const queues = new WeakMap<History, { last: Promise<unknown>; waiting: number }>();

async function inTurn<T>(history: History, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const queue = queues.get(history) ?? { last: Promise.resolve(), waiting: 0 };
  queues.set(history, queue);
  if (queue.waiting >= MAX_WAITING)
    throw new ApiError('busy', `${MAX_WAITING} queries of the past are waiting on this agent. Try again in a moment.`);
  queue.waiting++;
  const result = queue.last.then(() => {
    signal.throwIfAborted();
    return work();
  });
  queue.last = result.catch(() => undefined);
  return result.finally(() => queue.waiting--);
}

export interface Asked {
  agent: ApiContext;
  query: URLSearchParams;
  signal: AbortSignal;
  /** It reads the disk, or takes megabytes, even where memory holds the window. */
  heavy?: boolean;
}

/** Answers for the query's window. If the disk fails, what memory holds of the window answers. */
export async function lookBack<T>(
  { agent, query, signal, heavy }: Asked,
  answer: (view: HistoryView, span: Span) => Promise<T>,
): Promise<T> {
  agent.sampler?.catchUp();
  const inBackground = query.has('background');
  const view = await agent.history.view(inBackground ? backgroundPacer(signal) : pacer(signal));
  const span = spanIn(agent, view, query);
  const answered = (): Promise<T> =>
    answer(view, span).catch((error: unknown) => {
      if (!(error instanceof DiskError)) throw error;
      const memory = view.memoryOnly();
      if (span.end > memory.oldest) return answer(memory, { ...span, start: Math.max(span.start, memory.oldest) });
      throw new ApiError('unavailable', `That span is on disk, which cannot be read (${error.message}). Run "doctor".`);
    });
  const work = inBackground ? answered : () => urgently(answered());
  return (view.isInMemory(span) && !heavy ? work() : inTurn(agent.history, signal, work)).catch((error: unknown) => {
    if (error instanceof TooLargeError)
      throw new ApiError('bad-request', 'That is too much for one answer. Ask for a shorter span, or for one pod.');
    throw error;
  });
}
