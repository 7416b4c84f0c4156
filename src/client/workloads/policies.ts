/** What a namespace's LimitRanges, ResourceQuotas and autoscalers mean for a pod. */
import type { Bounds, Budget, Ceiling, ObjectName } from '../../advice/context.js';
import { RESOURCE_NAMES, type Resource, byResource } from '../../advice/resources.js';
import type { Setting } from '../../model/advice.js';
import { type JsonObject, asCount, asObject, asObjects, asText } from '../../util/json.js';
import { parseQuantity } from '../../util/quantity.js';
import { type PlacedPod, managerOf, objectNameOf } from './objects.js';
import type { WorkloadReader } from './reader.js';

const nameOf = (object: JsonObject): string => asText(asObject(object.metadata).name) ?? '';
const textsOf = (values: unknown): unknown[] => (Array.isArray(values) ? values : []);

function rangesOf(object: JsonObject) {
  return byResource((resource) => {
    const amountIn = (resources: unknown) => parseQuantity(asObject(resources)[resource]);
    return asObjects(asObject(object.spec).limits).map((item) => ({
      title: `the LimitRange ${nameOf(object)}`,
      of: item.type === 'Pod' ? ('pod' as const) : ('container' as const),
      min: amountIn(item.min),
      max: amountIn(item.max),
      ratio: amountIn(item.maxLimitRequestRatio),
      givesLimit: amountIn(item.default) !== undefined,
    }));
  });
}

export async function rangesFor(
  reader: WorkloadReader,
  resource: Resource,
  namespace: string,
): Promise<Pick<Bounds, 'ceilings' | 'range' | 'needsLimit'>> {
  const ranges =
    (await reader.list('limitranges', namespace, 'LimitRanges', rangesOf))?.flatMap((one) => one[resource]) ?? [];
  const ceilings = ranges.flatMap(({ title, of, max }): Ceiling[] =>
    max === undefined
      ? []
      : (['request', 'limit'] as const).map((setting) => ({
          setting,
          of,
          amount: max,
          reason: `${title} allows no more`,
          fix: 'a higher maximum there, or more replicas',
        })),
  );
  const minOf = (whole: Ceiling['of']) => Math.max(0, ...ranges.map(({ of, min = 0 }) => (of === whole ? min : 0)));
  const least = { minRequest: minOf('container'), minPodRequest: minOf('pod') };
  // A pod keeps to a ratio if each of its containers does.
  const maxRatio = Math.min(...ranges.map(({ ratio = Infinity }) => ratio));
  const needsLimit = ranges.find(({ max, ratio, givesLimit }) => givesLimit || (max ?? ratio) !== undefined)?.title;
  return { ceilings, range: { ...least, maxRatio: maxRatio < Infinity ? maxRatio : undefined }, needsLimit };
}

/** What goes before a resource's name in a quota's key. */
const QUOTA_PREFIXES = { '': 'request', 'requests.': 'request', 'limits.': 'limit' } as const;

function quotaOf(object: JsonObject) {
  const [spec, status] = [asObject(object.spec), asObject(object.status)];
  const title = `the ResourceQuota ${nameOf(object)}`;
  const budgets = byResource((resource) =>
    Object.entries(QUOTA_PREFIXES).flatMap(([prefix, setting]): Budget[] => {
      const key = prefix + resource;
      const hard = parseQuantity(asObject(spec.hard)[key] ?? asObject(status.hard)[key]);
      const used = parseQuantity(asObject(status.used)[key]) ?? 0;
      return hard === undefined
        ? []
        : [{ setting, left: hard - used, reason: `${title} has room for no more`, fix: 'a larger quota' }];
    }),
  );
  const scopes: JsonObject[] = textsOf(spec.scopes).map((scopeName) => ({ scopeName, operator: 'Exists' }));
  return { title, budgets, scopes: [...scopes, ...asObjects(asObject(spec.scopeSelector).matchExpressions)] };
}

