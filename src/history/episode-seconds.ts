/** Chooses the seconds around episodes that outlast the others, so that last night's can still be drawn. */
import { isTrouble } from '../model/causes.js';
import type { Piece } from '../model/node-measurement.js';
import { sumOf } from '../model/spans.js';
import { podKey } from '../model/target.js';
import type { Block } from '../recorder/format/blocks.js';
import { Capture, DISK_MICROS } from './capture.js';
import { HOUR_MS } from './pieces.js';
import type { NodeSeries } from './series.js';
import type { Frame } from './window.js';

const LEAD_IN_MS = 30_000;
/** A pod that is always in trouble gets its first minutes, and then one now and again. */
const MAX_MINUTES_IN_A_ROW = 5;
const MINUTES_AN_HOUR = 2;
const MAX_PODS = 16;
/** What quiet hours leave unspent is saved up for this long. */
const SAVED_MS = 12 * HOUR_MS;

export class EpisodeSeconds {
  /** Of the pods that were kept lately: when last, whether it was in trouble then, and the minutes that it has left. */
  private readonly pods = new Map<string, { at: number; inTrouble: boolean; minutes: number }>();
  private bytes: number;

  constructor(
    private readonly node: NodeSeries,
    private readonly bytesPerMs: number,
  ) {
    this.bytes = bytesPerMs * SAVED_MS;
  }

  spend(bytes: number): void {
    this.bytes -= bytes;
  }

  /** For a minute that has ended: the seconds of the pods that were in trouble in it, or in the one before. */
  choose(frame: Frame, { targets }: Piece): Block | undefined {
    const { from, to } = frame;
    const full = this.bytesPerMs * SAVED_MS;
    this.bytes = Math.min(full, this.bytes + this.bytesPerMs * (to - from));
    for (const [key, pod] of this.pods) {
      pod.minutes += (MINUTES_AN_HOUR * (to - from)) / HOUR_MS;
      if (pod.minutes >= MAX_MINUTES_IN_A_ROW) this.pods.delete(key);
    }
    const harms = new Map<string, number>();
    for (const { description, sums } of targets) {
      const [key, troubles] = [
        podKey(description.target),
        sums.causes.filter(({ cause, brief }) => isTrouble(cause) && !brief),
      ];
      if (troubles.length > 0) harms.set(key, (harms.get(key) ?? 0) + sumOf(troubles, ({ harm }) => harm));
    }
    const mayKeep = (key: string): boolean => {
      const { at = -Infinity, minutes = MAX_MINUTES_IN_A_ROW } = this.pods.get(key) ?? {};
      // The last half of the savings is for fresh trouble.
      const isFresh = at < from - HOUR_MS || (at === from && minutes >= 1);
      return minutes >= 1 && this.bytes > (isFresh ? 0 : full / 2);
    };
    const after = [...this.pods].filter(([, { at, inTrouble }]) => at === from && inTrouble).map(([key]) => key);
    const candidates = [...new Set([...harms.keys(), ...after])].filter(mayKeep);
    const pods = new Set(candidates.sort((a, b) => (harms.get(b) ?? 0) - (harms.get(a) ?? 0)).slice(0, MAX_PODS));
    if (pods.size === 0) return undefined;

    const leadIn = [...pods].some((key) => this.pods.get(key)?.at !== from) ? LEAD_IN_MS : 0;
    for (const key of pods) {
      const minutes = (this.pods.get(key)?.minutes ?? MAX_MINUTES_IN_A_ROW) - 1;
      this.pods.set(key, { at: to, inTrouble: harms.has(key), minutes });
    }
    const kept = { ...frame, from: Math.max(from - leadIn, this.node.startedAt) };
    return new Capture(this.node, DISK_MICROS).block('episodes', kept, ({ target }) =>
      pods.has(podKey(target)) ? 'whole' : undefined,
    );
  }
}
