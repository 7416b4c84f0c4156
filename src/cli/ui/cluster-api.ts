/** The routes under `/api/cluster`. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Client, type Observer, SILENT } from '../../client/client.js';
import type { About, ClusterAnswers, Coverage, HeatMap } from '../../model/cluster-page.js';
import { JSON_TYPE, respond } from '../../server/respond.js';
import { messageOf } from '../../util/errors.js';
import { refuse } from '../forwarder.js';
import { type Asked, QUESTIONS, askedIn } from './questions.js';
import { type Question, Rounds } from './rounds.js';

/** A window of more than 20 minutes is added up from summaries, which gain a step only once a minute. */
const REST_MS = { seconds: 10_000, summaries: 60_000 };
const MAX_SECONDS_WINDOW_MS = 1_200_000;
/** Nothing more comes into a window that ended this long ago, even by an agent's clock. */
const SETTLED_MS = 60_000;

const lacksAnAgent = ({ unanswered = [], rows = [] }: Partial<Coverage & HeatMap>): boolean =>
  unanswered.length > 0 || rows.some(({ lack, busy }) => lack && busy === undefined);

function questionOf(client: Client, name: keyof ClusterAnswers, asked: Asked): Question {
  const { since = 0, to = Infinity } = asked.window;
  const isOver = client.saved !== undefined || (name !== 'diff' && to < Date.now() - SETTLED_MS);
  return {
    key: JSON.stringify([name, asked]),
    ask: () => QUESTIONS[name](client, asked),
    restMs: name === 'diff' || since > MAX_SECONDS_WINDOW_MS ? REST_MS.summaries : REST_MS.seconds,
    isFinal: (result) => isOver && !lacksAnAgent(result),
  };
}

export function clusterApi(client: Client, title: string) {
  const rounds = new Rounds();
  const progress = new Map<() => string, string>();
  // The page shows what is missing, and a terminal would get the same remarks at every refresh.
  const observerOf = (name: string): Observer => ({
    ...SILENT,
    working(status, work) {
      progress.set(status, name);
      return work.finally(() => progress.delete(status));
    },
  });
  const about = (): About => ({
    title,
    snapshot: client.saved?.window,
    progress: Object.fromEntries([...progress].map(([status, name]) => [name, status()])),
  });

  return async (name: string, query: URLSearchParams, request: IncomingMessage, response: ServerResponse) => {
    // Another site cannot read an answer, but could keep every agent busy.
    if (/^(cross|same)-site$/.test(String(request.headers['sec-fetch-site'])))
      return refuse(response, 403, { code: 'forbidden', error: 'only the page of "podcpu ui" may ask this' });
    const send = (reply: object) => respond(response, 200, JSON_TYPE, JSON.stringify(reply));
    if (name === 'about') return send(about());
    if (!Object.hasOwn(QUESTIONS, name)) {
      const error = `no such route: there are about, ${Object.keys(QUESTIONS).join(', ')}`;
      return refuse(response, 404, { code: 'not-found', error });
    }
    const hungUp = new AbortController();
    response.once('close', () => hungUp.abort());
    try {
      const question = questionOf(
        { ...client, observer: observerOf(name) },
        name as keyof ClusterAnswers,
        askedIn(query, client),
      );
      send(await rounds.answer(question, hungUp.signal, query.has('anew')));
    } catch (error) {
      refuse(response, 400, { code: 'bad-request', error: messageOf(error) });
    }
  };
}
