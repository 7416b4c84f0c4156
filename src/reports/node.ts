import { diagnoseNode } from '../diagnosis/node.js';
import type { History } from '../history/history.js';
import { addUp } from '../history/totals.js';
import type { Consumer, Layer, NodeReply } from '../model/api.js';
import { modesOf } from '../model/node-measurement.js';
import type { ModeCores, Span } from '../model/rate.js';
import { busyOf } from '../model/sample.js';
import { secondsOf, sumOf } from '../model/spans.js';
import { isConsumer } from '../model/target.js';
import { Charts, Track } from './charts.js';
import { Shortlist } from './shortlist.js';

const STACKED_BY_NAME = 8;
const MAX_CONSUMERS = 5000;

type Used = Omit<Consumer, 'cores'> & { cpuSeconds: number };

const busiestFirst = (a: Used, b: Used): number => b.cpuSeconds - a.cpuSeconds;

/**
 * cgroups count exactly, while `/proc/stat` samples at the kernel's tick and can book short bursts as idle. What the
 * groups used beyond its busy time therefore comes out of idle, and only past that are they scaled to fit.
 */
function breakdownOf(pods: number, services: number, modes: ModeCores): NodeReply['breakdown'] {
  const busy = busyOf(modes);
  const available = busy + modes.idle + modes.iowait;
  const scale = pods + services > available ? available / (pods + services) : 1;
  const used = (pods + services) * scale;
  const rest = Math.max(0, busy - used);
  return {
    pods: pods * scale,
    services: services * scale,
    steal: modes.steal,
    rest,
    idle: Math.max(0, available - used - rest),
  };
}

/** The busiest consumers by name, and the others by kind. Each is spread over the time in which the node was seen. */
class Stack {
  private readonly others = new Map<Consumer['kind'], { cpuSeconds: number; sums: Float32Array }>();
  private readonly named = new Shortlist<Used & { sums: Float32Array }>(STACKED_BY_NAME, busiestFirst, (one) => {
    const other = this.others.get(one.kind);
    if (!other) return void this.others.set(one.kind, one);
    other.cpuSeconds += one.cpuSeconds;
    one.sums.forEach((sum, step) => (other.sums[step] = (other.sums[step] ?? 0) + sum));
  });

  constructor(readonly charts: Charts) {}

  add(used: Used): void {
    const { cores = new Track(this.charts.axis) } = this.charts.take(used.id);
    this.named.add({ ...used, sums: cores.sums });
  }

  reply(seconds: number, breakdown: NodeReply['breakdown']): NodeReply['stack'] {
    const { axis, machine } = this.charts;
    const parts = [
      ...this.named.list().map((one) => ({ ...one, label: one.namespace ? `${one.namespace}/${one.name}` : one.name })),
      ...[...this.others].sort().map(([kind, one]) => ({ ...one, id: `other-${kind}s`, label: `other ${kind}s` })),
    ];
    // Without /proc/stat, a step was seen if anything ran in it.
    const valuesOf = (sums: Float32Array) =>
      machine.cores?.values(sums) ?? Array.from(sums, (sum) => (sum > 0 ? sum / axis.stepMs : null));
    const layers = parts.map(({ id, label, sums, cpuSeconds }): Layer => ({
      id,
      label,
      cores: valuesOf(sums),
      meanCores: cpuSeconds / seconds,
    }));
    if (machine.cores && breakdown.rest !== undefined) {
      const rest = machine.cores.sums.map((busy, step) =>
        Math.max(0, busy - sumOf(parts, ({ sums }) => sums[step] ?? 0)),
      );
      layers.push(
        { id: 'rest', label: 'the rest', cores: machine.cores.values(rest), meanCores: breakdown.rest },
        { id: 'steal', label: 'steal', cores: (machine.steal ?? new Track(axis)).values(), meanCores: breakdown.steal },
      );
    }
    return { start: axis.start, stepMs: axis.stepMs, layers };
  }
}

/** Where the node's CPU went, in the time that was seen. Where host services cannot be seen, they are in the rest. */
export async function nodeReport(
  history: History,
  span: Span,
  seesServices: boolean,
  points?: number,
): Promise<Omit<NodeReply, 'node'> | undefined> {
  const stack =
    points === undefined
      ? undefined
      : new Stack(await Charts.of(history, span, { wanted: isConsumer, points, machine: true }));
  const consumers = new Shortlist<Used>(MAX_CONSUMERS, busiestFirst);
  const total = { pod: 0, service: 0 };
  const coverage = await addUp(history, span, {
    ...{ wanted: isConsumer, hours: stack?.charts.byHour ?? true, detail: 'usage' },
    onPiece: (piece) => stack?.charts.addPiece(piece),
    onTotals({ description: { target }, sums: { cpuSeconds } }) {
      if (cpuSeconds === undefined) return;
      const kind = target.kind === 'service' ? 'service' : 'pod';
      const used: Used = { id: target.id, kind, namespace: target.pod?.namespace, name: target.name, cpuSeconds };
      total[kind] += cpuSeconds;
      consumers.add(used);
      stack?.add(used);
    },
  });
  if (!coverage) return undefined;
  const { sums, ...told } = coverage;
  const { cpuCount, load1, load5 = 0, load15 = 0 } = sums;
  const seconds = sums.seconds || Infinity;
  const modes = modesOf(sums);
  const all = modes ? breakdownOf(total.pod / seconds, total.service / seconds, modes) : { pods: total.pod / seconds };
  const breakdown = seesServices ? all : { ...all, services: undefined };
  return {
    ...told,
    ...diagnoseNode(sums, sumOf(told.gaps ?? [], secondsOf)),
    cpuCount,
    load: load1 === undefined ? undefined : [load1, load5, load15],
    modes,
    breakdown,
    // Each is averaged over the whole window, however short its life, so that they can be added up.
    consumers: consumers.list().map(({ cpuSeconds, ...names }) => ({ ...names, cores: cpuSeconds / seconds })),
    stack: stack?.reply(seconds, breakdown),
  };
}
