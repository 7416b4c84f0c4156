/**
 * Checks an agent's advice against the cluster. Of that advice only numbers and prose are kept: every name in a
 * command comes from the API server.
 */
import { LARGER_NODE, ownerOf } from '../../advice/pod-context.js';
import { prescribe } from '../../advice/prescribe.js';
import type { Ceiling } from '../../advice/context.js';
import { restOfPod } from '../../advice/fit.js';
import { ownOption, worded } from '../../advice/options.js';
import { restrain } from '../../advice/restrain.js';
import { ACTIONS, type Advice, type AdviceOption, type Proposal } from '../../model/advice.js';
import type { ContainerDiagnosis, WhyReply } from '../../model/api.js';
import { type JsonObject, asCount, asObject, asObjects, asText } from '../../util/json.js';
import type { ApiServer } from '../api-server.js';
import { placedPodOf } from './objects.js';
import { WorkloadReader } from './reader.js';
import { type Owners, ContextFinder } from './context.js';

const MAX_CORES = 10_000;
export const NO_CLUSTER = "the workload's owners, node, LimitRanges, quotas and autoscalers (no cluster was asked)";

function coresOf(value: unknown): number | undefined {
  const cores = asCount(value);
  return cores !== undefined && cores >= 0.001 && cores <= MAX_CORES ? cores : undefined;
}

/** An agent of 0.1.0 sends no proposal, only its figures, and those with no bound. */
function proposalOf({ advice, cause, evidence }: ContainerDiagnosis): Proposal | undefined {
  const sent = asObject(advice.proposal);
  if (!advice.proposal && cause === 'pod-limit' && !advice.command) return undefined;
  const held = coresOf(cause === 'pod-limit' ? evidence.ancestorLimitCores : evidence.limitCores) ?? Infinity;
  const old = { cpuLimit: advice.limitCores && Math.min(advice.limitCores, 2 * held), cpuRequest: advice.requestCores };
  const values = advice.proposal ? sent : old;
  const cpuLimit = coresOf(values.cpuLimit);
  const cpuRequest = advice.proposal || cpuLimit === undefined ? coresOf(values.cpuRequest) : undefined;
  const restraintCores = coresOf(sent.restraintCores);
  if ((cpuLimit ?? cpuRequest ?? restraintCores) === undefined) return undefined;
  return {
    scope: cause === 'pod-limit' && restraintCores === undefined ? 'pod' : 'container',
    cpuLimit,
    cpuRequest,
    restraintCores,
    step: advice.proposal ? sent.step === true : cpuLimit !== advice.limitCores,
    before: asText(sent.before),
    after: asText(sent.after),
    workload: asText(sent.workload),
  };
}

/** The pod's owners. For a pod that is gone or has none, the workload that the agent names, if that selects it. */
async function ownersFor(
  finder: ContextFinder,
  namespace: string,
  object: JsonObject | undefined,
  hint = '',
): Promise<Owners | 'gone'> {
  const pod = placedPodOf(object)?.info;
  const owner = pod && ownerOf(pod);
  if (owner) {
    const owners = await finder.ownersFrom(owner, namespace);
    // A ReplicaSet may only look as if a Deployment made it.
    const controller = pod.owners?.at(-1);
    return owners === 'gone' && controller && controller.kind !== owner.kind
      ? finder.ownersFrom(controller, namespace)
      : owners;
  }
  const [kind = '', name] = hint.split('/');
  const named = name && kind !== 'Pod' ? await finder.ownersFrom({ apiVersion: '', kind, name }, namespace) : 'gone';
  if (!pod) return named;
  const selector = Object.entries((named !== 'gone' && named.objects[0]?.matchLabels) || {});
  const labels = asObject(asObject(object?.metadata).labels);
  return selector.length > 0 && selector.every(([key, value]) => labels[key] === value) ? named : { objects: [] };
}

async function checked(finder: ContextFinder, reply: WhyReply, diagnosis: ContainerDiagnosis): Promise<Advice> {
  const { text, limitCores, requestCores } = diagnosis.advice;
  const proposal = proposalOf(diagnosis);
  if (!proposal) return { text, limitCores, requestCores };
  const { namespace = '', pod: name, node } = reply;
  const { reader } = finder;
  const read = () => reader.api.get<JsonObject>('pods', namespace, name).then((object) => ({ object }));
  const got = await reader.once(
    `pod ${namespace}/${name}`,
    { what: 'the pod, so there is no command', action: 'get pods' },
    read,
  );
  if (!got) return { text, limitCores, requestCores };

  const owners = await ownersFor(finder, namespace, got.object, proposal.workload);
  const found = owners !== 'gone' && (await finder.contextOf(owners, namespace, placedPodOf(got.object)));
  const container = found ? found[0].pod.containers.find((one) => one.name === diagnosis.name) : undefined;
  if (!found || !container) {
    const missing = found ? `container ${diagnosis.name}` : 'its workload';
    return { text: `${text} There is no command: ${missing} was not found in the cluster.`, limitCores, requestCores };
  }
  const changesRequest = proposal.cpuRequest !== undefined || proposal.scope === 'pod';
  const { context, knowsRoom } = await finder.bounded(found, owners, {
    nodes: [found[1].node ?? node],
    changesRequest,
  });
  const target = proposal.scope === 'pod' ? undefined : container;
  const wanted = proposal.cpuRequest ?? proposal.cpuLimit ?? 0;
  // The agent has seen the node, and may have cut the request down by its estimate.
  const fitted = coresOf(requestCores) ?? (limitCores === undefined ? 0 : wanted);
  if (fitted < wanted && !knowsRoom) {
    const cores = fitted + restOfPod(context, 'request', target);
    const estimate: Ceiling = {
      setting: 'request',
      of: 'pod',
      amount: cores,
      reason: 'no more is likely to fit its node',
      fix: LARGER_NODE,
    };
    context.cpu.ceilings = [...context.cpu.ceilings, estimate];
  }
  return prescribe(proposal, context, target);
}

