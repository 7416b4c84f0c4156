import type { EpisodeNotice } from '../model/episode-notice.js';
import type { Attributes } from './identity.js';

export type Value = string | number | boolean;

export interface LogRecord {
  resource: Attributes;
  eventName: string;
  /** Milliseconds since the epoch. */
  time: number;
  observedTime: number;
  severityNumber: number;
  severityText: string;
  body: string;
  attributes: [string, Value][];
}

const EVENT_NAME = 'podcpu.episode';
const BEGIN = { severityNumber: 13, severityText: 'WARN' };
const END = { severityNumber: 9, severityText: 'INFO' };

const rounded = (value: number | undefined): number | undefined =>
  value !== undefined && value >= 0 && value < Infinity ? Math.round(value * 1000) / 1000 : undefined;

/** The beginning or the end of an episode. At its beginning the figures are those so far. */
export function logRecordOf(notice: EpisodeNotice, resource: Attributes, workload: string): LogRecord {
  const { id, phase, start, end } = notice;
  const attributes = {
    // Many stores drop a record's own field for its name.
    'event.name': EVENT_NAME,
    'log.record.uid': `${id}-${phase}`,
    'podcpu.cause': notice.cause,
    'podcpu.workload': workload,
    'podcpu.episode.id': id,
    'podcpu.episode.phase': phase,
    'podcpu.episode.start': new Date(start).toISOString(),
    'podcpu.episode.duration': rounded((end - start) / 1000),
    'podcpu.episode.harm': rounded(notice.harm),
    'podcpu.episode.waited': rounded(notice.waitedSeconds),
    'podcpu.episode.slowdown': rounded(notice.slowdown),
    'podcpu.episode.startup': notice.startup,
    'podcpu.episode.looping': notice.looping,
    'podcpu.episode.partial': notice.costSince !== undefined || undefined,
    'podcpu.episode.interrupted': notice.interrupted,
  };
  return {
    resource,
    eventName: EVENT_NAME,
    time: phase === 'end' ? end : start,
    observedTime: Date.now(),
    ...(phase === 'end' ? END : BEGIN),
    body: notice.summary,
    attributes: Object.entries(attributes).filter((entry): entry is [string, Value] => entry[1] !== undefined),
  };
}
