/** The advice for each cause, as far as an agent can give it. The plugin checks it against the cluster. */
import type { Advice, Proposal } from '../model/advice.js';
import { type Suspect, suspectName } from '../model/diagnosis.js';
import { EPISODE_LULL_SECONDS } from '../model/finding.js';
import type { CauseSums, Measurement, TargetSums } from '../model/measurement.js';
import type { NodeMeasurement } from '../model/node-measurement.js';
import { SAME_QUOTA_RATIO } from '../model/slice.js';
import { resourcesOf } from '../model/target.js';
import type { Contents } from '../model/threads.js';
import { formatDuration } from '../util/duration.js';
import { quantity } from '../util/quantity.js';
import { dockerLimit, dockerShares } from './docker.js';
import { limitProtects, limitWhenThrottled } from './limit.js';
import { type Estimate, roundDown, roundUp, toMillis } from './need.js';
import { crowdingLoad, delaysOthers, restraintOf, slowdownAfter, weightOf } from './node-model.js';
import { MOVE, limitNeighbour, ownOption, restrainHost } from './options.js';
import { contextOnNode } from './pod-context.js';
import { workloadOf } from './needs.js';
import { poolFirst, poolTo } from './pools.js';
import { STEP_TEXT, prescribe, sentences } from './prescribe.js';
import { type RequestNeed, requestWhenContended, unrequestedCores } from './request.js';
import * as T from './thresholds.js';

interface Placed extends TargetSums {
  node: NodeMeasurement;
}

