/** What can be done about a container that waits for others, besides changing its own request. */
import type { Advice, AdviceOption, Party } from '../model/advice.js';
import { type Suspect, suspectName } from '../model/diagnosis.js';
import type { CauseSums, Measurement } from '../model/measurement.js';
import { sumOf } from '../model/spans.js';
import type { Target } from '../model/target.js';
import { quantity } from '../util/quantity.js';
import { roundUp, toMillis } from './need.js';
import { workloadOf } from './needs.js';
import { isRunaway, keptShareOf, slowdownAfter } from './node-model.js';
import { contextOfPod } from './pod-context.js';
import { sentences } from './prescribe.js';
import { type Restraint, restrain } from './restrain.js';

export const MOVE: AdviceOption = { action: 'move', text: 'Move it to a quieter node.' };

/** The option that an advice's own fields describe. */
export function ownOption({ text, command, yaml, requestCores, limitCores }: Advice): AdviceOption[] {
  if ((requestCores ?? limitCores) === undefined) return [];
  return [{ action: 'resize', text, command, yaml, cpuRequest: requestCores, cpuLimit: limitCores }];
}

/** Words an option that limits another workload. With no `restraint`, it is not known which container to limit, or how. */
export function worded(option: AdviceOption, restraint?: Restraint): AdviceOption {
  const { cpuLimit = 0, cpuRequest } = restraint ?? option;
  // The prediction is for the limit that was asked for.
  const {
    other = {},
    cost,
    expectedSlowdown,
  }: Partial<AdviceOption> = cpuLimit === option.cpuLimit ? option : { other: option.other };
  const text = sentences(
    `Limit ${other.namespace}/${other.pod} to ${quantity(cpuLimit)}: it uses far more than it requests.`,
    `This changes another workload, ${other.workload}${cost?.takesCores ? `, and takes ${quantity(cost.takesCores)} from that pod` : ''}.`,
    restraint?.note,
    ...(restraint?.warnings ?? []),
  );
  const { command, yaml } = restraint ?? {};
  return { ...option, cpuLimit, cpuRequest, cost, expectedSlowdown, text, command, yaml };
}

/** A container that waited, and for whom. */
export interface Waiting {
  target: Target;
  sums: Measurement;
  contended: CauseSums;
  suspect?: Suspect;
  nodeCpus?: number;
}

const othersCoresOf = ({ rivals, seconds, unattributedCores = 0 }: CauseSums): number =>
  sumOf(rivals, ({ cpuSeconds }) => cpuSeconds) / seconds + unattributedCores;

/** Absent unless the first suspect is a runaway. All of its workload's pods on the node count together. */
export function limitNeighbour({ target, sums, contended, suspect, nodeCpus }: Waiting): AdviceOption | undefined {
  const rival = contended.rivals.find(({ description }) => description.target.id === suspect?.id)?.description.target;
  if (!suspect || !rival?.pod || nodeCpus === undefined) return undefined;
  const { pod } = rival;
  const workload = workloadOf(rival);
  const isOfIt = (one: Target): boolean => one.pod?.namespace === pod.namespace && workloadOf(one) === workload;
  const pods = contended.rivals.filter(({ description }) => isOfIt(description.target));
  const load = {
    cores: sumOf(pods, ({ cpuSeconds }) => cpuSeconds) / contended.seconds,
    request: sumOf(pods, ({ description }) => description.target.pod?.resources.cpuRequest ?? 0),
  };
  if (isOfIt(target) || !isRunaway(load, nodeCpus)) return undefined;
  const kept = keptShareOf(load, nodeCpus);
  const cpuLimit = roundUp(Math.max((load.cores * kept) / pods.length, pod.resources.cpuRequest ?? 0));
  const [app, ...more] = pod.containers.filter(({ role }) => role === 'app');
  const container = more.length === 0 ? app : undefined;
  if (cpuLimit >= Math.min(suspect.cores, container?.desired.cpuLimit ?? Infinity)) return undefined;
  const other: Party = { namespace: pod.namespace, workload, pod: pod.name, container: container?.name };
  const freed = (load.cores * (1 - kept)) / othersCoresOf(contended);
  const expectedSlowdown = toMillis(slowdownAfter(contended, sums, { freed }));
  const cost = { takesCores: roundUp(suspect.cores - cpuLimit) };
  const option = { action: 'limit-neighbour', other, text: '', cpuLimit, expectedSlowdown, cost } as const;
  return worded(option, container && restrain(cpuLimit, contextOfPod(pod), container));
}

/** For waiting that is mostly behind work outside pods. */
export function restrainHost({ contended: { interruptCores = 0 }, suspect }: Waiting): AdviceOption {
  if (suspect?.service !== undefined && suspect.cores >= interruptCores)
    return {
      action: 'restrain-host',
      other: { service: suspect.service },
      text: `Find out why ${suspectName(suspect)} is busy, or give it a CPUQuota. This changes the node.`,
    };
  return {
    action: 'restrain-host',
    other: { service: 'softirq' },
    text: "Look at the node's interrupts and softirqs, which are mostly network traffic: /proc/softirqs shows which. This is the node's matter.",
  };
}