/** A scope that is not known here is taken to match. The pod is judged as it will be, with a request. */
function inScope({ scopeName, operator, values }: JsonObject, { priorityClass, hasDeadline }: PlacedPod): boolean {
  if (scopeName === 'Terminating' || scopeName === 'NotTerminating')
    return hasDeadline === (scopeName === 'Terminating');
  if (scopeName !== 'PriorityClass') return scopeName !== 'BestEffort';
  const found =
    operator === 'In' || operator === 'NotIn' ? textsOf(values).includes(priorityClass) : priorityClass !== undefined;
  return found === (operator === 'In' || operator === 'Exists');
}

export async function quotasFor(
  reader: WorkloadReader,
  resource: Resource,
  pod: PlacedPod,
): Promise<Pick<Bounds, 'budgets' | 'needsLimit'>> {
  const all = await reader.list('resourcequotas', pod.info.namespace, 'ResourceQuotas', quotaOf);
  const quotas = all?.filter(({ scopes }) => scopes.every((scope) => inScope(scope, pod))) ?? [];
  return {
    budgets: quotas.flatMap(({ budgets }) => budgets[resource]),
    needsLimit: quotas.find(({ budgets }) => budgets[resource].some(({ setting }) => setting === 'limit'))?.title,
  };
}

const isAmong = (target: ObjectName | undefined, owners: ObjectName[]): boolean =>
  owners.some(({ kind, name }) => kind === target?.kind && name === target.name);

/** A target in cores, `AverageValue`, does not move with the request. */
function hpaOf(object: JsonObject) {
  const spec = asObject(object.spec);
  const metadata = asObject(object.metadata);
  const isManaged = asObjects(metadata.ownerReferences).length > 0 || managerOf(metadata) !== undefined;
  const scalers = asObjects(spec.metrics).flatMap((metric, at) => {
    const source = metric.resource ? 'resource' : 'containerResource';
    const path = isManaged ? undefined : `/spec/metrics/${at}/${source}/target/averageUtilization`;
    const { name, container, target } = asObject(metric[source]);
    const percent = asCount(asObject(target).averageUtilization);
    const resource = RESOURCE_NAMES.find((one) => one === name);
    return resource && percent ? { resource, name: nameOf(object), container: asText(container), percent, path } : [];
  });
  return { target: objectNameOf(spec.scaleTargetRef), scalers };
}

export async function hpasFor(
  reader: WorkloadReader,
  resource: Resource,
  namespace: string,
  owners: ObjectName[],
): Promise<Bounds['hpas']> {
  const all = await reader.list('horizontalpodautoscalers.v2.autoscaling', namespace, 'HPAs', hpaOf);
  const own = all?.filter(({ target }) => isAmong(target, owners)) ?? [];
  return own.flatMap(({ scalers }) => scalers).filter((scaler) => scaler.resource === resource);
}

function vpaOf(object: JsonObject) {
  const spec = asObject(object.spec);
  const policies = asObjects(asObject(spec.resourcePolicy).containerPolicies);
  const updates = asObject(spec.updatePolicy).updateMode !== 'Off';
  const controls = (resource: Resource, container: string): Setting[] => {
    const [policy = {}] = [container, '*'].flatMap((name) =>
      policies.filter(({ containerName }) => containerName === name),
    );
    if (!updates || policy.mode === 'Off' || !textsOf(policy.controlledResources ?? RESOURCE_NAMES).includes(resource))
      return [];
    return policy.controlledValues === 'RequestsOnly' ? ['request'] : ['request', 'limit'];
  };
  return { name: nameOf(object), target: objectNameOf(spec.targetRef), controls };
}

export async function vpasFor(
  reader: WorkloadReader,
  resource: Resource,
  namespace: string,
  owners: ObjectName[],
): Promise<Bounds['vpas']> {
  const all = await reader.list('verticalpodautoscalers.autoscaling.k8s.io', namespace, 'VPAs', vpaOf);
  const own = all?.filter(({ target }) => isAmong(target, owners)) ?? [];
  return own.map(({ name, controls }) => ({ name, controls: (container) => controls(resource, container) }));
}
