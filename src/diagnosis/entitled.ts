/** A pod pushes others aside by its request. What it uses beyond that, it gives up to whoever asks. */
import type { Span } from '../model/rate.js';
import { clampShare, meanDuring } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, type UsageInterval, usageIn } from '../model/window.js';
import { oncePer } from '../util/once.js';
import * as T from './thresholds.js';

interface Borrower {
  uid?: string;
  request: number;
  usage: readonly UsageInterval[];
}

const borrowersOn = oncePer((node: NodeWindow): Borrower[] =>
  node.targets.flatMap((window) => {
    const { kind, pod } = window.target;
    if (kind !== 'pod' || !pod) return [];
    const request = pod.resources.cpuRequest ?? 0;
    const borrows = (window.whole?.cores ?? 0) - request >= T.SUSPECT_MIN_CORES;
    return borrows ? { uid: pod.uid, request, usage: usageIn(window) } : [];
  }),
);

/**
 * How hard the others pushed in a span, from 0 to 1: what they used within their requests, against the container's own
 * request. All work outside pods counts in full.
 */
export function pushOf({ target }: TargetWindow, node: NodeWindow, span: Span, othersCores: number): number {
  const request = Math.min(target.container?.current.cpuRequest ?? 0, target.pod?.resources.cpuRequest ?? 0);
  if (request === 0) return 1;
  let entitled = othersCores;
  for (const pod of borrowersOn(node)) {
    if (pod.uid === target.pod?.uid) continue;
    entitled -= Math.max(0, (meanDuring(pod.usage, span, ({ cores }) => cores) ?? 0) - pod.request);
  }
  return clampShare(entitled / request);
}
