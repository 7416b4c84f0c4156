/** The advice for each cause, as far as an agent can give it. The plugin checks it against the cluster. */
import type { Advice, Proposal } from '../model/advice.js';
import { type Suspect, suspectName } from '../model/diagnosis.js';
import { type Affected, SAME_QUOTA_RATIO } from '../model/slice.js';
import { meanOf } from '../model/spans.js';
import { type NodeWindow, type TargetWindow, limitOf, usageIn } from '../model/window.js';
import { formatDuration } from '../util/duration.js';
import { quantity } from '../util/quantity.js';
import { contestOf } from './contest.js';
import { dockerLimit, dockerShares } from './docker.js';
import { type Throttled, limitWhenThrottled, widthOf } from './limit.js';
import { contextOnNode } from './pod-context.js';
import { poolFirst, poolTo } from './pools.js';
import { STEP_TEXT, prescribe, sentences } from './prescribe.js';
import { requestWhenContended } from './request.js';
import { workloadOf } from './summary.js';
import * as T from './thresholds.js';

/** If the quota has grown or gone since the last throttled slice, the advice has been taken already. */
function alreadyRaised(holder: TargetWindow, heldAt: number | undefined): Advice | undefined {
  if (holder.settings.length < 2 || heldAt === undefined) return undefined;
  const now = holder.settings.at(-1)?.quotaCores;
  if (now !== undefined && now <= heldAt * SAME_QUOTA_RATIO) return undefined;
  const change = now === undefined ? 'removed' : `raised to ${quantity(now)}`;
  return { text: `The limit has since been ${change}, and has not held it back again.` };
}

function throttledOf({ start, end, cores, throttling, threads }: Affected): Throttled {
  const { throttled, throttledPeriods } = throttling ?? {};
  const runnable = threads && threads.cores + threads.runQueue;
  return { start, end, cores: throttling?.cores ?? cores, throttled, throttledPeriods, runnable };
}

/** Absent for a container outside any pod. */
function inPod(proposal: Omit<Proposal, 'workload'>, { target }: TargetWindow, node: NodeWindow): Advice | undefined {
  const { pod, container } = target;
  if (!pod) return undefined;
  const context = contextOnNode(pod, node);
  return prescribe(
    { ...proposal, workload: workloadOf(target) },
    context,
    proposal.scope === 'pod' ? undefined : container,
  );
}

export function raiseLimit(affected: Affected[], container: TargetWindow, node: NodeWindow): Advice {
  const { quotaCores: quota, cpuCount: cpus } = affected.at(-1) ?? {};
  const raised = alreadyRaised(container, quota);
  if (raised) return raised;
  if (quota === undefined) return { text: 'Raise its CPU limit, or remove it.' };
  const seconds = affected.filter(({ quotaCores }) => quotaCores === quota).map(throttledOf);
  const { cores, step } = limitWhenThrottled(seconds, usageIn(container), { quota, cpus, nodeCpus: node.cpuCount });

  const info = container.target.container;
  const pending = info?.desired.cpuLimit;
  if (pending !== undefined && pending >= cores && pending !== info?.current.cpuLimit)
    return { text: `A resize to ${quantity(pending)} is under way. If it stalls, see the pod's events.` };
  const before = poolFirst(container, Math.min(widthOf(seconds, quota), cpus ?? Infinity), quota);
  const proposal = { scope: 'container', cpuLimit: cores, step, before } as const;
  return inPod(proposal, container, node) ?? dockerLimit(container, cores, proposal);
}

export function raiseLimitAbove(affected: Affected[], container: TargetWindow, node: NodeWindow): Advice {
  const { holder, quotaCores: quota } = affected.findLast(({ throttling }) => throttling)?.throttling ?? {};
  if (!holder) return { text: "Raise the pod's CPU limit, or look for a quota on the cgroups above it." };
  const raised = alreadyRaised(holder, quota);
  if (raised) return raised;
  const same = affected.filter(
    ({ throttling }) => throttling?.holder.target === holder.target && throttling.quotaCores === quota,
  );
  const need =
    quota === undefined
      ? undefined
      : limitWhenThrottled(same.map(throttledOf), usageIn(holder), { quota, nodeCpus: node.cpuCount });
  const { kind, cgroup, name } = holder.target;
  const { pod } = container.target;
  if (need && kind === 'pod' && pod?.podLevelCpuLimit) {
    const advice = inPod({ scope: 'pod', cpuLimit: need.cores, step: need.step }, container, node);
    if (advice) return advice;
  }
  const to = need ? ` to ${quantity(need.cores)}` : '';
  const text =
    kind === 'pod' && pod
      ? `Raise the pod's quota${to}. It is the sum of its containers' limits.`
      : `Raise the quota of the cgroup ${cgroup ?? name}${to}. It is set on the node.`;
  return { text: sentences(text, need?.step && STEP_TEXT), limitCores: need?.cores };
}

export function raiseRequest(
  affected: Affected[],
  container: TargetWindow,
  suspect: Suspect | undefined,
  node: NodeWindow,
): Advice {
  const otherwise = suspect ? `limit or move ${suspectName(suspect)}` : 'move it to a quieter node';
  const after = `Or ${otherwise}.`;
  const { pod, container: info } = container.target;
  if (!pod) {
    // Docker's default weight is that of one core, so only a larger one changes anything.
    const used = meanOf(affected, ({ cores }) => cores) ?? 0;
    return dockerShares(container, T.MAX_STEP * Math.max(1, Math.ceil(used)), after);
  }
  if (!info) return { text: sentences("Raise its containers' CPU requests.", after) };
  const contest = contestOf(container, node, affected);
  const need = requestWhenContended(affected, info.current.cpuRequest ?? 0, contest);
  const request = info.desired.cpuRequest ?? 0;
  const limit = Math.min(info.desired.cpuLimit ?? Infinity, limitOf(container) ?? Infinity);
  const cpuRequest = Math.min(need.cores, limit);
  if (cpuRequest <= request)
    return { text: `Its request of ${quantity(request)} already covers what it can use, so ${otherwise}.` };

  // The agent keeps no history of requests, so it cannot tell whether a resize ended the waiting.
  const calmMs = (container.whole?.end ?? 0) - (affected.at(-1)?.end ?? Infinity);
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
  return inPod(proposal, container, node) ?? { text: after };
}

export function shrinkPools(affected: Affected[], node: NodeWindow, container: TargetWindow): Advice {
  const cpus = affected.at(-1)?.cpuCount;
  const pinned = cpus !== undefined && node.cpuCount !== undefined && cpus < node.cpuCount;
  const more = pinned ? 'let it run on more CPUs' : 'move it to a node with more CPUs';
  const pools = cpus === undefined ? 'its thread pools to its CPUs' : poolTo(container, cpus);
  return { text: `Shrink ${pools}, add replicas, or ${more}.` };
}
