import { type Surroundings, diagnose } from '../diagnosis/container.js';
import { withExits } from '../diagnosis/exits/answer.js';
import type { ContainerStory } from '../diagnosis/exits/stories.js';
import { withRestarts } from '../diagnosis/restarts.js';
import { type Totals, verdictOf } from '../diagnosis/verdict.js';
import type { History } from '../history/history.js';
import { MINUTE_MS } from '../history/pieces.js';
import { type Coverage, addUp } from '../history/totals.js';
import type { ContainerDiagnosis, Series } from '../model/api.js';
import { type Ranked, byHarm, isTrouble } from '../model/causes.js';
import type { Diagnosis } from '../model/diagnosis.js';
import { containerKey } from '../model/exit.js';
import type { TargetSums } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import { maxOf } from '../model/spans.js';
import { type Target, type Wanted, podKey } from '../model/target.js';
import { Charts } from './charts.js';

const DEFAULT_POINTS = 60;
const MAX_EPISODES = 500;
/** A container in a crash loop has many instances in a window. The latest are counted, and a few of all are shown. */
const MAX_INSTANCES = { counted: 100, shown: 3 };

export interface Instance extends Totals, Ranked {
  target: Target;
  endedAt?: number;
  series: Series;
}

/** A pod over a window. */
export interface PodTotals extends Coverage {
  /** Of its containers, the oldest first. */
  instances: Instance[];
  /** Its own cgroups and the quotas above it, by id. */
  others: Map<string, Instance>;
  /** Of its containers that died, by `containerKey`. */
  stories: Map<string, ContainerStory>;
}

/** The newest, and of the others those that were harmed most. `instances` are newest first. */
function shownAmong([newest, ...older]: readonly Instance[]): (Instance | undefined)[] {
  const harmed = older.filter(({ cause }) => isTrouble(cause)).sort(byHarm);
  return [...new Set([newest, ...harmed, ...older])].slice(0, MAX_INSTANCES.shown);
}

export async function podTotals(
  history: History,
  span: Span,
  ofPod: Wanted,
  points = DEFAULT_POINTS,
  secondsOnly = false,
): Promise<PodTotals | undefined> {
  const charts = await Charts.of(history, span, { wanted: ofPod, points, detailed: true });
  const others = new Map<string, Instance>();
  const stories = new Map<string, ContainerStory>();
  let instances: Instance[] = [];
  const coverage = await addUp(history, span, {
    wanted: (target) => target.kind === 'ancestor' || ofPod(target),
    ...{ hours: charts.byHour, detail: 'causes', maxEpisodes: MAX_EPISODES, secondsOnly },
    onPiece: (piece) => charts.addPiece(piece),
    onStory: (story) => stories.set(containerKey(story.description.target.pod, story.description.target.name), story),
    onTotals(totals) {
      const { target } = totals.description;
      const { cause, harm } = verdictOf(totals);
      const one = {
        ...totals,
        target,
        cause,
        harm,
        endedAt: totals.sums.endedAt,
        series: charts.seriesOf(charts.take(target.id)),
      };
      if (target.kind !== 'container') return void others.set(target.id, one);
      const alike = [one, ...instances.filter((other) => other.target.name === target.name).reverse()];
      const shown = shownAmong(alike);
      const dropped = alike.slice(MAX_INSTANCES.counted).filter((other) => !shown.includes(other));
      instances = [...instances.filter((other) => !dropped.includes(other)), one];
    },
  });
  return coverage && { ...coverage, instances, others, stories };
}

/** With what the rivals of these containers used over the whole window, which tells a surge from a habit. */
async function surroundingsOf(
  history: History,
  span: Span,
  pod: PodTotals,
  instances: readonly Instance[],
  secondsOnly = false,
): Promise<Surroundings> {
  const others = new Map<string, TargetSums>(pod.others);
  const rivals = instances.flatMap(({ sums }) => sums.causes.flatMap((part) => part.rivals));
  const ids = new Set(rivals.map(({ description }) => description.target.id));
  if (ids.size > 0)
    await addUp(history, span, {
      ...{ wanted: ({ id }) => ids.has(id), hours: true, detail: 'usage', secondsOnly },
      onTotals: (totals) =>
        others.set(totals.description.target.id, others.get(totals.description.target.id) ?? totals),
    });
  return { node: pod.sums, others };
}

