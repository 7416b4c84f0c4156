import type { AgentHealth, Check } from '../model/api.js';
import { backoffMs, pause } from '../util/backoff.js';
import { monotonic } from '../util/clock.js';
import { formatDuration } from '../util/duration.js';
import { messageOf } from '../util/errors.js';
import { plural } from '../util/text.js';
import { type Destination, type Outcome, type Signal, signalOf } from './backend.js';
import { Queue, type QueueOptions } from './queue/queue.js';

const MAX_BACKOFF_MS = 15_000;
const MAX_REASON_LENGTH = 500;
/** A backend may warn only while a backlog is replayed, which is over before anyone looks. */
const WARNING_SHOWN_MS = 3_600_000;

const WORDS = { metrics: { check: 'export', item: 'point' }, logs: { check: 'logs', item: 'record' } };

export interface SenderOptions extends QueueOptions {
  backend: Destination;
  intervalMs: number;
}

/** Sends one backend its queue, one request at a time and oldest first, and knows how that is going. */
export class Sender {
  readonly queue: Queue;
  private readonly signal: Signal;
  private readonly counts = { sent: 0, refused: 0, rejectedPoints: 0 };
  private readonly closing = new AbortController();
  private sending?: Promise<void>;
  /** A success before `until` does not clear it. */
  private fault?: { detail: string; fix: string; until: number };
  private warning?: { text: string; at: number };

  constructor(private readonly options: SenderOptions) {
    this.signal = signalOf(options.backend.format);
    this.queue = new Queue(options, () => {
      if (this.queue.length > 0) this.sending ??= this.sendAll();
    });
  }

  /** One last try, with no back-off, at what is queued. It is saved first, in case the backend hangs. */
  async drain(): Promise<void> {
    void this.queue.flush();
    this.closing.abort();
    await this.sending;
    await this.queue.flush();
    if (this.queue.length > 0)
      this.options.log.warn('stopping with requests that the backend has not taken', { requests: this.queue.length });
  }

  health(): NonNullable<AgentHealth['exports']> {
    const { length, bytes, dropped } = this.queue;
    return { queued: length, queuedBytes: bytes, dropped, ...this.counts };
  }

  checks(): Check[] {
    const { warning, options } = this;
    const agoMs = monotonic() - (warning?.at ?? -Infinity);
    if (!warning || agoMs > WARNING_SHOWN_MS) return [this.delivery()];
    const detail = `${options.backend.name} took a request with a warning, ${formatDuration(agoMs)} ago: ${warning.text}`;
    const fix = `It may have dropped ${WORDS[this.signal].item}s all the same. See the backend's own log.`;
    return [{ name: 'backend', state: 'limited', detail, mend: fix }, this.delivery()];
  }

  private delivery(): Check {
    const { name } = this.options.backend;
    const { fault, counts, signal } = this;
    const { check } = WORDS[signal];
    if (fault) return { name: check, state: 'failing', detail: `${name}: ${fault.detail}`, mend: fault.fix };
    if (counts.sent > 0) return { name: check, state: 'ok', detail: `${name} takes the ${signal}` };
    if (signal === 'logs') return { name: check, state: 'ok', detail: `no episode yet, so ${name} has not been tried` };
    const fix = 'Ask again after the first export.';
    return { name: check, state: 'limited', detail: `nothing sent to ${name} yet`, mend: fix };
  }

  private async sendAll(): Promise<void> {
    const { queue, options } = this;
    const { signal } = this.closing;
    for (let failures = 0; queue.length > 0;) {
      const isLastTry = signal.aborted;
      const request = await queue.take();
      if (!request) continue;
      const outcome = await options.backend.send(request).catch((error: unknown): Outcome => ({
        result: 'retry',
        reason: messageOf(error),
        fix: options.backend.unreachableFix,
      }));
      if (outcome.result === 'retry') queue.putBack();
      else queue.finish();
      this.record(outcome);
      failures = outcome.result === 'retry' ? failures + 1 : 0;
      if (failures > 0 && isLastTry) break;
      if (failures > 0) await pause(outcome.waitMs || backoffMs(failures, 1000, MAX_BACKOFF_MS), signal);
    }
    this.sending = undefined;
  }

  private record({ result, status, reason: said = '', fix = "See the backend's own log.", rejectedPoints }: Outcome) {
    const { backend, intervalMs, log } = this.options;
    const { item } = WORDS[this.signal];
    const reason = this.redact(said);
    const fields = { endpoint: backend.name, status, reason };
    // An export is several requests, and the one that the backend took must not hide the one that it did not.
    const fail = (detail: string, forMs: number): void => {
      this.fault = { detail, fix, until: monotonic() + forMs };
    };
    if (result !== 'taken') {
      if (result === 'refused') this.counts.refused++;
      fail(`${status ?? ''} ${reason}`.trim(), result === 'refused' ? intervalMs * 1.5 : 0);
      const message =
        result === 'retry'
          ? 'cannot export; requests wait in the queue'
          : 'the backend refused a request, which is dropped';
      return log.problem('export', `${backend.format} ${status}`, message, { ...fields, mend: fix });
    }
    this.counts.sent++;
    if (rejectedPoints) {
      this.counts.rejectedPoints += rejectedPoints;
      fail(`it rejected ${plural(rejectedPoints, item)}: ${reason || 'no reason given'}`, intervalMs * 1.5);
      return log.problem('export', 'partial', `the backend rejected ${item}s`, { ...fields, points: rejectedPoints });
    }
    if (reason) {
      this.warning = { text: reason, at: monotonic() };
      log.problem('export', 'warning', 'the backend took a request with a warning', fields);
    }
    if (!this.fault || monotonic() < this.fault.until) return;
    log.info(`the backend takes ${this.signal} again`, { endpoint: backend.name, queued: this.queue.length });
    this.fault = undefined;
  }

  /** A server may quote the key that it refuses. */
  private redact(reason: string): string {
    const hidden = this.options.backend.secrets.reduce((text, secret) => text.replaceAll(secret, '[hidden]'), reason);
    return hidden
      .replace(/[\s\p{Cc}\ufffd]+/gu, ' ')
      .trim()
      .slice(0, MAX_REASON_LENGTH);
  }
}
