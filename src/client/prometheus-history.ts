/** The profiles that the agents would give, counted by Prometheus from the needs that they export. */
import { BUCKET_RATIO, MAX_BUCKET, merged } from '../advice/histogram.js';
import { emptyProfile, profileKey } from '../advice/profile.js';
import { historyOf } from '../advice/suggest.js';
import { LATELY_SECONDS, RUNNING_SECONDS } from '../advice/thresholds.js';
import { PHASES, type Profile, SETTINGS, type Setting } from '../model/advice.js';
import type { Span } from '../model/rate.js';
import { clampShare } from '../model/spans.js';
import { DAY_MS, formatDuration } from '../util/duration.js';
import { UserError } from '../util/errors.js';
import { asText } from '../util/json.js';
import type { Observer } from './client.js';
import {
  type Figure,
  KILLS,
  PEAK,
  addMemorySeconds,
  pastMemory,
  presentMemory,
  presentMemoryLimit,
} from './prometheus-memory.js';
import { HeavyQueryError, type Point, type Prometheus } from './prometheus.js';

const HOUR_MS = 3_600_000;
/** One query covers one namespace for this long, and half as long each time that it proves too heavy. */
const RANGE_MS = { max: DAY_MS, min: HOUR_MS };
const CONCURRENCY = 4;
/** A sample stands for this many seconds after it, which covers any usual time between exports. */
const LINGER_SECONDS = 60;

const needed = (setting: Setting) => `podcpu_container_cpu_${setting}_needed`;
const NAMES = 'podcpu_workload, k8s_container_name';
const INSTANCE = 'k8s_pod_name, k8s_container_name';

export interface PrometheusScope {
  namespace?: string;
  workload?: string;
  /** Labels that every series must have, such as the cluster's name. */
  labels: Record<string, string>;
  window: Span;
  /** Whether today's requests and limits are wanted too, for want of a cluster. */
  withSpecs: boolean;
}