/** A minute of format 1 has only the cause. Where its seconds are still held, they give the suspects and the advice. */
async function explainedFromSeconds(
  history: History,
  span: Span,
  instance: Instance,
  bare: Diagnosis,
): Promise<Diagnosis> {
  const [main] = verdictOf(instance).troubles;
  if (!main || main.all.slices || !isTrouble(bare.cause)) return bare;
  const ofPod = (target: Target): boolean => podKey(target) === podKey(instance.target);
  const worst = main.all.runs.toSorted((a, b) => b.harm - a.harm)[0] ?? span;
  const around = {
    start: Math.max(span.start, worst.start - MINUTE_MS / 2),
    end: Math.min(span.end, worst.end, worst.start + 2 * MINUTE_MS),
  };
  const part = history.holdsSeconds(span) ? span : around;
  const pod = await podTotals(history, part, ofPod, 1, true);
  const again = pod?.instances.find(({ target }) => target.id === instance.target.id);
  if (!pod || again?.cause !== bare.cause) return bare;
  const full = diagnose(again, await surroundingsOf(history, part, pod, [again], true));
  if (part === span) return full;
  const sizes = ({ target, sums }: Instance): string => JSON.stringify([target.container?.current, sums.quotaCores]);
  return {
    ...bare,
    summary: `${bare.summary} In one part of that: ${full.summary}`,
    evidence: {
      ...full.evidence,
      ...Object.fromEntries(Object.entries(bare.evidence).filter(([, value]) => value !== undefined)),
    },
    suspects: full.suspects,
    contents: full.contents,
    advice:
      sizes(again) === sizes(instance)
        ? full.advice
        : { text: 'Its resources have changed since then. Ask about a window after the change.' },
  };
}

/** The diagnosis of these instances, which are newest first. */
export async function whyReport(
  history: History,
  span: Span,
  pod: PodTotals,
  instances: readonly Instance[],
): Promise<ContainerDiagnosis[]> {
  const surroundings = await surroundingsOf(history, span, pod, instances);
  const found = new Map<Instance, Diagnosis>();
  for (const name of new Set(instances.map(({ target }) => target.name))) {
    const named = instances.filter(({ target }) => target.name === name);
    const shown = shownAmong(named);
    const diagnosed = [];
    for (const one of named) {
      const bare = diagnose(one, surroundings);
      diagnosed.push({
        ...one,
        diagnosis: shown.includes(one) ? await explainedFromSeconds(history, span, one, bare) : bare,
      });
    }
    // A pod of the same name and another uid replaced this one, which is no restart.
    const uid = named[0]?.target.pod?.uid;
    const ofPod = diagnosed.filter(({ target }) => target.pod?.uid === uid);
    // An ended container's own record of its pod is from when it ended.
    const current = [...pod.others.values()].findLast(({ target }) => uid && target.pod?.uid === uid)?.target.pod;
    const restarted = withRestarts(
      ofPod,
      current?.containers.find((one) => one.name === name) ?? named[0]?.target.container,
    );
    const story = pod.stories.get(containerKey(named[0]?.target.pod, name));
    const plain = ofPod.map(({ diagnosis }) => diagnosis);
    const joined = story ? withExits(story.exits.kind === 'probe' ? restarted : plain, story) : restarted;
    diagnosed.forEach((one, at) => {
      const [instance, diagnosis] = [named[at], joined[ofPod.indexOf(one)] ?? one.diagnosis];
      if (instance && (shown.includes(instance) || diagnosis.exits)) found.set(instance, diagnosis);
    });
  }
  return instances.flatMap((instance) => {
    const { target, endedAt, series } = instance;
    const diagnosis = found.get(instance);
    if (!diagnosis) return [];
    const alike = diagnosis.exits ? instances.filter((one) => one.target.name === target.name) : [instance];
    const [cores = [], memory] = [through(alike, 'cores'), through(alike, 'memory')];
    const owner = instance.sums.causes.find(({ cause }) => cause === 'pod-limit')?.quotaOwner;
    const podThrottled = pod.others.get(owner ?? '')?.series.throttled;
    return {
      name: target.name,
      id: target.id,
      endedAt,
      ...diagnosis,
      series: { ...series, cores, memory, podThrottled },
    };
  });
}

/** One line through several instances. */
function through(instances: readonly Instance[], name: 'cores' | 'memory'): Series['memory'] {
  const all = instances.map(({ series }) => series[name]).filter((values) => values !== undefined);
  if (all.length < 2) return all[0];
  return all[0]?.map(
    (_, step) =>
      maxOf(
        all.flatMap((values) => values[step] ?? []),
        (value) => value,
      ) ?? null,
  );
}
