/** Counts the exported needs by release and by replica. A series that is stored twice counts once. */
import { BUCKET_RATIO, MAX_BUCKET, merged } from '../advice/histogram.js';
import { type ReplicaSums, busiestOf } from '../advice/release.js';
import { PHASES, type Release, SETTINGS, type Setting } from '../model/advice.js';
import { clampShare, maxOf, sumOf } from '../model/spans.js';
import { UserError } from '../util/errors.js';
import { asText } from '../util/json.js';
import type { Labels } from './prometheus-names.js';
import type { Point } from './prometheus.js';

/** A sample stands for this many seconds after it, or until the next is due if that is later. */
export const LINGER_SECONDS = 60;

export const needed = (setting: Setting) => `podcpu_container_cpu_${setting}_needed`;
export const NAMES = 'podcpu_workload, k8s_container_name';
export const RELEASE = `${NAMES}, podcpu_revision`;
const PHASE = `${RELEASE}, podcpu_phase`;
const INSTANCE = 'k8s_pod_name, instance, service_instance_id';

/** Agents up to 0.2.0 export no revision, but the pods of a ReplicaSet have it in their names. */
export function withRevision(series: string): string {
  const joined = `label_join(${series}, "joined", "/", "podcpu_revision", "podcpu_workload", "k8s_pod_name")`;
  const pattern = '/(?:Deployment|Rollout)/.*-([^aeiou/-]{6,10})-[^/-]{5}';
  return `label_replace(${joined}, "podcpu_revision", "$1", "joined", "${pattern}")`;
}

/** A span of one namespace, which ends at the time that `ask` asks about. */
export interface Range {
  ask: (query: string) => Promise<Point[]>;
  select: (metric: string, labels?: Labels) => string;
  seconds: number;
  stepSeconds: number;
  lingerSeconds: number;
}

/** Absent if there are no series. `last_over_time`, because a pushed series would linger for five minutes. */
export async function askNeeds({ ask, select, seconds, stepSeconds, lingerSeconds }: Range) {
  const steps = `[${seconds}s:${stepSeconds}s]`;
  const latest = (setting: Setting) => `last_over_time(${select(needed(setting))}[${lingerSeconds}s])`;
  // When the phase changes, the series of the one before still lingers. VictoriaMetrics's `or` would bring it back.
  const current = (setting: Setting) => {
    const series = select(needed(setting));
    const older = `${latest(setting)} unless topk without (podcpu_phase) (1, timestamp(${series}))`;
    return `(${latest(setting)} unless ((${older}) and ignoring (podcpu_phase) ${series}))`;
  };
  const byPod = (series: string) => `max by (${PHASE}, k8s_pod_name) (${withRevision(series)})`;
  const means = await ask(byPod(`avg_over_time(${select(needed('request'))}[${seconds}s])`));
  if (means.length === 0) return undefined;

  const counts = async (setting: Setting) => {
    const bucket = `ceil(ln(clamp_min(${byPod(current(setting))} * 1000, 1)) / ${Math.log(BUCKET_RATIO)})`;
    // In Prometheus 2.42, `count_values by` loses labels.
    const counted = `count_values without (k8s_pod_name) ("bucket", ${bucket})`;
    return {
      buckets: await ask(`sum_over_time((${counted})${steps})`),
      instances: await ask(
        `max by (${PHASE}, ${INSTANCE}) (${withRevision(`count_over_time(${current(setting)}${steps})`)})`,
      ),
    };
  };
  const observed = select('podcpu_container_observed_time_seconds', { podcpu_workload: undefined });
  const present = `count by (${RELEASE}) (${withRevision(latest('request'))})`;
  return {
    lingerSeconds,
    means,
    request: await counts('request'),
    limit: await counts('limit'),
    observed: await ask(`max by (k8s_container_name, ${INSTANCE}) (max_over_time(${observed}[${seconds}s]))`),
    covered: await ask(`count_over_time((${present})${steps})`),
    lastSeen: await ask(`max_over_time((${present} * 0 + time())${steps})`),
  };
}

type Answers = NonNullable<Awaited<ReturnType<typeof askNeeds>>>;

function grouped(points: Point[], keyOf: (point: Point) => string): Map<string, Point[]> {
  const groups = new Map<string, Point[]>();
  for (const point of points) (groups.get(keyOf(point)) ?? groups.set(keyOf(point), []).get(keyOf(point)))?.push(point);
  return groups;
}

const phaseKey = ({ labels }: Point) =>
  JSON.stringify([labels.podcpu_workload, labels.k8s_container_name, labels.podcpu_revision, labels.podcpu_phase]);
