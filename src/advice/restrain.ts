/** The change that limits a runaway, within what its namespace allows. It is the same whoever asked about it. */
import type { Advice, Change } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { quantity } from '../util/quantity.js';
import { type Remedy, remedyFor } from './commands.js';
import type { WorkloadContext } from './context.js';
import { minRequestOf, restOfPod } from './fit.js';
import { roundDown, toMillis } from './need.js';
import { MIN_CORES } from './thresholds.js';
import { warningsFor } from './warnings.js';

export interface Restraint extends Remedy, Change, Pick<Advice, 'warnings'> {
  cpuLimit: number;
}

/** Why the API server would refuse pods with this limit, if it would. A rollout that surges needs room for one more pod. */
function obstacleOf(limit: number, request: number, context: WorkloadContext, container: ContainerInfo) {
  if (limit < request) return `Its LimitRange allows no limit that covers its request of ${quantity(request)}.`;
  const { owner, replicas = 1, cpu } = context;
  const extra = owner?.surges ? limit + restOfPod(context, 'limit', container) : 0;
  const needed = Math.max(extra, (limit - (container.desired.cpuLimit ?? 0)) * replicas);
  const short = cpu.budgets.find(({ setting, left }) => setting === 'limit' && needed > Math.max(0, left));
  return short && `Its new pods would be refused, since ${short.reason}. That takes ${short.fix}.`;
}

/** Absent if it has such a limit already. */
export function restrain(cores: number, context: WorkloadContext, container: ContainerInfo): Restraint | undefined {
  const { ceilings, range } = context.cpu;
  const { cpuRequest: own, cpuLimit: now = Infinity } = container.desired;
  const least = minRequestOf(context, 'cpu', container);
  // With no request, the API server would make the limit its request, and so add to its weight.
  const request = own ?? Math.max(least, MIN_CORES.request);
  const rest = restOfPod(context, 'limit', container);
  const most = Math.min(
    request * (range.maxRatio ?? Infinity) || Infinity,
    ...ceilings.flatMap(({ setting, of, amount }) => (setting === 'limit' ? amount - (of === 'pod' ? rest : 0) : [])),
  );
  const wanted = Math.max(cores, request, least);
  const cpuLimit = toMillis(wanted <= most ? wanted : Math.max(roundDown(most), Math.min(most, request)));
  if (now <= cpuLimit) return undefined;
  const obstacle = obstacleOf(cpuLimit, request, context, container);
  if (obstacle) return { cpuLimit: wanted, note: obstacle };
  const change = { cpuLimit, cpuRequest: own === undefined ? request : undefined };
  const warnings = warningsFor(change, context, container);
  return { ...change, ...remedyFor(change, context, container), warnings: warnings.length > 0 ? warnings : undefined };
}
