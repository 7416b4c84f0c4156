/** How a workload's containers fared under each image and set of resources that they had. */
import { type Figures, adderOf, fine, seconds, whole } from './figures.js';
import type { Resources } from './pod.js';
import type { Span } from './rate.js';
import type { Summarized } from './recorded.js';
import { ratio } from './spans.js';

/** All are summed over the replicas. */
const VERSION_FIGURES = {
  /** The time that was seen after warm-up. The figures up to `lifeSeconds` are over this. */
  seconds: seconds(),
  cpuSeconds: fine('sum'),
  /** Thread-seconds waited. */
  waitedSeconds: seconds('all'),
  throttledPeriodShare: fine('mean'),
  /** All the time that was seen. The rest are over this. */
  lifeSeconds: seconds(),
  memoryPeakBytes: whole('max'),
  restarts: whole('sum'),
  oomKills: whole('sum'),
  /** How often it was restarted, or killed for memory, or both. */
  deaths: whole('sum'),
} as const;

export type VersionSums = Figures<typeof VERSION_FIGURES>;
export const addVersionSums = adderOf(VERSION_FIGURES);

export const slowdownIn = ({ waitedSeconds, cpuSeconds }: VersionSums): number | undefined =>
  ratio((waitedSeconds ?? NaN) + (cpuSeconds ?? NaN), cpuSeconds) || undefined;

export interface Version {
  image?: string;
  /** Its ReplicaSet's hash, where the image is not known. */
  revision?: string;
  resources: Resources;
}

/** One version of one container, for as long as some replica had it. `start` may be before the window. */
export interface VersionRow extends Version, Span {
  namespace?: string;
  workload: string;
  container: string;
  /** It began with a resize in place, within a minute after `start`. */
  inPlace?: boolean;
  sums: VersionSums;
}

/** `GET /versions`: window, optional `namespace`, `pod`, `container` and `workload`. */
export interface VersionsReply extends Summarized {
  node: string;
  window: Span;
  versions: VersionRow[];
}

export const sizeKey = ({ cpuRequest, cpuLimit, memoryRequest, memoryLimit }: Resources): string =>
  [cpuRequest, cpuLimit, memoryRequest, memoryLimit].join();

export const versionKey = ({ image, revision, resources }: Version): string =>
  `${image ?? revision} ${sizeKey(resources)}`;

/** From here on, a version that comes back after a pause gets no row of its own. */
const MAX_ROWS = 2000;
const PAUSE_MS = 5000;

/** Joins the rows that continue one another. They come oldest first. */
export class VersionList {
  readonly rows: VersionRow[] = [];
  private readonly latest = new Map<string, VersionRow>();

  add(row: VersionRow): void {
    const key = JSON.stringify([row.namespace, row.workload, row.container, versionKey(row)]);
    const known = this.latest.get(key);
    if (known && (row.start <= known.end + PAUSE_MS || this.rows.length >= MAX_ROWS)) {
      addVersionSums(known.sums, row.sums);
      Object.assign(known, { start: Math.min(known.start, row.start), end: Math.max(known.end, row.end) });
    } else {
      const own = { ...row, sums: { ...row.sums } };
      this.rows.push(own);
      this.latest.set(key, own);
    }
  }
}