const replicaKey = (point: Point) => JSON.stringify([phaseKey(point), point.labels.k8s_pod_name]);
/** The same whether a sidecar or the node's agent sent it. */
const instanceKey = ({ labels }: Point) =>
  JSON.stringify([
    labels.k8s_pod_name,
    labels.k8s_container_name,
    asText(labels.service_instance_id ?? labels.instance)?.replace(/^sidecar\//, ''),
  ]);

const total = (points: Point[] = []) => sumOf(points, ({ value }) => value);
const highest = (points: Point[] = []) => maxOf(points, ({ value }) => value);

/** Each instance's steps in each phase, less those in which its series only lingered. */
function stepsRun(instances: Point[], { observed, lingerSeconds }: Answers, stepSeconds: number): Point[] {
  const secondsObserved = grouped(observed, instanceKey);
  return [...grouped(instances, instanceKey)].flatMap(([key, points]) => {
    const phases = [...grouped(points, phaseKey).values()].flatMap((copies) =>
      copies.sort((a, b) => b.value - a.value).slice(0, 1),
    );
    const lingered = Math.max(0, 1 - (highest(secondsObserved.get(key)) ?? Infinity) / stepSeconds / total(phases));
    const most = lingerSeconds / stepSeconds + 1;
    return phases.map(({ labels, value }) => ({ labels, value: value - Math.min(value * lingered, most) }));
  });
}

export class NeedCounter {
  private readonly replicas = new Map<Release, Map<string, ReplicaSums>>();
  private readonly coveredMs = new Map<Release, number>();

  constructor(private readonly stepSeconds: number) {}

  add(answers: Answers, releaseOf: (point: Point) => Release): void {
    const { stepSeconds } = this;
    for (const setting of SETTINGS) {
      const { buckets, instances } = answers[setting];
      const run = stepsRun(instances, answers, stepSeconds);
      const runByPhase = grouped(run, phaseKey);
      const counted = grouped(buckets, phaseKey);
      if ([...runByPhase.keys()].some((key) => !counted.has(key)))
        throw new UserError(
          'Prometheus lost labels or series in count_values, so its answer cannot be used: ask the store itself, not a proxy that merges stores',
        );
      for (const [key, points] of counted) {
        const share = clampShare(total(runByPhase.get(key) ?? points) / total(points));
        for (const point of points) this.addBucket(releaseOf(point), setting, point, share);
      }
      if (setting === 'request') this.addReplicas(answers.means, grouped(run, replicaKey), releaseOf);
    }
    for (const point of answers.covered) {
      const release = releaseOf(point);
      this.coveredMs.set(release, (this.coveredMs.get(release) ?? 0) + point.value * stepSeconds * 1000);
    }
    for (const point of answers.lastSeen) releaseOf(point).end = Math.max(releaseOf(point).end, point.value * 1000);
  }

  /** A release starts as long before its end as it has history. Gives the names of its pods. */
  finish(release: Release): string[] {
    const replicas = [...(this.replicas.get(release)?.values() ?? [])];
    release.start = release.end - (this.coveredMs.get(release) ?? 0);
    release.pods = replicas.length;
    release.busiest = busiestOf(replicas);
    return replicas.map(({ pod }) => pod);
  }

  private addBucket(release: Release, setting: Setting, { labels, value }: Point, share: number): void {
    const [phase, bucket] = [PHASES.find((one) => one === labels.podcpu_phase), Number(labels.bucket)];
    if (!phase || !Number.isInteger(bucket) || bucket < 0) return;
    const seconds = [value * this.stepSeconds * share];
    release[setting][phase] = merged(release[setting][phase], { first: Math.min(bucket, MAX_BUCKET), seconds });
  }

  private addReplicas(means: Point[], run: Map<string, Point[]>, releaseOf: (point: Point) => Release): void {
    for (const point of means) {
      const [release, pod] = [releaseOf(point), asText(point.labels.k8s_pod_name) ?? ''];
      const replicas = this.replicas.get(release) ?? new Map<string, ReplicaSums>();
      const replica = replicas.get(pod) ?? { pod, seconds: 0, coreSeconds: 0 };
      this.replicas.set(release, replicas.set(pod, replica));
      const seconds =
        point.labels.podcpu_phase === 'startup' ? 0 : total(run.get(replicaKey(point))) * this.stepSeconds;
      replica.seconds += seconds;
      replica.coreSeconds += seconds * point.value;
    }
  }
}
