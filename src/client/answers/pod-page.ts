import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { formatDuration } from '../../util/duration.js';
import { UserError, messageOf } from '../../util/errors.js';
import type { ApiServer } from '../api-server.js';
import { type Observer, pickOne } from '../client.js';
import { existingPods } from '../cluster.js';
import { podTransport } from '../forwarded.js';
import type { Reference } from '../selection.js';

interface Question {
  reference: Reference;
  /** A number, or the name that the pod gives it. */
  port: string;
  path: string;
  headers?: OutgoingHttpHeaders;
}

function portOf(typed: string, named: Map<string, number>): number {
  const port = /^\d+$/.test(typed) ? Number(typed) : named.get(typed);
  if (port && port <= 65535) return port;
  const names = named.size > 0 ? `, or one of ${[...named.keys()].join(', ')}` : '';
  throw new UserError(`the pod has no port "${typed}": use a number from 1 to 65535${names}`);
}

/** A pod's own answer to a GET, whatever its status. `title` names the page without its query, which may hold a secret. */
export async function podPage(
  api: ApiServer,
  observer: Observer,
  question: Question,
): Promise<{ title: string; response: IncomingMessage }> {
  const { reference, path, headers } = question;
  const pod = pickOne(await existingPods(api, reference), observer);
  if (pod.finished || !pod.node)
    throw new UserError(`pod ${pod.name} is ${pod.state}, so it serves no page: choose one that runs`);
  const port = portOf(question.port, pod.namedPorts);
  const title = `${pod.name}:${port}${path.replace(/\?.*/s, '')}`;

  // The deadline is for the answer to begin. A thread dump or a stream may take as long as it likes.
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), api.timeoutMs);
  try {
    return { title, response: await podTransport(api, pod, port)(path, deadline.signal, headers) };
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (deadline.signal.aborted)
      throw new UserError(`${title} did not answer within ${formatDuration(api.timeoutMs)}: raise --request-timeout`);
    throw new UserError(`${title} gave no HTTP answer (${messageOf(error)}): check that the port speaks plain HTTP`);
  } finally {
    clearTimeout(timer);
  }
}
