import type { RequestListener } from 'node:http';
import type { Check } from '../model/api.js';
import type { Sampler } from '../sampler/sampler.js';
import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { printable } from '../util/text.js';
import { isRead, respond } from './respond.js';

const TEXT = 'text/plain; charset=utf-8';
const STALLED_STEPS = 10;
const MAX_WAITING_SCRAPES = 16;

export interface Probed {
  /** Absent when `/metrics` is off. */
  scrape?: { contentType: string; text(): Promise<string> };
  checks(): Check[];
}

type Answer = [status: number, contentType: string, text: string];

const probe = (fault: string | undefined): Answer => [fault ? 503 : 200, TEXT, `${printable(fault ?? 'ok')}\n`];

const EXPORT_WORDS: Record<Check['state'], string> = { failing: 'failing', limited: 'pending', ok: 'ok', off: 'ok' };

/** A line for each backend, the worst first. Logs go out only in trouble, so they have one only if they fail. */
function exportAnswer(checks: Check[]): Answer {
  const lines = Object.entries(EXPORT_WORDS).flatMap(([state, word]) =>
    checks
      .filter(
        (check) => check.state === state && (check.name === 'export' || (check.name === 'logs' && state === 'failing')),
      )
      .map(({ detail, mend }) => printable(`${word}: ${detail}${state === 'failing' ? `. ${mend}` : ''}`)),
  );
  return [lines.every((line) => line.startsWith('ok')) ? 200 : 503, TEXT, `${lines.join('\n')}\n`];
}

/**
 * `/livez`, `/readyz`, `/exportz` and `/metrics`. The kubelet's two probes never depend on a backend, and on the API
 * server only until `notReady` has no reason left.
 */
export function healthListener(sampler: Sampler, exports: Probed, notReady: () => string | undefined): RequestListener {
  let scraping: Promise<string> | undefined;
  let waiting = 0;

  /** Scrapes that overlap share one text. */
  async function metrics(): Promise<Answer> {
    const { scrape } = exports;
    if (!scrape) return [404, TEXT, '/metrics is off: set --prometheus=true\n'];
    if (waiting >= MAX_WAITING_SCRAPES) return probe('too many scrapes at once');
    waiting++;
    scraping ??= scrape.text().finally(() => ([scraping, waiting] = [undefined, 0]));
    return [200, scrape.contentType, await scraping];
  }

  async function answer(path: string | undefined): Promise<Answer> {
    if (path === '/metrics') return metrics();
    if (path === '/exportz') return exportAnswer(exports.checks());
    if (path === '/readyz') return probe(sampler.sweptAt === undefined ? 'no sample yet' : notReady());
    if (path !== '/livez') return [404, TEXT, 'here are /metrics, /livez, /readyz and /exportz\n'];
    const silentMs = monotonic() - (sampler.sweptAt ?? sampler.startedAt);
    const isStalled = silentMs > STALLED_STEPS * Math.max(1000, sampler.stepMs);
    return probe(isStalled ? `no sample for ${Math.round(silentMs / 1000)} s` : undefined);
  }

  return (request, response) => {
    if (!isRead(request)) return respond(response, 405, TEXT, 'use GET\n');
    void answer(request.url?.split('?')[0])
      .catch((error: unknown): Answer => {
        sampler.options.log.problem('agent', 'scrape', 'a scrape failed', { error: messageOf(error) });
        return [500, TEXT, `${messageOf(error)}\n`];
      })
      .then((reply) => respond(response, ...reply));
  };
}
