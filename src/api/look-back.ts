import { History, type HistoryOptions } from '../history/history.js';
import { TooLargeError } from '../history/replay.js';
import type { Summarized } from '../model/api.js';
import type { Span } from '../model/rate.js';
import { DiskError } from '../recorder/store.js';
import { backgroundPacer, pacer, urgently } from '../util/pace.js';
import { spanIn } from './query.js';
import { type ApiContext, ApiError } from './route.js';

/** A question that unpacks what is stored takes megabytes, so these go one after another. */
const MAX_WAITING = 16;
/** So does one about memory, from this many targets times points. */
const MAX_LIGHT_VALUES = 60_000;
/** A reader that takes longer than this over its reply holds nobody up. */
const SENDING_MS = 2000;

const queues = new WeakMap<HistoryOptions, { last: Promise<unknown>; waiting: number }>();

/** The turn lasts until `signal` tells that the reply has gone out, so that only one large reply is in memory at a time. */
async function inTurn<T>(history: HistoryOptions, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const queue = queues.get(history) ?? { last: Promise.resolve(), waiting: 0 };
  queues.set(history, queue);
  if (queue.waiting >= MAX_WAITING)
    throw new ApiError('busy', `${MAX_WAITING} queries of the past are waiting on this agent. Try again in a moment.`);
  queue.waiting++;
  const result = queue.last.then(() => {
    signal.throwIfAborted();
    return work();
  });
  const sent = () =>
    signal.aborted ||
    new Promise((resolve) => {
      signal.addEventListener('abort', resolve);
      setTimeout(resolve, SENDING_MS).unref();
    });
  queue.last = result.then(sent, () => undefined);
  return result.finally(() => queue.waiting--);
}

export interface Asked {
  agent: ApiContext;
  query: URLSearchParams;
  signal: AbortSignal;
  /** About how many values its reply holds for each target on the node. */
  values?: number;
  /** What to ask instead, if this is too much. */
  smaller?: string;
}

/** As `lookBack`, for a question about every pod. If it is about the present, the answer may lag. */
export function lookAround<T extends Summarized>(
  asked: Asked,
  answer: (history: History, span: Span) => Promise<T>,
): Promise<T> {
  const mayLag = ['from', 'to', 'pod'].every((name) => !asked.query.has(name));
  return lookBack(asked, async (history, span) => {
    const earlier = mayLag ? history.lagging(span) : undefined;
    if (!earlier) return answer(history, span);
    return { ...(await answer(history, earlier)), lagSeconds: Math.round((span.end - earlier.end) / 1000) };
  });
}

/** Answers for the query's window. If the disk fails, what memory holds of the window answers. */
export async function lookBack<T>(
  { agent, query, signal, values = 1, smaller = 'Ask for a shorter span.' }: Asked,
  answer: (history: History, span: Span) => Promise<T>,
): Promise<T> {
  await agent.history.archive?.ready?.();
  const inBackground = query.has('background');
  const open = (): [History, Span] => {
    agent.sampler?.catchUp();
    const history = new History(agent.history, inBackground ? backgroundPacer(signal) : pacer(signal));
    return [history, spanIn(agent, history, query)];
  };
  const answered = ([history, span]: [History, Span]): Promise<T> => {
    const answering = answer(history, span).catch((error: unknown) => {
      if (error instanceof TooLargeError)
        throw new ApiError('bad-request', `That is too much for one answer. ${smaller}`);
      if (!(error instanceof DiskError)) throw error;
      const memory = history.memoryOnly();
      if (span.end > memory.oldest) return answer(memory, { ...span, start: Math.max(span.start, memory.oldest) });
      throw new ApiError('unavailable', `That span is on disk, which cannot be read (${error.message}). Run "doctor".`);
    });
    return inBackground ? answering : urgently(answering);
  };
  const [history, span] = open();
  const isLight = history.isInMemory(span) && values * (agent.history.live?.all().length ?? 0) <= MAX_LIGHT_VALUES;
  // Memory moves on while a question waits for its turn, so the history is opened anew then.
  return isLight ? answered([history, span]) : inTurn(agent.history, signal, () => answered(open()));
}
