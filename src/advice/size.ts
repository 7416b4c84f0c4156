/** The sizes of one workload's containers, cut down to what fits. */
import type { Profile } from '../model/advice.js';
import type { ContainerInfo } from '../model/pod.js';
import { sumOf } from '../model/spans.js';
import { heedAutoscalers } from './autoscaled.js';
import { ceilingText, fit, isGuaranteed, reserve } from './fit.js';
import { toMillis } from './need.js';
import { isBatch } from './node-model.js';
import type { Edit } from './patches.js';
import type { WorkloadContext } from './context.js';
import { type Resource, byResource } from './resources.js';
import { sizeMemory } from './size-memory.js';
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
  memoryRequestBytes?: number;
  memoryLimitBytes?: number;
  /** Absent with too little history. A value that is to stay is repeated, but memory that could not be sized is left out. */
  suggested?: { requestCores?: number; limitCores?: number; memoryRequestBytes?: number; memoryLimitBytes?: number };
  /** What its start-up needs. */
  startup?: { requestCores?: number; limitCores?: number };
  /** What the new request reserves over all replicas, beyond today's. Negative where it frees CPU. */
  reservesCores: number;
  reservesMemoryBytes: number;
  /** Of its CPU. */
  reason: string;
  memoryReason: string;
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
  /** Of each resource that is to change: how, and why. */
  edits: Partial<Record<Resource, { edit: Edit; notes: string[] }>>;
}

function suggestionFor(
  context: WorkloadContext,
  container: ContainerInfo,
  profile: Profile | undefined,
  policy: Policy,
): Suggestion {
  if (!profile) return { sized: false, reason: 'no history' };
  if (context.pod.podLevelCpuLimit || context.podLevelCpuRequest)
    return { sized: false, reason: "its CPU is set in the pod's spec.resources" };
  const guaranteed = isGuaranteed(context, container);
  const kept = policy.limits === 'never' && !guaranteed && context.cpu.needsLimit;
  const { budgets, range } = context.cpu;
  const suggestion = suggest(profile, container.desired, guaranteed, {
    ...policy,
    limits: kept ? 'keep' : policy.limits,
    keepsRunning: container.role !== 'init' && profile.namespace !== undefined && !isBatch(context.pod),
    countsLimits: range.maxRatio !== undefined || budgets.some(({ setting }) => setting === 'limit'),
  });
  return kept && suggestion.sized
    ? { ...suggestion, reason: `${suggestion.reason}; ${kept} needs a limit` }
    : suggestion;
}

/** `edit` is absent where nothing is to change, and `values` where nothing can be suggested. */
function sizeCpu(
  context: WorkloadContext,
  container: ContainerInfo,
  profile: Profile | undefined,
  policy: Policy & { inPod: boolean },
) {
  const { cpuRequest, cpuLimit } = container.desired;
  const { sized, request, limit, reason } = heedAutoscalers(
    suggestionFor(context, container, profile, policy),
    context,
    container,
  );
  if (!sized) return { reason, warnings: [] };

  const removes = limit === undefined && cpuLimit !== undefined;
  const unlimited = { ...container, desired: { ...container.desired, cpuLimit: undefined } };
  const wanted = { cpuRequest: policy.inPod ? request : undefined, cpuLimit: limit };
  const { change, ceiling } = fit(wanted, context, removes ? unlimited : container);
  const changes = removes || (change.cpuRequest ?? change.cpuLimit) !== undefined;
  const warnings = changes ? warningsFor(change, context, container) : [];
  reserve(context, container, change, 'cpu');
  return {
    values: {
      requestCores: change.cpuRequest ?? cpuRequest,
      limitCores: removes ? undefined : (change.cpuLimit ?? cpuLimit),
    },
    edit: changes ? { ...change, ...(removes && { cpuLimit: null }) } : undefined,
    reason: ceiling ? `${reason}; ${ceilingText(ceiling)}` : reason,
    warnings,
  };
}

