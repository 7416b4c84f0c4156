/** The sizes of one workload's containers, cut down to what fits. */
import type { Profile } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { sumOf } from '../model/spans.js';
import { ceilingText, fit, isGuaranteed, reserve } from './fit.js';
import { toMillis } from './need.js';
import type { Edit } from './patches.js';
import type { WorkloadContext } from './context.js';
import { type Policy, type Suggestion, historyOf, startupNeed, suggest } from './suggest.js';
import { warningsFor } from './warnings.js';

/** One container of one workload. CPU is in cores, and a request or limit that is not set is absent. */
export interface SizeRow {
  namespace?: string;
  workload: string;
  container: string;
  replicas: number;
  /** The pods that the history is of, ended ones included, and its seconds over all of them. */
  pods: number;
  historySeconds: number;
  requestCores?: number;
  limitCores?: number;
  /** Absent with too little history. A value that is to stay is repeated. */
  suggested?: { requestCores?: number; limitCores?: number };
  /** What its start-up needs. */
  startup?: { requestCores?: number; limitCores?: number };
  /** What the new request reserves over all replicas, beyond today's. Negative where it frees CPU. */
  reservesCores: number;
  reason: string;
  warnings?: string[];
}

export interface Workload {
  namespace?: string;
  /** `Deployment/web`. */
  name: string;
  context: WorkloadContext;
  /** By container. */
  profiles: Map<string, Profile>;
}

export interface Sized {
  row: SizeRow;
  container: ContainerInfo;
  /** Absent where nothing is to change. */
  edit?: Edit;
}

function suggestionFor(
  context: WorkloadContext,
  container: ContainerInfo,
  profile: Profile | undefined,
  policy: Policy,
): Suggestion {
  if (!profile) return { sized: false, reason: 'no history' };
  if (context.pod.podLevelCpuLimit) return { sized: false, reason: "its CPU is set in the pod's spec.resources" };
  const guaranteed = isGuaranteed(context, container);
  const kept = policy.limits === 'never' && !guaranteed && context.cpu.needsLimit;
  const suggestion = suggest(profile, container.desired, guaranteed, kept ? { ...policy, limits: 'keep' } : policy);
  return kept && suggestion.sized
    ? { ...suggestion, reason: `${suggestion.reason}; ${kept} needs a limit` }
    : suggestion;
}

function sizeContainer(
  { namespace, name, context, profiles }: Workload,
  container: ContainerInfo,
  policy: Policy,
): Sized {
  const profile = profiles.get(container.name);
  const { cpuRequest, cpuLimit } = container.desired;
  const { sized, request, limit, reason } = suggestionFor(context, container, profile, policy);
  const row: SizeRow = {
    namespace,
    workload: name,
    container: container.name,
    replicas: context.replicas ?? 1,
    pods: profile?.pods ?? 0,
    historySeconds: profile ? historyOf(profile) : 0,
    requestCores: cpuRequest,
    limitCores: cpuLimit,
    startup: profile?.limit.startup && {
      requestCores: startupNeed(profile, 'request'),
      limitCores: startupNeed(profile, 'limit'),
    },
    reservesCores: 0,
    reason,
  };
  if (!sized) return { row, container };

  const removes = limit === undefined && cpuLimit !== undefined;
  const unlimited = { ...container, desired: { ...container.desired, cpuLimit: undefined } };
  // Outside a pod there are no requests.
  const wanted = { cpuRequest: namespace === undefined ? undefined : request, cpuLimit: limit };
  const { change, ceiling } = fit(wanted, context, removes ? unlimited : container);
  const warnings =
    removes || (change.cpuRequest ?? change.cpuLimit) !== undefined
      ? warningsFor(change, context, container)
      : undefined;
  reserve(context, container, change, 'cpu');
  const more = container.role === 'init' ? 0 : (change.cpuRequest ?? cpuRequest ?? 0) - (cpuRequest ?? 0);
  row.suggested = {
    requestCores: change.cpuRequest ?? cpuRequest,
    limitCores: removes ? undefined : (change.cpuLimit ?? cpuLimit),
  };
  row.reservesCores = toMillis(more * row.replicas);
  if (ceiling) row.reason += `; ${ceilingText(ceiling)}`;
  if (warnings?.length) row.warnings = warnings;
  return { row, container, edit: warnings && { ...change, ...(removes && { cpuLimit: null }) } };
}

export function sizeWorkload(workload: Workload, policy: Policy, only?: string): Sized[] {
  const own = { ...workload, context: { ...workload.context } };
  return workload.context.pod.containers
    .filter(({ role, name }) => role !== 'debug' && name === (only ?? name))
    .map((container) => sizeContainer(own, container, policy));
}

export function totalsOf(rows: SizeRow[]): { freedCores: number; neededCores: number } {
  const total = (sign: number) => toMillis(sumOf(rows, ({ reservesCores }) => Math.max(0, sign * reservesCores)));
  return { freedCores: total(-1), neededCores: total(1) };
}
