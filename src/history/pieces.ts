/** From raw series to the measurements of a minute or less, and between those and stored blocks. */
import { measureNode } from '../diagnosis/measure-node.js';
import { measure, measureUsage } from '../diagnosis/measure.js';
import { bearingOn } from '../model/exit-record.js';
import type { Measurement } from '../model/measurement.js';
import type { Piece } from '../model/node-measurement.js';
import type { Wanted } from '../model/target.js';
import { type Block, FORMAT_VERSION } from '../recorder/format/blocks.js';
import { encodePiece } from '../recorder/format/pieces.js';
import type { Pace } from '../util/pace.js';
import type { NodeSeries, TargetSeries } from './series.js';
import { type Frame, type SampledWindow, SeriesWindow, windowOf } from './window.js';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
/** Whether a second belongs to an episode is told from this much on either side of it. */
const CONTEXT_MS = 6000;
/** By then the thread samples that speak for those seconds have come too. */
export const SETTLED_MS = 12_000;

/** The end of the wall clock's minute that begins at or holds `from`, as a monotonic time. */
export const minuteEnd = (from: number, epoch: number): number =>
  (Math.floor((epoch + from + 1) / MINUTE_MS) + 1) * MINUTE_MS - epoch;

/** Seconds are always measured in these parts, so a window gives the same sums however late it is asked about. */
export function* minutesOf({ from, to, epoch }: Frame): Generator<Frame> {
  for (let start = from; start < to - 1; start = minuteEnd(start, epoch))
    yield { from: start, to: Math.min(to, minuteEnd(start, epoch)), epoch };
}

/** One run of an agent, over a minute or less. */
export class Scene {
  private node?: SampledWindow;
  private around?: SampledWindow;
  private podsWithContainers?: Set<string | undefined>;

  constructor(
    readonly series: NodeSeries,
    readonly frame: Frame,
  ) {}

  get window(): SampledWindow {
    return (this.node ??= windowOf(this.series, this.frame));
  }

  measure(series: TargetSeries, window = new SeriesWindow(series, this.frame)): Measurement {
    const { kind, pod } = series.target;
    const { from, to, epoch } = this.frame;
    const wider = { from: from - CONTEXT_MS, to: to + CONTEXT_MS, epoch };
    if (kind === 'pod')
      this.podsWithContainers ??= new Set(
        this.series.all().map(({ target }) => (target.kind === 'container' ? target.pod?.uid : undefined)),
      );
    // Under gVisor or Kata only the pod can be read, so it stands in for its containers.
    if (kind !== 'container' && (kind !== 'pod' || this.podsWithContainers?.has(pod?.uid)))
      return measureUsage(window, this.window);
    return measure({ container: window, node: this.window }, () => ({
      container: new SeriesWindow(series, wider),
      node: (this.around ??= windowOf(this.series, wider)),
    }));
  }

  async piece(
    { wanted, detail, memory }: { wanted: Wanted; detail?: string; memory?: boolean },
    pace: Pace,
  ): Promise<Piece> {
    const { start, end, targets: windows } = this.window;
    const targets: Piece['targets'] = [];
    for (const window of windows) {
      if (!wanted(window.target)) continue;
      const { series, description } = window;
      const sums = detail === 'usage' ? measureUsage(window, this.window) : this.measure(series, window);
      if (memory) sums.memoryBytes = series.recentWorkingSet() ?? sums.memoryBytes;
      targets.push({ description, sums });
      await pace();
    }
    const exits = bearingOn(this.series.exits ?? [], this.window).filter(({ description }) =>
      wanted(description.target),
    );
    return {
      start,
      end,
      node: measureNode(this.window),
      hasPods: windows.some(({ target }) => target.pod),
      targets,
      exits,
    };
  }
}

export function blockOf(tier: 'minutes' | 'hours', piece: Piece, bootedAt: number): Block {
  const [start, end] = [Math.round(piece.start), Math.round(piece.end)];
  return { tier, version: FORMAT_VERSION, start, end, bootedAt, ...encodePiece({ ...piece, start }) };
}