function sizeContainer(
  { namespace, name, context, profiles }: Workload,
  contexts: Record<Resource, WorkloadContext>,
  container: ContainerInfo,
  policy: Policy,
): Sized {
  const profile = profiles.get(container.name);
  // Outside a pod there are no requests.
  const asked = { ...policy, inPod: namespace !== undefined };
  const cpu = sizeCpu(contexts.cpu, container, profile, asked);
  const memory = sizeMemory(contexts.memory, container, profile, asked);

  const { cpuRequest, cpuLimit, memoryRequest, memoryLimit } = container.desired;
  const { change } = memory;
  const cpuNow = { requestCores: cpuRequest, limitCores: cpuLimit };
  const memoryValues = change && {
    memoryRequestBytes: change.memoryRequest ?? memoryRequest,
    memoryLimitBytes: change.memoryLimit ?? memoryLimit,
  };
  const replicas = context.replicas ?? 1;
  const reserves = (request: number | undefined, now = 0) =>
    request === undefined || container.role === 'init' ? 0 : (request - now) * replicas;
  const warnings = [...cpu.warnings, ...memory.warnings];
  const row: SizeRow = {
    namespace,
    workload: name,
    container: container.name,
    replicas,
    pods: profile?.pods ?? 0,
    historySeconds: profile ? historyOf(profile) : 0,
    ...cpuNow,
    memoryRequestBytes: memoryRequest,
    memoryLimitBytes: memoryLimit,
    suggested: (cpu.values ?? memoryValues) && { ...(cpu.values ?? cpuNow), ...memoryValues },
    startup: profile?.limit.startup && {
      requestCores: startupNeed(profile, 'request'),
      limitCores: startupNeed(profile, 'limit'),
    },
    reservesCores: toMillis(reserves(cpu.values?.requestCores, cpuRequest)),
    reservesMemoryBytes: reserves(change?.memoryRequest, memoryRequest),
    reason: cpu.reason,
    memoryReason: memory.reason,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
  const edits: Sized['edits'] = {};
  if (cpu.edit) edits.cpu = { edit: cpu.edit, notes: [`${container.name}: ${cpu.reason}`, ...cpu.warnings] };
  if (change && (change.memoryRequest ?? change.memoryLimit) !== undefined)
    edits.memory = { edit: change, notes: [`${container.name}, memory: ${memory.reason}`, ...memory.warnings] };
  return { row, container, edits };
}

export function sizeWorkload(workload: Workload, policy: Policy, only?: string): Sized[] {
  // A patch may take one resource alone, so neither counts on the other's changes.
  const contexts = byResource(() => ({ ...workload.context }));
  return workload.context.pod.containers
    .filter(({ role, name }) => role !== 'debug' && name === (only ?? name))
    .map((container) => sizeContainer(workload, contexts, container, policy));
}

const waits = ({ profiles }: Workload): number => Number([...profiles.values()].some(({ request }) => request.held));

/** In the order given. What a quota or a node has left goes first to those that waited for others. */
export function sizeWorkloads(workloads: readonly Workload[], policy: Policy, only?: string) {
  return workloads
    .map((workload, at) => ({ workload, at }))
    .sort((a, b) => waits(b.workload) - waits(a.workload))
    .map(({ workload, at }) => ({ workload, at, sized: sizeWorkload(workload, policy, only) }))
    .sort((a, b) => a.at - b.at);
}

/** The sums of the requests that fall, and of those that rise, over all replicas. */
export interface Totals {
  freedCores: number;
  neededCores: number;
  freedMemoryBytes: number;
  neededMemoryBytes: number;
}

export function totalsOf(rows: SizeRow[]): Totals {
  const total = (field: 'reservesCores' | 'reservesMemoryBytes', sign: number) =>
    sumOf(rows, (row) => Math.max(0, sign * row[field]));
  return {
    freedCores: toMillis(total('reservesCores', -1)),
    neededCores: toMillis(total('reservesCores', 1)),
    freedMemoryBytes: total('reservesMemoryBytes', -1),
    neededMemoryBytes: total('reservesMemoryBytes', 1),
  };
}
