/** The profiles that the agents would give, counted by Prometheus from the needs that they export. */
import { emptyProfile, profileKey } from '../advice/profile.js';
import { addNeeds, releaseIn } from '../advice/release.js';
import { historyOf } from '../advice/suggest.js';
import { LATELY_SECONDS, RUNNING_SECONDS } from '../advice/thresholds.js';
import { type Profile, type Release, SETTINGS } from '../model/advice.js';
import type { Span } from '../model/rate.js';
import { maxOf } from '../model/spans.js';
import { DAY_MS } from '../util/duration.js';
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
import { type Labels, selector } from './prometheus-names.js';
import { LINGER_SECONDS, NAMES, NeedCounter, RELEASE, askNeeds, needed, withRevision } from './prometheus-needs.js';
import { openStore } from './prometheus-store.js';
import { HeavyQueryError, type Point, type Prometheus } from './prometheus.js';

const HOUR_MS = 3_600_000;
/** One query covers one namespace for this long, and half as long each time that it proves too heavy. */
const RANGE_MS = { max: DAY_MS, min: HOUR_MS };
const CONCURRENCY = 4;
/** A standalone container has only the last. */
const INSTANCE = 'k8s_pod_name, k8s_container_name, container_name';

export interface PrometheusScope {
  namespace?: string;
  workload?: string;
  /** Labels that every series must have, such as the cluster's name. */
  labels: Record<string, string>;
  window: Span;
  /** Whether today's requests and limits are wanted too, for want of a cluster. */
  withSpecs: boolean;
}

class Reader {
  private readonly profiles = new Map<string, Profile>();
  private readonly counter: NeedCounter;
  private readonly lingers = new Map<string, Promise<number>>();
  /** A short window is read in finer steps, so that its last minute counts. */
  private readonly stepSeconds: number;

  constructor(
    private readonly server: Prometheus,
    private readonly scope: PrometheusScope,
  ) {
    this.stepSeconds = scope.window.end - scope.window.start > 2 * HOUR_MS ? 60 : 10;
    this.counter = new NeedCounter(this.stepSeconds);
  }

  private selectIn(namespace: string, workload = this.scope.workload) {
    const { labels } = this.scope;
    return (metric: string, more?: Labels) =>
      selector(metric, { ...labels, k8s_namespace_name: namespace, podcpu_workload: workload, ...more });
  }

  /** The time between a namespace's exports is the median gap of its fullest series in the last hour. */
  private async askLinger(namespace: string): Promise<number> {
    const [select, { end }] = [this.selectIn(namespace), this.scope.window];
    const lastHour = (labels?: Labels) => `${select(needed('request'), labels)}[${HOUR_MS / 1000}s]`;
    const [fullest] = await this.server.query(`topk(1, count_over_time(${lastHour()}))`, end);
    if (!fullest) return LINGER_SECONDS;
    const names = ['k8s_pod_name', 'k8s_container_name', 'podcpu_workload', 'podcpu_phase'];
    const own = Object.fromEntries(names.map((name) => [name, asText(fullest.labels[name])]));
    const gaps = (await this.server.samples(lastHour(own), end))
      .flatMap(({ values }) => values.slice(1).map(([time], at) => time - (values[at]?.[0] ?? time)))
      .sort((a, b) => a - b);
    return Math.max(LINGER_SECONDS, Math.round((gaps[(gaps.length - 1) >> 1] ?? 0) / 1000));
  }

  private lingerIn(namespace: string): Promise<number> {
    const seconds = this.lingers.get(namespace) ?? this.askLinger(namespace);
    this.lingers.set(namespace, seconds);
    return seconds;
  }

