/** The advice for each cause, as far as an agent can give it. The plugin checks it against the cluster. */
import type { Advice, Proposal } from '../model/advice.js';
import { type Suspect, suspectName } from '../model/diagnosis.js';
import { type CauseSums, type TargetSums, meanCoresOf } from '../model/measurement.js';
import type { NodeMeasurement } from '../model/node-measurement.js';
import { SAME_QUOTA_RATIO } from '../model/slice.js';
import { resourcesOf } from '../model/target.js';
import type { Contents } from '../model/threads.js';
import { formatDuration } from '../util/duration.js';
import { quantity } from '../util/quantity.js';
import { dockerLimit, dockerShares } from './docker.js';
import { limitWhenThrottled } from './limit.js';
import { contextOnNode } from './pod-context.js';
import { workloadOf } from './needs.js';
import { poolFirst, poolTo } from './pools.js';
import { STEP_TEXT, prescribe, sentences } from './prescribe.js';
import { requestWhenContended } from './request.js';
import * as T from './thresholds.js';

/** A container in which a cause held. */
export interface Subject extends TargetSums {
  node: NodeMeasurement;
  /** The cause's seconds under the quota that held it last. */
  latest: CauseSums;
  contents?: Contents;
  /** For `pod-limit`, the target whose quota that is. */
  above?: TargetSums;
  suspect?: Suspect;
}

/** If the quota has grown or gone since it last held, the advice has been taken already. */
function alreadyRaised({ description, sums }: TargetSums, { quotaCores: heldAt, end }: CauseSums): Advice | undefined {
  const now = sums.quotaCores ?? resourcesOf(description.target)?.cpuLimit;
  if (heldAt === undefined || end >= sums.end || (now !== undefined && now <= heldAt * SAME_QUOTA_RATIO))
    return undefined;
  const change = now === undefined ? 'removed' : `raised to ${quantity(now)}`;
  return { text: `The limit has since been ${change}, and has not held it back again.` };
}

/** Absent for a container outside any pod. */
function inPod(proposal: Omit<Proposal, 'workload'>, { description: { target }, node }: Subject): Advice | undefined {
  const { pod, container } = target;
  if (!pod) return undefined;
  return prescribe(
    { ...proposal, workload: workloadOf(target) },
    contextOnNode(pod, node),
    proposal.scope === 'pod' ? undefined : container,
  );
}

export function raiseLimit(subject: Subject): Advice {
  const { latest, node, description, contents } = subject;
  const { quotaCores: quota, cpuCount: cpus, widthCores = 1 } = latest;
  const raised = alreadyRaised(subject, latest);
  if (raised) return raised;
  if (quota === undefined) return { text: 'Raise its CPU limit, or remove it.' };
  const { cores, step } = limitWhenThrottled(latest, { quota, cpus, nodeCpus: node.cpuCount });

  const info = description.target.container;
  const pending = info?.desired.cpuLimit;
  if (pending !== undefined && pending >= cores && pending !== info?.current.cpuLimit)
    return { text: `A resize to ${quantity(pending)} is under way. If it stalls, see the pod's events.` };
  const before = poolFirst(contents, Math.min(widthCores, cpus ?? Infinity), quota);
  const proposal = { scope: 'container', cpuLimit: cores, step, before } as const;
  return inPod(proposal, subject) ?? dockerLimit(description, cores, proposal);
}

export function raiseLimitAbove(subject: Subject): Advice {
  const { latest, above, node } = subject;
  if (!above) return { text: "Raise the pod's CPU limit, or look for a quota on the cgroups above it." };
  const raised = alreadyRaised(above, latest);
  if (raised) return raised;
  const quota = latest.quotaCores;
  const need = quota === undefined ? undefined : limitWhenThrottled(latest, { quota, nodeCpus: node.cpuCount });
  const { kind, cgroup, name } = above.description.target;
  const { pod } = subject.description.target;
  if (need && kind === 'pod' && pod?.podLevelCpuLimit) {
    const advice = inPod({ scope: 'pod', cpuLimit: need.cores, step: need.step }, subject);
    if (advice) return advice;
  }
  const to = need ? ` to ${quantity(need.cores)}` : '';
  const text =
    kind === 'pod' && pod
      ? `Raise the pod's quota${to}. It is the sum of its containers' limits.`
      : `Raise the quota of the cgroup ${cgroup ?? name}${to}. It is set on the node.`;
  return { text: sentences(text, need?.step && STEP_TEXT), limitCores: need?.cores };
}

export function raiseRequest(subject: Subject): Advice {
  const { latest, description, sums, suspect } = subject;
  const otherwise = suspect ? `limit or move ${suspectName(suspect)}` : 'move it to a quieter node';
  const after = `Or ${otherwise}.`;
  const { pod, container: info } = description.target;
  // Docker's default weight is that of one core, so only a larger one changes anything.
  if (!pod) return dockerShares(description, T.MAX_STEP * Math.max(1, Math.ceil(meanCoresOf(latest) ?? 0)), after);
  if (!info) return { text: sentences("Raise its containers' CPU requests.", after) };
  const need = requestWhenContended(latest, sums, info.current.cpuRequest ?? 0);
  const request = info.desired.cpuRequest ?? 0;
  const limit = Math.min(info.desired.cpuLimit ?? Infinity, info.current.cpuLimit ?? sums.quotaCores ?? Infinity);
  const cpuRequest = Math.min(need.cores, limit);
  if (cpuRequest <= request)
    return { text: `Its request of ${quantity(request)} already covers what it can use, so ${otherwise}.` };

  // Its request at the window's end is known, and not whether a resize ended the waiting.
  const calmMs = sums.end - latest.end;
  const calm =
    calmMs >= T.STALE_SECONDS * 1000 &&
    `It has not waited for ${formatDuration(calmMs)}: if the request was raised meanwhile, leave it.`;
  const fallsShort = need.capped || cpuRequest < need.cores;
  const rest = fallsShort ? `A request alone may not end its waiting. If it stays slow, ${otherwise}.` : after;
  const earlier = need.fromCalm !== undefined && `It used ${quantity(need.fromCalm)} before it had to wait.`;
  const proposal = {
    scope: 'container',
    cpuRequest,
    step: need.step && cpuRequest < limit,
    after: sentences(earlier, rest, calm),
  } as const;
  return inPod(proposal, subject) ?? { text: after };
}

export function shrinkPools({ latest: { cpuCount: cpus }, node, contents }: Subject): Advice {
  const pinned = cpus !== undefined && node.cpuCount !== undefined && cpus < node.cpuCount;
  const more = pinned ? 'let it run on more CPUs' : 'move it to a node with more CPUs';
  const pools = cpus === undefined ? 'its thread pools to its CPUs' : poolTo(contents, cpus);
  return { text: `Shrink ${pools}, add replicas, or ${more}.` };
}