/** Absent if the neighbour has gone, or has such a limit by now. */
async function checkedNeighbour(finder: ContextFinder, option: AdviceOption): Promise<AdviceOption | undefined> {
  const { namespace, pod: name, container: containerName, workload } = option.other ?? {};
  const { reader } = finder;
  if (!namespace || !name || option.cpuLimit === undefined) return undefined;
  const read = () => reader.api.get<JsonObject>('pods', namespace, name).then((object) => ({ object }));
  const check = { what: 'the neighbour, so there is no command for it', action: 'get pods' };
  const got = await reader.once(`pod ${namespace}/${name}`, check, read);
  if (!got) return worded(option);
  const owners = await ownersFor(finder, namespace, got.object, workload);
  const found = owners !== 'gone' && (await finder.contextOf(owners, namespace, placedPodOf(got.object)));
  if (!found) return undefined;
  const container = found[0].pod.containers.find((one) => one.name === containerName);
  if (!container) return worded(option);
  const { context } = await finder.bounded(found, owners, { nodes: [], changesRequest: false });
  const restraint = restrain(option.cpuLimit, context, container);
  return restraint && worded(option, restraint);
}

/** The agent's options in its order, with the commands made anew. `own` is the checked advice. */
async function withCheckedOptions(finder: ContextFinder, own: Advice, sent: unknown): Promise<Advice> {
  const options: AdviceOption[] = [];
  for (const option of asObjects(sent).flatMap(optionIn)) {
    if (option.action === 'resize') {
      const isSame = option.cpuRequest === own.requestCores && option.cpuLimit === own.limitCores;
      options.push(...ownOption(own).map((one) => (isSame ? { ...option, ...one } : one)));
    } else if (option.action !== 'limit-neighbour') options.push(option);
    else options.push(...[(await checkedNeighbour(finder, option)) ?? []].flat());
  }
  if (!options.some(({ action }) => action === 'resize')) options.push(...ownOption(own));
  return options.length > 0 ? { ...own, options } : own;
}

/** Only its numbers and prose. One of a kind that this release does not know is left out. */
function optionIn(sent: JsonObject): AdviceOption[] {
  const action = ACTIONS.find((one) => one === sent.action);
  if (!action) return [];
  const [other, cost] = [asObject(sent.other), asObject(sent.cost)];
  const names = ['namespace', 'workload', 'pod', 'container', 'service'].map(
    (key) => [key, asText(other[key])] as const,
  );
  return [
    {
      action,
      text: asText(sent.text) ?? '',
      other: sent.other ? Object.fromEntries(names) : undefined,
      cpuRequest: coresOf(sent.cpuRequest),
      cpuLimit: coresOf(sent.cpuLimit),
      expectedSlowdown: asCount(sent.expectedSlowdown),
      cost: sent.cost
        ? { reservesCores: coresOf(cost.reservesCores), takesCores: coresOf(cost.takesCores) }
        : undefined,
    },
  ];
}

/** Replaces the advice in the replies. */
export async function checkAdvice(
  api: ApiServer | undefined,
  replies: WhyReply[],
  kubectlFlags: string[],
): Promise<void> {
  const finder = api && new ContextFinder(new WorkloadReader(api, 'object'), kubectlFlags);
  const changes: Advice[] = [];
  for (const reply of replies) {
    for (const diagnosis of reply.containers) {
      if (finder) {
        const own = await checked(finder, reply, diagnosis);
        diagnosis.advice = await withCheckedOptions(finder, own, diagnosis.advice.options);
      }
      const { limitCores, requestCores, options } = diagnosis.advice;
      const cores = limitCores ?? requestCores ?? options?.[0]?.cpuLimit;
      if (reply.namespace !== undefined && cores !== undefined) changes.push(diagnosis.advice);
    }
  }
  const unchecked = finder ? finder.reader.unchecked : [NO_CLUSTER];
  if (unchecked.length > 0) for (const advice of changes) advice.unchecked = unchecked;
}