  /** The range in which a container that still runs has a sample, even a late one. */
  private async runningIn(namespace: string): Promise<string> {
    return `${(await this.lingerIn(namespace)) - LINGER_SECONDS + RUNNING_SECONDS}s`;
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

  private releaseOf(namespace: string, point: Point): Release {
    const { start } = this.scope.window;
    return releaseIn(this.profileOf(namespace, point), asText(point.labels.podcpu_revision) ?? '', {
      start,
      end: start,
    });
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
    if (answers.needs) this.counter.add(answers.needs, (point) => this.releaseOf(namespace, point));
    for (const point of answers.covered)
      this.profileOf(namespace, point).start -= point.value * this.stepSeconds * 1000;
    answers.useMemory();
    for (const point of answers.memoryCovered)
      addMemorySeconds(this.profileOf(namespace, point), point.value * this.stepSeconds);
  }

  private async askRange(namespace: string, { start, end }: Span) {
    const [seconds, select] = [Math.max(1, Math.round((end - start) / 1000)), this.selectIn(namespace)];
    const ask = (query: string) => this.server.query(query, end);
    const lingerSeconds = await this.lingerIn(namespace);
    const needs = await askNeeds({ ask, select, seconds, stepSeconds: this.stepSeconds, lingerSeconds });
    // A container that is killed before it is sampled has no needs.
    const useMemory = await this.askFigures(namespace, pastMemory(select, `${seconds}s`), end);
    const stepsWith = async (metric: string) => {
      const present = `count by (${NAMES}) (last_over_time(${select(metric)}[${lingerSeconds}s]))`;
      return needs ? ask(`count_over_time((${present})[${seconds}s:${this.stepSeconds}s])`) : [];
    };
    return { needs, useMemory, covered: await stepsWith(needed('request')), memoryCovered: await stepsWith(PEAK) };
  }

  /** In one query. What it returns puts the answers into the profiles, in the figures' order. */
  private async askFigures(namespace: string, figures: Figure[], time: number): Promise<() => void> {
    const numbered = figures.map(
      ([expression], at) => `label_replace(max by (${NAMES}) (${expression}), "figure", "${at}", "", "")`,
    );
    const points = await this.server.query(numbered.join(' or '), time);
    return () =>
      figures.forEach(([, use], at) => {
        for (const point of points)
          if (point.labels.figure === String(at)) use(this.profileOf(namespace, point), point.value);
      });
  }

  async readPresent(namespace: string): Promise<void> {
    const [select, { end }] = [this.selectIn(namespace), this.scope.window];
    for (const setting of SETTINGS) {
      const held = `max_over_time(${select(needed(setting), { podcpu_phase: 'held' })}[${LATELY_SECONDS}s])`;
      for (const point of await this.server.query(`max by (${RELEASE}) (${withRevision(held)})`, end))
        this.releaseOf(namespace, point)[setting].heldLately = point.value;
    }
    (await this.askFigures(namespace, presentMemory(select, await this.runningIn(namespace)), end))();
    if (this.scope.withSpecs) await this.readSpecs(namespace, this.scope.workload, end);
  }

  /** A CronJob between its runs, or a workload that was asked for by name, has the values that it last ran with. */
  async readAbsent(): Promise<void> {
    const byWorkload = new Map<string, Profile[]>();
    for (const profile of this.profiles.values()) {
      const key = profileKey({ ...profile, container: '' });
      if (this.scope.workload ?? profile.workload.startsWith('CronJob/'))
        byWorkload.set(key, [...(byWorkload.get(key) ?? []), profile]);
    }
    for (const profiles of byWorkload.values()) {
      const lastSeen = maxOf(
        profiles.flatMap(({ releases }) => releases),
        ({ end }) => end,
      );
      if (lastSeen === undefined || profiles.some(({ spec }) => spec)) continue;
      await this.readSpecs(profiles[0]?.namespace ?? '', profiles[0]?.workload, lastSeen);
      for (const profile of profiles) profile.running = 0;
    }
  }

  private async readSpecs(namespace: string, workload: string | undefined, end: number): Promise<void> {
    const select = this.selectIn(namespace, workload);
    const range = await this.runningIn(namespace);
    const lately = (series: string) => `last_over_time(${series}[${range}])`;
    const running = `group by (podcpu_workload, ${INSTANCE}) (${lately(select(needed('request')))} or ${lately(select(KILLS))})`;
    for (const point of await this.server.query(`count by (${NAMES}) (${running})`, end))
      Object.assign(this.profileOf(namespace, point), {
        running: point.value,
        spec: { role: 'app', guaranteed: false },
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
    (await this.askFigures(namespace, [...presentMemoryLimit(select, range), ...specs], end))();
  }

  /** What can be told only once every answer is in. */
  finish(): Map<string, Profile> {
    for (const profile of this.profiles.values()) {
      profile.pods = new Set(profile.releases.flatMap((release) => this.counter.finish(release))).size;
      for (const release of profile.releases) addNeeds(profile, release);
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
  const known = await openStore(server, scope.labels, scope.window);
  if (scope.namespace !== undefined && !known.includes(scope.namespace))
    server.warnings.add(
      `Prometheus has no series of namespace "${scope.namespace}" in that time: check -n and --since`,
    );
  // The empty name stands for containers outside any pod.
  const tasks = (scope.namespace === undefined ? [...known, ''] : [scope.namespace]).flatMap((namespace) => [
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
  if (scope.withSpecs) await reader.readAbsent();
  return reader.finish();
}
