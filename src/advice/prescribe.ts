/** From what a container needs, and what is known of its place, to the advice. The agent and the plugin share it. */
import type { Advice, Change, Proposal, Setting } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { quantity } from '../util/quantity.js';
import { plural } from '../util/text.js';
import { hpaCommands, objectName, podLevelObstacle, remedyFor } from './commands.js';
import { currentOf, fit, isGuaranteed, restOfPod } from './fit.js';
import type { WorkloadContext } from './context.js';
import { restrain } from './restrain.js';
import { warningsFor } from './warnings.js';

export const STEP_TEXT =
  'Demand is unknown while it waits for CPU, so this is a bounded step: apply it, and look again.';

export const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function changeText(
  { cpuLimit, cpuRequest }: Change,
  asked: Change,
  context: WorkloadContext,
  container?: ContainerInfo,
): string {
  const whose = container ? 'the' : "the pod's";
  if (cpuLimit === undefined)
    return `${whose} CPU request to ${quantity(cpuRequest ?? 0)}, since busy CPUs are shared out by request.`;
  const limit = `${whose} CPU limit to ${quantity(cpuLimit)}`;
  if (isGuaranteed(context, container)) return `${limit}, and the request with it so that the pod stays Guaranteed.`;
  if (cpuRequest !== undefined)
    return `${limit}, and the request to ${quantity(cpuRequest)}${asked.cpuRequest === undefined ? " to keep the LimitRange's ratio" : ', since it also waits for others'}.`;
  return container && !context.cpu.needsLimit ? `${limit}, or remove it.` : `${limit}.`;
}

const byNow = ({ owner }: WorkloadContext, setting: Setting, cores: number): string =>
  `${owner ? objectName(owner) : 'The pod'} has a ${setting} of ${quantity(cores)} by now. Look again at a pod that runs with it.`;

function reservesText(more: number, replicas: number | undefined): string {
  if (replicas === undefined) return `That reserves ${quantity(more)} more for each replica.`;
  return `That reserves ${quantity(more * replicas)} more${replicas === 1 ? '' : ` over ${plural(replicas, 'replica')}`}.`;
}

function prescribeRestraint(
  cores: number,
  proposal: Proposal,
  context: WorkloadContext,
  container: ContainerInfo,
): Advice {
  const restraint = restrain(cores, context, container);
  if (!restraint) return { text: byNow(context, 'limit', container.desired.cpuLimit ?? cores), proposal };
  const { cpuLimit, cpuRequest, note, ...remedy } = restraint;
  const change = `Limit it to ${quantity(cpuLimit)}: it fills the node, far beyond its request, and others wait for it.`;
  const text = sentences(change, note, proposal.after);
  return { text, ...remedy, limitCores: cpuLimit, requestCores: cpuRequest, proposal };
}

/** `container` is absent for a proposal whose scope is the pod. */
export function prescribe(proposal: Proposal, context: WorkloadContext, container?: ContainerInfo): Advice {
  const { before, after, step, restraintCores } = proposal;
  if (restraintCores !== undefined && container)
    return prescribeRestraint(restraintCores, proposal, context, container);
  const now = currentOf(context, container);
  const rises = (['cpuLimit', 'cpuRequest'] as const).filter((one) => (proposal[one] ?? 0) > (now[one] ?? 0));
  const field = rises[0] ?? (proposal.cpuLimit === undefined ? 'cpuRequest' : 'cpuLimit');
  const setting = field === 'cpuLimit' ? 'limit' : 'request';
  const [wanted = 0, has = 0] = [proposal[field], now[field]];
  if (has >= wanted) return { text: byNow(context, setting, has), proposal };

  const { change, ceiling } = fit(Object.fromEntries(rises.map((one) => [one, proposal[one]])), context, container);
  if (change[field] === undefined) {
    const why = ceiling ? `${ceiling.reason}. That takes ${ceiling.fix}.` : 'its limit allows no more.';
    return { text: sentences(before, `Its ${setting} of ${quantity(has)} cannot be raised: ${why}`, after), proposal };
  }
  const obstacle = container && podLevelObstacle(change, context, restOfPod(context, 'request', container));
  const { note, command, yaml } = obstacle
    ? { note: obstacle, command: undefined, yaml: undefined }
    : remedyFor(change, context, container);
  const reserved = (change.cpuRequest ?? 0) - (now.cpuRequest ?? 0);
  const retargets = command === undefined ? undefined : hpaCommands(change, context, container);
  const warnings = warningsFor(change, context, container);
  const text = sentences(
    before,
    `${before ? 'Otherwise raise' : 'Raise'} ${changeText(change, proposal, context, container)}`,
    ceiling &&
      `It could use ${quantity((ceiling.setting === 'request' && proposal.cpuRequest) || wanted)}, but ${ceiling.reason}: that takes ${ceiling.fix}.`,
    step && STEP_TEXT,
    reserved > 0 && reservesText(reserved, context.replicas),
    after,
    note,
    retargets?.note,
  );
  return {
    text,
    command: retargets?.command ? `${command} && ${retargets.command}` : command,
    limitCores: change.cpuLimit,
    requestCores: change.cpuRequest,
    yaml,
    warnings: warnings.length > 0 ? warnings : undefined,
    proposal,
  };
}
