/** Which Event to write next. What has to wait is merged with what follows it, so a limit delays and does not drop. */
import { byHarm } from '../model/causes.js';
import { isOfExits } from '../model/episode-notice.js';
import { type PodNotice, eventNameOf } from './event.js';
import { TokenBucket } from './token-bucket.js';

const NODE_RATE = { burst: 25, everyMs: 10_000 };
const POD_RATE = { burst: 5, everyMs: 120_000 };
/** The Event of an episode that goes on is renewed each time that it has lasted twice as long, within these bounds. */
const RENEWAL_MS = { least: 60_000, most: 600_000 };
/** The API server keeps an Event for this long, by default. */
const KEEP_MS = 3_600_000;
const MAX_EVENTS = 1000;
/** A shorter wait is no warning, and would spend the pod's writes before real trouble comes. */
const MIN_EPISODE_MS = 10_000;

export interface PendingEvent {
  notice: PodNotice;
  firstAt: number;
  /** What the API server has, if that is known, and the episodes that have begun since. */
  count?: number;
  uncounted: number;
  /** These three are monotonic. `dueAt` is infinite while there is no news. */
  dueAt: number;
  renewAt: number;
  triedAt: number;
}

export class EventSchedule {
  /** By name, the one with the oldest news first. */
  private readonly events = new Map<string, PendingEvent>();
  private readonly node = new TokenBucket(NODE_RATE);
  private readonly pods = new Map<string, TokenBucket>();
  /** The episodes that have begun, and are too short so far. */
  private readonly brief = new Set<string>();

  add(notice: PodNotice, now: number): void {
    const isNew = this.brief.delete(notice.id) || notice.phase === 'begin';
    if (isNew && !isOfExits(notice) && notice.end - notice.start < MIN_EPISODE_MS) {
      if (notice.phase !== 'end') this.brief.add(notice.id);
      return;
    }
    const name = eventNameOf(notice);
    const fresh = { notice, firstAt: notice.start, uncounted: 0, dueAt: Infinity, renewAt: 0, triedAt: 0 };
    const event = this.events.get(name) ?? fresh;
    if (isNew) event.uncounted++;
    if (notice.end >= event.notice.end || notice.id === event.notice.id) event.notice = notice;
    event.dueAt = Math.min(event.dueAt, notice.phase === 'ongoing' && !isNew ? Math.max(now, event.renewAt) : now);
    this.events.delete(name);
    this.events.set(name, event);
    for (const oldest of this.events.keys()) {
      if (this.events.size <= MAX_EVENTS) break;
      this.events.delete(oldest);
    }
  }

  due(now: number): PendingEvent[] {
    return [...this.events.values()].filter(({ dueAt }) => dueAt <= now);
  }

  /** Of those that the limits allow, the one that was tried longest ago, and of new ones the most harmful. */
  take(now: number): PendingEvent | undefined {
    for (const [name, { dueAt, triedAt }] of this.events)
      if (dueAt === Infinity && now - triedAt > KEEP_MS) this.events.delete(name);
    for (const [uid, bucket] of this.pods) if (bucket.isFull(now)) this.pods.delete(uid);
    if (!this.node.hasToken(now)) return undefined;
    const [event] = this.due(now)
      .filter(({ notice }) => this.pods.get(notice.target.pod.uid)?.hasToken(now) ?? true)
      .sort((a, b) => a.triedAt - b.triedAt || byHarm(a.notice, b.notice));
    if (!event) return undefined;
    const { target, start, end } = event.notice;
    const pod = this.pods.get(target.pod.uid) ?? new TokenBucket(POD_RATE);
    this.pods.set(target.pod.uid, pod);
    for (const bucket of [pod, this.node]) bucket.take(now);
    const renewAt = now + Math.min(RENEWAL_MS.most, Math.max(RENEWAL_MS.least, end - start));
    return Object.assign(event, { dueAt: Infinity, triedAt: now, renewAt });
  }

  /** For one that could not be written. */
  putBack(event: PendingEvent, now: number): void {
    event.dueAt = now;
  }
}