/** A container in which a cause held. */
export interface Subject extends Placed {
  /** The cause's seconds under the quota that held it last. */
  latest: CauseSums;
  contents?: Contents;
  /** For `pod-limit`, the target whose quota that is. */
  above?: TargetSums;
  suspect?: Suspect;
  suspectEndedAt?: number;
  /** The seconds of these two causes, whichever of them comes first. One change is to end both. */
  contended?: CauseSums;
  bursts?: CauseSums;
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
function inPod(proposal: Omit<Proposal, 'workload'>, { description: { target }, node }: Placed): Advice | undefined {
  const { pod, container } = target;
  if (!pod) return undefined;
  const advice = prescribe(
    { ...proposal, workload: workloadOf(target) },
    contextOnNode(pod, node),
    proposal.scope === 'pod' ? undefined : container,
  );
  const options = ownOption(advice);
  return options.length > 0 ? { ...advice, options } : advice;
}

const limitFor = (held: CauseSums, quota: number, { node }: Subject): Estimate =>
  limitWhenThrottled(held, { quota, cpus: held.cpuCount, nodeCpus: node.cpuCount });

const elsewhere = ({ neighbourCores = 0 }: Measurement): string =>
  `If it needs more, move it to a node with room, and request there what it uses. Other workloads here use ${quantity(roundUp(neighbourCores))}.`;

/** For a container that crowds others off its node, or would without its limit. */
function notFed(reason: string, { sums }: Subject): Advice {
  const text = sentences(reason, elsewhere(sums));
  return { text, options: [{ action: 'move', text }] };
}

/** Absent unless it is a runaway for which others wait. That comes before whatever it waits for itself. */
export function restrainItself(subject: Placed): Advice | undefined {
  const { sums, description, node } = subject;
  const restraintCores = restraintOf(sums, description.target, node.cpuCount);
  if (restraintCores === undefined) return undefined;
  return inPod({ scope: 'container', restraintCores, after: elsewhere(sums) }, subject);
}

export function raiseLimit(subject: Subject): Advice {
  const { latest, node, description, contents, sums } = subject;
  const { quotaCores: quota, cpuCount: cpus, widthCores = 1 } = latest;
  const raised = alreadyRaised(subject, latest);
  if (raised) return raised;
  if (quota === undefined) return { text: 'Raise its CPU limit, or remove it.' };
  const { cores, step } = limitFor(latest, quota, subject);
  if (limitProtects(latest, sums, description.target.pod, cores, node.cpuCount))
    return notFed(
      `Leave its limit: with more than ${quantity(quota)} it would fill the node, far beyond its request.`,
      subject,
    );
  if (latest.cause === 'limit-bursts' && subject.contended && description.target.pod) {
    const both = raiseRequest({ ...subject, latest: subject.contended });
    if (both.limitCores !== undefined) return both;
  }

  const info = description.target.container;
  const pending = info?.desired.cpuLimit;
  if (pending !== undefined && pending >= cores && pending !== info?.current.cpuLimit)
    return { text: `A resize to ${quantity(pending)} is under way. If it stalls, see the pod's events.` };
  const before = poolFirst(contents, Math.min(widthCores, cpus ?? Infinity), quota);
  const after = description.settings.at(-1)?.burstSeconds
    ? 'It was throttled despite its burst allowance (cpu.max.burst), and this figure assumes that it keeps that.'
    : undefined;
  const proposal = { scope: 'container', cpuLimit: cores, step, before, after } as const;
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

/** Whom a request that grows by so many cores touches. */
function touches(more: number, { latest, sums, node }: Subject): string | false {
  const left = unrequestedCores(latest, node.cpuCount);
  if (toMillis(more) > toMillis(left))
    return `Its node has ${left < 0.01 ? 'nothing' : `about ${quantity(roundDown(left))}`} left to request, so this fits only on another.`;
  return delaysOthers(sums) && 'Other pods there wait too, and this takes from them: `size -A` sizes them together.';
}

/** What its own workload can do about waiting for others, with the limit too if that also held it. */
function ownRequest(subject: Subject, need: RequestNeed, otherwise: string): Advice {
  const { latest, description, sums, bursts } = subject;
  const after = `Or ${otherwise}.`;
  const info = description.target.container;
  if (!info) return { text: sentences("Raise its containers' CPU requests.", after) };
  if (need.bound === 'host')
    return { text: 'A larger request would not help: it is a weight among pods only. Move it to another node.' };
  if (description.settings.at(-1)?.idle)
    return { text: `It has idle priority (cpu.idle), so a request adds no weight. Have that unset, or ${otherwise}.` };
  const request = info.desired.cpuRequest ?? 0;
  const limit = Math.min(info.desired.cpuLimit ?? Infinity, info.current.cpuLimit ?? sums.quotaCores ?? Infinity);
  const quota = bursts && !alreadyRaised(subject, bursts) ? bursts.quotaCores : undefined;
  const raised = bursts && quota !== undefined ? limitFor(bursts, quota, subject) : undefined;
  const cpuRequest = Math.min(need.cores, raised?.cores ?? limit);
  if (cpuRequest <= request && !raised) {
    const reason = need.cores > request ? 'is as high as its limit allows' : 'already covers what it can use';
    return { text: `Its request of ${quantity(request)} ${reason}, so ${otherwise}.` };
  }

  // Its request at the window's end is known, and not whether a resize ended the waiting.
  const calmMs = sums.end - latest.end;
  const calm =
    calmMs >= T.STALE_SECONDS * 1000 &&
    `It has not waited for ${formatDuration(calmMs)}: if the request was raised meanwhile, leave it.`;
  const fallsShort = need.bound !== undefined || cpuRequest < need.cores;
  const proposal = {
    scope: 'container',
    cpuRequest: cpuRequest > request ? cpuRequest : undefined,
    cpuLimit: raised?.cores,
    step: raised?.step === true || (need.step && cpuRequest === need.cores),
    after: sentences(
      need.bound === 'room' && cpuRequest === need.cores && 'That is its share of what the node has left.',
      cpuRequest > request && touches(cpuRequest - request, subject),
      fallsShort ? `A request alone may not end its waiting. If it stays slow, ${otherwise}.` : after,
      calm,
    ),
  } as const;
  return inPod(proposal, subject) ?? { text: after };
}

/** Limiting a runaway comes first, since that helps all of its victims and reserves nothing. */
export function raiseRequest(subject: Subject): Advice {
  const { latest: contended, description, sums, suspect, suspectEndedAt, node } = subject;
  const { target } = description;
  const lullMs = EPISODE_LULL_SECONDS * 1000;
  // One short Job after another can keep it waiting, though each of them ends.
  const hasStopped = sums.endedAt !== undefined || contended.end + lullMs <= sums.end;
  if (suspect && suspectEndedAt !== undefined && hasStopped && contended.end <= suspectEndedAt + lullMs)
    return {
      text: `That is over: ${suspectName(suspect)} has ended, and the waiting with it. If that workload runs again, give it a limit.`,
    };
  const whose = suspectEndedAt === undefined ? '' : 'the workload of ';
  const otherwise = suspect ? `limit or move ${whose}${suspectName(suspect)}` : 'move it to a quieter node';
  if (!target.pod) return dockerShares(description, `Or ${otherwise}.`);
  if (crowdingLoad(sums, target.pod, node.cpuCount))
    return notFed(
      'It fills the node, far beyond its request, and a larger request would only make the others wait longer.',
      subject,
    );

  const request = target.container?.current.cpuRequest ?? 0;
  const need = requestWhenContended(contended, sums, request, node.cpuCount);
  const advice = ownRequest(subject, need, otherwise);
  const own = (advice.options ?? []).map((option) => {
    const { cpuRequest = request, cpuLimit } = option;
    const weight = cpuRequest / weightOf(contended, request);
    const isKnown = cpuLimit === undefined && weight > 1;
    const expectedSlowdown = isKnown ? toMillis(slowdownAfter(contended, sums, { weight })) : undefined;
    return { ...option, expectedSlowdown, cost: { reservesCores: toMillis(cpuRequest - request) } };
  });
  const waiting = { target, sums, contended, suspect, nodeCpus: node.cpuCount };
  const first = need.bound === 'host' ? restrainHost(waiting) : limitNeighbour(waiting);
  return { ...advice, options: [first ?? [], own, MOVE].flat() };
}

export function shrinkPools({ latest: { cpuCount: cpus }, node, contents }: Subject): Advice {
  const pinned = cpus !== undefined && node.cpuCount !== undefined && cpus < node.cpuCount;
  const more = pinned ? 'let it run on more CPUs' : 'move it to a node with more CPUs';
  const pools = cpus === undefined ? 'its thread pools to its CPUs' : poolTo(contents, cpus);
  return { text: `Shrink ${pools}, add replicas, or ${more}.` };
}