/** JSON's escapes are PromQL's. */
const selector = (metric: string, labels: Record<string, string | undefined>): string =>
  `${metric}{${Object.entries(labels)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${JSON.stringify(value)}`))
    .join(',')}}`;

/** Of the steps that were counted for a container's phase, the share in which it really ran. */
function seenShares(steps: Point[], lingered: Point[]): (point: Point) => number {
  const keyOf = ({ labels }: Point) =>
    JSON.stringify([labels.podcpu_workload, labels.k8s_container_name, labels.podcpu_phase]);
  const counted = new Map<string, number>();
  for (const point of steps) counted.set(keyOf(point), (counted.get(keyOf(point)) ?? 0) + point.value);
  const shares = new Map(
    lingered.map((point) => [keyOf(point), 1 - point.value / (counted.get(keyOf(point)) ?? Infinity)]),
  );
  return (point) => clampShare(shares.get(keyOf(point)) ?? 1);
}

class Reader {
  private readonly profiles = new Map<string, Profile>();
  private readonly pods = new Map<Profile, Set<unknown>>();
  /** A short window is read in finer steps, so that its last minute counts. */
  private readonly stepSeconds: number;

  constructor(
    private readonly server: Prometheus,
    private readonly scope: PrometheusScope,
  ) {
    this.stepSeconds = scope.window.end - scope.window.start > 2 * HOUR_MS ? 60 : 10;
  }

  private selectIn(namespace: string) {
    const { labels, workload } = this.scope;
    return (metric: string, more?: Record<string, string | undefined>) =>
      selector(metric, { ...labels, k8s_namespace_name: namespace, podcpu_workload: workload, ...more });
  }

  private series(setting: Setting, namespace: string, phase?: string): string {
    return this.selectIn(namespace)(needed(setting), { podcpu_phase: phase });
  }

  /** A profile starts as long before the window's end as it has history, wherever in the window that lies. */
  private profileOf(namespace: string, { labels }: Point): Profile {
    const workload = asText(labels.podcpu_workload) ?? '';
    const container = asText(labels.k8s_container_name) ?? workload.replace(/^.*\//, '');
    const names = { namespace: namespace || undefined, workload, container };
    const { end } = this.scope.window;
    const profile = this.profiles.get(profileKey(names)) ?? emptyProfile(names, { start: end, end });
    this.profiles.set(profileKey(names), profile);
    return profile;
  }

  async readRange(namespace: string, span: Span): Promise<void> {
    const answers = await this.askRange(namespace, span).catch((error: unknown) => {
      if (!(error instanceof HeavyQueryError) || span.end - span.start < 2 * RANGE_MS.min) throw error;
    });
    if (!answers) {
      const middle = span.end - Math.round((span.end - span.start) / 2000) * 1000;
      await this.readRange(namespace, { start: span.start, end: middle });
      return this.readRange(namespace, { start: middle, end: span.end });
    }
    for (const setting of SETTINGS) {
      const seenShare = seenShares(answers[setting].steps, answers[setting].lingered);
      for (const point of answers[setting].steps) {
        const [phase, bucket] = [PHASES.find((one) => one === point.labels.podcpu_phase), Number(point.labels.bucket)];
        if (!phase || !Number.isInteger(bucket) || bucket < 0) continue;
        const needs = this.profileOf(namespace, point)[setting];
        needs[phase] = merged(needs[phase], {
          first: Math.min(bucket, MAX_BUCKET),
          seconds: [point.value * this.stepSeconds * seenShare(point)],
        });
      }
    }
    for (const point of answers.covered)
      this.profileOf(namespace, point).start -= point.value * this.stepSeconds * 1000;
    answers.useMemory();
    for (const point of answers.memoryCovered)
      addMemorySeconds(this.profileOf(namespace, point), point.value * this.stepSeconds);
    for (const point of answers.pods) {
      const profile = this.profileOf(namespace, point);
      const pods = (this.pods.get(profile) ?? new Set()).add(point.labels.k8s_pod_name);
      this.pods.set(profile, pods);
      profile.pods = pods.size;
    }
  }

  /** `last_over_time`, because a pushed series would otherwise linger for five minutes after its end. */
  private async askRange(namespace: string, { start, end }: Span) {
    const range = `${Math.max(1, Math.round((end - start) / 1000))}s`;
    const ask = (query: string) => this.server.query(query, end);
    const latest = (setting: Setting) => `last_over_time(${this.series(setting, namespace)}[${LINGER_SECONDS}s])`;
    const steps = `[${range}:${this.stepSeconds}s]`;
    // The steps that an instance was counted for beyond the time that its agent sampled it, shared among its phases.
    const lingered = (setting: Setting) => {
      const observed = selector('podcpu_container_observed_time_seconds', {
        ...this.scope.labels,
        k8s_namespace_name: namespace,
      });
      const counted = `count_over_time(${latest(setting)}${steps})`;
      const own = 'podcpu_phase, podcpu_workload';
      const share = `clamp_min(1 - max_over_time(${observed}[${range}]) / ${this.stepSeconds} / sum without (${own}) (${counted}), 0)`;
      const most = LINGER_SECONDS / this.stepSeconds + 1;
      return ask(
        `sum by (${NAMES}, podcpu_phase) (clamp_max(${counted} * ignoring (${own}) group_left () ${share}, ${most}))`,
      );
    };
    const histogram = async (setting: Setting) => {
      const bucket = `ceil(ln(clamp_min(${latest(setting)} * 1000, 1)) / ${Math.log(BUCKET_RATIO)})`;
      const query = `sum_over_time((count_values by (${NAMES}, podcpu_phase) ("bucket", ${bucket}))${steps})`;
      return { steps: await ask(query), lingered: await lingered(setting) };
    };
    const pods = await ask(
      `count by (${NAMES}, k8s_pod_name) (count_over_time(${this.series('request', namespace)}[${range}]))`,
    );
    const none = { steps: [], lingered: [] };
    // A container that is killed before it is sampled has no needs.
    const useMemory = await this.askFigures(namespace, pastMemory(this.selectIn(namespace), range), end);
    if (pods.length === 0) return { pods, useMemory, covered: [], memoryCovered: [], request: none, limit: none };
    const stepsWith = (series: string) => ask(`count_over_time((count by (${NAMES}) (${series}))${steps})`);
    const covered = await stepsWith(latest('request'));
    const memoryCovered = await stepsWith(`last_over_time(${this.selectIn(namespace)(PEAK)}[${LINGER_SECONDS}s])`);
    return {
      pods,
      useMemory,
      covered,
      memoryCovered,
      request: await histogram('request'),
      limit: await histogram('limit'),
    };
  }

  /** In one query. What it returns puts the answers into the profiles, in the figures' order. */
  private async askFigures(namespace: string, figures: Figure[], time: number): Promise<() => void> {
    const numbered = figures.map(
      ([expression], at) => `label_replace(max by (${NAMES}) (${expression}), "figure", "${at}", "figure", "")`,
    );
    const points = await this.server.query(numbered.join(' or '), time);
    return () =>
      figures.forEach(([, use], at) => {
        for (const point of points)
          if (point.labels.figure === String(at)) use(this.profileOf(namespace, point), point.value);
      });
  }

  async readPresent(namespace: string): Promise<void> {
    const ask = async (query: string, use: (profile: Profile, value: number) => void) => {
      for (const point of await this.server.query(query, this.scope.window.end))
        use(this.profileOf(namespace, point), point.value);
    };
    for (const setting of SETTINGS) {
      const held = `max by (${NAMES}) (max_over_time(${this.series(setting, namespace, 'held')}[${LATELY_SECONDS}s]))`;
      await ask(held, (profile, cores) => (profile[setting].heldLately = cores));
    }
    const [select, { end }] = [this.selectIn(namespace), this.scope.window];
    (await this.askFigures(namespace, presentMemory(select, `${LINGER_SECONDS}s`), end))();
    if (!this.scope.withSpecs) return;

    const lately = (series: string) => `last_over_time(${series}[${RUNNING_SECONDS}s])`;
    const running = `group by (${NAMES}, k8s_pod_name) (${lately(this.series('request', namespace))} or ${lately(select(KILLS))})`;
    await ask(`count by (${NAMES}) (${running})`, (profile, count) => {
      profile.running = count;
      profile.spec = { role: 'app', guaranteed: false };
    });
    const inForce = (metric: string) => {
      const values = `max by (${INSTANCE}) (${lately(select(metric, { podcpu_workload: undefined }))})`;
      return `${running} * on (${INSTANCE}) group_left () ${values}`;
    };
    const specs = SETTINGS.flatMap((setting): Figure[] => [
      [inForce(`k8s_container_cpu_${setting}_current`), ({ spec }, cores) => void (spec && (spec[setting] = cores))],
      [
        inForce(`k8s_container_memory_${setting}_current_bytes`),
        ({ spec }, bytes) => void (spec?.memory && (spec.memory[setting] = bytes)),
      ],
    ]);
    (await this.askFigures(namespace, [...presentMemoryLimit(select, `${RUNNING_SECONDS}s`), ...specs], end))();
  }

  /** What can be told only once every answer is in. */
  finish(): Map<string, Profile> {
    for (const profile of this.profiles.values()) {
      const { spec, memory } = profile;
      // Where its memory is not exported, this errs towards keeping the CPU request and limit equal.
      const pinsMemory =
        !spec?.memory || (spec.memory.limit !== undefined && spec.memory.request === spec.memory.limit);
      if (spec) spec.guaranteed = spec.request === spec.limit && pinsMemory;
      // The steps in which a short life lingered are not history.
      if (memory) memory.seconds = Math.min(memory.seconds, historyOf(profile));
    }
    return this.profiles;
  }
}

/** The namespaces that have series. The empty name stands for containers outside any pod. */
async function namespacesIn(server: Prometheus, { namespace, labels, window }: PrometheusScope): Promise<string[]> {
  const all = selector(needed('request'), labels);
  const valuesOf = (label: string, series = all) => server.labelValues(label, series, window.start, window.end);
  if ((await valuesOf('podcpu_phase')).length === 0) {
    const fix = 'check that the agents export to it, and any --prometheus-label';
    throw new UserError(
      `Prometheus has no series ${all} in the last ${formatDuration(window.end - window.start)}: ${fix}`,
    );
  }
  const clusters = await valuesOf('k8s_cluster_name');
  if (clusters.length > 1)
    throw new UserError(
      `Prometheus holds the clusters ${clusters.join(', ')}: choose with --prometheus-label k8s_cluster_name=NAME`,
    );
  return namespace === undefined ? [...(await valuesOf('k8s_namespace_name')), ''] : [namespace];
}

export async function exportedHistory(
  server: Prometheus,
  scope: PrometheusScope,
  observer: Observer,
): Promise<Map<string, Profile>> {
  const reader = new Reader(server, scope);
  const { start, end } = scope.window;
  const days = Array.from({ length: Math.ceil((end - start) / RANGE_MS.max) }, (_, day) => ({
    start: Math.max(start, end - (day + 1) * RANGE_MS.max),
    end: end - day * RANGE_MS.max,
  }));
  const tasks = (await namespacesIn(server, scope)).flatMap((namespace) => [
    () => reader.readPresent(namespace),
    ...days.map((day) => () => reader.readRange(namespace, day)),
  ]);
  const total = tasks.length;
  // A size from part of the history would pass for a whole one, so the first failure ends the rest.
  const work = async () => {
    try {
      for (let task = tasks.pop(); task; task = tasks.pop()) await task();
    } finally {
      tasks.length = 0;
    }
  };
  await observer.working(
    () => `Reading Prometheus: ${total - tasks.length} of ${total}`,
    Promise.all(Array.from({ length: CONCURRENCY }, work)),
  );
  return reader.finish();
}
