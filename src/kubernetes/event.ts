/** An episode as a core/v1 Event. One Event stands for all the episodes of one container and cause. */
import { createHash } from 'node:crypto';
import type { EpisodeNotice } from '../model/episode-notice.js';
import type { PodInfo } from '../model/pod.js';
import { formatDuration } from '../util/duration.js';

export type PodNotice = EpisodeNotice & { target: { pod: PodInfo } };

/** With the suffix, a name stays within 253 characters. */
const MAX_PREFIX = 200;

/** Events keep whole seconds. */
export const timestampOf = (ms: number): string => new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z');

/** The same for every agent, so one that restarts goes on with the Event. */
export function eventNameOf({ target: { pod, name }, cause, looping }: PodNotice): string {
  const hash = createHash('sha256').update([pod.uid, name, cause, looping].join(' ')).digest('hex');
  return `${pod.name.slice(0, MAX_PREFIX).replace(/[.-]+$/, '')}.podcpu-${hash.slice(0, 16)}`;
}

/** Kubernetes bounds the names in it, which keeps it within an Event's 1,024 bytes. */
function messageOf({ target: { pod, container }, summary, start, end }: PodNotice): string {
  const [from, to] = [Math.floor(start / 1000) * 1000, Math.floor(end / 1000) * 1000 + 1000];
  const why = `kubectl podcpu why ${pod.name} -n ${pod.namespace} --at ${timestampOf(to)} --since ${formatDuration(to - from)}`;
  return `${container ? `Container ${container.name}: ` : ''}${summary} See: ${why}`;
}

/** What changes as episodes go on. */
export const eventPatchOf = (notice: PodNotice) => ({
  message: messageOf(notice),
  lastTimestamp: timestampOf(notice.end),
});

export function eventOf(notice: PodNotice, firstAt: number, nodeName: string | undefined) {
  const { pod } = notice.target;
  const { name, namespace } = pod;
  return {
    apiVersion: 'v1',
    kind: 'Event',
    metadata: { name: eventNameOf(notice), namespace },
    involvedObject: {
      ...{ apiVersion: 'v1', kind: 'Pod', name, namespace },
      // `kubectl describe` looks for a static pod's Events under its config hash.
      uid: pod.cgroupKey,
    },
    type: 'Warning',
    reason: `podcpu-${notice.cause}`.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase()),
    source: { component: 'podcpu', host: nodeName },
    reportingComponent: 'podcpu',
    reportingInstance: nodeName,
    firstTimestamp: timestampOf(firstAt),
    ...eventPatchOf(notice),
  };
}
