import type { Check } from '../model/api.js';
import type { EpisodeNotice, EpisodeOutlet } from '../model/episode-notice.js';
import { backoffMs, pause, retryAfterMs } from '../util/backoff.js';
import { readBody } from '../util/body.js';
import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { asObject, asText, parseObject } from '../util/json.js';
import type { Log } from '../util/log.js';
import { plural } from '../util/text.js';
import type { KubeConfig } from './credentials.js';
import { type PodNotice, eventNameOf, eventOf, eventPatchOf } from './event.js';
import { EventSchedule, type PendingEvent } from './event-schedule.js';
import { type Write, apiRequest } from './request.js';
import { fixFor } from './watch-error.js';

const TIMEOUT_MS = 10_000;
const POLL_MS = 1000;
const MAX_BACKOFF_MS = 300_000;
const MAX_ANSWER_BYTES = 64 << 10;
/** An Event that was dropped is not tried again, so no success comes to clear that. */
const DROP_SHOWN_MS = 600_000;
const RBAC_FIX = "Give the agent's service account create and patch on events, as the chart's events.enabled does.";

export interface EventWriterOptions {
  config: KubeConfig;
  nodeName?: string;
  log: Log;
}

interface Answer {
  /** Absent if there was no answer. */
  status?: number;
  body: Record<string, unknown>;
  waitMs?: number;
}

const isSuccess = ({ status = 0 }: Answer): boolean => status >= 200 && status < 300;

const detailOf = ({ status, body }: Answer): string =>
  [status && `the API server answered ${status}`, asText(body.message)?.slice(0, 300)].filter(Boolean).join(': ');

/** A quota, a webhook and a namespace that is being deleted answer 403 too, and those concern one namespace. */
const lacksRights = ({ status, body }: Answer): boolean =>
  status === 403 &&
  !/(?:exceeded|failed|for) quota|admission ?(?:webhook|policy)|being terminated/i.test(asText(body.message) ?? '');

/** Writes episodes as Events on their pods, one request at a time. */
export class EventWriter implements EpisodeOutlet {
  private readonly schedule = new EventSchedule();
  private written = 0;
  private fault?: Pick<Check, 'state' | 'detail' | 'mend'>;
  private dropped?: { detail: string; at: number };

  constructor(private readonly options: EventWriterOptions) {}

  take(notices: readonly EpisodeNotice[]): void {
    for (const notice of notices) if (notice.target.pod) this.schedule.add(notice as PodNotice, monotonic());
  }

  check(): Check {
    const { fault, dropped, written } = this;
    const name = 'events';
    if (fault) return { name, ...fault };
    if (dropped && monotonic() - dropped.at < DROP_SHOWN_MS)
      return {
        name,
        state: 'limited',
        detail: dropped.detail,
        mend: "Check that namespace's quotas and admission rules.",
      };
    const waiting = this.schedule.due(monotonic()).length;
    const detail =
      written === 0 ? 'no episode yet, so no write has been tried' : `${plural(written, 'write')} of Events`;
    return { name, state: 'ok', detail: waiting > 0 ? `${detail}; ${waiting} held back by the rate limit` : detail };
  }

  async run(signal: AbortSignal): Promise<void> {
    for (let failures = 0; !signal.aborted;) {
      const event = this.schedule.take(monotonic());
      if (!event) {
        await pause(POLL_MS, signal);
        continue;
      }
      const answer = await this.write(event);
      failures = this.isSettled(answer) ? 0 : failures + 1;
      if (failures === 0) continue;
      this.schedule.putBack(event, monotonic());
      await pause(
        (answer.waitMs ?? 0) + backoffMs(failures, lacksRights(answer) ? 30_000 : 2000, MAX_BACKOFF_MS),
        signal,
      );
    }
  }

  /** An Event may have expired, or be there from an earlier agent. */
  private async write(event: PendingEvent): Promise<Answer> {
    const { notice, firstAt, count, uncounted } = event;
    const all = `/api/v1/namespaces/${encodeURIComponent(notice.target.pod.namespace)}/events`;
    const patch = (total?: number): Promise<Answer> =>
      this.ask(`${all}/${encodeURIComponent(eventNameOf(notice))}`, {
        method: 'PATCH',
        body: { ...eventPatchOf(notice), count: total },
      });
    let answer = count === undefined ? undefined : await patch(count + uncounted);
    if (!answer || answer.status === 404) {
      const body = { ...eventOf(notice, firstAt, this.options.nodeName), count: Math.max(1, (count ?? 0) + uncounted) };
      answer = await this.ask(all, { method: 'POST', body });
    }
    const wasThere = answer.status === 409;
    // Its count shows only in this answer, so the new episodes are added by the next write.
    if (wasThere) answer = await patch();
    if (!isSuccess(answer)) return answer;
    event.count = Number(answer.body.count) || 1;
    if (!wasThere) event.uncounted -= uncounted;
    return answer;
  }

  private async ask(path: string, write: Write): Promise<Answer> {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    try {
      const response = await apiRequest(this.options.config, path, signal, write);
      const { bytes } = await readBody(response, MAX_ANSWER_BYTES);
      const waitMs = retryAfterMs(response.headers['retry-after']);
      return { status: response.statusCode, body: asObject(parseObject(bytes.toString())), waitMs };
    } catch (error) {
      return { body: { message: signal.aborted ? 'the API server did not answer in time' : messageOf(error) } };
    }
  }

  /** Notes how it went. False if it is worth another try. */
  private isSettled(answer: Answer): boolean {
    const [{ log }, { status }, detail] = [this.options, answer, detailOf(answer)];
    if (!status || status >= 500 || status === 429 || status === 401 || lacksRights(answer)) {
      const mend = status === 403 ? RBAC_FIX : fixFor(status);
      this.fault = { state: status === 429 ? 'limited' : 'failing', detail, mend };
      log.problem('kubernetes', `events ${status}`, 'cannot write Events; they wait', { error: detail, mend });
      return false;
    }
    if (this.fault) log.info('the API server takes Events again');
    this.fault = undefined;
    if (isSuccess(answer)) this.written++;
    else if (status !== 404 && !detail.includes('being terminated')) {
      this.dropped = { detail, at: monotonic() };
      log.problem('kubernetes', 'events dropped', 'the API server refused an Event, which is dropped', {
        error: detail,
      });
    }
    return true;
  }
}
